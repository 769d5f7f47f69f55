#!/bin/sh
# Copies the sources, without anything built from them, into the folder given.
set -e
mkdir -p "$1"
tar -cf - --exclude=./.build --exclude=./.git --exclude=./src/rust/target --exclude='*.o' --exclude='*.so' . |
  tar -xf - -C "$1"
