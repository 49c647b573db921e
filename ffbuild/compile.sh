#!/usr/bin/env bash
# Usage: compile.sh BUILD x264|x265|ffmpeg [MAKE-TARGET...]
# Configures one upstream project when needed and builds it under BUILD/obj. The encoders are
# installed as static libraries in BUILD/deps. Upstream's output goes to BUILD/log.
set -euo pipefail
# shellcheck source=ffbuild/common.sh
. "$(dirname "$0")/common.sh"
build=$(realpath "$1") project=$2
shift 2
deps=$build/deps log=$build/log/$project
use_ccache "$build"
# Upstream's version scripts must not mistake our repository for theirs.
export GIT_CEILING_DIRECTORIES=$build
# A build that only has to produce the same bytes as ours: 8 bits, no assembly.
plain=${FFMVD_PLAIN_BUILD:-}
# The prefix of MinGW's tools, for a build for Windows. CC and CXX name its compilers.
mingw=${FFMVD_MINGW:-}

enter() {
    mkdir -p "$build/obj/$1" "$deps"/{include,lib/pkgconfig}
    cd "$build/obj/$1"
}

# Installs files into a folder under $deps, keeping the times of those that are unchanged.
provide() {
    install -C -m 644 "${@:2}" "$deps/$1"
}

build_x264() {
    local options=(--prefix="$deps" --enable-static --enable-pic --disable-cli --disable-opencl)
    [ -z "$plain" ] || options+=(--disable-asm --bit-depth=8)
    [ -z "$mingw" ] || options+=(--host="$mingw" --cross-prefix="$mingw-")
    enter x264
    if [ ! -e config.mak ]; then
        echo "Building x264"
        CC="$ccache ${CC:-gcc}" logged "$log-configure.log" ../../src/x264/configure "${options[@]}"
    fi
    logged "$log.log" make
    provide include ../../src/x264/x264.h x264_config.h
    provide lib libx264.a
    provide lib/pkgconfig x264.pc
}

x265_depth() {
    enter "x265-$1"
    if [ ! -e Makefile ]; then
        echo "Building x265 for $1 bits"
        logged "$log-configure.log" cmake ../../src/x265/source -G 'Unix Makefiles' \
            -DCMAKE_CXX_COMPILER_LAUNCHER="$ccache" -DCMAKE_INSTALL_PREFIX="$deps" \
            -DENABLE_SHARED=OFF -DENABLE_CLI=OFF -DENABLE_PIC=ON -DENABLE_LIBNUMA=OFF "${@:2}" \
            ${mingw:+-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=x86_64}
    fi
    logged "$log-$1.log" make x265-static
}

# x265 is compiled once per bit depth; the 8-bit library dispatches to the others.
build_x265() {
    local deep=(-DHIGH_BIT_DEPTH=ON -DEXPORT_C_API=OFF) library=$deps/lib/libx265.a parts
    local dl=' -ldl'
    [ -z "$mingw" ] || dl=''
    [ -z "${FFMVD_QUICK_X265:-}" ] || deep+=(-DENABLE_ASSEMBLY=OFF)
    if [ -n "$plain" ]; then
        x265_depth 8 -DENABLE_ASSEMBLY=OFF
    else
        x265_depth 12 "${deep[@]}" -DMAIN12=ON
        x265_depth 10 "${deep[@]}"
        x265_depth 8 -DEXTRA_LIB='x265_10;x265_12' -DLINKED_10BIT=ON -DLINKED_12BIT=ON
    fi
    provide include ../../src/x265/source/x265.h x265_config.h
    parts=(../x265-*/libx265.a)
    if [ ! -e "$library" ] || [ -n "$(find "${parts[@]}" -newer "$library")" ]; then
        { echo 'create all.a' && printf 'addlib %s\n' "${parts[@]}" && echo save; } | ar -M
        mv all.a "$library"
    fi
    # shellcheck disable=SC2016 # pkg-config expands these variables
    printf '%s\n' "prefix=$deps" 'Name: x265' 'Description: HEVC encoder' 'Version: 4.1' \
        'Cflags: -I${prefix}/include' "Libs: -L\${prefix}/lib -lx265 -lstdc++ -lm -lpthread$dl" |
        update_file "$deps/lib/pkgconfig/x265.pc"
}

build_ffmpeg() {
    local options input stale='' ours=()
    [ -n "$plain" ] || ours=(--enable-{shared,static,zlib,openmp,pixelutils} --build-suffix=-ffmvd
        "${optional_libraries[@]/#/--enable-}")
    enter ffmpeg
    for input in "$build/options" ../../src/ffmpeg/{configure,libav*/all*.c} \
        ../../src/ffmpeg/libavcodec/bitstream_filters.c; do
        [ configured -nt "$input" ] || stale=1
    done
    if [ -n "$stale" ]; then
        echo "Configuring and building FFmpeg; the first time takes a while (see $log.log)"
        mapfile -t options <"$build/options"
        PKG_CONFIG_PATH=$deps/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH} \
            logged "$log-configure.log" ../../src/ffmpeg/configure \
            --cc="${ccache:+$ccache }${CC:-gcc}" --extra-version=ffmvd --disable-debug \
            --disable-doc --enable-gpl --enable-libx264 --enable-libx265 "${ours[@]}" "${options[@]}"
        touch configured
    fi
    logged "$log.log" make FFMVD_DEPS="$deps" "$@"
}

case $project in
x264) build_x264 ;;
x265) build_x265 ;;
ffmpeg) build_ffmpeg "$@" ;;
*) die "unknown project '$project'" ;;
esac
