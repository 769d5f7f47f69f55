#!/bin/sh
# Runs R CMD check --as-cran on the tarball in .build, offline, and fails on a warning.
set -e
cd .build
# The tarball must build from its vendored crates alone.
unset RISKLOGIT_TARGET_DIR CARGO_TARGET_DIR
# R asks CRAN whether a suggested package that is not installed has been orphaned, and has no
# switch for that. An empty list stands in for the answer.
mkdir -p cran/web/packages
Rscript -e 'none <- data.frame(Package = character(), Maintainer = character())' \
  -e 'saveRDS(none, "cran/web/packages/packages.rds")'
R_CRAN_WEB="file://$(pwd)/cran" _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false \
  R CMD check --as-cran --no-manual risklogit_*.tar.gz
! grep -E '(WARNING|ERROR)$' risklogit.Rcheck/00check.log
