#!/bin/sh
# Runs the R tests on a current R from conda-forge, with the suggested packages, beside a PostgreSQL
# and a MariaDB of their own. All that it builds is under .build/current.
set -e
# The packages that come with R have no conda package of their own. Debian has the two older
# drivers, whose tests `make test-servers` runs.
packages=$(sh tools/suggested.sh |
  grep -vxE 'compiler|grid|methods|parallel|splines|stats4|tcltk|tools|RPostgreSQL|RMySQL' |
  tr '[:upper:]' '[:lower:]' | sed 's/^/r-/')
export RISKLOGIT_ENGINES=sqlite,duckdb,postgres_odbc,mariadb
export RISKLOGIT_ODBC_DRIVER="$(pwd)/.build/current/env/lib/psqlodbcw.so"
sh tools/with-postgres.sh sh tools/with-mariadb.sh \
  sh tools/conda-r.sh .build/current tools/test.R $packages psqlodbc sqlglot
