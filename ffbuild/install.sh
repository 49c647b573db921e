#!/usr/bin/env bash
# Usage: install.sh BUILD PREFIX [DESTDIR]
# Installs under names of our own, so that nothing hides or replaces the system's FFmpeg.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=ffbuild/common.sh
. "$top/ffbuild/common.sh"
build=$(realpath "$1") prefix=${2%/}
obj=$build/obj/ffmpeg
[[ $2 == /* ]] || die "the prefix must be an absolute path, not '$2'"
root=$(realpath -m "${3:-}$2")
[ -e "$obj/ffmvd" ] || die "$build has no ffmvd to install; it needs libjansson"
shopt -s nullglob
strip=$(sed -n 's/^STRIP=//p' "$obj/ffbuild/config.mak")
umask 022
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Usage: put MODE FILE PLACE
put() {
    install -D -m "$1" "$2" "$root/$3"
}

# A manual page from the command's own help.
manual() {
    local verb
    printf '%s\n' '.TH FFMVD 1' '.SH NAME' 'ffmvd \- code and render colour-plus-depth video' \
        '.SH DESCRIPTION' .nf
    "$obj/ffmvd" --help | sed 's/\\/\\e/g; s/-/\\-/g; s/^/\\\&/'
    for verb in $("$obj/ffmvd" --help | sed -n 's/^  \([a-z]*\)  \+[A-Z].*/\1/p'); do
        printf '%s\n' .fi ".SH ${verb^^}"
        "$obj/ffmvd" "$verb" --help | sed -E 's/\\/\\e/g; s/-/\\-/g
            s/^  (\\-.{25}[^ ]*|\\-.*[^ ] {2,}) +(.*)/.TP\n\\fB\1\\fR\n\\\&\2/; s/ +\\fR/\\fR/
            s/^Examples:/.PP\n&\n.nf/; s/^(Usage:|\x27)/\\\&\1/'
    done
    printf '%s\n' .fi '.SH SEE ALSO' 'ffmvd\-ffmpeg(1), ffmvd\-ffmpeg\-filters(1), and the manual in' \
        "$prefix/share/doc/ffmvd"
}

package_config() {
    local name libraries='' needs
    for name in avdevice avfilter avformat avcodec postproc swresample swscale avutil; do
        [ ! -e "$obj/lib$name/lib$name-ffmvd.pc" ] || libraries+=" -l$name-ffmvd"
    done
    needs=$(sed -En 's/^EXTRALIBS(-(av|sw|postproc)[a-z]*)?=//p' "$obj/ffbuild/config.mak" |
        tr -s ' ' '\n' | grep -vxF -e "-L$build/deps/lib" -e '' | tac | awk '!seen[$0]++' | tac | xargs)
    # shellcheck disable=SC2016 # pkg-config expands these variables
    printf '%s\n' "prefix=${prefix// /\\ }" 'libdir=${prefix}/lib/ffmvd' 'Name: ffmvd' \
        "Description: FFmpeg's libraries with colour-plus-depth filters and encoders" \
        "Version: $("$obj/ffmvd" --version | cut -d ' ' -f 2)" 'Cflags: -I${prefix}/include/ffmvd'
    if is_enabled SHARED; then
        echo "Libs: -L\${libdir} -Wl,-rpath,\${libdir}$libraries -lm -pthread"
        echo "Libs.private: $needs"
    else
        echo "Libs: -L\${libdir}$libraries $needs"
    fi
}

is_enabled() {
    grep -qx "CONFIG_$1=yes" "$obj/ffbuild/config.mak"
}

# The folder is ours alone, so each library can also have its plain name there, for -lavcodec.
install_libraries() {
    local file name
    if is_enabled SHARED; then
        for file in "$obj"/lib*/lib*-ffmvd.so.*; do
            name=${file##*/}
            put 644 "$file" "lib/ffmvd/$name"
            $strip "$root/lib/ffmvd/$name" >/dev/null
            ln -sfn "$name" "$root/lib/ffmvd/${name%.so.*}.so"
            ln -sfn "$name" "$root/lib/ffmvd/${name%-ffmvd.so.*}.so"
        done
    fi
    if is_enabled STATIC; then
        for file in "$obj"/lib*/lib*-ffmvd.a; do
            name=${file##*/}
            put 644 "$file" "lib/ffmvd/$name"
            ln -sfn "$name" "$root/lib/ffmvd/${name%-ffmvd.a}.a"
        done
        install -m 644 "$build"/deps/lib/libx26?.a "$root/lib/ffmvd"
    fi
}

# Debian's Python looks there if the prefix is /usr.
install_python() {
    local file package=lib/python3/dist-packages/ffmvd
    [ -e "$build/python/ffmvd/libbinding.so" ] || return 0
    put 644 "$build/python/ffmvd/libbinding.so" $package/libbinding.so
    for file in "$top"/python/ffmvd/{*.py,py.typed,convert/*.py}; do
        put 644 "$file" "$package/${file#"$top"/python/ffmvd/}"
    done
    mkdir -p "$root/$package/lib"
    ln -sfn ../../../../ffmvd "$root/$package/lib/ffmvd"
}

logged "$scratch/log" make -C "$obj" install-headers INCDIR="$scratch/include" \
    PKGCONFIGDIR="$scratch/unused"
mkdir -p "$root/include/ffmvd" "$root/lib/ffmvd/bin"
cp -r "$scratch/include/." "$root/include/ffmvd"

put 755 "$obj/ffmvd" bin/ffmvd
for name in ffmpeg ffprobe; do
    [ -e "$obj/$name" ] || continue
    put 755 "$obj/$name" "bin/ffmvd-$name"
    ln -sfn "../../../bin/ffmvd-$name" "$root/lib/ffmvd/bin/$name"
done
install_libraries
install_python
package_config >"$scratch/pc"
put 644 "$scratch/pc" lib/pkgconfig/ffmvd.pc

manual >"$scratch/man"
put 644 "$scratch/man" share/man/man1/ffmvd.1
for name in ffmpeg ffprobe ffmpeg-filters; do
    put 644 "$obj/doc/$name.1" "share/man/man1/ffmvd-$name.1"
done
put 644 "$top/ffbuild/completion.sh" share/bash-completion/completions/ffmvd
for file in "$build"/player/*; do
    put 644 "$file" "share/ffmvd/player/${file##*/}"
done
cd "$top"
for file in README.md LICENSE doc/*.{md,jpg,png,svg} doc/examples/*.c; do
    put 644 "$file" "share/doc/ffmvd/$file"
done
echo "Installed in $root"
