# SPDX-License-Identifier: GPL-2.0-or-later
"""What every format's reader gives, and how it chooses among topics or datasets."""

from __future__ import annotations

import dataclasses
import importlib
import os
from typing import Any, Collection, Iterator, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Choice(NamedTuple):
    """Names that the user gave. None asks for a search, and "none" for nothing."""

    depth: str | None = None
    texture: str | None = None
    camera: str | None = None
    times: str | None = None


class Sample(NamedTuple):
    time: int | None  # in nanoseconds
    array: NDArray[Any]


@dataclasses.dataclass
class Recording:
    """One camera's streams. Without times, their samples pair by number."""

    names: Choice  # what was found
    depths: Iterator[Sample]
    colours: Iterator[Sample] | None = None
    K: NDArray[np.float64] | None = None  # of the depth
    unit: float | None = None
    fps: float | None = None


def need(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"This recording needs the package {error.name}; install it, or ffmvd's extra [{extra}]") from error


def pick(option: str, given: str | None, known: Collection[str], likely: Collection[str], near: str = "") -> str | None:
    """The name that was given with an option; else the likely one whose path is most like `near`."""
    if given == "none":
        return None
    if given:
        found = [name for name in known if name.strip("/") == given.strip("/")]
        if not found:
            raise ValueError(f"There is no {given} for {option}; the recording has: {', '.join(known) or 'none'}")
        return found[0]
    likeness = {name: len(os.path.commonprefix([name.split("/"), near.split("/")])) if near else 0 for name in likely}
    best = [name for name in likeness if likeness[name] == max(likeness.values())]
    if len(best) > 1:
        raise ValueError(f"The recording has several that would do for {option}; pass one of: {', '.join(best)}")
    return best[0] if best else None


def pick_depth(given: str | None, known: Collection[str], likely: Collection[str]) -> str:
    name = pick("--depth", given, known, [name for name in likely if "depth" in name.lower()] or likely)
    if not name:
        raise ValueError(f"No depth was found; pass --depth with one of: {', '.join(known) or 'none, as there are no images'}")
    return name


def is_pinhole(K: NDArray[np.float64]) -> bool:
    """An uncalibrated camera has zeros."""
    return bool(K[0, 0] > 0 and K[1, 1] > 0)


def scale_camera(K: NDArray[np.float64], old: tuple[int, ...], new: tuple[int, ...]) -> NDArray[np.float64]:
    """The camera matrix of a picture that is resized from one height and width to another."""
    across, down = new[1] / old[1], new[0] / old[0]
    return np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]]) @ K
