#!/usr/bin/env bash
# Usage: races.sh BUILD
# Runs both encoders' hooks, mvdprepare and layers under ThreadSanitizer, with x264 and x265 built for
# it too. They have races of their own, so a report counts only if one of its two accesses is made by our code.
# Of FFmpeg's own files only buffer.c is built so, which hides how its filter threads synchronise; so those stay off.
set -euo pipefail
shopt -s nullglob
top=$(cd "$(dirname "$0")/.." && pwd)
build=$(realpath "$1")
out=$build/thread
cd "$top"

mkdir -p "$out"
ln -sfn ../src "$out/src"
for name in x264 x265; do
    FFMVD_PLAIN_BUILD=1 CFLAGS='-fsanitize=thread -g1' CXXFLAGS='-fsanitize=thread -g1' \
        LDFLAGS=-fsanitize=thread ffbuild/compile.sh "$out" $name
done
make -f tests/instrument.mak BUILD="$build" KIND=thread LINK_FIRST="-L$out/deps/lib" "$out/bin/ffmpeg"

# Usage: code GRAPH ENCODER [OPTION...]
code() {
    TSAN_OPTIONS="log_path=$out/report exitcode=0" setarch -R "$out/bin/ffmpeg" -nostdin -v error \
        -filter_complex_threads 1 -filter_complex "$1" -c:v "${@:2}" -tune psnr -f null -
}

view=mvdsrc=s=256x128:d=0.48:output=both
tools="${view}[t][d];[t]split[t][u];[t][d]vsdmap[d];[u][d]vso=qp_search=1"
pair="${view}[t][d];$view:position=1[u][e];[t][d][u][e]mvdprepare=views=2"
x265=(libx265 -x265-params pools=4:frame-threads=3:ctu=32:log-level=error)
rm -f "$out"/report.*
code "$tools" libx264 -threads 4
code "$tools" libx264 -threads 3 -thread_type slice
code "$tools" "${x265[@]}"
code "$pair:effort=best" libx264 -threads 3
code "$pair:rate=total:scale=auto" libx264 -threads 2 -b:v 400k
code "$pair:inter_view=1" "${x265[@]}"

cat /dev/null "$out"/report.* | awk '
    /^WARNING: ThreadSanitizer/ { all++ }
    /^  (Previous )?([Aa]tomic )?([Rr]ead|[Ww]rite) of size/ { access = 1; next }
    access && !/libsanitizer|libtsan/ { access = 0; if (/\/mvd[_\/]|\/block_hints/) { ours++; print } }
    END { printf "%d reports; %d accesses by our code\n", all, ours; exit ours > 0 }'
