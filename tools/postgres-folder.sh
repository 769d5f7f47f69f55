#!/bin/sh
# Prints the folder of PostgreSQL's server programs, or fails if there is none.
# Debian keeps them off the PATH, in a folder for each version.
initdb=$(command -v initdb || ls -v /usr/lib/postgresql/*/bin/initdb 2>/dev/null | tail -n 1)
[ -n "$initdb" ] && dirname "$(realpath "$initdb")"
