"""Our inter-view files beside those of HTM 16.0, whose decoded pictures, bytes and times are in the data."""

import csv
import functools
import re

import numpy as np

from tools import DATA, FFMPEG, FFMVD, bd_rate, four_lumas, lumas, percent, plain_render, run

FOLDER = DATA / "htm"
TRACKS = ("texture0", "depth0", "texture1", "depth1")
# These span HTM's four rates.
CRFS = {"Art": (18, 23, 28, 33), "Reindeer": (18, 23, 28, 33), "kendo": (23, 28, 33, 38), "balloons": (23, 28, 33, 38)}
SETTINGS = {"the defaults": "", "`--effort best --preset slower`": "--effort best --preset slower"}
JUDGES = ("the plain renderer", "our renderer", "the real cameras")
POSITIONS = (0.25, 0.5, 0.75)


def decibels(errors):
    return 10 * np.log10(255**2 / np.mean(errors))


class Scene:
    def __init__(self, name):
        self.name = name.lower()
        with open(FOLDER / "points.csv") as file:
            self.points = [point for point in csv.DictReader(file) if point["scene"] == self.name]
        self.far, self.near = (float(self.points[0][key]) for key in ("far", "near"))
        for track in TRACKS:
            run(FFMPEG, f"-i {FOLDER}/{self.name}-{track}.mkv {track}.y4m")
        self.source = [lumas(f"-i {track}.y4m").astype(float) for track in TRACKS]
        self.views = [self.render(self.source, position) for position in POSITIONS]
        middle, (_, height, width) = DATA / "middlebury" / name / "view3.png", self.source[0].shape
        self.middle = lumas(f"-i {middle}", f"crop={width}:{height}:0:0,format=yuv420p") if middle.exists() else None

    def render(self, tracks, position):
        return plain_render(tracks[::2], tracks[1::2], self.far, self.near, position)

    def label(self, graph):
        """Names the four tracks that a graph has in [a] to [d] as [t0][d0][t1][d1], with their cameras."""
        return f"{graph};[a]null[t0];[c]null[t1];[b]setdepth={self.far}:{self.near}:0[d0];[d]setdepth={self.far}:{self.near}:1[d1]"

    def judge(self, inputs, graph):
        """The PSNR by each judge; the last has only the stills."""
        tracks = four_lumas(inputs, graph)
        real = [np.mean((tracks[i] - self.source[i]) ** 2) for i in (0, 2)]
        plain = [np.mean((self.render(tracks, position) - view) ** 2) for position, view in zip(POSITIONS, self.views)]
        sources = "".join(f"movie={track}.y4m" + (f",setdepth={self.far}:{self.near}:{i // 2}" if i % 2 else "") + f"[s{i}];" for i, track in enumerate(TRACKS))
        log = run(FFMPEG, f"{inputs} -filter_complex {self.label(graph)};{sources}[t0][d0][t1][d1][s0][s1][s2][s3]"
                          "viewpsnr=views=2:ref_textures=1:positions=0|0.25|0.5|0.75|1 -f null -")[0]
        scores = [decibels(real + plain), float(re.search(r"viewpsnr.*?PSNR\D*([\d.]+)", log)[1])]
        if self.middle is not None:
            view = lumas(inputs, f"{self.label(graph)};[t0][d0][t1][d1]viewsynth=views=2:position=0.5")
            scores.append(decibels([*real, np.mean((view - self.middle.astype(float)) ** 2)]))
        return scores

    @functools.cached_property
    def anchor(self):
        # HTM's pictures are stored as full range, whatever their source's was.
        graph = ";".join(f"[0:{i}]extractplanes=y" + ("" if i % 2 else ",setrange=tv") + f"[{name}]" for i, name in enumerate("abcd"))
        return [(int(p["bytes"]), float(p["cpu_seconds"]), self.judge(f"-i {FOLDER}/{self.name}-qp{p['texture_qp']}.mkv", graph)) for p in self.points]

    def encode(self, options, crf):
        source = " ".join(f"-{track[0]} {track}.y4m" for track in TRACKS)
        line = f"encode {source} --disparity {self.far}:{self.near} --inter-view --tune psnr --threads 1 --crf {crf} {options} -q -y -o o.mkv"
        seconds = run(FFMVD, line)[1]
        return coded_bytes("o.mkv"), seconds, self.judge("", "mvdmovie=o.mkv[a][b][c][d]")


def coded_bytes(name):
    """Those of the packets and the parameter sets."""
    log = run(FFMPEG, f"-i {name} -map 0 -c copy -f framecrc sizes.txt")[0]
    assert "rror" not in log, log
    with open("sizes.txt") as file:
        return sum(int(line.split(":")[1].split(",")[0] if line.startswith("#") else line.split(",")[4]) for line in file if not line.startswith("#") or line.startswith("#extradata"))


def beside():
    columns = []
    for name, crfs in CRFS.items():
        scene, column = Scene(name), []
        for options in SETTINGS.values():
            curves = scene.anchor, [scene.encode(options, crf) for crf in crfs]
            column += [percent(bd_rate(*([(size, scores[judge]) for size, _, scores in curve] for curve in curves)))
                       if judge < len(scene.anchor[0][2]) else "" for judge in range(len(JUDGES))]
            column.append(f"{np.divide(*(sum(point[1] for point in curve) for curve in curves)):.0f}")
        columns.append(column)
    yield "`--inter-view`", "Against HTM", *CRFS
    names = [(setting if not i else "", row) for setting in SETTINGS for i, row in enumerate([*(f"bytes, by {judge}" for judge in JUDGES), "times as fast"])]
    for labels, cells in zip(names, zip(*columns)):
        yield *labels, *cells
