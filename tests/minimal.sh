#!/usr/bin/env bash
# Usage: minimal.sh BUILD
# Builds a small static ffmpeg without any optional library, and codes and renders a scene with it.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=ffbuild/common.sh
. "$top/ffbuild/common.sh"
build=$(realpath "$1")
out=$build/minimal

mkdir -p "$out/obj"
ln -sfn ../src "$out/src"
ln -sfn ../deps "$out/deps"
printf '%s\n' --disable-{everything,autodetect,asm,avdevice,postproc,swresample,network,ffprobe} \
    --disable-{shared,openmp,zlib} "${optional_libraries[@]/#/--disable-}" --optflags=-O1 \
    --enable-encoder=libx264,rawvideo --enable-decoder=h264,rawvideo --enable-parser=h264 \
    --enable-{,de}muxer=matroska,npy --enable-protocol=file \
    --enable-filter='mvd*,*depth*,view*,scale' | update_file "$out/options"
"$top/ffbuild/compile.sh" "$out" ffmpeg all

cd "$out"
ffmpeg=(obj/ffmpeg/ffmpeg -nostdin -v error -y)
if [ -e obj/ffmpeg/ffmvd ] || ldd obj/ffmpeg/ffmpeg | grep -E 'dav1d|EXR|gnutls|gomp|jansson|opus|Svt|tiff|xml|zip'; then
    die "the minimal build still uses an optional library"
fi
"${ffmpeg[@]}" -filter_complex 'mvdsrc=s=160x96:d=0.2:output=both,mvdprepare=scale=2' -c:v libx264 scene.mkv
"${ffmpeg[@]}" -i scene.mkv -filter_complex viewsynth -pix_fmt gray view.npy
"${ffmpeg[@]}" -i view.npy -pix_fmt gray again.npy
cmp view.npy again.npy
[ "$(stat -c %s view.npy)" -gt $((5 * 160 * 96)) ] || die "the minimal build lost frames"

echo '{"cameras": []}' >cameras.json
if "${ffmpeg[@]}" -i view.npy -vf setdepth=cameras=cameras.json:views=v0 again.npy 2>refusal ||
    ! grep -q libjansson refusal; then
    die "the minimal build does not say that it cannot read JSON: $(cat refusal)"
fi
echo "The build without optional libraries works"
