#!/bin/sh
# Runs the core's tests on Arm Linux under qemu, and type-checks the workspace for macOS and Windows.
# It needs apt and micromamba. Its Rust and all that it builds are under .build/cross.
set -e
version=1.94.0
top="$(pwd)/.build/cross"
sh tools/setup.sh cross
[ -x "$top/env/bin/cargo" ] ||
  micromamba create --yes --quiet --prefix "$top/env" --override-channels -c conda-forge \
    "rust=$version" "rust-src=$version" "rust-std-aarch64-unknown-linux-gnu=$version" \
    "rust-std-aarch64-apple-darwin=$version"

export PATH="$top/env/bin:$PATH" CARGO_TARGET_DIR="$top/cargo"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cd src/rust
cargo check --locked --workspace --target aarch64-apple-darwin
# conda-forge has no standard library for this target, so cargo builds one.
RUSTC_BOOTSTRAP=1 cargo check --locked --workspace --target x86_64-pc-windows-gnu -Zbuild-std
cargo test --locked -p risklogit-core --target aarch64-unknown-linux-gnu
