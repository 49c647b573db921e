"""How bits are split, cut and farmed, on the video scenes."""

import os
import re
import shutil

import numpy as np
from scipy.interpolate import PchipInterpolator, RectBivariateSpline

from tools import CLIPS, FFMPEG, FFMVD, FRAMES, bd_rate, encode, ffmvd, half_size, keep_source, percent, quality, run


def search(source):
    """Bytes and quality for every pair of CRFs, interpolated from a grid of encodes."""
    texture_crfs, depth_crfs = [17, 23, 29, 35], [14, 22, 30, 38, 46]
    sizes = [encode(source, f"--crf {t} --depth-crf {d}", f"{d}.mkv") for t, d in zip([17, 23, 29, 35, 29], depth_crfs)]
    grid = [[quality(f"{t}.mkv", f"{d}.mkv") for d in depth_crfs] for t in depth_crfs[:4]]
    t, d = np.arange(17, 35, 0.05), np.arange(14, 46, 0.05)
    return (t, d, np.exp(PchipInterpolator(texture_crfs, np.log([s["texture_bytes"] for s in sizes[:4]]))(t))[:, None],
            np.exp(PchipInterpolator(depth_crfs, np.log([s["depth_bytes"] for s in sizes]))(d))[None, :], RectBivariateSpline(texture_crfs, depth_crfs, grid)(t, d))


def balance(source):
    """The model's pairs of CRFs, and what the search's grid makes of them and of other ways to split."""
    keep_source(source)
    t, d, texture, depth, psnr = search(source)
    crfs = (20, 24, 28, 32)
    chosen = [encode(source, f"--crf {crf} --effort fast --preset ultrafast", "o.mkv")["depth_crf"] for crf in crfs]

    def curve(depth_crfs):
        places = [(abs(t - a).argmin(), abs(d - b).argmin()) for a, b in zip(crfs, depth_crfs)]
        return [(texture[i, 0] + depth[0, j], psnr[i, j]) for i, j in places]

    best = [(size, psnr[texture + depth <= size].max()) for size, _ in curve(chosen)]
    fifths = [(1.2 * texture[i, 0], psnr[i, abs(depth[0] - texture[i] / 5).argmin()]) for i in range(20, len(t), 80) if texture[i] / 5 <= depth.max()]

    def loss(bias=0.0, slope=1.0):
        """With the model's bias moved by so much, and its k multiplied by slope."""
        return bd_rate(best, curve([crf - 3 + bias + slope * (own - crf + 3) for crf, own in zip(crfs, chosen)]))

    return loss, bd_rate(fifths, curve(chosen))


def split():
    losses, fifths = zip(*(balance(f"{source} --frames {FRAMES}") for source in CLIPS.values()))
    fits = np.array([[loss(bias, slope) for loss in losses] for bias in np.arange(-6, 6.5, 0.5) for slope in np.arange(0, 2.1, 0.1)])
    yield "Whole file", *CLIPS
    yield "against a full search", *(percent(loss(), 1) for loss in losses)
    yield "the same, with `k` and the bias fitted to the other three clips", *(
        percent(fits[np.nanargmin(np.delete(fits, i, 1).sum(1)), i], 1) for i in range(len(losses)))
    yield "against a fixed 5:1 split", *(percent(value, 1) for value in fifths)


def bitrate():
    yield "`--bitrate`", "Size against the request", "CPU against `--crf`"
    for name in ("balloons", "kendo"):
        line = f"encode {CLIPS[name]} --threads 1 -y -o o.mkv"
        plain = run(FFMVD, f"{line} --crf 26")[1]
        rate = round(ffmvd("extract o.mkv --bitrate 1G -y -o p.mkv")["bit_rate"], -4)
        cpu = run(FFMVD, f"{line} --bitrate {rate}")[1]
        yield name, percent(100 * (ffmvd("extract o.mkv --bitrate 1G -y -o p.mkv")["bit_rate"] / rate - 1), 1), f"{cpu / plain:.2f}"


def av1():
    def point(inputs, encoders):
        run(FFMPEG, f"{inputs} -filter_complex mvdprepare=views=2:far=2:near=25:keyframes=regular -frames:v {FRAMES} {encoders} o.mkv")
        text = run(FFMPEG, "-filter_complex mvdmovie=o.mkv[a][b][c][d];mvdmovie=source.mkv[e][f][g][h];[a][b][c][d][e][f][g][h]"
                           "viewpsnr=views=2:ref_textures=1:positions=0|0.25|0.5|0.75|1 -f null -")[0]
        return os.path.getsize("o.mkv"), float(re.search(r"viewpsnr.*?PSNR\D*([\d.]+)", text)[1])

    yield "AV1 textures", "Whole file"
    for clip in ("balloons", "kendo"):
        keep_source(f"{half_size(clip)} --frames {FRAMES}")
        inputs = "".join(f" -i {clip}-t{n}.y4m -color_range pc -i {clip}-d{n}.y4m" for n in (1, 3))
        crfs = (17, 23, 29, 35)
        # SVT-AV1's CRFs have a scale of their own.
        ours = [point(inputs, f"-c:v libx264 -crf {crf}" + "".join(f" -c:v:{i} libsvtav1 -crf:v:{i} {2 * crf - 10}" for i in (0, 2))) for crf in crfs]
        yield clip, percent(bd_rate([point(inputs, f"-c:v libx264 -crf {crf} -tune psnr") for crf in crfs], ours))


