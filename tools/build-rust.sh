#!/bin/sh
# Builds the Rust library and leaves it in src/ as librisklogit_rust.a.
# Run from src/ by Makevars, which on Windows gives R's C compiler as CC.
# RISKLOGIT_TARGET_DIR names a cargo target folder to keep between builds.
set -e
. ../tools/find-rust.sh
scratch="$(pwd)/.cargo-build"
target="${RISKLOGIT_TARGET_DIR:-$scratch/target}"
trap 'rm -rf "$scratch" rust/vendor' EXIT
mkdir -p "$scratch"
set -- --release --locked --jobs 2 --manifest-path rust/Cargo.toml --target-dir "$target"
if [ -n "$rust_target" ]; then
  set -- "$@" --target "$rust_target"
fi
case $rust_target in *-windows-*)
  linker=$(printf %s "$CC" | sed 's/^[^ ]*ccache //; s/ .*//')
  export "CARGO_TARGET_$(printf %s "$rust_target" | tr 'a-z-' 'A-Z_')_LINKER=$linker"
  ;;
esac
if [ -f rust/vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing to the home folder.
  tar -xf rust/vendor.tar.xz -C rust
  export CARGO_HOME="$scratch"
  set -- "$@" --offline \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi
cargo build "$@"
cp "$target/$rust_target/release/librisklogit.a" librisklogit_rust.a
