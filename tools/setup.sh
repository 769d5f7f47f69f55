#!/bin/sh
# Installs what is missing, and says so: R itself, and whatever the arguments
# name. Those are R packages, `suggested` for all that DESCRIPTION suggests, or
# the programs pandoc, qpdf, xz, checkbashisms, air, postgres, mariadb and cross
# (for other platforms). R packages come from Debian where there is apt, and otherwise from CRAN into .build/library.
# A suggested package that neither has is left out; any other is an error.
set -e
library=.build/library
mkdir -p "$library"

has() { command -v "$1" >/dev/null 2>&1; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

update_apt() {
  [ -n "$updated" ] || as_root apt-get update -qq
  updated=yes
}

from_apt() {
  if ! has apt-get; then
    echo "Please install $*; there is no apt here to do it." >&2
    exit 1
  fi
  echo "Installing with apt: $*"
  update_apt
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

absent_packages() {
  Rscript -e 'x <- commandArgs(TRUE); cat(Filter(\(p) system.file(package = p) == "", x))' "$@"
}

install_packages() {
  absent=$(absent_packages "$@")
  if [ -n "$absent" ] && has apt-get; then
    update_apt
    debian=$(for package in $absent; do
      name=r-cran-$(echo "$package" | tr '[:upper:]' '[:lower:]')
      if apt-cache show "$name" >/dev/null 2>&1; then echo "$name"; fi
    done | xargs)
    [ -z "$debian" ] || from_apt $debian
    absent=$(absent_packages "$@")
  fi
  [ -n "$absent" ] || return 0
  echo "Installing from CRAN: $absent"
  Rscript -e 'if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1)' \
    -e 'x <- commandArgs(TRUE); install.packages(x[-1], lib = x[1])' "$library" $absent ||
    echo "The installation from CRAN failed." >&2
}

install_air() {
  echo "Installing from PyPI: air-formatter"
  python3 -m pip --version >/dev/null 2>&1 || from_apt python3-pip
  python3 -m pip install --quiet --target .build/python air-formatter==0.12.0
}

# Debian would also create and start a system cluster, which nobody asked for.
install_postgres() (
  from_apt postgresql-common
  setting=/etc/postgresql-common/createcluster.d/risklogit.conf
  as_root mkdir -p "$(dirname "$setting")"
  trap 'as_root rm -f "$setting"' EXIT
  echo "create_main_cluster = false" | as_root tee "$setting" >/dev/null
  from_apt postgresql
)

sh tools/check-rust.sh >/dev/null
has Rscript || from_apt r-base-core r-base-dev libopenblas0-pthread

needed=""
suggested=""
for wanted in "$@"; do
  case $wanted in
  air) has air || install_air ;;
  pandoc | qpdf) has "$wanted" || from_apt "$wanted" ;;
  checkbashisms) has checkbashisms || from_apt devscripts ;;
  postgres) sh tools/postgres-folder.sh >/dev/null || install_postgres ;;
  mariadb) has mariadbd || from_apt mariadb-server-core mariadb-client-core ;;
  cross) has qemu-aarch64 && has aarch64-linux-gnu-gcc && has x86_64-w64-mingw32-dlltool ||
    from_apt qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross binutils-mingw-w64-x86-64 ;;
  xz) has xz || from_apt xz-utils ;;
  suggested) suggested=$(sh tools/suggested.sh) ;;
  *) needed="$needed $wanted" ;;
  esac
done
[ -n "$needed$suggested" ] || exit 0
install_packages $needed $suggested
[ -n "$absent" ] || exit 0

lacking=$([ -z "$needed" ] || absent_packages $needed)
if [ -n "$lacking" ]; then
  echo "Could not install these R packages: $lacking. Install them, then try again." >&2
  exit 1
fi
lacking=$([ -z "$suggested" ] || absent_packages $suggested)
[ -z "$lacking" ] || echo "Going on without these suggested packages, whose tests will skip: $lacking"
