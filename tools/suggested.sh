#!/bin/sh
# Prints the packages that DESCRIPTION suggests, one a line. It needs no R.
awk '/^[^ \t]/ { inside = sub(/^Suggests:/, "") } inside' DESCRIPTION |
  sed 's/([^)]*)//g' | tr -s ', \t' '\n' | grep .