def keyframes():
    clips = ("balloons", "kendo")
    for clip in clips:
        half_size(clip, (1,))
    for kind in "td":
        run(FFMPEG, "".join(f"-i {clip}-{kind}1.y4m " for clip in clips) + f"-filter_complex concat -r 25 {kind}.y4m")
    yield "Encoder", "Size with `keyframes=shared`, against `own`"
    for encoder in ("libx264", "libx265"):
        for kind in ("shared", "own"):
            run(FFMPEG, f"-i t.y4m -i d.y4m -filter_complex mvdprepare=far=2:near=25:keyframes={kind} -c:v {encoder} -crf 26 {kind}.mkv")
        yield encoder, percent(100 * (os.path.getsize("shared.mkv") / os.path.getsize("own.mkv") - 1), 1)


def layers_of(source):
    keep_source(source)
    whole = encode(source, "--scalable", "whole.mkv")
    size, enhancement = os.path.getsize("whole.mkv"), whole["enhancement_bytes"]
    rungs = []
    for step in np.linspace(0, 11, 5):
        encode(source, f"--crf {23 + step} --depth-crf {min(whole['depth_crf'] + step, 51)}", "rung.mkv")
        rungs.append((os.path.getsize("rung.mkv"), quality("rung.mkv", "rung.mkv")))

    def cut(kept, options="", name="whole.mkv"):
        result = ffmvd(f"extract {name} --bitrate {whole['bit_rate'] * (size - enhancement + kept) / size:.0f} {options} -y -o cut.mkv")
        return result["bytes"], result["depth"]

    def point(kept, options=""):
        """Splits are compared at one budget, however much of it they use."""
        cut(kept, options)
        return size - enhancement + kept, quality("cut.mkv", "cut.mkv", "0.25|0.5|0.75")

    def depth_point(kept, order):
        return whole["depth_bytes"] - offered + cut(kept, f"--depth-share 1 --order {order}")[1]["kept_bytes"], quality("source.mkv", "cut.mkv", "0.25|0.5|0.75")

    budgets, offered = [share * enhancement for share in (0.45, 0.65, 0.85)], cut(enhancement)[1]["offered_bytes"]
    best = [max((point(kept, f"--depth-share {min(part * offered / kept, 1)}") for part in np.linspace(0, 1, 21)), key=lambda p: p[1]) for kept in budgets]
    orders = [[depth_point(share * offered, order) for share in (0.3, 0.6, 0.85)] for order in ("mse", "views")]
    one_layer = PchipInterpolator(*zip(*sorted((q, np.log(b)) for b, q in rungs)))

    def excess(share, name):
        return 100 * (cut(share * enhancement, name=name)[0] / np.exp(one_layer(quality("cut.mkv", "cut.mkv"))) - 1)

    encode(source, "--scalable --layers 3", "three.mkv")
    ladder = sum(b for b, _ in rungs)
    return {
        "the base's share of the file": f"{100 * (1 - enhancement / size):.0f}%",
        "the whole file against one layer of equal quality": percent(100 * (size / rungs[0][0] - 1)),
        "a cut half way against one layer of equal quality": percent(excess(0.5, "whole.mkv")),
        "a cut to the same rate, from `--layers 3`": percent(excess(0.5, "three.mkv")),
        "the worst of 13 cuts from `--layers 3`": percent(max(excess(share, "three.mkv") for share in np.linspace(0.05, 0.65, 13))),
        "storage against a ladder of five encodes over the same span": f"{100 * size / ladder:.0f}%",
        "the same, with `--layers 3`": f"{100 * os.path.getsize('three.mkv') / ladder:.0f}%",
        "our split against the best of 21 fixed ones at each budget (Xiao: +0.32%)": percent(bd_rate(best, [point(kept) for kept in budgets]), 1),
        "depth bits, ordered by the views against ordered by depth MSE (Xiao: -8.95%)": percent(bd_rate(*orders), 1),
    }


def layers():
    clips = {name: layers_of(half_size(name)) for name in ("balloons", "kendo")}
    yield "H.264", *clips
    for row in clips["kendo"]:
        yield row, *(figures[row] for figures in clips.values())


def farm():
    run(FFMPEG, "-filter_complex mvdsrc=s=640x360:d=40:output=both[t][d] -map [t] -c:v libx264 -preset ultrafast -crf 8 t.mkv -map [d] -c:v ffv1 d.mkv")
    source = "-t t.mkv -d d.mkv --disparity 0:32 -y"
    yield "", "Seconds", "CPU seconds", "Size against one encode"
    yield "one encode, one thread", "", f"{run(FFMVD, f'encode {source} --threads 1 -o whole.mkv')[1]:.1f}", ""
    for workers in (1, 2):
        shutil.rmtree("o.mkv.farm", ignore_errors=True)
        _, cpu, seconds, _ = run(FFMVD, f"farm {source} -q -j {workers} -o o.mkv")
        yield f"`farm -j {workers}`", f"{seconds:.1f}", f"{cpu:.1f}", percent(100 * (os.path.getsize("o.mkv") / os.path.getsize("whole.mkv") - 1), 1)
    os.remove("o.mkv")
    megabytes = (os.path.getsize("t.mkv") + os.path.getsize("d.mkv")) / 1e6
    yield f"planning and joining alone, for {megabytes:.0f} MB of input", f"{run(FFMVD, f'farm {source} -q -o o.mkv')[2]:.2f}", "", ""
