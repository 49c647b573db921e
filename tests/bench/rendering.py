"""The speed of rendering, and our savings as other renderers and real cameras see them."""

import numpy as np

from tools import DANCER, FFMPEG, FFMVD, PAIR, bd_rate, encode, luma, lumas, median, middlebury, percent, plain_render, psnr, run, write_still


def speed():
    for v in (1, 5):
        run(FFMPEG, f"-i {DANCER}/tex{v}.mp4 t{v}.yuv")
        run(FFMPEG, f"-i {DANCER}/depth{v}.mkv -vf setdepth=0:1 d{v}.yuv")
    raw = "-f rawvideo -s 1920x1088"
    one = f"-threads 1 -filter_complex_threads 1 {raw} -i t1.yuv {raw} -color_range pc -i d1.yuv -filter_complex [1]setdepth=0.86:80.5[d];"
    render = (f"render -t t1.yuv -d d1.yuv -t t5.yuv -d d5.yuv --size 1920x1088 --cameras {DANCER}/cam_undodancer.cfg "
              "--views 1,5 --position 0.5 -q -y -o o.yuv --threads ")
    run(FFMPEG, f"{one}[0][d]depthdown -c:v libx264 -tune psnr -crf 24 small.mkv")
    small = f"-filter_complex_threads 1 {raw} -i t1.yuv -threads 1 -i small.mkv"
    depth = f"{raw} -i d1.yuv -threads 1"

    def held(threads, frames):
        """viewsynth on one frame that stays in memory."""
        inputs = "".join(f" {raw} -i t{v}.yuv {raw} -color_range pc -i d{v}.yuv" for v in (1, 5))
        graph = "".join(f"[{i}]trim=end_frame=1,{f'setdepth=0.86:80.5:{i // 2},' * (i % 2)}loop={frames - 1}:1[i{i}];" for i in range(4))
        return f"-filter_complex_threads {threads}{inputs} -filter_complex {graph}[i0][i1][i2][i3]viewsynth=views=2:position=0.5 -f null -"

    # The last command of a row, if any, does all but the work in question. The first row is the unit.
    unit = 0.0
    yield "Milliseconds a frame", "CPU", "Against the first row", "Elapsed"
    for name, frames, program, *lines in [
        ("x264 `-preset veryfast`, one texture", 50, FFMPEG, f"{raw} -i t1.yuv -c:v libx264 -preset veryfast -threads 1 -f null -"),
        ("`ffmvd render`, two views, raw files in and out", 50, FFMVD, render + "1"),
        ("the same, two threads", 50, FFMVD, render + "2"),
        ("`viewsynth` on a frame in memory", 200, FFMPEG, held(1, 201), held(1, 1)),
        ("the same, two threads", 200, FFMPEG, held(2, 201), held(2, 1)),
        ("x264 `-preset medium`, one depth", 50, FFMPEG, f"{depth} -c:v libx264 -tune psnr -crf 28 -f null -", f"{depth} -f null -"),
        ("`depthdown`", 50, FFMPEG, f"{one}[0][d]depthdown -f null -", f"{one}[d]null -map 0 -f null -"),
        ("`depthup=bilinear`", 50, FFMPEG, f"{small} -filter_complex [0][1]depthup=bilinear -f null -", f"{small} -map 0 -map 1 -f null -"),
        ("`depthup=2`, a restoration", 50, FFMPEG, f"{small} -filter_complex [0][1]depthup=2 -f null -", f"{small} -map 0 -map 1 -f null -"),
    ]:
        cpu, seconds, _ = (median(program, lines[0]) - sum(median(program, line) for line in lines[1:])) * 1000 / frames
        unit = unit or cpu
        yield name, f"{cpu:.1f}", f"{cpu / unit:.2f}", f"{seconds:.1f}"


def coded():
    """Rendering from a coded file, against only decoding it."""
    views = "".join(f"-t {DANCER}/tex{v}.mp4 -d {DANCER}/depth{v}.mkv " for v in (1, 5))
    run(FFMVD, f"encode {views}--cameras {DANCER}/cam_undodancer.cfg --views 1,5 --effort fast --preset veryfast -q -y -o coded.mkv")
    unit = 0.0
    yield "Milliseconds a frame", "CPU", "Against the first row"
    for name, program, line in [
        ("decoding two views' four tracks", FFMPEG, "-threads 1 -i coded.mkv -map 0 -f null -"),
        ("`mvdmovie`, which also restores the depths", FFMPEG, "-filter_complex_threads 1 -filter_complex mvdmovie=coded.mkv -f null -"),
        ("`ffmvd render`", FFMVD, "render coded.mkv --position 0.5 -q -y -o o.yuv --threads 1"),
    ]:
        cpu = median(program, line)[0] * 1000 / 50
        unit = unit or cpu
        yield name, f"{cpu:.1f}", f"{cpu / unit:.2f}"


def sizes():
    yield "`ffmvd render`, two views", "Nanoseconds of CPU a pixel", "Peak MB"
    for width, height, frames in [(640, 360, 144), (1920, 1080, 16), (3840, 2160, 8), (7680, 4320, 4)]:
        for v in (1, 5):
            run(FFMPEG, f"-filter_complex mvdsrc=s={width}x{height}:d={frames / 25}:position={v // 5}:output=both[t][d] -map [t] t{v}.yuv -map [d] d{v}.yuv")
        cpu, _, peak = median(FFMVD, f"render -t t1.yuv -d d1.yuv -t t5.yuv -d d5.yuv --size {width}x{height} "
                                    f"--disparity 0:{width / 20} --position 0.5 -q -y -o o.yuv")
        yield f"{width}x{height}", f"{cpu * 1e9 / (width * height * frames):.1f}", f"{peak:.0f}"


def judges():
    """Depth BD-rate on Middlebury, judged by the real middle camera and by another renderer."""
    anchor, efforts = "--method plain --depth-params trellis=2", ("--effort fast", "--effort default", "--effort best")
    results: dict = {}
    for folder in middlebury():
        write_still(folder)
        textures, real = [lumas(f"-i t{n}.y4m") for n in (1, 5)], luma("t3.y4m")
        reference = plain_render(textures, [lumas(f"-i d{n}.y4m") for n in (1, 5)], 0, 127.5)
        curves: dict = {}
        for setting in (anchor, *efforts):
            for crf in (22, 28, 34, 40):
                size = encode(PAIR, f"{setting} --depth-crf {crf}", "o.mkv")["depth_bytes"]
                for view, n in enumerate((1, 5)):
                    run(FFMVD, f"decode o.mkv --view {view} -y -d e{n}.y4m")
                run(FFMVD, f"render {PAIR.replace('-d d', '-d e')} --position 0.5 -y -o v.y4m")
                other = plain_render(textures, [lumas(f"-i e{n}.y4m") for n in (1, 5)], 0, 127.5)
                for judge, score in enumerate((psnr(luma("v.y4m"), real), psnr(other, reference))):
                    curves.setdefault((setting, judge), []).append((size, score))
        for (setting, judge), curve in curves.items():
            results.setdefault((setting, judge), []).append(bd_rate(curves[anchor, judge], curve))
    yield "H.264", "The real camera", "Worst scene", "Another renderer", "Worst scene"
    for effort in efforts:
        real, other = results[effort, 0], results[effort, 1]
        yield f"`{effort}`", *map(percent, (np.nanmean(real), np.nanmax(real), np.nanmean(other), np.nanmax(other)))
