#!/usr/bin/env bash
# Usage: lint.sh BUILD
# Format and lint for all our code; warnings as errors for our source. Upstream's headers are
# passed as system headers, and so are not judged.
set -euo pipefail
cd "$(dirname "$0")/.."
build=$(realpath "$1")
src=$build/src/ffmpeg

mapfile -t c_files < <(find libav* fftools tests doc -name '*.[ch]')
clang-format --dry-run --Werror "${c_files[@]}"
shellcheck -x configure .ci/run ffbuild/*.sh tests/*.sh

# Usage: check TOOL FILE
check() {
    local folder=${2%%/*} flags=(-std=c17 -fopenmp -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=600 -I.)
    flags+=(-isystem "$src" -isystem "$build/obj/ffmpeg" -isystem "$build/deps/include")
    flags+=(-idirafter "$src/${folder/tests/tests\/checkasm}" -idirafter "$src/libavutil")
    flags+=(-idirafter "$src/libavcodec")
    [[ $folder != libav* ]] || flags+=(-DHAVE_AV_CONFIG_H)
    [[ $2 != *_avx2.c ]] || flags+=(-mavx2)
    case $1 in
    types)
        gcc -c -o /dev/null -O1 -Wall -Wextra -Werror -Wstrict-prototypes -Wmissing-prototypes \
            -Wshadow "${flags[@]}" "$2"
        ;;
    tidy) clang-tidy --quiet "$2" -- "${flags[@]/-fopenmp/-w}" 2>/dev/null ;;
    esac
}
export -f check
export build src

for file in "${c_files[@]}"; do
    [[ $file == *.c && ($file != */x86/* || $(uname -m) == x86_64) ]] || continue
    [[ $file == *tests/* ]] || echo types "$file"
    echo tidy "$file"
done | xargs -P "$(nproc)" -L 1 bash -c 'check "$@"' check
echo "Lint and type check passed"
