#!/usr/bin/env bash
# Runs the optimised tests of bisg-linalg on this CPU and on emulated ones, and compares the kernels' bits.
# It needs an x86-64 Linux with AVX2, `rustup target add aarch64-unknown-linux-gnu`, and Debian's packages
# gcc-aarch64-linux-gnu, qemu-user, bochs, bochsbios, bochs-term, vgabios, syslinux, mtools and cpio.
set -euo pipefail

kernel=$(realpath "${1:?give a Linux kernel for Bochs to boot, such as /boot/vmlinuz-…}")
cd "$(dirname "$0")/.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# Static programs need no libraries of the emulated system.
build() {
    RUSTFLAGS="-C target-feature=+crt-static" CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        cargo test --locked --release -p bisg-linalg --lib --tests --no-run --message-format json-render-diagnostics \
        --target "$1-unknown-linux-gnu" --target-dir target/emulated | grep -oP '"executable":"\K[^"]+'
}

# QEMU has no AVX-512, so Bochs boots a kernel whose first and only program is the test.
bochs_skylake() (
    cd "$(mktemp -d -p "$folder")"
    cp "$1" init
    echo init | cpio --quiet --create --format newc >initrd
    truncate --size $((128 * 16 * 63 * 512)) disk
    mformat -i disk -t 128 -h 16 -s 63 ::
    # Bochs misreports the size of the compact register state, and Linux would then turn the vector units off.
    echo "default linux initrd=initrd console=ttyS0 quiet panic=-1 acpi=off clearcpuid=xsaves,xsavec reboot=t -- ${*:2}" >syslinux.cfg
    mcopy -i disk "$kernel" ::linux
    mcopy -i disk initrd syslinux.cfg ::
    syslinux disk
    cat >bochsrc <<CONF
cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0
megs: 1024
ata0-master: type=disk, path=disk, cylinders=128, heads=16, spt=63
boot: disk
com1: enabled=1, mode=file, dev=console
display_library: term
speaker: enabled=0
sound: driver=dummy
panic: action=fatal
CONF
    printf 'continue\nquit\n' >commands
    # Its end is the kernel's reset after the test, which it counts as a failure.
    TERM=vt100 timeout 1800 bochs -q -f bochsrc -rc commands </dev/null >log 2>&1 || true
    tr -d '\r' <console || tail log
    # That reset can cut the test's last lines short, but the kernel reports its status.
    grep -q 'kill init! exitcode=0x00000000' console
)

# Runs each program through the command, and notes the digest that one of them prints.
check() {
    local program
    for program in $1; do
        "${@:2}" "$program" --nocapture --test-threads 1 >"$folder/out" 2>&1 || { cat "$folder/out" >&2; exit 1; }
        grep -o 'digest .*' "$folder/out" | tee -a "$folder/digests" || true
    done
}

x86=$(build x86_64)
arm=$(build aarch64)
check "$x86" qemu-x86_64 -cpu Nehalem
check "$x86" env
check "$arm" qemu-aarch64
check "$x86" bochs_skylake

grep -q 'by fallback' "$folder/digests" && grep -q 'by neon' "$folder/digests" && grep -q 'by avx512f' "$folder/digests" &&
    [ "$(grep -v fallback "$folder/digests" | cut -d ' ' -f 2 | sort -u | wc -l)" = 1 ] ||
    { echo "The digests differ, or an instruction set did not run." >&2; exit 1; }
echo "The tests pass on all four, and AVX2, AVX-512 and NEON give the same bits."
