# SPDX-License-Identifier: GPL-2.0-or-later
"""The libraries, through ctypes, which releases the GIL for each call. See native/binding.h."""

from __future__ import annotations

import ctypes
import errno
import os
import threading
import warnings
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_int32, c_int64, c_size_t, c_uint, c_void_p
from typing import Any, Callable, Sequence

import numpy as np
from numpy.typing import DTypeLike, NDArray

FOLDER = os.path.dirname(os.path.abspath(__file__))
MAX_VIEWS = 16
MAX_KEPT_GRAPHS = 8
# NumPy's names of enum AVDepthInteger, from 1.
WIDE_INTEGERS = ("i1", "i2", "i4", "i8", "u4", "u8")


class Error(OSError):
    """A file is damaged, or does not hold what was asked for, or cannot be written."""

    __module__ = "ffmvd"


class MovieFacts(ctypes.Structure):
    _fields_ = [("nb_views", c_int32), ("has_textures", c_int32), ("time_base", c_int * 2),
                ("frame_rate", c_int * 2), ("turn", c_int32 * 4), ("start", c_double)]


class DepthFacts(ctypes.Structure):
    _fields_ = [("width", c_int32), ("height", c_int32), ("bits", c_int32), ("integer", c_int32),
                ("has_values", c_int32), ("has_lens", c_int32), ("lens", c_double * 4), ("unit", c_double)]


class WriterSetup(ctypes.Structure):
    _fields_ = [("url", c_char_p), ("muxer", c_char_p), ("metadata", c_char_p), ("graph", c_char_p),
                ("encoder", c_char_p), ("options", c_char_p * 2), ("time_base", c_int * 2),
                ("frame_rate", c_int * 2), ("nb_tracks", c_int32), ("threads", c_int32)]


def _load() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(os.path.join(FOLDER, "libbinding.so"))
    except OSError as error:
        raise ImportError(f"{error}; run make and import ffmvd from build/python, or install the wheel") from error
    pointer = c_void_p
    arguments: dict[str, list[Any]] = {
        "av_frame_free": [pointer],
        "av_mvd_movie_free": [pointer],
        "av_mvd_movie_read": [pointer, pointer],
        "av_mvd_movie_seek": [pointer, c_int64],
        "av_mvd_movie_times": [pointer, POINTER(POINTER(c_int64))],
        "av_strerror": [c_int, c_char_p, c_size_t],
        "ffmvd_depth_describe": [pointer, pointer, POINTER(DepthFacts)],
        "ffmvd_depth_points": [pointer, pointer, pointer, pointer],
        "ffmvd_filter_again": [pointer, c_char_p, pointer, c_int, pointer],
        "ffmvd_filter_once": [c_char_p, pointer, c_int, c_int, pointer],
        "ffmvd_frame_export": [pointer, pointer, c_int],
        "ffmvd_frame_is_at": [pointer, c_int64],
        "ffmvd_frame_make": [pointer, c_char_p, c_int, c_int, pointer, c_int64, c_char_p],
        "ffmvd_frame_size": [pointer, pointer],
        "ffmvd_graph_free": [pointer],
        "ffmvd_movie_open": [pointer, c_char_p, c_int, POINTER(MovieFacts)],
        "ffmvd_movie_select": [pointer, c_uint, c_int, c_int],
        "ffmvd_writer_free": [pointer],
        "ffmvd_writer_open": [pointer, POINTER(WriterSetup)],
        "ffmvd_writer_write": [pointer, pointer],
    }
    for name, types in arguments.items():
        getattr(library, name).argtypes = types
    library.ffmvd_log_take.restype = c_char_p
    library.ffmvd_log_start()
    return library


lib = _load()


def check(status: int, name: str) -> int:
    """Turn the last call's status and log into an exception or a warning, about the file `name`."""
    said = "; ".join(dict.fromkeys(lib.ffmvd_log_take().decode(errors="replace").splitlines()))
    if status >= 0:
        if said:
            warnings.warn(f"{name}: {said}", stacklevel=2)
        return status
    if status == -errno.ENOMEM:
        raise MemoryError(name)
    if -status in (errno.ENOENT, errno.EACCES, errno.EISDIR, errno.ENOSPC, errno.EFBIG, errno.EMFILE):
        raise OSError(-status, os.strerror(-status), name)
    if not said:
        text = ctypes.create_string_buffer(128)
        lib.av_strerror(status, text, len(text))
        said = text.value.decode()
    raise Error(said if name in said else f"{name}: {said}")


class Handle:
    """Owns a pointer, which `free` takes by its address."""

    def __init__(self, free: Callable[[Any], object], address: int | None = None) -> None:
        self._as_parameter_ = c_void_p(address)
        self.place = byref(self._as_parameter_)
        self._free = free
        self._pid = os.getpid()

    def is_inherited(self, getpid: Callable[[], int] = os.getpid) -> bool:
        """After a fork the parent still uses the open file, and the child lacks its threads."""
        return self._pid != getpid()

    def close(self) -> None:
        if not self.is_inherited():
            self._free(self.place)

    __del__ = close


class Picture(Handle):
    """An AVFrame."""

    def __init__(self, address: int | None = None) -> None:
        super().__init__(lib.av_frame_free, address)

    @classmethod
    def of(cls, array: NDArray[Any], pixel_format: str, pts: int = 0, metadata: str = "") -> Picture:
        picture, rows = cls(), np.ascontiguousarray(array)
        check(lib.ffmvd_frame_make(picture.place, pixel_format.encode(), rows.shape[1], rows.shape[0],
                                   rows.ctypes.data, pts, metadata.encode()), "the array")
        return picture

    def array(self, dtype: DTypeLike, *channels: int) -> NDArray[Any]:
        size = (c_int32 * 2)()
        lib.ffmvd_frame_size(self, size)
        result = np.empty((*size, *channels), dtype)
        check(lib.ffmvd_frame_export(self, result.ctypes.data, result.nbytes), "the picture")
        return result


def pointers(pictures: Sequence[Picture]) -> ctypes.Array[c_void_p]:
    return (c_void_p * len(pictures))(*(picture._as_parameter_ for picture in pictures))


def run_filters(graph: str, pictures: Sequence[Picture], name: str, threads: int = 1) -> Picture:
    """Run a new filter graph on one picture for each of its inputs."""
    result = Picture()
    check(lib.ffmvd_filter_once(graph.encode(), pointers(pictures), len(pictures), threads, result.place), name)
    return result


_thread = threading.local()


def convert_picture(graph: str, picture: Picture, name: str, threads: int = 1) -> Picture:
    """The same for a graph without memory of earlier pictures, which each thread can use again."""
    graphs: dict[tuple[str, int], Handle] = vars(_thread).setdefault("graphs", {})
    kept, result = graphs.pop((graph, threads), None), Picture()
    if not kept or kept.is_inherited():
        kept = Handle(lib.ffmvd_graph_free)
    graphs[graph, threads] = kept
    if len(graphs) > MAX_KEPT_GRAPHS:
        del graphs[next(iter(graphs))]
    check(lib.ffmvd_filter_again(kept.place, graph.encode(), picture, threads, result.place), name)
    return result
