#!/usr/bin/env bash
# Usage: lint.sh BUILD [FILE...]
# Format and lint for all our code, or for those C files; warnings as errors for our source.
# Upstream's headers are passed as system headers, and so are not judged.
set -euo pipefail
cd "$(dirname "$0")/.."
build=$(realpath "$1")
src=$build/src/ffmpeg
c_files=("${@:2}")
status=0

if ((${#c_files[@]} == 0)); then
    mapfile -t c_files < <(find libav* fftools tests doc python web/decoder -name '*.[ch]')
    shellcheck -x configure .ci/run {ffbuild,python,tests,web}/*.sh || status=1
    pyflakes3 python tests || status=1
    mypy --cache-dir "$build/lint/mypy" --strict --no-error-summary python/ffmvd python/backend.py || status=1
    mypy --cache-dir "$build/lint/mypy" --check-untyped-defs --no-strict-optional \
        --ignore-missing-imports --no-error-summary tests/bench || status=1
    web/run.sh lint || status=1
fi
tests/includes.sh || status=1
clang-format --dry-run --Werror "${c_files[@]}" || status=1

libraries=$(sed -n 's/^CFLAGS=//p' "$build/obj/ffmpeg/ffbuild/config.mak" | grep -o ' -I/[^ ]*' |
    sed 's/ -I/-isystem/' | xargs)

# Usage: check TOOL FILE
check() {
    local folder=${2%%/*} flags=(-std=c17 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=600 -I.) others
    read -ra others <<<"$libraries"
    flags+=(-isystem "$src" -isystem "$build/obj/ffmpeg" -isystem "$build/deps/include" "${others[@]}")
    flags+=(-idirafter "$src/${folder/tests/tests\/checkasm}" -idirafter "$src/libavutil")
    flags+=(-idirafter "$src/libavcodec" -idirafter "$src/libavformat")
    [[ $folder != libav* ]] || flags+=(-DHAVE_AV_CONFIG_H)
    [[ $2 != *_avx2.c || $(uname -m) != x86_64 ]] || flags+=(-mavx2)
    case $1 in
    types)
        gcc -c -o /dev/null -O1 -fopenmp -Wall -Wextra -Werror \
            -Wstrict-prototypes -Wmissing-prototypes -Wshadow "${flags[@]}" "$2"
        ;;
    tidy) clang-tidy --quiet "$2" -- -w "${flags[@]}" 2>/dev/null ;;
    esac
}
export -f check
export build src libraries

for file in "${c_files[@]}"; do
    [[ $file == *.c ]] || continue
    [[ $file == *tests/* ]] || echo types "$file"
    echo tidy "$file"
done | xargs -r -P "$(nproc)" -L 1 bash -c 'check "$@"' check || status=1
((status == 0)) || exit 1
echo "Lint and type check passed"
