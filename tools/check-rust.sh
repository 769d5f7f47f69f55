#!/bin/sh
# Reports the Rust toolchain, or stops with the one command that mends it.
. tools/find-rust.sh
has() { command -v "$1" >/dev/null 2>&1; }

# The remedy is rustup's command, or else the one that installs rustup.
stop() {
  case $r_platform in
  *-mingw32) remedy="winget install Rustlang.Rustup" ;;
  *) remedy="curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh" ;;
  esac
  if has rustup; then remedy=$2; fi
  printf '%s\n' "risklogit needs $1. Run this in a terminal, restart R, and try again:" "" \
    "  $remedy" "" >&2
  exit 1
}

needed=$(sed -n 's/^rust-version = "1\.\([0-9]*\)".*/\1/p' src/rust/Cargo.toml)
found=$(rustc --version 2>/dev/null | sed 's/^rustc 1\.\([0-9]*\).*/\1/')
if ! has cargo || [ -z "$found" ]; then
  stop "cargo and rustc, and found none" "rustup default stable"
fi
if [ "$found" -lt "$needed" ]; then
  stop "Rust 1.$needed or later, and found 1.$found" "rustup update stable && rustup default stable"
fi
if [ -n "$rust_target" ] && [ ! -d "$(rustc --print target-libdir --target "$rust_target")" ]; then
  stop "Rust's target $rust_target, to match this R" "rustup target add $rust_target"
fi
echo "Using $(cargo --version)"
echo "Using $(rustc --version)${rust_target:+, for $rust_target}"
