# SPDX-License-Identifier: GPL-2.0-or-later
"""Writing: arrays go through the filters and encoders that an ffmpeg command line would name."""

from __future__ import annotations

import datetime
import math
import os
import re
import uuid
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import WIDE_INTEGERS, Error, Handle, Picture, WriterSetup, check, lib, pointers

MUXERS = {".mkv": "matroska", ".mp4": "mp4", ".mov": "mov"}
ENCODERS = {"h264": "libx264", "hevc": "libx265"}
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "um": 1e-6}
PIXEL_FORMATS = {"u1": "gray", "u2": "gray16", "f4": "grayf32"}
MAX_SIDE = 16384
# Wider integers travel as floats, which hold them exactly up to here.
MAX_WIDE = 1 << 24
# Readers take the values from beside the depth's picture, so that is only a preview.
PREVIEW = "preset=ultrafast:qp=42:coder=cabac"


def parse_length(length: float | str, name: str) -> float:
    """Metres, from a number or from a text such as "mm", "0.1mm" or "1/5000"."""
    match = re.fullmatch(r"(.*?)\s*(m|cm|mm|um|)", str(length))
    try:
        if match and match[0]:
            return float(Fraction(match[1] or 1)) * UNITS[match[2] or "m"]
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f'{name} must be a number, or a length such as "mm" or "0.1mm", not {length!r}')


def default_unit(depth: NDArray[Any]) -> float:
    """As in ROS and OpenNI."""
    return 1 if depth.dtype.kind == "f" else 0.001


