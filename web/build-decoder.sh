#!/usr/bin/env bash
# Usage: build-decoder.sh BUILD
# Builds the player's fallback, BUILD/obj/wasm/mvd-decoder.wasm, from the patched FFmpeg in BUILD/src.
# It does only what is out of date, with as many jobs as the make that calls it.
set -euo pipefail
web=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=ffbuild/common.sh
. "$web/../ffbuild/common.sh"
build=$(realpath "$1")
src=$build/src/ffmpeg log=$build/log/wasm module=mvd-decoder.wasm
libraries=(libavcodec/libavcodec.a libavutil/libavutil.a)
exports=(alloc free input open send receive picture)

command -v emcc >/dev/null || die "the player's decoder needs emcc; on Debian, install emscripten"
use_ccache "$build"
export EM_COMPILER_WRAPPER=$ccache GIT_CEILING_DIRECTORIES=$build
# Debian's emscripten has its modules there, where other builds of Node.js do not look.
export NODE_PATH=${NODE_PATH:+$NODE_PATH:}/usr/share/nodejs
mkdir -p "$build/obj/wasm"
cd "$build/obj/wasm"

configure() {
    local input
    for input in "$web/build-decoder.sh" "$src"/{configure,libavcodec/{allcodecs,bitstream_filters}.c}; do
        [ configured -nt "$input" ] && continue
        echo "Configuring and building the player's decoder; the first time takes a few minutes"
        logged "$log-configure.log" ../../src/ffmpeg/configure --enable-cross-compile \
            --target-os=none --arch=wasm32 --cc=emcc --ar=emar --ranlib=emranlib --nm=emnm \
            --extra-cflags=-msimd128 --optflags=-O3 --enable-gpl --disable-all --disable-autodetect \
            --disable-{asm,debug,doc,network,pthreads,runtime-cpudetect} \
            --enable-avcodec --enable-decoder=h264,hevc
        touch configured
    done
}

link() {
    local names
    printf -v names '_decoder_%s,' "${exports[@]}"
    logged "$log-link.log" emcc -O3 -msimd128 -Wall -Wextra -Werror -isystem "$src" -isystem . \
        "$web/decoder/decoder.c" "${libraries[@]}" --no-entry -sSTANDALONE_WASM \
        -sALLOW_MEMORY_GROWTH -sEXPORTED_FUNCTIONS="${names%,}" -o "$module"
}

configure
logged "$log.log" make "${libraries[@]}"
if [ ! -e $module ] || [ -n "$(find configured "$web/decoder" "${libraries[@]}" -newer $module)" ]; then
    link
fi
