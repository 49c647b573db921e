#!/usr/bin/env bash
# Usage: arm.sh BUILD
# Cross-compiles our kernels for 64-bit ARM, and has checkasm compare our NEON kernels with the C ones
# under qemu-user. FFmpeg's own configure and makefiles do the work, as in a build on ARM.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=ffbuild/common.sh
. "$top/ffbuild/common.sh"
build=$(realpath "$1")
src=$build/src/ffmpeg log=$build/log/arm
use_ccache "$build"
export GIT_CEILING_DIRECTORIES=$build

mkdir -p "$build/arm"
cd "$build/arm"
if [ ! configured -nt "$src/configure" ]; then
    echo "Configuring FFmpeg for ARM"
    logged "$log-configure.log" "$src/configure" --arch=aarch64 --target-os=linux \
        --cross-prefix=aarch64-linux-gnu- --cc="${ccache:+$ccache }aarch64-linux-gnu-gcc" \
        --extra-ldexeflags=-static --disable-{all,autodetect,debug} --enable-{gpl,static,avfilter} \
        --enable-filter=viewsynth,stereodepth
    touch configured
fi

# The kernels get their usual flags. The rest only has to link, and compiles faster unoptimised.
mapfile -t kernels < <(cd "$top" && find libav*/mvd -name '*dsp.c' -o -path '*/x86/*.c' | sed 's/c$/o/')
logged "$log-kernels.log" make ECFLAGS='-Wall -Werror' "${kernels[@]}"
logged "$log.log" make ECFLAGS=-O0 tests/checkasm/checkasm

report=$(qemu-aarch64 tests/checkasm/checkasm --test=mvd_dsp 2>&1) || die "$report"
echo "$report"
grep -q '^NEON:' <<<"$report" || die "no NEON kernel was chosen"
