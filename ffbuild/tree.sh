#!/usr/bin/env bash
# Keeps BUILD/src/{ffmpeg,x264,x265} equal to upstream + patches/ + links to our files.
#   tree.sh sync BUILD           bring the trees up to date, touching only files that change
#   tree.sh refresh BUILD PATCH  fold edits made in a tree into PATCH
# Each tree has a private git store, BUILD/git/NAME, where the refs `upstream` and `applied` name
# its state without and with the patches.
set -euo pipefail
shopt -s nullglob
top=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=ffbuild/common.sh
. "$top/ffbuild/common.sh"
verb=$1 build=$(realpath "$2")
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 LC_ALL=C
unset GIT_INDEX_FILE

enter() {
    name=$1
    export GIT_DIR=$build/git/$name GIT_WORK_TREE=$build/src/$name
    mkdir -p "$GIT_DIR" "$GIT_WORK_TREE"
    cd "$GIT_WORK_TREE"
}

# git on a scratch index, to build trees without touching the files.
scratch() {
    GIT_INDEX_FILE=$GIT_DIR/scratch git "$@"
}

apply() {
    grep -q '^diff --git' "$1" || return 0 # a new patch, so far only its reason
    scratch apply --cached --whitespace=nowarn "$1" || die "${1#"$top"/} does not apply"
}

unpack() {
    [ "$GIT_DIR/unpacked" -nt "$build/tarballs/$name.tar" ] && return
    cd "$build"
    rm -rf "$GIT_DIR" "$GIT_WORK_TREE" "${build:?}/obj/$name"*
    enter "$name"
    tar -xf "$build/tarballs/$name.tar" --strip-components=1 --no-same-owner
    git -c init.defaultBranch=main init -q
    git -c core.compression=0 add -f -A
    git update-ref refs/upstream "$(git write-tree)"
    git update-ref refs/applied refs/upstream
    touch "$GIT_DIR/unpacked"
}

apply_series() {
    local patch tree sum
    sum=$(cat /dev/null "$top/patches/$name"/*.patch | sha256sum)
    [ "$sum" != "$(cat "$GIT_DIR/series" 2>/dev/null)" ] || return 0
    scratch read-tree refs/upstream
    for patch in "$top/patches/$name"/*.patch; do apply "$patch"; done
    tree=$(scratch write-tree)
    git update-index -q --refresh >/dev/null || true
    git read-tree -m -u refs/applied "$tree" ||
        die "the patches changed, and $GIT_WORK_TREE has edits in their way; undo those first"
    git update-ref refs/applied "$tree"
    echo "$sum" >"$GIT_DIR/series"
}

link_our_files() {
    local file
    find . -xtype l -delete
    while read -r file; do
        [ "$file" -ef "$top/$file" ] && continue
        [ -L "$file" ] || [ ! -e "$file" ] || die "$file would hide an upstream file; rename it"
        mkdir -p "$(dirname "$file")"
        ln -sfn "$top/$file" "$file"
    done < <(cd "$top" && find libav* fftools ffbuild/mvd.mak tests/{checkasm,fate,ref} doc/*.texi -type f)
}

refresh() {
    local target=$1 patch before edits=$GIT_DIR/edits new=$GIT_DIR/new
    git diff refs/applied >"$edits"
    rm -rf "$new"
    mkdir "$new"
    scratch read-tree refs/upstream
    for patch in "$top/patches/$name"/*.patch; do
        before=$(scratch write-tree)
        apply "$patch"
        if [ "$patch" -ef "$target" ] && [ -s "$edits" ]; then
            scratch apply --cached --3way --whitespace=nowarn "$edits" 2>/dev/null ||
                die "the edits touch lines that a later patch adds; refresh that patch instead"
        fi
        {
            sed '/^diff --git/,$d' "$patch"
            scratch diff --cached "$before" | sed '/^index /d'
        } >"$new/${patch##*/}"
    done
    cp "$new/${target##*/}" "$target"
    git add -u
    git update-ref refs/applied "$(git write-tree)"
    echo "Refreshed ${target#"$top"/}"
}

case $verb in
sync)
    for project in x264 x265 ffmpeg; do
        enter $project
        unpack
        apply_series
    done
    link_our_files
    ;;
refresh)
    [ -s "${3:-}" ] || die "PATCH must name a file under patches/ that starts with its reason"
    target=$(realpath "$3")
    enter "$(basename "$(dirname "$target")")"
    refresh "$target"
    ;;
*) die "unknown verb '$verb'" ;;
esac
