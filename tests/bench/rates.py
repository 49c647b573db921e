"""How bits are split, cut and farmed, on the video scenes. Usage: rates.py [split|bitrate|layers|farm]..."""

import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

import numpy as np
from measure import DATA, FFMPEG, FFMVD, bd_rate, run
from scipy.interpolate import PchipInterpolator, RectBivariateSpline

FRAMES = 17
CLIPS = {line.split()[0]: line.split(None, 1)[1].replace("mpeg-video", f"{DATA}/mpeg-video")
         for line in (pathlib.Path(__file__).parent / "scenes.txt").read_text().split("[video]\n")[1].splitlines()}


def ffmvd(line):
    return json.loads(subprocess.check_output([FFMVD, *line.split(), "-q", "-y", "--json"]))


def encode(source, options, name):
    return ffmvd(f"encode {source} --threads 1 {options} -o {name}")


def keep_source(source):
    encode(source, "--crf 0 --preset ultrafast", "source.mkv")


def quality(textures, depths, positions="0|0.25|0.5|0.75|1"):
    """PSNR of the real and virtual views from one file's textures and another's depths, against the source's."""
    graph = "".join(f"[0:{2 * v}]enhance={textures}:{2 * v},split[t{v}][g{v}];[1:{2 * v + 1}]enhance={depths}:{2 * v + 1}[c{v}];[g{v}][c{v}]depthup[d{v}];" for v in range(2))
    inputs = " ".join(f"-threads 1 -i {name}" for name in (textures, depths, "source.mkv"))
    text = run(FFMPEG, f"-copyts -filter_complex_threads 1 {inputs} -filter_complex "
                       f"{graph}[t0][d0][t1][d1][2:0][2:1][2:2][2:3]viewpsnr=views=2:ref_textures=1:positions={positions} -f null -")[0]
    return float(re.search(r"viewpsnr.*?PSNR\D*([\d.]+)", text)[1])


def search(source):
    """Bytes and quality for every pair of CRFs, interpolated from a grid of encodes."""
    texture_crfs, depth_crfs = [17, 23, 29, 35], [14, 22, 30, 38, 46]
    sizes = [encode(source, f"--crf {t} --depth-crf {d}", f"{d}.mkv") for t, d in zip([17, 23, 29, 35, 29], depth_crfs)]
    grid = [[quality(f"{t}.mkv", f"{d}.mkv") for d in depth_crfs] for t in depth_crfs[:4]]
    t, d = np.arange(17, 35, 0.05), np.arange(14, 46, 0.05)
    return (t, d, np.exp(PchipInterpolator(texture_crfs, np.log([s["texture_bytes"] for s in sizes[:4]]))(t))[:, None],
            np.exp(PchipInterpolator(depth_crfs, np.log([s["depth_bytes"] for s in sizes]))(d))[None, :], RectBivariateSpline(texture_crfs, depth_crfs, grid)(t, d))


def split():
    for name, source in CLIPS.items():
        source += f" --frames {FRAMES}"
        keep_source(source)
        t, d, texture, depth, psnr = search(source)
        ours = []
        for crf in (20, 24, 28, 32):
            result = encode(source, f"--crf {crf}", "o.mkv")
            ours.append((result["texture_bytes"] + result["depth_bytes"], quality("o.mkv", "o.mkv")))
        best = [(size, psnr[texture + depth <= size].max()) for size, _ in ours]
        fifths = [(1.2 * texture[i, 0], psnr[i, abs(depth[0] - texture[i] / 5).argmin()]) for i in range(20, len(t), 80) if texture[i] / 5 <= depth.max()]
        print(f"{name}: {bd_rate(best, ours):+.1f}% against the search, {bd_rate(fifths, ours):+.1f}% against 5:1", flush=True)


def bitrate():
    for name, source in CLIPS.items():
        _, plain, _, _ = run(FFMVD, f"encode {source} --threads 1 --crf 26 -y -o o.mkv")
        rate = round(ffmvd("extract o.mkv --bitrate 1G -o p.mkv")["bit_rate"], -4)
        _, cpu, _, _ = run(FFMVD, f"encode {source} --threads 1 --bitrate {rate} -y -o o.mkv")
        miss = ffmvd("extract o.mkv --bitrate 1G -o p.mkv")["bit_rate"] / rate - 1
        print(f"{name}: {100 * miss:+.1f}% from {rate} bit/s, in {100 * (cpu / plain - 1):+.0f}% of the time", flush=True)


