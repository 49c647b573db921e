#!/usr/bin/env bash
# Usage: fetch.sh OUT [SOURCES]
# Puts the verified upstream tarballs in OUT as ffmpeg.tar, x264.tar and x265.tar (still
# compressed). They come from SOURCES, else from the cache, else from Debian 13's source packages.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=ffbuild/common.sh
. "$here/common.sh"
out=$1 given=${2:-}
folder=${given:-$cache/sources}
# Checksums of later FFmpeg point releases that apt's signature vouched for.
vouched=$cache/sources/vouched.sha256

debian_mirror() {
    # shellcheck disable=SC2016 # apt-get expands the fields itself
    apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
        awk '$1 ~ /^(bookworm|trixie|forky|sid|(old)*stable|testing|unstable)$/ &&
             $2 ~ /debian(\.list)?\/?$/ && !found { print $2; found = 1 }'
}

# Downloads through a private apt state, so that the system's stays as it is.
download() {
    local keyring=/usr/share/keyrings/debian-archive-keyring.gpg mirror='' apt
    if command -v apt-get >/dev/null && [ -e $keyring ]; then mirror=$(debian_mirror); fi
    [ -n "$mirror" ] || die "no Debian mirror is set up here; put these files in a folder and" \
        "pass --sources=DIR:"$'\n'"$(cat "$here/upstream.sha256")"

    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    mkdir -p "$work"/{lists/partial,cache,parts} "$folder"
    echo "deb-src [signed-by=$keyring] $mirror trixie main" >"$work/sources.list"
    apt=(apt-get -o "Dir::Etc::sourcelist=$work/sources.list" -o "Dir::Etc::sourceparts=$work/parts"
        -o "Dir::State::lists=$work/lists" -o "Dir::Cache=$work/cache")
    echo "Fetching FFmpeg, x264 and x265 from Debian 13's source packages"
    logged "$out/apt.log" "${apt[@]}" update
    (
        cd "$work"
        logged "$out/apt.log" "${apt[@]}" source --only-source --tar-only --download-only \
            ffmpeg x264 x265
        sha256sum ffmpeg_7.1.*.orig.tar.xz >>"$vouched" || die "Debian 13 no longer has FFmpeg 7.1"
        mv ./*.orig.tar.?z "$folder/"
    )
}

# Prints the path of the tarball of project $1 whose checksum is known, the pinned one first.
locate() {
    local sum file
    while read -r sum file; do
        if [[ $file == "$1"_* && -f $folder/$file && $(sha256sum <"$folder/$file") == "$sum "* ]]
        then
            echo "$folder/$file"
            return
        fi
    done < <(cat "$here/upstream.sha256" "$vouched" 2>/dev/null)
    return 1
}

mkdir -p "$out"
for name in ffmpeg x264 x265; do
    pinned=$(grep " ${name}_" "$here/upstream.sha256")
    [ -n "$given" ] || locate $name >/dev/null || download
    tarball=$(locate $name) || die "$folder has no ${pinned##* } with SHA-256 ${pinned%% *}"
    [ "${tarball##*/}" = "${pinned##* }" ] ||
        echo "note: using ${tarball##*/}, which Debian signed, in place of ${pinned##* }"
    update_file "$out/$name.tar" <"$tarball"
done
