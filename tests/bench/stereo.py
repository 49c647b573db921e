"""stereodepth beside OpenCV's semi-global matcher, and what its depth adds to a file."""

import pathlib
import time

import cv2
import numpy as np

from tools import DATA, FFMPEG, encode, lumas, median, middlebury, psnr, run, write_still

# The matcher's constants were fitted to these. Faults that showed in Plastic and kendo were mended too.
TUNED = {"Aloe", "Art", "Books", "Bowling2", "Lampshade1", "Reindeer", "Rocks1", "balloons", "undodancer", "KITTI"}
CLIPS = {"balloons": (1, 5, 3), "kendo": (1, 5, 3), "undodancer": (1, 9, 5), "gtfly": (9, 1, 5)}
EDGE, COUNT, FRAMES = 64, 128, 12
OURS = "[0][1]stereodepth,viewsynth=views=2"
KITTI = [DATA / f"stereo/kitti-{eye}.mkv" for eye in ("left", "right")]
cv2.setNumThreads(1)


def sgbm(left, right):
    """Both eyes' disparities, cross-checked and filled from the background, and the matching's CPU seconds."""
    area = 9 * left[0, 0].size
    matcher = cv2.StereoSGBM_create(0, COUNT, 3, 8 * area, 32 * area, uniquenessRatio=5, speckleWindowSize=100, speckleRange=2,
                                    mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY)
    # Unpadded, it leaves the first COUNT columns out.
    pairs = [[cv2.copyMakeBorder(eye, 0, 0, COUNT, 0, cv2.BORDER_REPLICATE) for eye in pair]
             for pair in ((left, right), (right[:, ::-1], left[:, ::-1]))]
    start = time.process_time()
    maps = [matcher.compute(*pair)[:, COUNT:] / 16 for pair in pairs]
    seconds = time.process_time() - start
    rows, columns = np.indices(maps[0].shape)
    last, filled = columns.max(), []
    for own, other in maps, maps[::-1]:
        places = (columns - own).round().astype(int)
        known = (own >= 0) & (places >= 0) & (abs(other[rows, last - places.clip(0, last)] - own) <= 1)
        values = np.where(known, own, COUNT)
        before = np.maximum.accumulate(np.where(known, columns, 0), axis=1)
        after = np.minimum.accumulate(np.where(known, columns, last)[:, ::-1], axis=1)[:, ::-1]
        filled.append(np.minimum(values[rows, before], values[rows, after]) % COUNT)
    return filled[0], filled[1][:, ::-1], seconds


def our_seconds(inputs, frames, before="null"):
    """One thread's CPU for a pair, less that of reading it."""
    line = f"-filter_complex_threads 1 {inputs} -filter_complex [0]{before}[l];[1]{before}[r];[l][r]{{}} -f null -"
    return (median(FFMPEG, line.format("stereodepth"))[0] - median(FFMPEG, line.format("concat"))[0]) / frames


def stills():
    results = {}
    for folder in middlebury():
        write_still(folder)
        real = lumas("-i t3.y4m")[0]
        eyes = [cv2.imread(str(folder / f"view{n}.png"))[: real.shape[0], : real.shape[1]] for n in (1, 5)]
        *maps, seconds = sorted((sgbm(*eyes) for _ in range(3)), key=lambda result: result[2])[1]
        for n, disparities in zip((1, 5), maps):
            cv2.imwrite(f"s{n}.png", (2 * disparities).round().astype("u1"))
        given = "[1]setdepth=0:127.5:0[a];[3]setdepth=0:127.5:1[b];[0][a][2][b]viewsynth=views=2"
        views = [lumas("-i t1.y4m -i d1.y4m -i t5.y4m -i d5.y4m", given), lumas("-i t1.y4m -i s1.png -i t5.y4m -i s5.png", given),
                 lumas("-i t1.y4m -i t5.y4m", OURS)]
        results[folder.name] = [psnr(view[0, :, part], real[:, part]) for part in (slice(None), slice(EDGE, -EDGE)) for view in views]
        results[folder.name] += [seconds, our_seconds("-i t1.y4m -i t5.y4m", 1)]
    yield "Middlebury", "Part", "True depth", "SGBM", "`stereodepth`", "CPU against SGBM"
    for name, scenes in ("all ten", results), ("the three not tuned on", results.keys() - TUNED):
        means = np.mean([results[scene] for scene in scenes], axis=0)
        for part, (true, *others) in ("whole", means[:3]), (f"without {EDGE} columns at each side", means[3:6]):
            yield name, part, f"{true:.2f} dB", *(f"{other - true:+.2f}" for other in others), f"{means[7] / means[6]:.2f}"


