#!/bin/sh
# Reports the Rust toolchain, or stops with the remedy if it is missing or old.
PATH="$PATH:$HOME/.cargo/bin"
needed=$(sed -n 's/^rust-version = "1\.\([0-9]*\)"/\1/p' src/rust/Cargo.toml)
found=$(rustc --version 2>/dev/null | sed 's/^rustc 1\.\([0-9]*\).*/\1/')
if ! command -v cargo >/dev/null || [ "${found:-0}" -lt "$needed" ]; then
  echo "risklogit needs cargo and rustc 1.$needed or later (found: $(rustc --version 2>/dev/null || echo none))." >&2
  echo "Install them from https://rustup.rs or your system's packages, then try again." >&2
  exit 1
fi
echo "Using $(cargo --version)"
echo "Using $(rustc --version)"
