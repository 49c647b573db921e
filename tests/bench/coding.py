"""The tables that ffmvd bench gives, and that of memory."""

import os

import numpy as np

import plot
from tools import DANCER, DATA, FFMPEG, FFMVD, SCENES, TOP, bd_rate, bench, half_size, lumas, percent, psnr, run

CRFS = (17, 23, 29, 35)
RIGS = {group: SCENES[group] for group in ("stills", "video")}
EFFORTS = [f"--effort {effort}" for effort in ("fast", "default", "best")]
# Every stock setting that --inter-view takes, for the textures and for the depths.
GROUPS = "bframes=7:b-adapt=0:qg-size=64:wpp=0"
TUNED = (f"--method plain --texture-params {GROUPS}:rdoq-level=2:rect=1:limit-modes=1:rskip=0 "
         f"--depth-params {GROUPS}:weightp=0:rd=5:rdoq-level=2:max-merge=5:early-skip=0")


def curve(scene, index, whole=True):
    points = scene["curves"][index]["points"]
    return [(p["depth_bytes"] + p["texture_bytes"], p["total_psnr"]) if whole else (p["depth_bytes"], p["depth_psnr"]) for p in points]


def rate(scene, index, anchor=0, whole=True):
    return bd_rate(curve(scene, anchor, whole), curve(scene, index, whole))


def by_group(scenes, name, cells):
    """A row for each group of scenes. The first has the name."""
    for i, group in enumerate(dict.fromkeys(scene["group"] for scene in scenes)):
        yield "" if i else name, group, *cells([scene for scene in scenes if scene["group"] == group])


def rates(scenes, index, anchor=0, whole=True, pool=np.mean):
    return percent(pool([rate(scene, index, anchor, whole) for scene in scenes]))


def cpu(scenes, index):
    def seconds(i):
        return sum(p["cpu_seconds"] for scene in scenes for p in scene["curves"][i]["points"])

    return f"{seconds(index) / seconds(0):.1f}"


def whole_rows(scenes, names):
    """The first of the names is that of tuned simulcast."""
    yield "HEVC", "Scenes", "Against simulcast", "Worst scene", "Against tuned simulcast", "CPU"
    for i, name in enumerate(names, 1):
        yield from by_group(scenes, name, lambda group: (rates(group, i), rates(group, i, pool=np.max), rates(group, i, 1) if i > 1 else "", cpu(group, i)))


def whole():
    scenes = bench("whole", RIGS, "--measure whole --codec hevc", [TUNED, "--effort default", "--inter-view"])
    shown = {s["name"]: [curve(s, i) for i in range(4)] for s in scenes if s["name"] in ("Aloe", "balloons", "undodancer")}
    (TOP / "doc/curves.svg").write_text(plot.draw(["x265 simulcast", "tuned simulcast", "ffmvd", "ffmvd --inter-view"], shown))
    return whole_rows(scenes, ["tuned simulcast", "ffmvd's defaults", "`--inter-view`"])


def three():
    groups = {clip: {clip: half_size(clip, (1, 3, 5))} for clip in ("kendo", "balloons")}
    scenes = bench("three", groups, "--measure whole --codec hevc", [TUNED, "--inter-view"])
    return (row[:3] + row[4:] for row in whole_rows(scenes, ["tuned simulcast", "`--inter-view`"]))


def pair():
    """Two eyes with no depth, as the layers of one stream."""
    def point(graph, words, crf):
        line = f"-i eyes.y4m -filter_complex {graph} -c:v libx265 -tune psnr -crf {crf} -threads 1 {words} -f hevc o.hevc"
        return run(FFMPEG, line)[1], os.path.getsize("o.hevc")

    def simulcast(params, crf):
        points, decoded = [], []
        for eye in range(2):
            points.append(point(f"crop=iw/2:ih:{eye}*iw/2:0", f"-x265-params {params}:info=0", crf))
            decoded.append(lumas("-i o.hevc"))
        return *np.sum(points, axis=0), psnr(np.concatenate(decoded, axis=2), eyes)

    def layered(crf):
        seconds, size = point("null", "-multiview sbs -x265-params pools=1", crf)
        return seconds, size, psnr(lumas("-i o.hevc", "[0:v:vidx:0]setpts=N/25/TB[l];[0:v:vidx:1]setpts=N/25/TB[r];[l][r]hstack"), eyes)

    yield "KITTI, `-multiview sbs`", "Against simulcast", "Against tuned simulcast", "CPU"
    for name, divisor in ("half size", 2), ("full size", 1):
        inputs = " ".join(f"-i {path}" for path in sorted((DATA / "stereo").glob("*.m*")))
        size = f"scale=trunc(iw/{2 * divisor})*2:trunc(ih/{2 * divisor})*2:flags=area"
        run(FFMPEG, f"{inputs} -filter_complex [0]{size}[l];[1]{size}[r];[l][r]hstack,format=yuv420p eyes.y4m")
        eyes = lumas("-i eyes.y4m")
        ours = [layered(crf) for crf in CRFS]
        anchors = [[simulcast(params, crf) for crf in CRFS] for params in ("pools=1", f"pools=1:{GROUPS}")]
        yield (name, *(percent(bd_rate([p[1:] for p in anchor], [p[1:] for p in ours])) for anchor in anchors),
               f"{sum(p[0] for p in ours) / sum(p[0] for p in anchors[0]):.1f}")


def efforts():
    scenes = bench("efforts", SCENES, "--measure whole --codec h264", EFFORTS)

    def losses(group, i):
        return ", ".join(f"{scene['name']} {percent(loss, 1)}" for scene in group if (loss := rate(scene, i, i - 1)) >= 0.05)

    yield "H.264", "Scenes", "Against simulcast", "CPU", "Losing to the effort before"
    for i, name in enumerate(EFFORTS, 1):
        yield from by_group(scenes, f"`{name}`", lambda group: (rates(group, i), cpu(group, i), losses(group, i)))


def depth_rows(title, scenes, tries):
    yield title, "Scenes", "Depth", "Worst scene", "Total", "CPU"
    for i, words in enumerate(tries, 1):
        yield from by_group(scenes, f"`{words}`", lambda group: (rates(group, i, whole=False), rates(group, i, whole=False, pool=np.max), rates(group, i), cpu(group, i)))


def h264():
    tries = [*EFFORTS, "--method vsd", "--method vso", "--method plain --restore auto"]
    return depth_rows("H.264", bench("h264", SCENES, "--codec h264", tries), tries)


def hevc():
    tries = [*EFFORTS, "--method vsd"]
    return depth_rows("HEVC", bench("hevc", SCENES, "--codec hevc", tries), tries)


def memory():
    source = f"-t {DANCER}/tex1.mp4 -d {DANCER}/depth1.mkv --disparity 0.86:80.5"
    stock = run(FFMPEG, f"-i {DANCER}/tex1.mp4 -i {DANCER}/depth1.mkv -map 0:v -map 1:v -c:v libx264 o.mkv")[3]
    yield "H.264", "Peak MB", "Against stock"
    yield "stock: both tracks in one `ffmpeg`", f"{stock:.0f}", ""
    for words in EFFORTS:
        peak = run(FFMVD, f"encode {source} {words} -y -o o.mkv")[3]
        yield f"`{words}`", f"{peak:.0f}", f"{peak / stock:.2f}"
