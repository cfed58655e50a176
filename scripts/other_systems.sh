#!/usr/bin/env bash
# From Linux: lints the tree for macOS, and builds it for Windows to run the tests of sessions and clocks under Wine.
# It needs clang, MinGW and Wine, and a Rust with its source (rust-src) and the target aarch64-apple-darwin.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR=$PWD/target/other-systems CARGO_PROFILE_DEV_DEBUG=false
mkdir -p "$CARGO_TARGET_DIR"

macos() {
    # The dependencies' C needs Apple's SDK. Nothing is linked here, so each file is compiled as if it were empty.
    local compiler=$CARGO_TARGET_DIR/empty-cc
    cat >"$compiler" <<'SCRIPT'
#!/bin/sh
case " $* " in *" -c "*) ;; *) exec clang "$@" ;; esac
while [ "$1" != -o ]; do shift; done
exec clang -c -x c /dev/null -o "$2"
SCRIPT
    chmod +x "$compiler"
    CC_aarch64_apple_darwin=$compiler AR_aarch64_apple_darwin=ar \
        cargo clippy --locked --all-targets --target aarch64-apple-darwin -- -D warnings
}

windows() {
    export WINEPREFIX=$CARGO_TARGET_DIR/wine WINEDEBUG=-all RUSTC_BOOTSTRAP=1
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
    local extras=$CARGO_TARGET_DIR/extras target=(--locked -Zbuild-std --target x86_64-pc-windows-gnu)
    mkdir -p "$extras"
    # A standard library built from source lacks these two objects, which are empty on x86-64.
    for name in rsbegin rsend; do x86_64-w64-mingw32-gcc -c -x c /dev/null -o "$extras/$name.o"; done
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $extras"
    # Wine 8 lacks the library that Rust takes random numbers from.
    x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 -o "$extras/bcryptprimitives.dll" <<'C'
char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
C
    export WINEPATH=$extras
    cargo test "${target[@]}" --no-fail-fast --lib --tests -p bisg-linalg -p bisg-core -p bisg-session -p bisg-report -p bisg
}

for system in "${@:-macos windows}"; do
    for name in $system; do ("$name"); done
done
