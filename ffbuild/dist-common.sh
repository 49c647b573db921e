# shellcheck shell=bash
# What the scripts behind `make dist` share. Source it, with the build folder as $1.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=ffbuild/common.sh
. "$top/ffbuild/common.sh"
build=$(realpath "$1")
dist=$build/dist
version=$(sed -n 's/.*FFMVD_VERSION *"\(.*\)"/\1/p' "$top/fftools/ffmvd/util/version.h")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
umask 022
mkdir -p "$dist"

# Usage: add_licences FOLDER [FILE...]
# Gives FOLDER our licence, upstream's, and those of the Debian packages that own the files.
add_licences() {
    local folder=$1 file package
    mkdir -p "$folder"
    cp "$top/LICENSE" "$folder/ffmvd.txt"
    cat "$build"/src/ffmpeg/{LICENSE.md,COPYING.GPLv2} >"$folder/ffmpeg.txt"
    cp "$build/src/x264/COPYING" "$folder/x264.txt"
    cp "$build/src/x265/COPYING" "$folder/x265.txt"
    {
        echo "This is ffmvd $version, commit $(git -C "$top" describe --always --dirty 2>/dev/null || echo unknown)."
        echo "Its ./configure fetches and patches these source packages of Debian:"
        cat "$top/ffbuild/upstream.sha256"
        echo "The other libraries are unchanged builds of these source packages of the build's system:"
    } >"$folder/SOURCES.txt"
    for file in "${@:2}"; do
        # Debian lists some of /usr/lib under its old name, /lib.
        file=$(realpath "$file")
        package=$({ dpkg-query -S "$file" "${file#/usr}" 2>/dev/null || true; } | sed -n '1s/[:,].*//p')
        if [ -z "$package" ]; then
            echo "warning: $file is from no Debian package; add its licence before you pass it on" >&2
            continue
        fi
        cp "/usr/share/doc/$package/copyright" "$folder/$package.txt"
        # shellcheck disable=SC2016 # dpkg-query expands the fields itself
        dpkg-query -W -f '${source:Package} ${source:Version}\n' "$package"
    done | sort -u >>"$folder/SOURCES.txt"
    # Debian's notices refer to these for the full texts.
    [ ! -d /usr/share/common-licenses ] || cp -rL /usr/share/common-licenses "$folder"
}

# Usage: publish FILE
publish() {
    mv "$1" "$dist"
    (cd "$dist" && sha256sum ffmvd-* >SHA256SUMS)
    echo "Made $dist/${1##*/}"
}
