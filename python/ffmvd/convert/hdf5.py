# SPDX-License-Identifier: GPL-2.0-or-later
"""HDF5, through h5py. It has no standard layout, so datasets are found by shape and name."""

from __future__ import annotations

import contextlib
import io
import re
from typing import Any, Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from .recording import Choice, Recording, Sample, need, pick, pick_depth

CAMERA_NAME = re.compile(r"(^|[/_])(K|intrinsics?|camera_matrix)($|[/_])", re.IGNORECASE)
TIME_NAME = re.compile(r"time|stamp", re.IGNORECASE)
COLOUR_NAME = re.compile(r"rgb|colou?r|image", re.IGNORECASE)
# No date in seconds is this late; a larger number counts in a smaller unit.
LATEST_DATE = 1e10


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


def _nanoseconds(name: str, stamps: NDArray[Any]) -> list[int]:
    """Floats are seconds, and integers are in the largest unit in which frames are under a second apart,
    unless the numbers are too large for a date in that unit."""
    if not np.all(np.isfinite(stamps)):
        raise ValueError(f"{name} has times that are no numbers; pass --times none")
    step = float(np.median(np.diff(stamps.astype(float)))) if len(stamps) > 1 and stamps.dtype.kind != "f" else 0
    per_second = next((n for n in (1, 10**3, 10**6) if step <= n and stamps[0] < LATEST_DATE * n), 10**9)
    return [round(stamp * (10**9 // per_second)) for stamp in stamps.tolist()]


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
    times = pick("--times", choice.times, lists, [name for name in lists if TIME_NAME.search(name) and "step" not in name.lower()], depth)
    stamps = _nanoseconds(times, np.ravel(items[times])) if times else None
    rate = items.get("/fps")

    def samples(name: str, shape: Callable[[Any], NDArray[Any]]) -> Iterator[Sample]:
        return (Sample(stamps[index] if stamps else None, shape(items[name][index])) for index in range(count))

    return Recording(Choice(depth, texture, camera, times), samples(depth, np.squeeze), samples(texture, _colour) if texture else None,
                     _camera(camera, items[camera]) if camera else None, fps=float(rate[()]) if rate is not None and not rate.shape else None)