def layers():
    for name in ("balloons", "kendo"):
        source = CLIPS[name]
        keep_source(source)
        whole = encode(source, "--scalable", "whole.mkv")
        size, enhancement = os.path.getsize("whole.mkv"), whole["enhancement_bytes"]
        rungs = []
        for step in np.linspace(0, 11, 5):
            encode(source, f"--crf {23 + step} --depth-crf {min(whole['depth_crf'] + step, 51)}", "rung.mkv")
            rungs.append((os.path.getsize("rung.mkv"), quality("rung.mkv", "rung.mkv")))

        def cut(kept, options=""):
            result = ffmvd(f"extract whole.mkv --bitrate {whole['bit_rate'] * (size - enhancement + kept) / size:.0f} {options} -o cut.mkv")
            return result["bytes"], result["depth"]

        def point(kept, options=""):
            """Splits are compared at one budget, however much of it they use."""
            cut(kept, options)
            return size - enhancement + kept, quality("cut.mkv", "cut.mkv", "0.25|0.5|0.75")

        def depth_point(kept, order):
            return whole["depth_bytes"] - offered + cut(kept, f"--depth-share 1 --order {order}")[1]["kept_bytes"], quality("source.mkv", "cut.mkv", "0.25|0.5|0.75")

        budgets, offered = [share * enhancement for share in (0.45, 0.65, 0.85)], cut(enhancement)[1]["offered_bytes"]
        ours = [point(kept) for kept in budgets]
        best = [max([own] + [point(kept, f"--depth-share {min(part * offered / kept, 1)}") for part in (0, 0.4, 0.7, 1)], key=lambda p: p[1]) for own, kept in zip(ours, budgets)]
        orders = [[depth_point(share * offered, order) for share in (0.3, 0.6, 0.85)] for order in ("mse", "views")]
        middle = cut(enhancement / 2)[0] / np.exp(PchipInterpolator(*zip(*sorted((q, np.log(b)) for b, q in rungs)))(quality("cut.mkv", "cut.mkv")))
        print(f"{name}: base {100 * (1 - enhancement / size):.0f}%, overhead {100 * (size / rungs[0][0] - 1):.0f}%, half way {100 * (middle - 1):.0f}%, "
              f"{100 * size / sum(b for b, _ in rungs):.0f}% of the ladder, {bd_rate(best, ours):+.2f}% against the search, order {bd_rate(*orders):+.1f}%", flush=True)


def farm():
    run(FFMPEG, "-filter_complex mvdsrc=s=640x360:d=40:output=both[t][d] -map [t] -c:v libx264 -preset ultrafast -crf 8 t.mkv -map [d] -c:v ffv1 d.mkv")
    source = "-t t.mkv -d d.mkv --disparity 0:32 -y"
    _, whole, _, _ = run(FFMVD, f"encode {source} --threads 1 -o whole.mkv")
    print(f"one encode: {whole:.1f} s of CPU")
    for workers in (1, 2):
        shutil.rmtree("o.mkv.farm", ignore_errors=True)
        _, cpu, seconds, _ = run(FFMVD, f"farm {source} -q -j {workers} -o o.mkv")
        print(f"{workers} workers: {seconds:.1f} s, {cpu:.1f} s of CPU, size {100 * (os.path.getsize('o.mkv') / os.path.getsize('whole.mkv') - 1):+.2f}%")
    os.remove("o.mkv")
    print(f"planning and joining: {run(FFMVD, f'farm {source} -q -o o.mkv')[2]:.2f} s, for {os.path.getsize('t.mkv') + os.path.getsize('d.mkv')} bytes in")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"No test data in {DATA}; set DATA")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for task in sys.argv[1:] or ("split", "bitrate", "layers", "farm"):
            {"split": split, "bitrate": bitrate, "layers": layers, "farm": farm}[task]()
