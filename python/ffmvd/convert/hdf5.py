# SPDX-License-Identifier: GPL-2.0-or-later
"""HDF5, through h5py. It has no standard layout, so datasets are found by shape and name."""

from __future__ import annotations

import contextlib
import io
import re
import warnings
from typing import Any, Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from .recording import Choice, Recording, Sample, need, pick, pick_depth, scale_camera

CAMERA_NAME = re.compile(r"(^|[/_])(K|intrinsics?|camera_matrix)($|[/_])", re.IGNORECASE)
TIME_NAME = re.compile(r"time|stamp", re.IGNORECASE)
COLOUR_NAME = re.compile(r"rgb|colou?r|image", re.IGNORECASE)
NO_CLOCK_NAME = re.compile(r"step|exposure|duration", re.IGNORECASE)
TIME_UNIT = re.compile(r"_(s|ms|us|ns)$", re.IGNORECASE)
UNIT_NAME = re.compile(r"depth[_/](scale|units?)$", re.IGNORECASE)
TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# The seconds since 1970 that are believed to be a date.
EARLIEST_DATE, LATEST_DATE = 1e9, 1e10


def _contents(file: Any) -> dict[str, Any]:
    """Every dataset and attribute, by its path."""
    found = {f"/{key}": np.asarray(value) for key, value in file.attrs.items()}

    def note(name: str, item: Any) -> None:
        if getattr(item, "shape", None) is not None:
            found[f"/{name}"] = item
        found.update({f"/{name}/{key}": np.asarray(value) for key, value in item.attrs.items()})

    file.visititems(note)
    return found


def _is_depth(item: Any) -> bool:
    sides = [side for side in item.shape[1:] if side > 1]
    return item.dtype.kind in "uif" and item.ndim in (3, 4) and len(sides) == 2 and item.shape[0] > 0


def _is_raw_colour(item: Any) -> bool:
    return bool(item.dtype == np.uint8 and item.ndim == 4 and {item.shape[1], item.shape[3]} & {3, 4})


def _is_compressed_colour(name: str, item: Any) -> bool:
    """Rows that each hold a JPEG or PNG file, padded or of their own length."""
    return bool(COLOUR_NAME.search(name) and ((item.ndim == 1 and item.dtype.kind in "OSV") or (item.ndim == 2 and item.dtype == np.uint8)))


def _colour(frame: Any) -> NDArray[Any]:
    if np.ndim(frame) < 3:
        return np.asarray(need("PIL.Image", "hdf5").open(io.BytesIO(bytes(frame))).convert("RGB"))
    return np.asarray((frame if frame.shape[2] in (3, 4) else np.moveaxis(frame, 0, 2))[..., :3])


def _ticks_a_second(name: str, stamps: NDArray[Any]) -> int:
    """By the name's ending; else by which unit makes a date; else floats are seconds, and integers are a guess."""
    if ending := TIME_UNIT.search(name):
        return TICKS[ending[1].lower()]
    if dated := next((n for n in TICKS.values() if EARLIEST_DATE * n <= stamps[0] < LATEST_DATE * n), None):
        return dated
    if stamps.dtype.kind == "f":
        return 1
    step = float(np.median(np.diff(stamps.astype(float)))) if len(stamps) > 1 else 0
    unit = next((unit for unit, n in TICKS.items() if step <= n and stamps[0] < LATEST_DATE * n), "ns")
    warnings.warn(f"{name} states no unit, and is taken to be in {unit}; if that is wrong, pass --times none and --fps")
    return TICKS[unit]


def _nanoseconds(name: str, stamps: NDArray[Any]) -> list[int]:
    if not np.all(np.isfinite(stamps)):
        raise ValueError(f"{name} has times that are no numbers; pass --times none")
    tick = 10**9 // _ticks_a_second(name, stamps)
    return [round(stamp * tick) for stamp in stamps.tolist()]


def _unit(items: dict[str, Any], depth: str) -> float | None:
    """Metres for a value of 1. A depth_scale is that, or else the values in a metre."""
    names = [name for name, item in items.items() if UNIT_NAME.search(name) and item.shape in ((), (1,)) and item.dtype.kind in "uif"]
    name = pick("--depth-unit", None, names, names, depth)
    scale = float(np.ravel(items[name][()])[0]) if name else 0
    return min(scale, 1 / scale) if scale > 0 else None


def _depth_camera(name: str, K: NDArray[np.float64], depth: tuple[int, ...], colour: tuple[int, ...] | None) -> NDArray[np.float64]:
    """A matrix is the colour's if its name says so, or if its principal point is nearer that picture's centre."""
    if not colour or "depth" in name.rsplit("/", 1)[-1].lower():
        return K
    if COLOUR_NAME.search(name.rsplit("/", 1)[-1]) or abs(2 * K[0, 2] - colour[1]) < abs(2 * K[0, 2] - depth[1]):
        return scale_camera(K, colour, depth)
    return K


def _camera(name: str, item: Any) -> NDArray[np.float64]:
    matrices = np.asarray(item, float).reshape(-1, 3, 3)
    if not np.allclose(matrices, matrices[0]):
        raise ValueError(f"{name} changes from frame to frame, and a file has one camera; pass --camera none")
    return np.array(matrices[0].T if matrices[0, 2, 0] else matrices[0])


def read(path: str, choice: Choice, files: contextlib.ExitStack) -> Recording:
    h5py = need("h5py", "hdf5")
    try:
        items = _contents(files.enter_context(h5py.File(path, "r")))
    except (OSError, RuntimeError) as error:
        raise ValueError(f"{path} is damaged, or no HDF5 file: {error}") from error
    maps = [name for name, item in items.items() if _is_depth(item)]
    depth = pick_depth(choice.depth, maps, [name for name in maps if items[name].dtype != np.uint8 or "depth" in name.lower()])
    count = len(items[depth])

    colours = [name for name, item in items.items() if name != depth and (_is_raw_colour(item) or _is_compressed_colour(name, item))]
    texture = pick("--texture", choice.texture, colours, colours, depth)
    if texture and len(items[texture]) != count:
        raise ValueError(f"{texture} has {len(items[texture])} frames, but {depth} has {count}; pass --texture with another, or none")
    matrices = [name for name, item in items.items() if item.shape[-2:] == (3, 3) or item.shape == (9,)]
    camera = pick("--camera", choice.camera, matrices, [name for name in matrices if CAMERA_NAME.search(name)], depth)
    lists = [name for name, item in items.items() if item.shape in ((count,), (count, 1)) and item.dtype.kind in "uif"]
    times = pick("--times", choice.times, lists, [name for name in lists if TIME_NAME.search(name) and not NO_CLOCK_NAME.search(name)], depth)
    stamps = _nanoseconds(times, np.ravel(items[times])) if times else None
    rate = items.get("/fps")
    K = _depth_camera(camera, _camera(camera, items[camera]), np.squeeze(items[depth][0]).shape,
                      _colour(items[texture][0]).shape if texture else None) if camera else None

    def samples(name: str, shape: Callable[[Any], NDArray[Any]]) -> Iterator[Sample]:
        return (Sample(stamps[index] if stamps else None, shape(items[name][index])) for index in range(count))

    return Recording(Choice(depth, texture, camera, times), samples(depth, np.squeeze), samples(texture, _colour) if texture else None,
                     K, _unit(items, depth), fps=float(rate[()]) if rate is not None and not rate.shape else None)
