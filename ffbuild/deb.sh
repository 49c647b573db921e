#!/usr/bin/env bash
# Usage: deb.sh BUILD
# Makes BUILD/ffmvd_VERSION_ARCH.deb. DEBFULLNAME and DEBEMAIL name its maintainer.
set -euo pipefail
build=$(realpath "$1")
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
umask 022
cd "$scratch"

"$here/install.sh" "$build" /usr "$scratch/root" >/dev/null
shopt -s nullglob
shared=(root/usr/lib/ffmvd/*.so.*)
((${#shared[@]} == 0)) || rm -f root/usr/lib/ffmvd/*.a
gzip -9n root/usr/share/man/man1/*
mv root/usr/share/doc/ffmvd/LICENSE root/usr/share/doc/ffmvd/copyright
mkdir debian root/DEBIAN
touch debian/control # dpkg-shlibdeps will not run without one
depends=$(dpkg-shlibdeps --warnings=0 -O root/usr/bin/* "${shared[@]}")
version=$(root/usr/bin/ffmvd --version | cut -d ' ' -f 2) architecture=$(dpkg --print-architecture)
cat >root/DEBIAN/control <<EOF
Package: ffmvd
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-ffmvd developers} <${DEBEMAIL:-ffmvd@example.invalid}>
Installed-Size: $(du -sk root/usr | cut -f 1)
Depends: ${depends#*=}
Recommends: parallel
Suggests: slurm-client, python3-numpy, python3-h5py
Section: video
Priority: optional
Description: FFmpeg for colour-plus-depth video
 Codes depth by its effect on the rendered views, in standard H.264 and HEVC,
 and renders those views. Its ffmpeg and ffprobe are installed as ffmvd-ffmpeg
 and ffmvd-ffprobe, beside the system's own. A player for browsers is in
 /usr/share/ffmvd/player.
EOF
package=$build/ffmvd_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zxz -z1 --build root "$package" >/dev/null
echo "Made $package"
