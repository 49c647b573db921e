#!/usr/bin/env bash
# Usage: packages.sh [--check] build|test|lint|fuzz|deb|dist|windows|debootstrap|tables|player|aarch64|gnutls|libNAME...
# Installs the missing Debian packages of each group; --check only names them.
set -euo pipefail
# shellcheck source=ffbuild/common.sh
. "$(dirname "$0")/common.sh"

check='' wanted=()
for word; do
    case $word in
    --check) check=1 ;;
    build) wanted+=(gcc g++ make cmake nasm pkg-config zlib1g-dev git perl xz-utils ccache) ;;
    gnutls) wanted+=(libgnutls28-dev) ;;
    libsvtav1) wanted+=(libsvtav1enc-dev) ;;
    lib*) wanted+=("$word-dev") ;;
    # Other builds of Node.js bring their own npm, and conflict with Debian's.
    player)
        wanted+=(emscripten)
        command -v npm >/dev/null || wanted+=(nodejs npm)
        ;;
    test) wanted+=(ffmpeg python3 python3-numpy python3-scipy python3-pil python3-h5py python3-pip python3-venv
        chromium firefox-esr libegl1 libgl1-mesa-dri parallel libtiff-tools mkvtoolnix slurmctld slurmd slurm-client munge) ;;
    aarch64) [ "$(uname -m)" = aarch64 ] || wanted+=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user) ;;
    fuzz) wanted+=(clang libclang-rt-dev) ;;
    deb) wanted+=(dpkg-dev) ;;
    dist) wanted+=(patchelf python3) ;;
    windows) wanted+=(g++-mingw-w64-x86-64-posix libz-mingw-w64-dev wine wine64) ;;
    debootstrap) wanted+=(debootstrap) ;;
    tables) wanted+=(python3-opencv libjxl-tools python3-matplotlib) ;;
    lint) wanted+=(clang-format clang-tidy shellcheck pyflakes3 mypy python3-numpy) ;;
    *) die "unknown package group '$word'" ;;
    esac
done

((${#wanted[@]})) || exit 0
if ! command -v apt-get >/dev/null; then
    echo "No apt here; assuming the equivalents of: ${wanted[*]}"
    exit
fi

missing=()
for package in "${wanted[@]}"; do
    # shellcheck disable=SC2016 # dpkg-query expands the field itself
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
        missing+=("$package")
done
((${#missing[@]})) || exit 0
[ -z "$check" ] || die "missing packages; run: apt-get install ${missing[*]}"

root=()
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || die "missing packages; as root, run: apt-get install ${missing[*]}"
    root=(sudo)
fi
echo "Installing ${missing[*]}"
# Under make -j, several of these may start at once.
exec 9<"$0"
flock 9
# A source that is out of reach need not be one that has our packages.
"${root[@]}" apt-get -qq update || true
"${root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install -y --no-install-recommends "${missing[@]}" >/dev/null
