# SPDX-License-Identifier: GPL-2.0-or-later
"""Codes a recording, which its format's own library reads."""

from __future__ import annotations

import collections
import contextlib
import itertools
import os
import warnings
from fractions import Fraction
from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

from .._native import Picture, convert_picture
from .._writer import create, default_unit, parse_length
from . import hdf5, ros
from .recording import Choice, Recording, Sample

SECOND, MILLISECOND = 10**9, 10**6
# A clock that reads less than this, which is in 1973, does not count from 1970.
FIRST_DATE = 10**8 * SECOND
# The frame rate is taken from this many of the first frames.
RATE_FRAMES = 16
LEFT_OUT = "colour frame(s) were left out, as no depth is nearest to them"


def _open(path: str, choice: Choice, files: contextlib.ExitStack) -> Recording:
    os.stat(path)
    suffix = os.path.splitext(path)[1].lower()
    if suffix in (".h5", ".hdf5", ".hdf"):
        return hdf5.read(path, choice, files)
    if suffix in (".bag", ".mcap", ".db3") or os.path.isdir(path):
        return ros.read(path, choice, files)
    raise ValueError(f"{path} is no .bag, .mcap, .db3, .h5 or .hdf5; `ffmvd encode` takes videos and images, "
                     "and doc/python.md has a recipe for .r3d")


def _is_better(ahead: Sample, colour: Sample, depth: Sample, uses: int) -> bool:
    """Whether the next colour suits a depth better than the one that has been used so many times."""
    if depth.time is None or colour.time is None or ahead.time is None:
        return uses > 0
    if ahead.time == colour.time:
        return uses > 0 or ahead.time < depth.time
    return ahead.time - depth.time < abs(colour.time - depth.time)


def _pair(depths: Iterator[Sample], colours: Iterator[Sample] | None,
          counts: collections.Counter[str]) -> Iterator[tuple[Sample, NDArray[Any] | None]]:
    """Each depth with the colour that is nearest in time, or else has its number."""
    if colours is None:
        yield from ((depth, None) for depth in depths)
        return
    colour, ahead, uses = next(colours), next(colours, None), 0
    for depth in depths:
        while ahead and _is_better(ahead, colour, depth, uses):
            counts[LEFT_OUT] += not uses
            colour, ahead, uses = ahead, next(colours, None), 0
        counts["depth frame(s) share their colour with the frame before"] += uses > 0
        uses += 1
        yield depth, colour.array
    counts[LEFT_OUT] += bool(ahead) + sum(1 for _ in colours)


def _fit(rgb: NDArray[Any] | None, depth: NDArray[Any], counts: collections.Counter[str]) -> NDArray[Any] | None:
    if rgb is None or (rgb.shape[0] >= depth.shape[0] and rgb.shape[1] >= depth.shape[1]):
        return rgb
    height, width = max(rgb.shape[0], depth.shape[0]), max(rgb.shape[1], depth.shape[1])
    counts[f"colour frame(s) were enlarged to {width}x{height}, to cover the depth"] += 1
    return convert_picture(f"scale={width}:{height}", Picture.of(rgb, "rgb24"), "the colour").array(np.uint8, 3)


def _as_stored(depth: NDArray[Any], counts: collections.Counter[str]) -> NDArray[Any]:
    if depth.dtype.kind != "f":
        return depth
    single = depth.astype(np.float32)
    counts["depth frame(s) were rounded to 32-bit floats"] += not np.array_equal(single, depth, equal_nan=True)
    return single


def _rate(samples: list[Sample]) -> float | None:
    steps = np.diff([sample.time for sample in samples if sample.time is not None])
    steps = steps[steps >= MILLISECOND]
    return max(round(SECOND / float(np.median(steps)), 2), 0.01) if len(steps) else None


def convert(path: str, output: str, choice: Choice = Choice(), *, fps: float | Fraction | None = None,
            unit: float | str | None = None, **options: Any) -> str:
    """Write every depth frame of a recording. The options are those of create(). Returns a report."""
    counts: collections.Counter[str] = collections.Counter()
    with contextlib.ExitStack() as files:
        recording = _open(path, choice, files)
        head = list(itertools.islice(recording.depths, RATE_FRAMES))
        origin, start = head[0].time or 0, None
        if origin >= FIRST_DATE:
            # MP4 keeps its date to the second.
            origin -= origin % (1000 if output.lower().endswith(".mkv") else SECOND)
            start = origin / SECOND
        unit = parse_length(unit or recording.unit or default_unit(head[0].array), "unit")
        last, written = -1, 0
        with create(output, fps=fps or _rate(head) or recording.fps or 30, unit=unit, K=recording.K, start=start,
                    threads=0, **options) as writer:
            for depth, rgb in _pair(itertools.chain(head, recording.depths), recording.colours, counts):
                time = None
                if depth.time is not None:
                    time = (depth.time - origin) / SECOND
                    if round(time * 1000) <= last:
                        counts["depth frame(s) were moved to a millisecond after the one before, as their times "
                               "do not rise; see --times"] += 1
                        time = (last + 1) / 1000
                    last = round(time * 1000)
                writer.write(_fit(rgb, depth.array, counts), _as_stored(depth.array, counts), time)
                written += 1
    for what, count in (+counts).items():
        warnings.warn(f"{count} {what}")
    found = "".join(f"\n  {kind}: {name or 'none'}" for kind, name in recording.names._asdict().items())
    return (f"Wrote {output}: {written} frame(s), from{found}\n  unit: {unit:g} m\n"
            "Nothing else of the recording is in it. Other decoders show only a preview of the depth.")
