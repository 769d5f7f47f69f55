#!/bin/sh
# Installs R and the named packages from conda-forge in FOLDER/env, and builds this package for
# that R into FOLDER/library, apart from the usual build. Then it runs an R script there.
# Usage: sh tools/conda-r.sh FOLDER SCRIPT PACKAGE...
set -e
# The newest R for which conda-forge builds the suggested packages.
version=4.5
top="$(pwd)/$1"
script=$2
shift 2

if ! command -v micromamba >/dev/null; then
  echo "This needs micromamba, to install R $version from conda-forge. Install micromamba and" >&2
  echo "put it on the PATH, or run 'make test', which uses the system's R." >&2
  exit 1
fi

wanted="r-base=$version $*"
if [ "$wanted" != "$(cat "$top/installed" 2>/dev/null)" ]; then
  echo "Installing from conda-forge: $wanted"
  rm -rf "$top/env" "$top/installed"
  micromamba create --yes --quiet --prefix "$top/env" --override-channels -c conda-forge $wanted
  echo "$wanted" >"$top/installed"
fi

# The binding is compiled for one version of R, so the two builds cannot share a target folder.
# A copy saves compiling the other crates; cargo rebuilds what depends on R's headers.
if [ ! -d "$top/cargo" ] && [ -d "$RISKLOGIT_TARGET_DIR/release" ]; then
  mkdir "$top/cargo"
  cp -pR "$RISKLOGIT_TARGET_DIR/release" "$top/cargo"
fi

# R compiles in src/, so it gets a copy of the sources.
rm -rf "$top/risklogit" "$top/library"
mkdir "$top/library"
sh tools/copy-sources.sh "$top/risklogit"

# Packages built for the system's R must stay out of sight.
unset R_HOME
export R_LIBS="$top/library" R_LIBS_USER="$top/library" R_LIBS_SITE="$top/library"
export RISKLOGIT_TARGET_DIR="$top/cargo"
current() { micromamba run --prefix "$top/env" "$@"; }
current R CMD INSTALL --library="$top/library" "$top/risklogit"
current Rscript --version
current Rscript "$script"
