"""Exact depth beside the formats that datasets use: size, and CPU time to write and read a frame. Needs OpenCV and cjxl."""

import os
import pathlib
import resource
import subprocess
import sys
import time

import cv2
import numpy as np

from tools import BUILD, DATA, common

sys.path.insert(0, str(BUILD / "python"))
import ffmvd

UNITS = {"tum-fr2": 1 / 5000, "hololens": 0.001}
ROUNDS = 7
# LeRobot's defaults: 12 bits, linear in log(Z + 3.5 m), from 1 cm to 10 m.
SHIFT, NEAR, FAR = 3.5, 0.01, 10


def cpu():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(job):
    start = cpu()
    result = job()
    return cpu() - start, result


def ffmpeg(line, data=None):
    """The system's, because ours may have been built without x265's assembly for 12 bits."""
    return subprocess.run([common.SYSTEM_FFMPEG, "-v", "error", "-y", *line.split()], input=data, stdout=subprocess.PIPE, check=True).stdout


# Each format gives a function that writes all frames, one that reads them, and the programs that those start.

def ours(frames, unit, order):
    def write():
        with ffmvd.create("ours.mkv", unit=unit) as out:
            for frame in frames:
                out.write(None, frame)

    def read():
        with ffmvd.open("ours.mkv") as clip:
            return {n: clip[n].depth for n in order}

    return write, read, []


def png(frames, unit, order):
    return (lambda: [cv2.imwrite(f"{n}.png", frame) for n, frame in enumerate(frames)],
            lambda: {n: cv2.imread(f"{n}.png", cv2.IMREAD_UNCHANGED) for n in order}, [])


def jpeg_xl(frames, unit, order):
    def convert(program, *words):
        subprocess.run([program, *words, "--num_threads=0"], check=True, capture_output=True)

    def write():
        for n, frame in enumerate(frames):
            cv2.imwrite("../frame.pgm", frame)
            convert("cjxl", "../frame.pgm", f"{n}.jxl", "-d", "0", "-e", "7")

    def read_one(n):
        convert("djxl", f"{n}.jxl", "../frame.pgm")
        return cv2.imread("../frame.pgm", cv2.IMREAD_UNCHANGED)

    return write, lambda: {n: read_one(n) for n in order}, len(frames) * [["djxl", "--version"]]


def video(frames, pixel_format, options):
    size = f"{frames.shape[2]}x{frames.shape[1]}"

    def read():
        data = ffmpeg(f"-threads 1 -i video.mkv -f rawvideo -pix_fmt {pixel_format} -")
        return dict(enumerate(np.frombuffer(data, "<u2").reshape(frames.shape)))

    return (lambda: ffmpeg(f"-f rawvideo -pix_fmt {pixel_format} -s {size} -i - -threads 1 {options} video.mkv", frames.tobytes()),
            read, [[common.SYSTEM_FFMPEG, "-version"]])


def ffv1(frames, unit, order):
    return video(frames, "gray16le", "-c:v ffv1 -g 1 -coder 1")


def lerobot(frames, unit, order):
    low, span = np.log(NEAR + SHIFT), np.log((FAR + SHIFT) / (NEAR + SHIFT))
    levels = np.rint(4095 * np.clip((np.log(frames * unit + SHIFT) - low) / span, 0, 1)).astype("<u2")
    values = np.rint((np.exp(low + span * np.arange(4096) / 4095) - SHIFT) / unit).astype("u2")
    values[0] = 0
    write, read, programs = video(levels, "gray12le", "-c:v libx265 -g 2 -x265-params lossless=1:pools=none:log-level=error")
    return write, lambda: {n: values[frame] for n, frame in read().items()}, programs


def measure(name, kind, frames, unit):
    """Kilobytes, seconds to write and to read without the programs' start, and the largest error."""
    os.makedirs(name, exist_ok=True)
    os.chdir(name)
    write, read, programs = kind(frames, unit, np.random.default_rng(1).permutation(len(frames)).tolist())
    idle = timed(lambda: [subprocess.run(words, capture_output=True) for words in programs])[0]
    writing, (reading, back) = timed(write)[0], timed(read)
    size = sum(path.stat().st_size for path in pathlib.Path().iterdir())
    os.chdir("..")
    return size / 1000, writing - idle, reading - idle, max(np.abs(back[n].astype(int) - frame).max() for n, frame in enumerate(frames))


def formats():
    cv2.setNumThreads(1)
    yield "Recording", "Format", "kB", "Write, ms", "Read, ms", "Largest error, mm"
    for recording, unit in UNITS.items():
        paths = sorted((DATA / "rgbd" / recording / "depth").iterdir(), key=lambda path: int(path.stem))
        frames = np.array([cv2.imread(str(path), cv2.IMREAD_UNCHANGED) for path in paths])
        # The two that are compared closely take turns, so that a busy spell slows both.
        close = np.median([[measure(f"{recording}-{kind.__name__}", kind, frames, unit) for kind in (ours, png)] for _ in range(ROUNDS)], axis=0)
        others = [measure(f"{recording}-{kind.__name__}", kind, frames, unit) for kind in (ffv1, jpeg_xl, lerobot)]
        for name, (size, writing, reading, error) in zip(("ffmvd", "PNG", "FFV1", "JPEG XL", "12-bit HEVC"), (*close, *others)):
            yield recording, name, f"{size:.0f}", *(f"{1000 * seconds / len(frames):.1f}" for seconds in (writing, reading)), f"{error * unit * 1000:g}"
