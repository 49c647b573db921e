#!/usr/bin/env bash
# Usage: dist-windows.sh BUILD [CONFIGURE-OPTION...]
# Cross-builds ffmpeg.exe and ffprobe.exe in BUILD/windows, runs our FATE tests on them under Wine,
# and writes BUILD/dist/ffmvd-VERSION-windows-x86_64.zip.
set -euo pipefail
# shellcheck source=ffbuild/dist-common.sh
. "$(dirname "$0")/dist-common.sh"
cross=$build/windows name=ffmvd-$version-windows-x86_64
export FFMVD_MINGW=x86_64-w64-mingw32
export CC=$FFMVD_MINGW-gcc-posix CXX=$FFMVD_MINGW-g++-posix
export PKG_CONFIG_LIBDIR=$cross/deps/lib/pkgconfig
export WINEPREFIX=$cross/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='

# Debian has none of the optional libraries for MinGW, and MinGW has no glob(). Windows's own
# threads would bring <windows.h> into our files, and it defines `far` and `near` away.
"$top/configure" --build-dir="$cross" --target-os=mingw32 --arch=x86_64 \
    --cross-prefix=$FFMVD_MINGW- --cxx=$CXX --pkg-config=pkg-config --pkg-config-flags=--static \
    --target-exec=wine --extra-ldflags=-static --disable-shared --disable-ffplay \
    --disable-w32threads --enable-pthreads --disable-demuxer=sequence \
    "${optional_libraries[@]/#/--disable-}" "${@:2}" >/dev/null
for project in x264 x265; do
    "$top/ffbuild/compile.sh" "$cross" $project
done
"$top/ffbuild/compile.sh" "$cross" ffmpeg ffmpeg.exe ffprobe.exe

logged "$cross/log/wine.log" wineboot --init
"$top/ffbuild/compile.sh" "$cross" ffmpeg -k fate-mvd
echo "FATE under Wine: $(grep -c '^TEST' "$cross/log/ffmpeg.log") tests passed"
wineserver --wait

mkdir -p "$scratch/$name/doc"
cd "$scratch"
cp "$cross"/obj/ffmpeg/{ffmpeg,ffprobe}.exe "$top/README.md" "$name"
cp "$top"/doc/*.{md,jpg,svg} "$name/doc"
cat >"$name/WINDOWS.txt" <<EOF
ffmpeg.exe and ffprobe.exe have all of ffmvd's filters, and its x264 and x265. They need no other file.
They have been tested under Wine, and never on a real Windows.

This archive lacks the ffmvd command, the sequence demuxer, JSON camera files, AV1, Opus encoding, HTTPS,
DASH input, NumPy archives (.npz), float TIFF, and the EXR files that FFmpeg's own decoder cannot read.
EOF
libraries=()
for library in libgcc.a libstdc++.a libgomp.a libwinpthread.a libmingw32.a libz.a; do
    libraries+=("$($CXX -print-file-name=$library)")
done
add_licences "$name/licences" "${libraries[@]}"
python3 -m zipfile -c "$name.zip" "$name"
publish "$name.zip"
