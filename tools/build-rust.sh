#!/bin/sh
# Builds the Rust library and leaves it in src/ as librisklogit_rust.a.
# Run from src/ by Makevars; the optional argument is a Rust target triple.
# RISKLOGIT_TARGET_DIR names a cargo target folder to keep between builds.
set -e
PATH="$PATH:$HOME/.cargo/bin"
scratch="$(pwd)/.cargo-build"
target="${RISKLOGIT_TARGET_DIR:-$scratch/target}"
trap 'rm -rf "$scratch" rust/vendor' EXIT
mkdir -p "$scratch"
triple="$1"
set -- --release --locked --jobs 2 --manifest-path rust/Cargo.toml --target-dir "$target"
if [ -n "$triple" ]; then
  set -- "$@" --target "$triple"
fi
if [ -f rust/vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing to the home folder.
  tar -xf rust/vendor.tar.xz -C rust
  export CARGO_HOME="$scratch"
  set -- "$@" --offline \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi
cargo build "$@"
cp "$target/$triple/release/librisklogit.a" librisklogit_rust.a