def _lens_of(K: ArrayLike) -> tuple[float, float, float, float]:
    matrix = np.asarray(K, float)
    if matrix.shape != (3, 3):
        raise ValueError(f"K must be 3 x 3, not of shape {matrix.shape}")
    (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
    if not (fx > 0 and fy > 0 and np.allclose(matrix, [[fx, 0, cx], [0, fy, cy], [0, 0, 1]])):
        raise ValueError("K must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], with fx and fy above 0; is it transposed?")
    return fx, fy, cx, cy


def _checked_depth(depth: ArrayLike) -> NDArray[Any]:
    array = np.asarray(depth)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim != 2 or not 0 < min(array.shape) <= max(array.shape) <= MAX_SIDE:
        raise ValueError(f"depth must be height x width, each from 1 to {MAX_SIDE}, not of shape {array.shape}")
    kind = array.dtype.str[1:]
    if kind not in PIXEL_FORMATS and kind not in WIDE_INTEGERS:
        raise TypeError(f"depth must be integers or float32, not {array.dtype}; convert it with astype(numpy.float32)")
    if kind in WIDE_INTEGERS and np.any((np.abs(array.astype(float)) > MAX_WIDE) & (array != np.iinfo(kind).max)):
        raise ValueError(f"depth has integers beyond {MAX_WIDE}, which cannot be kept exactly; use a larger unit")
    if isinstance(depth, np.ma.MaskedArray):
        masked = np.broadcast_to(depth.mask, depth.shape).reshape(array.shape)
        array = np.where(masked, np.nan if kind == "f4" else 0, array)
    return array.astype(kind, copy=False)


def _checked_rgb(rgb: ArrayLike, depth: NDArray[Any]) -> NDArray[np.uint8]:
    array = np.asarray(rgb)
    if array.ndim != 3 or array.shape[2] != 3:
        raise ValueError(f"rgb must be height x width x 3, not of shape {array.shape}")
    if array.dtype != np.uint8:
        raise TypeError(f"rgb must be uint8, not {array.dtype}")
    if array.shape[0] < depth.shape[0] or array.shape[1] < depth.shape[1]:
        raise ValueError(f"rgb has the shape {array.shape} and depth {depth.shape}; the colour must be at least as large")
    if array.shape[:2] != depth.shape and all(side - own <= own % 2 for side, own in zip(array.shape, depth.shape)):
        raise ValueError(f"rgb has the shape {array.shape}, which would pass for padding of {depth.shape}; crop it to that")
    return array


def _layout(rgb: NDArray[np.uint8] | None, depth: NDArray[Any]) -> str:
    return f"{depth.dtype} depth of shape {depth.shape} and " + ("no rgb" if rgb is None else f"rgb of shape {rgb.shape}")


class Writer:
    """A new .mkv, .mp4 or .mov file of one camera's depth, with or without its colour.

    The file appears, whole, when the writer is closed.

    unit:      what 1 in the depth stands for, in metres or as "mm", "0.1mm" or "1/5000"; by default
               a millimetre for integers, and a metre for floats
    K:         the depth's 3 x 3 camera matrix, as in OpenCV; by default the focal length is the width
    max_error: how far a value may move, in the depth's units or as "10mm"; 0 keeps it exactly
    crf, codec, preset: the colour's quality, "h264" or "hevc", and the encoder's speed
    gop:       frames from one keyframe to the next; fewer make a random frame's colour faster to read
    start:     the date of time 0, in seconds since 1970
    threads:   0 uses all cores
    """

    _handle: Handle | None = None

    def __init__(self, path: str | os.PathLike[str], *, fps: float | Fraction = 30, unit: float | str | None = None,
                 K: ArrayLike | None = None, max_error: float | str = 0, crf: float = 18, codec: str = "h264",
                 preset: str = "veryfast", gop: int = 10, start: float | None = None, threads: int = 1) -> None:
        self._path = os.path.realpath(path)
        muxer = MUXERS.get(os.path.splitext(path)[1].lower())
        if not muxer:
            raise ValueError(f"The name {os.fspath(path)} must end in one of {', '.join(MUXERS)}")
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise Error(f"{self._path} is no regular file, so it cannot be replaced")
        if codec not in ENCODERS:
            raise ValueError(f'codec must be "h264" or "hevc", not {codec!r}')
        self._unit = None if unit is None else parse_length(unit, "unit")
        self._max_error, self._error_is_length = parse_length(max_error, "max_error"), str(max_error).endswith("m")
        for name, value, least, most in (("fps", fps, 0.001, 1000), ("unit", 1 if self._unit is None else self._unit, 1e-9, 1e9),
                                         ("max_error", self._max_error, 0, 1e30), ("crf", crf, 0, 51),
                                         ("gop", gop, 1, 1 << 20), ("threads", threads, 0, 1024)):
            if not least <= value <= most:
                raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value}")
        self._lens = None if K is None else _lens_of(K)
        self._rate = Fraction(float(fps)).limit_denominator(1001)
        # About a microsecond, of which a frame has a whole number.
        self._ticks = self._rate.numerator * math.ceil(1e6 / self._rate.numerator)
        # A sample's duration and its offset have 31 bits, and reordering adds to them.
        self._longest_step = math.inf if muxer == "matroska" else 2**30 / self._ticks
        self._layout = ""
        self._last_time = -math.inf
        self._next_time: float | Fraction = 0

        shared = f"g={int(gop)}"
        if codec == "hevc":
            shared += ":x265-params='log-level=error:info=0" + (f":pools={threads}'" if threads else "'")
        self._options = [f"preset={preset}:crf={crf}:{shared}", f"{PREVIEW}:{shared}"]
        date = None if start is None else datetime.datetime.fromtimestamp(start, datetime.timezone.utc)
        folder, name = os.path.split(self._path)
        self._partial = os.path.join(folder, f".ffmvd-{uuid.uuid4().hex}.part")
        self._setup = WriterSetup(
            url=os.fsencode(self._partial), muxer=muxer.encode(), encoder=ENCODERS[codec].encode(),
            metadata=f"creation_time='{date:%Y-%m-%dT%H:%M:%S.%fZ}'".encode() if date else b"",
            time_base=(1, self._ticks), frame_rate=self._rate.as_integer_ratio(), threads=threads)
        self._handle = Handle(lib.ffmvd_writer_free)
        self._call(lib.ffmvd_writer_open(self._handle.place, self._setup))

    def write(self, rgb: ArrayLike | None, depth: ArrayLike, time: float | None = None) -> None:
        """Add a frame. All frames must be alike in shape and type, and in having `rgb` or not.

        `time` is in seconds; by default it is one frame after the last, from 0.
        """
        handle = self._open_handle()
        values = _checked_depth(depth)
        colour = None if rgb is None else _checked_rgb(rgb, values)
        moment = self._next_time if time is None else float(time)
        if not 0 <= moment < 1e12:
            raise ValueError(f"time must be in seconds from 0, not {time}")
        if round(moment * 1000) <= self._last_time:
            raise ValueError(f"time must rise by at least a millisecond, but {float(moment)} follows {self._last_time / 1000}")
        if self._layout and moment - self._last_time / 1000 >= self._longest_step:
            raise ValueError(f"MP4 and MOV cannot hold a gap of {self._longest_step:.0f} s between frames; write an .mkv file")
        if not self._layout:
            self._plan(colour, values)
        elif self._layout != _layout(colour, values):
            raise ValueError(f"The first frame had {self._layout}, but this one has {_layout(colour, values)}")

        pts, kind = round(moment * self._ticks), values.dtype.str[1:]
        pictures = [] if colour is None else [Picture.of(colour, "rgb24", pts)]
        if kind in PIXEL_FORMATS:
            pictures.append(Picture.of(values, PIXEL_FORMATS[kind], pts))
        else:
            pictures.append(Picture.of(values.astype(np.float32), "grayf32", pts, f"depth.integer={kind}"))
        self._call(lib.ffmvd_writer_write(handle, pointers(pictures)))
        self._last_time, self._next_time = round(moment * 1000), moment + 1 / self._rate

    def close(self) -> None:
        """Complete the file, and put it in place of any other of its name."""
        if not self._handle:
            return
        handle = self._open_handle()
        try:
            if not self._layout:
                raise Error(f"No frame was written to {self._path}")
            self._call(lib.ffmvd_writer_write(handle, None))
            with open(self._partial, "rb") as file:
                os.fsync(file.fileno())
            os.replace(self._partial, self._path)
        finally:
            self.discard()

    def discard(self) -> None:
        """Stop, and leave no file."""
        handle, self._handle = self._handle, None
        if handle and not handle.is_inherited():
            handle.close()
            lib.ffmvd_log_take()
            if os.path.exists(self._partial):
                os.remove(self._partial)

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        if kind:
            self.discard()
        else:
            self.close()

    def __del__(self) -> None:
        if self._handle and not self._handle.is_inherited():
            self.discard()
            warnings.warn(f"{self._path} was not written, because its writer was never closed")

    def _open_handle(self) -> Handle:
        if not self._handle or self._handle.is_inherited():
            raise ValueError(f"The writer of {self._path} is closed, has failed, or belongs to another process")
        return self._handle

    def _call(self, status: int) -> None:
        try:
            check(status, self._path)
        except BaseException:
            self.discard()
            raise

    def _plan(self, rgb: NDArray[np.uint8] | None, depth: NDArray[Any]) -> None:
        """Settle the graph and the tracks by the first frame."""
        unit = self._unit or default_unit(depth)
        max_error = self._max_error / unit if self._error_is_length else self._max_error
        height, width = depth.shape if rgb is None else rgb.shape[:2]
        convert = f"depthconvert=unit={unit}:max_error={max_error:.12g}:bits=8:size={width}x{height}"
        if self._lens:
            # The filter takes the colour's matrix.
            (fx, fy, cx, cy), across, down = self._lens, width / depth.shape[1], height / depth.shape[0]
            convert += f":intrinsics={fx * across}|{fy * down}|{(cx + 0.5) * across - 0.5}|{(cy + 0.5) * down - 0.5}"
        prepare = "mvdprepare=method=plain:balance=0:keyframes=regular"
        if rgb is None:
            graph = f"{convert},setdepth=pad=1"
        else:
            # At an odd width, swscale would average the last pixel with one beyond the row.
            flags = "bicubic+accurate_rnd" + "+full_chroma_inp" * (width % 2)
            colour = f"scale=out_color_matrix=bt709:out_range=tv:flags={flags},format=yuv420p"
            if depth.shape == rgb.shape[:2]:
                graph = f"{colour}[t];{convert}[d];[t][d]{prepare}"
            else:
                graph = f"{colour},split[t][guide];{convert}[small];[guide][small]depthup=bilinear[d];[t][d]{prepare}"
        options = self._options[rgb is None:]
        self._setup.graph = graph.encode()
        self._setup.nb_tracks = len(options)
        for track, text in enumerate(options):
            self._setup.options[track] = text.encode()
        self._layout = _layout(rgb, depth)


create = Writer
