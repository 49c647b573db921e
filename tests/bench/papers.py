"""Each paper's method under its own conditions, as nearly as x264 and x265 allow."""

import re

import numpy as np

from coding import cpu, rate
from tools import CLIPS, DATA, FFMVD, bd_rate, bench, encode, ffmvd, four_lumas, keep_source, percent, plain_render, psnr, quality, run
from tools import SCENES as ALL_SCENES

# With these, a CRF is the QP of every frame.
CONSTANT = "qcomp=1:aq-mode=0:mbtree=0:ipratio=1:pbratio=1:scenecut=0:b-adapt=0:trellis=2"
CONSTANT_HEVC = "qcomp=1:aq-mode=0:cutree=0:ipratio=1:pbratio=1:scenecut=0:b-adapt=0:rd=5:rdoq-level=2"
# The clips whose depth was estimated, as in most of the papers' tests, and one whose depth is exact.
SCENES = {"video": {name: CLIPS[name] for name in ("balloons", "kendo", "undodancer")}}


def estimated(clip):
    """Writes the depth that stereodepth finds in a clip, and returns the SOURCE."""
    folder = DATA / "mpeg-video" / clip
    encode(f"-t {folder}/tex1.mp4 -t {folder}/tex3.mp4 --frames 12", "--crf 0 --preset ultrafast", f"{clip}.mkv")
    for view in range(2):
        run(FFMVD, f"decode {clip}.mkv --view {view} -t {clip}-t{view}.y4m -d {clip}-d{view}.y4m")
    return " ".join(f"-t {clip}-t{v}.y4m -d {clip}-d{v}.y4m" for v in range(2)) + " --disparity={}:{}".format(*disparities(f"{clip}.mkv"))


def disparities(name):
    info = ffmvd(f"info {name}")["tracks"][1]["depth_info"]
    return [info["focal"] * info["baseline"] * info.get(key, 0) for key in ("inv_far", "inv_near")]


def zhang():
    stock = f"--depth-params {CONSTANT}:keyint=12:bframes=11:ref=2"
    flat = "--method ctad --set ctad.strength=1 --set ctad.grading=0"
    columns = {"His equations alone": f"{flat} --set ctad.mad_floor=0 --set ctad.max_ratio=1000",
               "Two flat regions": flat, "Graded: `--method ctad`": "--method ctad"}
    groups = {"`stereodepth`'s": {f"{clip}-stereo": estimated(clip) for clip in ("balloons", "kendo")},
              "the original, one frame": {name: source for name, source in ALL_SCENES["stills"].items() if name.endswith("-still")},
              "decoded from 3D-HEVC": SCENES["video"]}
    scenes = bench("zhang", dict(enumerate(groups.values())), f"--measure UC_D --points 20,24,28,32 --anchor '--method plain {stock}'",
                   [f"{words} {stock}" for words in columns.values()], frames=12)
    rates = [[rate(scene, i + 1, whole=False) for i in range(len(columns))] for scene in scenes]
    yield "Depth", "Scene", *columns
    for scene, row in zip(scenes, rates):
        yield list(groups)[int(scene["group"])], scene["name"].split("-")[0], *map(percent, row)
    yield "all", "mean", *map(percent, np.mean(rates, axis=0))
    yield "all", "CPU", *(cpu(scenes, i + 1) for i in range(len(columns)))


def plain_middle(name):
    """The middle view of a coded file, by the other renderer."""
    tracks = four_lumas("", f"mvdmovie={name}[a][b][c][d]")
    return plain_render(tracks[::2], tracks[1::2], *disparities(name))


def yao():
    stock = f"{CONSTANT}:keyint=24:bframes=7"
    common = f"--tune psnr --texture-params {stock} --depth-params {stock} --depth-scale 2"
    alone, coding = "--method plain --restore off --set depthdown.mode=", "--method vso --set vso.cost=vsd --restore off --set depthdown.mode="
    rows = {"the anchor": alone + "linear", "his reduction: `mode=vsd`": alone + "vsd", "his eq. 15 alone: `verify=0`": alone + "vsd --set depthdown.verify=0",
            "his coding through the up-sampler": coding + "linear", "his reduction and his coding": coding + "vsd"}
    anchor, reduction, *others = rows
    curves: dict = {}
    for scene, source in SCENES["video"].items():
        source += " --frames 9"
        keep_source(source)
        reference = plain_middle("source.mkv")
        for name, words in rows.items():
            for qp in (26, 31, 36, 41):
                result = encode(source, f"{common} {words} --crf {qp} --depth-crf {qp}", "o.mkv")
                size = result["texture_bytes"] + result["depth_bytes"]
                curves.setdefault((scene, name, "ours"), []).append((size, quality("o.mkv", "o.mkv", "0.25|0.5|0.75")))
                if name not in others:
                    curves.setdefault((scene, name, "plain"), []).append((size, psnr(plain_middle("o.mkv"), reference)))
    yield "Total rate", "Renderer", *SCENES["video"]
    for name, judge in [(reduction, "ours"), (reduction, "plain"), *((name, "ours") for name in others)]:
        yield name, judge, *(percent(bd_rate(curves[scene, anchor, judge], curves[scene, name, judge]), 1) for scene in SCENES["video"])


def ma():
    common = f"--method vso --depth-params {CONSTANT_HEVC}:keyint=24:bframes=7"
    qps, scenes = (34, 39, 42, 45), {name: CLIPS[name] for name in ("balloons", "kendo")}
    rows = {"our defaults: quarter pixels, and texture within 1": "",
            "whole pixels": "--set vso.precision=1",
            "whole pixels, and texture within 4": "--set vso.precision=1 --set vso.tolerance=4",
            "the renderer's own 1/16 pixel, and equal texture": "--set vso.precision=16 --set vso.tolerance=0"}
    results = bench("ma", {"video": scenes}, f"--codec hevc --measure UC_D --points {','.join(map(str, qps))} --anchor '{common} --set vso.zsvd=0'",
                    [f"{common} {words}" for words in rows.values()], frames=9)
    yield "Bounds", "Rows skipped", "Hit rate", "False alarms", "CPU", "Depth bits"
    for i, (name, words) in enumerate(rows.items(), 1):
        logs = "".join(run(FFMVD, f"encode {source} --frames 9 --threads 1 --codec hevc --crf 51 {common} {words} --set vso.audit=1 --depth-crf {qps[1]} -v -y -o o.mkv")[0]
                       for source in scenes.values())
        audit = [np.mean([float(value) for value in re.findall(key + r"\D*([\d.]+)", logs)]) for key in ("skip_rate", "hit_rate", "false_alarm")]
        yield name, *(f"{share:.0f}%" for share in audit), cpu(results, i), percent(np.mean([rate(s, i, whole=False) for s in results]), 1)
