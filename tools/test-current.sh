#!/bin/sh
# Runs the R tests on a current R from conda-forge, with the suggested packages.
# All that it installs or builds is under .build/current.
set -e
# The packages that come with R have no conda package of their own. Nor has the PostgreSQL
# driver, whose tests `make test-postgres` runs.
packages=$(sh tools/suggested.sh |
  grep -vxE 'compiler|grid|methods|parallel|splines|stats4|tcltk|tools|RPostgreSQL' |
  tr '[:upper:]' '[:lower:]' | sed 's/^/r-/')
RISKLOGIT_ENGINES=sqlite,duckdb sh tools/conda-r.sh .build/current tools/test.R $packages
