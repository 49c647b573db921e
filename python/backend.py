# SPDX-License-Identifier: GPL-2.0-or-later
"""What pip calls to build the checkout (PEP 517). As a script, it packs a wheel: backend.py PACKAGE LICENCES OUT."""

from __future__ import annotations

import base64
import hashlib
import io
import os
import pathlib
import platform
import shutil
import subprocess
import sys
import tarfile
import zipfile

TOP = pathlib.Path(__file__).resolve().parents[1]
VERSION = (TOP / "fftools/ffmvd/util/version.h").read_text().split('"')[1]
NAME = f"ffmvd-{VERSION}"
METADATA = f"""\
Metadata-Version: 2.1
Name: ffmvd
Version: {VERSION}
Summary: Colour-plus-depth video as NumPy arrays, with exact depth
License: GPL-2.0-or-later
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Provides-Extra: ros
Requires-Dist: rosbags>=0.11; extra == "ros"
Requires-Dist: pillow; extra == "ros"
Provides-Extra: hdf5
Requires-Dist: h5py; extra == "hdf5"
Requires-Dist: pillow; extra == "hdf5"
Description-Content-Type: text/markdown

{(TOP / "doc/python.md").read_text(encoding="utf-8")}"""
ENTRY_POINTS = """\
[console_scripts]
ffmvd = ffmvd._programs:ffmvd
ffmvd-ffmpeg = ffmvd._programs:ffmpeg
ffmvd-ffprobe = ffmvd._programs:ffprobe
"""
# ctypes needs no particular Python. The libraries need the C library that they were built with.
TAG = f"py3-none-manylinux_{'_'.join(platform.libc_ver()[1].split('.')[:2])}_{platform.machine()}"
WHEEL = f"{NAME}-{TAG}.whl"
INFO = {
    "METADATA": METADATA,
    "WHEEL": f"Wheel-Version: 1.0\nGenerator: ffmvd\nRoot-Is-Purelib: false\nTag: {TAG}\n",
    "entry_points.txt": ENTRY_POINTS,
}


def pack(package: pathlib.Path, licences: pathlib.Path, folder: pathlib.Path) -> None:
    info = f"{NAME}.dist-info"
    record: list[str] = []

    def add(name: str, data: bytes, mode: int = 0o644) -> None:
        entry = zipfile.ZipInfo(name)
        entry.external_attr = (0o100000 | mode) << 16
        wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record.append(f"{name},sha256={digest},{len(data)}\n")

    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for source, place in (package, "ffmvd"), (licences, f"{info}/licenses"):
            for path in sorted(path for path in source.rglob("*") if path.is_file()):
                add(f"{place}/{path.relative_to(source)}", path.read_bytes(), path.stat().st_mode & 0o777)
        for name, text in INFO.items():
            add(f"{info}/{name}", text.encode())
        add(f"{info}/RECORD", "".join([*record, f"{info}/RECORD,,\n"]).encode())


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    folder = pathlib.Path(metadata_directory, f"{NAME}.dist-info")
    folder.mkdir()
    for name, text in INFO.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder.name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    """make configures the build if it must, and goes on from one that exists."""
    subprocess.run(["make", "dist", "DIST=wheel", "PLAYER=no"], cwd=TOP, check=True)
    shutil.copy(TOP / os.environ.get("BUILD", "build") / "dist" / WHEEL, wheel_directory)
    return WHEEL


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    names = subprocess.run(["git", "ls-files", "-z"], cwd=TOP, check=True, capture_output=True, text=True).stdout
    entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
    entry.size = len(METADATA.encode())
    with tarfile.open(os.path.join(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for name in filter(None, names.split("\0")):
            archive.add(TOP / name, f"{NAME}/{name}")
        archive.addfile(entry, io.BytesIO(METADATA.encode()))
    return f"{NAME}.tar.gz"


if __name__ == "__main__":
    pack(*map(pathlib.Path, sys.argv[1:]))
