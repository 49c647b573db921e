"""fill=best against fill=fast, from one camera to a real neighbour."""

import pathlib

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from tools import DATA, FFMPEG, luma, lumas, middlebury, psnr, run, write_still

FILLS = ("fast", "best")
CLIPS = {"balloons": (1, 3), "kendo": (1, 3), "gtfly": (9, 5), "undodancer": (1, 5)}
EDGE = 64
RAW = "-i t.y4m -i d.y4m"


def scores(view, real, inner):
    """Mean luma PSNR without the edge that no source sees, and with it."""
    return [np.mean([psnr(a[:, part], b[:, part]) for a, b in zip(view, real)]) for part in (inner, slice(None))]


def cells(fast, best):
    return f"{fast[0]:.2f} dB", f"{best[0] - fast[0]:+.2f}", f"{best[1] - fast[1]:+.2f}"


def stills():
    for view, position, inner in [(1, 0.5, slice(-EDGE)), (5, -0.5, slice(EDGE, None))]:
        results = []
        for folder in middlebury():
            write_still(folder)
            graph = f"[1]setdepth=0:127.5[d];[0][d]viewsynth={position}:fill="
            results.append([scores(lumas(f"-i t{view}.y4m -i d{view}.y4m", graph + fill), lumas("-i t3.y4m"), inner) for fill in FILLS])
        yield f"Middlebury, view {view} to 3", *cells(*np.mean(results, axis=0)), "", "", ""


def flicker(view, holes):
    """The mean change of luma, in pixels that are holes in two frames running."""
    return np.concatenate([abs(a[both].astype(int) - b[both]) for a, b, both in zip(view[1:], view, holes[1:] & holes[:-1])]).mean()


def clips():
    for name, (first, second) in CLIPS.items():
        folder = DATA / "mpeg-video" / name
        run(FFMPEG, f"-i {folder}/tex{first}.mp4 t.y4m")
        run(FFMPEG, f"-i {folder}/depth{first}.mkv d.y4m")
        graph = f"[1]setdepth=cameras={folder}/cam_{name}.cfg:views={first}|{second}[d];[0][d]viewsynth=1:"
        real, holes = lumas(f"-i {folder}/tex{second}.mp4"), lumas(RAW, graph + "holes=1") > 128
        views = [lumas(RAW, f"{graph}fill={fill}") for fill in FILLS]
        fast, best = (run(FFMPEG, f"{RAW} -filter_complex_threads 1 -filter_complex {graph}fill={fill} -f null -")[1] for fill in FILLS)
        yield (name, *cells(*(scores(view, real, slice(-EDGE)) for view in views)),
               *(f"{flicker(view, holes):.1f}" for view in views), f"{best / fast:.1f}")


def gains():
    yield "Scene", "`fast`", "Gain of `best`", "With the edge", "Flicker, `fast`", "Flicker, `best`", "CPU"
    yield from stills()
    yield from clips()


def degrade(depth):
    """As a network's: outlines that stray by 0.7 pixels, and are blurred."""
    random = np.random.default_rng(1)
    strays = [gaussian_filter(random.normal(size=depth.shape), 8) for _ in range(2)]
    places = np.indices(depth.shape) + [0.7 * stray / stray.std() for stray in strays]
    return gaussian_filter(map_coordinates(depth, places, order=1, mode="nearest"), 1).round().astype("u1")


def network():
    results = []
    for folder in middlebury():
        write_still(folder)
        for view, position, inner in [(1, 0.5, slice(-EDGE)), (5, -0.5, slice(EDGE, None))]:
            depth = degrade(luma(f"d{view}.y4m"))
            pathlib.Path("n.pgm").write_bytes(b"P5 %d %d 255\n" % depth.shape[::-1] + depth.tobytes())
            graph = f"[1]setdepth=0:127.5[d];[0][d]viewsynth={position}:"
            results.append([scores(lumas(f"-i t{view}.y4m -i n.pgm", graph + option), lumas("-i t3.y4m"), inner)[0]
                            for option in ("sharpen=0", "fill=fast", "fill=best")])
    raw, fast, best = np.mean(results, axis=0)
    yield "Depth degraded as a network's is", "`sharpen=0`", "Gain of the default", "Gain of `fill=best`"
    yield "Middlebury, views 1 and 5 to 3", f"{raw:.2f} dB", f"{fast - raw:+.2f}", f"{best - raw:+.2f}"
