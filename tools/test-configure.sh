#!/bin/sh
# Runs configure and the build script on stand-ins for R, cargo, rustc and rustup.
set -e
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT
mkdir -p "$top/system" "$top/R/bin" "$top/package/src/rust" "$top/targets/x86_64-apple-darwin"
for tool in sh sed tr cp rm mkdir; do ln -s "$(command -v $tool)" "$top/system"; done
cp -R configure configure.win tools "$top/package"
cp src/rust/Cargo.toml "$top/package/src/rust"

program() {
  mkdir -p "$(dirname "$1")"
  printf '#!/bin/sh\n%s\n' "$2" >"$1"
  chmod +x "$1"
}
program "$top/R/bin/Rscript" 'printf %s "$PLATFORM"'
program "$top/system/cygpath" 'printf %s "$2" | sed "s|^C:|$TOP|" | tr "\\\\" /'
bin="$top/Jo Doe/.cargo/bin"
program "$bin/rustup" ''
program "$bin/rustc" '[ "$1" = --version ] && echo "rustc ${VERSION:-1.90.0}" || echo "$TOP/targets/$4"'
program "$bin/cargo" 'echo "cargo $* linker=$CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER"'

# Usage: expect STATUS TEXT COMMAND [VARIABLE=VALUE...]
expect() {
  wanted=$1 text=$2 command=$3 status=0
  shift 3
  said=$(cd "$top/package" && env -i PATH="$top/system" HOME="$top/Documents" TOP="$top" \
    R_HOME="$top/R" "$@" sh -c "$command" 2>&1) || status=1
  case $status:$said in
  "$wanted":*"$text"*) passed=$((passed + 1)) ;;
  *) printf '%s\n' "With $*, expected status $wanted and \"$text\", but got:" "$said" >&2 && exit 1 ;;
  esac
}

windows=PLATFORM=x86_64-w64-mingw32
profile='USERPROFILE=C:\Jo Doe'
home="HOME=$top/Jo Doe"
expect 1 "winget install" "sh configure.win" $windows
expect 1 "rustup target add x86_64-pc-windows-gnu" "sh configure.win" $windows "$profile"
expect 1 "add aarch64-pc-windows-gnullvm" "sh configure.win" PLATFORM=aarch64-w64-mingw32 "$profile"
mkdir "$top/targets/x86_64-pc-windows-gnu"
expect 0 "for x86_64-pc-windows-gnu" "sh configure.win" $windows "$profile"
expect 0 "for x86_64-pc-windows-gnu" "sh configure.win" $windows 'CARGO_HOME=C:\Jo Doe\.cargo'
expect 1 "rustup target add aarch64-apple-darwin" "sh configure" PLATFORM=aarch64-apple-darwin20 "$home"
expect 0 "for x86_64-apple-darwin" "sh configure" PLATFORM=x86_64-apple-darwin20 "$home"
expect 1 "rustup update stable" "sh configure" PLATFORM=x86_64-pc-linux-gnu VERSION=1.70.0 "$home"
expect 0 "Using rustc 1.90.0" "sh configure" PLATFORM=x86_64-pc-linux-gnu "$home"

# The stand-in builds nothing, so only its command counts.
build="cd src && sh ../tools/build-rust.sh || true"
expect 0 "--target x86_64-apple-darwin" "$build" PLATFORM=x86_64-apple-darwin20 "$home"
expect 0 "--target x86_64-pc-windows-gnu linker=gcc" "$build" $windows "$profile" "CC=ccache gcc -m64"
echo "configure: $passed cases passed"
