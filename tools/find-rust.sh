# Puts cargo on the PATH, and sets `rust_target` where R needs another target than Rust's own.
# The other scripts source this.

# On Windows, R sets HOME to Documents, and the colon of a drive would split the PATH.
for folder in "${CARGO_HOME:-$HOME/.cargo}" "${USERPROFILE:-$HOME}/.cargo" /opt/homebrew; do
  PATH="$PATH:$(cygpath -u "$folder" 2>/dev/null || printf %s "$folder")/bin"
done

# R is asked, and not the machine, since an Arm one may run R for Intel.
r_platform=$([ -z "$R_HOME" ] || "$R_HOME/bin/Rscript" --vanilla -e 'cat(R.version$platform)')
case $r_platform in
aarch64-*-mingw32) rust_target=aarch64-pc-windows-gnullvm ;;
*-mingw32) rust_target=x86_64-pc-windows-gnu ;;
*-apple-darwin*) rust_target=${r_platform%%-*}-apple-darwin ;;
*) rust_target= ;;
esac
