#!/usr/bin/env bash
# Usage: dist.sh BUILD wheel|linux|windows...
# Writes those to BUILD/dist. The first two are what `make install` installs, and the libraries that
# it needs beyond the C and C++ runtimes and zlib.
set -euo pipefail
# shellcheck source=ffbuild/dist-common.sh
. "$(dirname "$0")/dist-common.sh"
name=ffmvd-$version-linux-$(uname -m)
root=$scratch/$name
everywhere='^(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z)\.so\..*)$'

# Each copy gets a name of our own, so that a process can load it beside another build of the same
# library, such as NumPy's or PyTorch's.
bundle_libraries() {
    local soname file needed renames bundled=()
    while read -r soname _ file _; do
        [[ ! $soname =~ $everywhere && $soname != *-ffmvd.so.* ]] || continue
        [ -f "$file" ] || die "the build needs $soname, which is not installed"
        bundled+=("$file")
        soname=${soname/.so/-ffmvd.so}
        install -m 644 "$file" "$root/lib/ffmvd/$soname"
        patchelf --set-soname "$soname" "$root/lib/ffmvd/$soname"
        # shellcheck disable=SC2016 # the loader expands it
        patchelf --force-rpath --set-rpath '$ORIGIN' "$root/lib/ffmvd/$soname"
    done < <(ldd "$root"/bin/* | grep ' => ' | sort -u -k 1,1)
    while read -r file; do
        renames=()
        for needed in $(patchelf --print-needed "$file"); do
            soname=${needed/.so/-ffmvd.so}
            [ ! -e "$root/lib/ffmvd/$soname" ] || renames+=(--replace-needed "$needed" "$soname")
        done
        ((${#renames[@]} == 0)) || patchelf "${renames[@]}" "$file"
    done < <(find "$root/bin" "$root/lib/ffmvd" -type f)
    add_licences "$root/licences" "${bundled[@]}"
}

stage() {
    [ ! -e "$root" ] || return 0
    [ -e "$build/python/ffmvd/libbinding.so" ] || die "make dist needs a build with shared libraries"
    "$top/ffbuild/install.sh" "$build" "/$name" "$scratch" >/dev/null
    rm -f "$root"/lib/ffmvd/*.a
    # shellcheck disable=SC2016 # pkg-config expands it
    sed -i 's|^prefix=.*|prefix=${pcfiledir}/../..|; /^Libs.private/d' "$root/lib/pkgconfig/ffmvd.pc"
    bundle_libraries
}

make_linux() {
    tar -C "$scratch" --owner=0 --group=0 --numeric-owner --sort=name -czf "$root.tar.gz" "$name"
    publish "$root.tar.gz"
}

# A wheel holds no links.
make_wheel() {
    local package=$scratch/package
    cp -r "$root/lib/python3/dist-packages/ffmvd" "$package"
    rm "$package/lib/ffmvd"
    mkdir "$package/lib/ffmvd"
    cp "$root"/lib/ffmvd/*.so.* "$package/lib/ffmvd"
    cp -r "$root/bin" "$package"
    python3 -B "$top/python/backend.py" "$package" "$root/licences" "$scratch"
    publish "$scratch"/*.whl
}

for kind in "${@:2}"; do
    case $kind in
    wheel | linux)
        stage
        "make_$kind"
        ;;
    windows) "$top/ffbuild/dist-windows.sh" "$build" ;;
    *) die "DIST may name wheel, linux and windows, but not '$kind'" ;;
    esac
done
