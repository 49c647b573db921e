"""What the benchmarks share: the scenes, running and timing our programs, and BD-rates."""

import json
import os
import pathlib
import re
import shlex
import subprocess
import sys
import time

import numpy as np
from scipy.interpolate import PchipInterpolator

sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / "cli"))
import common
import plain_renderer

BUILD, DATA, FFMPEG, FFMVD, TOP, psnr = common.BUILD, common.DATA, common.FFMPEG, common.FFMVD, common.TOP, common.psnr
plain_render = plain_renderer.plain_render
# The tests fill fresh memory, which costs time and makes it all resident.
del os.environ["MALLOC_PERTURB_"]
FRAMES = 17
DANCER = DATA / "mpeg-video/undodancer"
CROP = "crop=iw-mod(iw\\,2):ih-mod(ih\\,2):0:0"


def read_scenes():
    """Each group's scenes, as SOURCEs by name."""
    groups: dict = {}
    for group, text in re.findall(r"^\[(\w+)]\n([^[]*)", (TOP / "tests/bench/scenes.txt").read_text(), re.M):
        groups[group] = dict(re.sub(r" (?=\S+/)", f" {DATA}/", line).split(None, 1) for line in text.splitlines() if line)
    return groups


SCENES = read_scenes()
CLIPS = SCENES["video"]


def run(program, line):
    """Returns standard error, CPU seconds, seconds, and peak megabytes."""
    start = time.perf_counter()
    words = ["-nostdin", "-y"] if program == FFMPEG else []
    child = subprocess.Popen([program, *words, *line.split()], stderr=subprocess.PIPE, text=True)
    text = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    assert not status, text
    return text, usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024


def median(program, line):
    """The figures of run(), each the median of three runs."""
    return np.median([run(program, line)[1:] for _ in range(3)], axis=0)


def ffmvd(line):
    return json.loads(subprocess.check_output([FFMVD, *shlex.split(line), "-q", "--json"]))


def encode(source, options, name):
    return ffmvd(f"encode {source} --threads 1 {options} -y -o {name}")


def bench(name, groups, options, tries, frames=FRAMES):
    """Runs ffmvd bench, keeps its JSON for ffmvd report, and returns its scenes. Curve 0 is the anchor."""
    pathlib.Path("list").write_text("".join(f"[{group}]\n" + "".join(f"{scene} {source}\n" for scene, source in scenes.items())
                                            for group, scenes in groups.items()))
    result = ffmvd(f"bench list --threads 1 --frames {frames} {options} " + " ".join(f"--try '{words}'" for words in tries))
    (BUILD / "tables").mkdir(exist_ok=True)
    (BUILD / "tables" / f"{name}.json").write_text(json.dumps(result))
    return result["scenes"]


def bd_rate(anchor, ours):
    """Each curve is a list of (bytes, PSNR)."""
    low, high = max(min(q for _, q in c) for c in (anchor, ours)), min(max(q for _, q in c) for c in (anchor, ours))
    areas = [PchipInterpolator(*zip(*sorted((q, np.log(b)) for b, q in c))).integrate(low, high) for c in (anchor, ours)]
    return 100 * np.expm1((areas[1] - areas[0]) / (high - low)) if low < high else np.nan


def percent(value, digits=0):
    return f"{round(value, digits) + 0:+.{digits}f}%" if np.isfinite(value) else "n/a"


def keep_source(source):
    encode(source, "--crf 0 --preset ultrafast", "source.mkv")


def quality(textures, depths, positions="0|0.25|0.5|0.75|1"):
    """PSNR of the views from one file's textures and another's depths, against those from keep_source()."""
    graph = "".join(f"[0:{2 * v}]enhance={textures}:{2 * v},split[t{v}][g{v}];"
                    f"[1:{2 * v + 1}]enhance={depths}:{2 * v + 1}[c{v}];[g{v}][c{v}]depthup[d{v}];" for v in range(2))
    inputs = " ".join(f"-threads 1 -i {name}" for name in (textures, depths, "source.mkv"))
    text = run(FFMPEG, f"-copyts -filter_complex_threads 1 {inputs} -filter_complex "
                       f"{graph}[t0][d0][t1][d1][2:0][2:1][2:2][2:3]viewpsnr=views=2:ref_textures=1:positions={positions} -f null -")[0]
    return float(re.search(r"viewpsnr.*?PSNR\D*([\d.]+)", text)[1])


def lumas(inputs, graph="null"):
    line = f"-v error -nostdin {inputs} -filter_complex {graph},extractplanes=y -f yuv4mpegpipe -"
    header, body = subprocess.check_output([FFMPEG, *line.split()]).split(b"\n", 1)
    width, height = (int(word[1:]) for word in header.split()[1:3])
    return np.frombuffer(body, "u1").reshape(-1, 6 + width * height)[:, 6:].reshape(-1, height, width)


def four_lumas(inputs, graph):
    """Those of a graph's outputs [a] to [d]."""
    run(FFMPEG, f"{inputs} -filter_complex {graph} " + " ".join(f"-map [{name}] -fps_mode passthrough {name}.y4m" for name in "abcd"))
    return [lumas(f"-i {name}.y4m") for name in "abcd"]


def luma(name):
    return lumas(f"-i {name}")[-1].astype(float)


def middlebury():
    return sorted((DATA / "middlebury").glob("*/"))


PAIR = "-t t1.y4m -d d1.y4m -t t5.y4m -d d5.y4m --disparity 0:127.5"


def write_still(folder, turn="null"):
    """Writes a Middlebury scene as the files of PAIR, and its middle camera as t3.y4m."""
    for n in (1, 3, 5):
        run(FFMPEG, f"-i {folder}/view{n}.png -vf {CROP},{turn} -pix_fmt yuv420p t{n}.y4m")
    for n in (1, 5):
        run(FFMPEG, f"-i {folder}/disp{n}.png -vf {CROP},setdepth=0:1:unknown=0,{turn} d{n}.y4m")


def half_size(clip, cameras=(1, 3)):
    """Writes balloons or kendo at half size, and returns the SOURCE. Their cameras give 4:50 at full size."""
    folder = DATA / "mpeg-video" / clip
    for n in cameras:
        run(FFMPEG, f"-i {folder}/tex{n}.mp4 -vf scale=iw/2:ih/2:flags=area {clip}-t{n}.y4m")
        run(FFMPEG, f"-i {folder}/depth{n}.mkv -vf extractplanes=y,scale=iw/2:ih/2:flags=neighbor {clip}-d{n}.y4m")
    return " ".join(f"-t {clip}-t{n}.y4m -d {clip}-d{n}.y4m" for n in cameras) + " --depth-levels full --disparity 2:25"
