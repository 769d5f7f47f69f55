#!/bin/sh
# Builds .build/risklogit_<version>.tar.gz with the Rust crates vendored, so that
# it installs offline. It works on a copy: the vendored files never enter git.
set -e
stage=.build/stage/risklogit
rm -rf .build/stage .build/risklogit_*.tar.gz
sh tools/copy-sources.sh "$stage"
(
  cd "$stage/src/rust"
  cargo vendor --quiet --locked vendor >/dev/null
  Rscript ../../tools/crate-authors.R vendor >../../inst/AUTHORS
  tar -cf - vendor | xz -9 >vendor.tar.xz
  rm -rf vendor
)
cd .build
R CMD build stage/risklogit
rm -rf stage
size=$(cat risklogit_*.tar.gz | wc -c)
echo "The tarball has $size bytes; CRAN prefers under 10 MB."
[ "$size" -lt 10000000 ]
