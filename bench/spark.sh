#!/bin/sh
# Installs Spark, Java and sparklyr from conda-forge under .build/spark, and runs bench/spark.R.
# The versions are pinned because sparklyr 1.9.3 cannot copy a table with dbplyr 2.6.
sh tools/conda-r.sh .build/spark bench/spark.R \
  r-sparklyr=1.9.3 r-dbplyr=2.5.2 pyspark=3.5 openjdk=17
