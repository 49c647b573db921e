# shellcheck shell=bash
# What the build scripts share. Source it.

cache=$(realpath -m "${FFMVD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ffmvd}")

# On by default, as FFmpeg's configure names them.
# shellcheck disable=SC2034 # the scripts that source this use it
optional_libraries=(gnutls lib{dav1d,jansson,openexr,opus,svtav1,tiff,xml2,zip})

die() {
    echo "error: $*" >&2
    exit 1
}

# Writes standard input to $1, keeping the file's time when nothing changes.
update_file() {
    cat >"$1.new"
    if cmp -s "$1.new" "$1"; then rm "$1.new"; else mv "$1.new" "$1"; fi
}

# Runs a command with its output in the log $1, whose end is shown on failure.
logged() {
    local log=$1
    shift
    mkdir -p "$(dirname "$log")"
    "$@" >"$log" 2>&1 && return
    { grep -E -A3 'error|undefined reference' "$log" || true; } | head -n 60 >&2
    tail -n 15 "$log" >&2
    die "'$1' failed; the whole log is $log"
}

# Sets $ccache to the compiler launcher, if any, with objects shared by all folders like $1.
use_ccache() {
    ccache=$(if command -v ccache >/dev/null; then echo ccache; fi)
    export ccache CCACHE_DIR=${CCACHE_DIR:-$cache/ccache} CCACHE_BASEDIR=$1 CCACHE_NOHASHDIR=1
}
