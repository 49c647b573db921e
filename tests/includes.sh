#!/usr/bin/env bash
# Usage: includes.sh [TOP]
# Checks that includes run one way: down the layers below, and in no cycle between modules. A
# module is a .c file with the .h of its name.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

# From the top. A folder may include itself, and those on later lines.
layers='
fftools/ffmvd
fftools/ffmvd/cmd
fftools/ffmvd/farm fftools/ffmvd/report
fftools/ffmvd/bench
fftools/ffmvd/encode
fftools/ffmvd/scalable
fftools/ffmvd/metrics
fftools/ffmvd/output fftools/ffmvd/render
fftools/ffmvd/input
fftools/ffmvd/av
fftools/ffmvd/options
fftools/ffmvd/util
libavfilter
libavfilter/mvd/prepare libavfilter/mvd/movie
libavfilter/mvd/analyse libavfilter/mvd/stereo
libavfilter/mvd/render libavfilter/mvd/restore libavfilter/mvd/testsrc
libavfilter/mvd/convert
libavfilter/mvd/camera
libavfilter/mvd/common libavfilter/mvd/follow
libavfilter/mvd
libavformat
libavcodec
libavutil'

# Prints "FILE HEADER" for each include of one of our headers.
includes() {
    local file name header
    grep -rE --include='*.[ch]' '^# *include "' libav* fftools | sed -E 's/:[^"]*"([^"]*)".*/ \1/' |
        while read -r file name; do
            for header in "${file%/*}/$name" "$name"; do
                [ -f "$header" ] || continue
                [[ $header != *..* ]] || header=$(realpath -s --relative-to=. "$header")
                echo "$file $header"
                break
            done
        done
}

edges=$(includes)
status=0
awk -v layers="${layers//$'\n'/;}" '
    function folder(path) {
        do sub(/\/?[^\/]*$/, "", path); while (path ~ /^libav.*\// && !(path in rank))
        return path
    }
    function refuse(why) { print $1 ": " why > "/dev/stderr"; faults = 1 }
    BEGIN {
        for (i = split(layers, lines, ";"); i; i--)
            for (j = split(lines[i], names, " "); j; j--) rank[names[j]] = i
    }
    # A public header declares what the folders below it implement.
    NF && !($2 ~ /^libavfilter\/mvd_[a-z_]*\.h$/ && $1 ~ /^libavfilter\//) {
        from = folder($1); to = folder($2)
        if (!(from in rank)) refuse("its folder is in no layer of tests/includes.sh")
        else if (from != to && to in rank && rank[to] <= rank[from]) refuse("includes " $2 ", which is not below it")
        else if (from ~ /^fftools/ && $2 ~ /^libav.*\/mvd\//) refuse("includes " $2 ", which is private to the libraries")
    }
    END { exit faults }' <<<"$edges" || status=1

# A template belongs to its module, as does a kernel to the one whose table it fills, and
# depth_fields.h is the private half of depth_info.h.
grep -vE /x86/ <<<"$edges" |
    sed -E 's/(_template)?\.[ch]( |$)/\2/g; s/depth_fields/depth_info/g' | tsort >/dev/null || {
    echo "The modules above include each other" >&2
    status=1
}
exit $status
