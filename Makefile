# The package is installed into .build/library, and cargo's cache is kept there
# too, so that neither touches the system's libraries.
LIBRARY := $(CURDIR)/.build/library
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
export RISKLOGIT_TARGET_DIR ?= $(CURDIR)/.build/cargo
export CARGO_TARGET_DIR := $(RISKLOGIT_TARGET_DIR)
export PATH := $(PATH):$(HOME)/.cargo/bin:$(CURDIR)/.build/python/bin
CARGO_FLAGS := --manifest-path src/rust/Cargo.toml

.PHONY: demo test test-r test-core test-current test-servers test-cross
.PHONY: install document format lint dist check
.PHONY: bench bench-database bench-spark clean

demo: install
	Rscript tools/demo.R

test: install
	sh tools/setup.sh testthat withr suggested
	sh tools/test-configure.sh
	cargo test $(CARGO_FLAGS) --locked -p risklogit-core
	Rscript tools/test.R

# The inner loop: one AREA of the R tests, or one module of the core.
test-r: install
	Rscript tools/test.R $(AREA)

test-core:
	cargo test $(CARGO_FLAGS) --locked -p risklogit-core --lib $(AREA)

test-current:
	sh tools/test-current.sh

test-cross:
	sh tools/test-cross.sh

test-servers: install
	sh tools/setup.sh testthat withr suggested
	RISKLOGIT_ENGINES=postgres,rmysql sh tools/with-postgres.sh sh tools/with-mariadb.sh \
	  Rscript tools/test.R db

install:
	sh tools/setup.sh
	R CMD INSTALL --library="$(LIBRARY)" .

document: install
	sh tools/setup.sh roxygen2 pkgload
	Rscript -e 'roxygen2::roxygenise(load_code = \(path) pkgload::load_all(path, compile = FALSE)$$env)'

format:
	sh tools/setup.sh air
	air format .
	cargo fmt $(CARGO_FLAGS) --all

lint: install
	sh tools/setup.sh air lintr
	air format --check .
	cargo fmt $(CARGO_FLAGS) --all --check
	cargo clippy $(CARGO_FLAGS) --locked --workspace --all-targets -- -D warnings
	Rscript tools/lint.R

dist:
	sh tools/setup.sh knitr rmarkdown suggested pandoc qpdf xz
	sh tools/dist.sh

# A suggested package that could not be installed draws a note, not an error.
check: dist
	sh tools/setup.sh testthat withr checkbashisms
	sh tools/check.sh

bench: install
	sh tools/setup.sh robustbase
	cargo run $(CARGO_FLAGS) --release -p risklogit-core --example pass > vignettes/results/pass.csv
	OPENBLAS_NUM_THREADS=2 Rscript bench/speed.R
	Rscript bench/scoring.R
	Rscript bench/tariff-speed.R
	Rscript bench/additive-speed.R

bench-database: install
	sh tools/setup.sh DBI dplyr dbplyr RPostgreSQL
	sh tools/with-postgres.sh Rscript bench/database.R

bench-spark:
	sh bench/spark.sh

clean:
	rm -rf .build src/*.o src/*.so
