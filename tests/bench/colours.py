"""The error of depth that is painted in a colour map, compressed and read back. Needs Matplotlib."""

import subprocess

import matplotlib
import numpy as np

from tools import DATA, FFMPEG

SCENES = {
    "kitchen": "network-depth/kitchen-depth.mp4",
    "table": "network-depth/table-depth.mp4",
    "Art": "middlebury/Art/disp1.png",
    "Aloe": "middlebury/Aloe/disp1.png",
}
MAPS = ("gray", "inferno", "magma", "viridis", "plasma", "turbo", "jet", "Spectral", "hue")
CODINGS = {"RGB": "-c:v ffv1", "4:2:0": "-pix_fmt yuv420p -c:v ffv1", "CRF 23": "-pix_fmt yuv420p -c:v libx264 -crf 23 -threads 1"}
WIDTH, HEIGHT, FRAMES = 640, 352, 4


def ffmpeg(line, data=None):
    return subprocess.run([FFMPEG, "-v", "error", "-y", *line.split()], input=data, stdout=subprocess.PIPE, check=True).stdout


def paint(levels, name):
    if name == "hue":
        # The circle's two ends are one colour, so programs keep clear of them.
        share = (levels + 16) / 288
        return (matplotlib.colors.hsv_to_rgb(np.stack([share, *2 * [np.ones_like(share)]], -1)) * 255).round().astype("u1")
    return matplotlib.colormaps[name](levels, bytes=True)[..., :3]


def errors(levels, name, coding, file):
    ffmpeg(f"-f rawvideo -pix_fmt rgb24 -s {WIDTH}x{HEIGHT} -i - {coding} {file}", paint(levels, name).tobytes())
    graph = "format=gray,depthconvert=divergence=2" if name == "gray" else "depthconvert=divergence=2"
    back = np.frombuffer(ffmpeg(f"-i {file} -vf {graph}:max_error=0,depthconvert=to=source -f rawvideo -"), "u2")
    return abs((back / 65535 * 288 - 16 if name == "hue" else back.astype(float)) - levels.ravel())


def maps():
    scenes = [np.frombuffer(ffmpeg(f"-i {DATA / path} -frames:v {FRAMES} -vf scale={WIDTH}:{HEIGHT}:flags=neighbor,format=gray -f rawvideo -"), "u1")
              .reshape(-1, HEIGHT, WIDTH) for path in SCENES.values()]
    yield "Map", *CODINGS, "Off at CRF 23"
    for name in MAPS:
        cells = []
        for coding in CODINGS.values():
            found = [errors(levels.astype(int), name, coding, "d.mkv") for levels in scenes]
            cells.append(f"{np.mean([e.mean() for e in found]):.2f}")
        yield name, *cells, f"{100 * np.mean([(e > 8).mean() for e in found]):.2f}%"