def flicker(view, real):
    """The root mean square of how the view's error changes from frame to frame."""
    return np.diff(view.astype(np.int16) - real, axis=0).std()


def clips():
    yield "Clip", "Supplied depth", "`stereodepth`", "Flicker, supplied", "Flicker, `stereodepth`"
    for name, (left, right, middle) in CLIPS.items():
        folder = DATA / "mpeg-video" / name
        for n in left, right, middle:
            run(FFMPEG, f"-i {folder}/tex{n}.mp4 -frames:v {FRAMES} t{n}.y4m")
            run(FFMPEG, f"-i {folder}/depth{n}.mkv -frames:v {FRAMES} d{n}.y4m")
        label = f"setdepth=cameras={folder}/cam_{name}.cfg:views={left}|{right}:view="
        inputs, real = f"-i t{left}.y4m -i t{right}.y4m", lumas(f"-i t{middle}.y4m")
        views = [lumas(f"{inputs} -i d{left}.y4m -i d{right}.y4m", f"[2]{label}0[a];[3]{label}1[b];[0][a][1][b]viewsynth=views=2"),
                 lumas(inputs, OURS)]
        given, ours = (np.mean([psnr(a, b) for a, b in zip(view, real)]) for view in views)
        yield name, f"{given:.2f} dB", f"{ours - given:+.2f}", *(f"{flicker(view, real):.2f}" for view in views)


def street():
    """With no middle camera, each matcher's left depth must carry the left eye to the right one."""
    for name, path in zip("lr", KITTI):
        run(FFMPEG, f"-i {path} -frames:v {FRAMES} -pix_fmt yuv420p {name}.y4m")
        run(FFMPEG, f"-i {path} -frames:v {FRAMES} {name}%d.png")
    seconds, real = 0, lumas("-i r.y4m")
    for n in range(1, FRAMES + 1):
        disparities, _, spent = sgbm(cv2.imread(f"l{n}.png"), cv2.imread(f"r{n}.png"))
        cv2.imwrite(f"s{n}.png", (2 * disparities).round().astype("u1"))
        seconds += spent / FRAMES
    theirs = lumas("-i l.y4m -i s%d.png", "[1]setdepth=0:127.5[d];[0][d]viewsynth=1:sharpen=0:pair=index")
    ours = lumas("-i l.y4m -i r.y4m", "[0][1]stereodepth=align=0[t][d][a][b];[a]nullsink;[b]nullsink;[t][d]viewsynth=1:sharpen=0")
    yield "KITTI", "The right eye, from the left", "Milliseconds of CPU a pair"
    for name, view, spent in ("SGBM", theirs, seconds), ("`stereodepth`", ours, our_seconds("-i l.y4m -i r.y4m", FRAMES)):
        yield name, f"{psnr(view[..., :-EDGE], real[..., :-EDGE]):.2f} dB", f"{1000 * spent:.0f}"


def sizes():
    yield "`stereodepth`", "Milliseconds of CPU a pair", "Peak MB of `ffmpeg`, 16 threads"
    for width, height in (1920, 1080), (3840, 2160):
        for name, position in zip("lr", (0, 1)):
            run(FFMPEG, f"-filter_complex mvdsrc=s={width}x{height}:d=0.16:position={position} {name}.y4m")
        peak = run(FFMPEG, "-filter_complex_threads 16 -i l.y4m -i r.y4m -filter_complex stereodepth -f null -")[3]
        yield f"{width}x{height}", f"{1000 * our_seconds('-i l.y4m -i r.y4m', 4):.0f}", f"{peak:.0f}"


def overhead():
    yield "`encode --codec hevc --inter-view`", "Both eyes, kB", "The depth adds"
    pairs = {name: [DATA / f"mpeg-video/{name}/tex{n}.mp4" for n in (1, 3)] for name in ("balloons", "kendo")}
    for name, (left, right) in {**pairs, "KITTI": KITTI}.items():
        result = encode(f"-t {left} -t {right}", "--codec hevc --inter-view --frames 17", "o.mkv")
        eyes = pathlib.Path("o.mkv").stat().st_size - result["depth_bytes"]
        yield name, f"{eyes / 1000:.0f}", f"{100 * result['depth_bytes'] / eyes:.1f}%"
