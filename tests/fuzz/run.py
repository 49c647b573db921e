"""Usage: run.py SECONDS [TARGET...]. Runs each fuzzer from its seeds, and keeps what it finds under the build folder."""

import concurrent.futures
import io
import json
import os
import pathlib
import re
import struct
import subprocess
import sys

import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "cli"))
import image_files as files
import photo_seeds
import test_cameras as cameras
import test_pictures as pictures
from common import BUILD, TOP

UUID = bytes.fromhex("66666d7664d34e719b52c817a43de6")


def stored(last):
    """The payloads of our SEI messages in the stored streams."""
    for path in sorted((TOP / "tests/stored").glob("*.mkv")):
        for found in list(re.finditer(re.escape(UUID + last), path.read_bytes()))[:2]:
            yield found.string[found.start() : found.start() + 3000].replace(b"\0\0\3", b"\0\0"), found.string[found.start() - 1]


def arrays():
    for kind in ("u1", ">u2", "f2", "f8", "i4"):
        for save in (np.save, np.savez, np.savez_compressed):
            for order in "CF":
                save(file := io.BytesIO(), np.arange(24, dtype=kind).reshape(2, 3, 4).copy(order))
                yield file.getvalue()
    np.savez(file := io.BytesIO(), depth=np.ones((2, 2)), depth_conf=np.ones((2, 2)), intrinsics=9 * np.eye(3))
    yield from (file.getvalue(), b"PIEH" + struct.pack("<2i", 3, 2) + bytes(24), b"3&2&1&" + bytes(24))


def calibrations():
    model = {"ModelType": "BrownConrady", "ModelParameters": [0.01, 0.01, 0.1, 0.1, 0.3, 0, 0, 0.5, 0, 0, 0, 0, 0.01, 0]}
    pose = {"Rotation": [1, 0, 0, 0, 1, 0, 0, 0, 1], "Translation": [0.03, 0, -0.004]}
    both = [{"Location": f"Location{place}", "Intrinsics": model, "Rt": pose, "SensorWidth": 4, "SensorHeight": 3} for place in ("D0", "PV0")]
    yield json.dumps({"CalibrationInformation": {"Cameras": both}})
    yield json.dumps({"intrinsicMatrix": [400, 0, 0, 0, 402, 0, 63, 47, 1], "rangeOfEncodedDepth": [0, 8]})


def images():
    values = np.arange(15).reshape(3, 5)
    for kind in ("f2", "f4", "f8", "i2", "u4"):
        for layout in ({"rows": 2}, {"tile": 16, "deflate": True}, {"big": True, "order": ">"}):
            yield files.tiff(values.astype(kind), **layout)
    for names in ("V", "R G B A Z", "a.Combined.R a.Combined.G a.Combined.B a.Depth.Z", "depth.X depth.Y depth.Z"):
        part = {name: values.astype(["<f2", "<f4", "<u4"][n % 3]) for n, name in enumerate(names.split())}
        for layout in ({"origin": (-1, 1)}, {"zipped": True}, {"tile": 4}):
            yield files.exr(part, **layout)
        yield files.exr(part | {None: "a"}, {None: "depth", "Y": values.astype("<f4")})


def packets():
    for flags in range(64):
        frame = lambda unit: (len(unit).to_bytes((flags >> 2 & 3) + 1, "big") if flags & 2 else b"\0\0\1") + unit
        for payload, size in [*stored(b"\x8f")][:1] + [*stored(b"\x91")][:1]:
            packet = frame((b"\x4e\1\5" if flags & 1 else b"\6\5") + bytes([size]) + payload[:size] + b"\x80") + frame(b"\x02\1ab\0" if flags & 1 else b"\x65\x88ab\0")
            yield bytes([flags]) + 2 * (bytes([len(packet) - 1]) + packet)


def lists():
    text = subprocess.check_output([BUILD / "bin/ffmvd", "encode", "--help"], text=True)
    for option, value in re.findall(r"^  (?:\S+, )?(--[\w-]+) (\S*)", text, re.M):
        for word in (value.split("|")[-1], "1:2", "10mm", "3"):
            yield f"# a job\n-t 'a b' -d \"c\" --depth-unit 1/5000 {option} {word} -o o.mkv\n"
    yield "0 1M\n2.5, 800k # low\n"
    yield 'A title\n"Time (ms)";note;rateKbps\n0;"a;b";1,5\n;;\n20;;2 M\n'
    point = lambda n: {"depth_bytes": n, "texture_bytes": 9 * n, "depth_psnr": n / 7, "total_psnr": None}
    yield json.dumps({"file": "<script", "groups": [{"group": "g", "method": "m", "cpu_ratio": 1}],
                      "scenes": [{"name": "n", "curves": [{"method": "m", "points": [point(100), point(900)]}] * 2}]})


SEEDS = {
    "cameras": lambda: [cameras.HTM, cameras.HTM.encode("utf-16"), cameras.VSRS, cameras.MIDDLEBURY, cameras.miv(*cameras.MIV_PAIR)],
    "sei": lambda: [p[:n] for p, n in stored(b"\x8f")] + [p for p, _ in stored(b"\x90")],
    "side_data": lambda: [struct.pack("<BBf", graph, place, 1e6) for graph in range(8) for place in (*range(5, 11), *range(14, 29), 128, 136)],
    "packets": packets,
    "plans": lambda: [(TOP / "tests/stored/version-1.plan").read_text()],
    "numpy": arrays,
    "calibration": calibrations,
    "images": images,
    **photo_seeds.SEEDS,
    "lists": lists,
    "sequences": lambda: ["# t name\n1305031102.175304 rgb/1.png\n1.3e9,a b.exr\n", "1,5;a.png;2.5;depth.png", "a_1.5.png\na_1.25.png\n", "1.npy\n2.npy\n9.npy",
                          pictures.tiff(np.zeros((2, 2)), 6), pictures.png(np.zeros((2, 2)), 3), b"RIFF\0\0\0\0WEBPEXIF\x86\0\0\0" + pictures.tiff(np.zeros((2, 2)), 8)],
}


def fuzz(name):
    corpus = BUILD / "fuzz/corpus" / name
    corpus.mkdir(parents=True, exist_ok=True)
    for n, seed in enumerate(SEEDS[name]()):
        (corpus / f"seed{n}").write_bytes(seed if isinstance(seed, bytes) else seed.encode())
    done = subprocess.run([BUILD / "fuzz/bin" / name, corpus, f"-max_total_time={sys.argv[1]}", "-seed=1", "-max_len=4096", "-timeout=20",
                           f"-artifact_prefix={BUILD}/fuzz/{name}-"], capture_output=True, text=True, errors="replace")
    lines = done.stderr.splitlines()
    print(f"fuzz {name}:", "\n".join(lines[-70:] if done.returncode else lines[-1:]), flush=True)
    return done.returncode


if __name__ == "__main__":
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(fuzz, sys.argv[2:] or SEEDS))))
