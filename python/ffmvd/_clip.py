# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading: a clip is a sequence of frames, whose arrays are decoded when they are asked for."""

from __future__ import annotations

import functools
import operator
import os
import re
from typing import Any, Callable, Sequence, SupportsIndex, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from ._movie import DEPTH, PICTURE, RESTORED, SIDE_DATA, TEXTURE, Movie, Selection
from ._native import WIDE_INTEGERS, DepthFacts, Error, Picture, check, convert_picture, lib, run_filters

T = TypeVar("T")


def _once(method: Callable[[Frame], T]) -> Callable[[Frame], T]:
    """functools.cached_property would let one thread decode at a time, before Python 3.12."""

    @functools.wraps(method)
    def remember(frame: Frame) -> T:
        if method.__name__ not in frame._known:
            frame._known[method.__name__] = method(frame)
        return cast(T, frame._known[method.__name__])

    return remember


class Frame:
    """What one camera recorded at one time. Get it from a Clip."""

    def __init__(self, movie: Movie, view: int, index: int) -> None:
        self._movie, self._view = movie, view
        self._known: dict[str, Any] = {}
        self.index = index

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self._movie, self._view, self.index)

    def __repr__(self) -> str:
        return f"<ffmvd.Frame {self.index} of {self._movie.url!r}>"

    @property
    def time(self) -> float:
        """In seconds."""
        return float(int(self._movie.pts[self.index]) * self._movie.time_base)

    @property
    @_once
    def rgb(self) -> NDArray[np.uint8] | None:
        """Height x width x 3; None if the file has depth alone."""
        if not self._movie.has_textures:
            return None
        return self._to_rgb(self._movie.read(self.index, Selection(1 << self._view, TEXTURE, RESTORED))[0])

    @property
    @_once
    def depth(self) -> NDArray[Any]:
        """The depth's own values, in the size and type that were written."""
        facts = self._facts()
        bits, dtype = next(form for form in ((8, "u1"), (16, "u2"), (32, "f4")) if facts.bits <= form[0])
        values = self._convert(f"to=source:bits={bits}").array(dtype)
        if facts.integer:
            # A type's highest number, which marks a hole, became a float just beyond it.
            kind = np.iinfo(WIDE_INTEGERS[facts.integer - 1])
            highest = values >= kind.max
            values = np.where(highest, 0, values).astype(kind.dtype)
            values[highest] = kind.max
        return self._movie.turn.picture(values)

    @property
    @_once
    def metres(self) -> NDArray[np.float32]:
        """Distances along the camera's axis, with NaN at holes. Relative depth raises Error."""
        return self._movie.turn.picture(self._metres().array(np.float32))

    @property
    def unit(self) -> float | None:
        """The metres that 1 in `depth` stands for; None unless its values are distances."""
        return float(f"{self._facts().unit:.7g}") or None

    @property
    def K(self) -> NDArray[np.float64] | None:
        """The camera matrix of `depth`, as in OpenCV; None if the file has no pinhole camera for it."""
        facts = self._facts()
        return self._movie.turn.camera_matrix(list(facts.lens), facts.width, facts.height) if facts.has_lens else None

    def points(self, *, dense: bool = False) -> NDArray[np.float32]:
        """The point cloud, as N x 3 metres to the right of the camera, below it and ahead of it.

        With `dense`, it is height x width x 3, with NaN at holes.
        """
        facts, described = self._facts(), self._side_data()
        points = np.empty((facts.height, facts.width, 3), np.float32)
        check(lib.ffmvd_depth_points(points.ctypes.data, self._metres(), described[-1], described[0]), self._movie.url)
        points = self._movie.turn.points(points)
        return points if dense else np.compress(~np.isnan(points[..., 2]).ravel(), points.reshape(-1, 3), axis=0)

    def render(self, position: float = 0, **options: float | str | Sequence[float]) -> NDArray[np.uint8]:
        """The RGB view from `position`, where 0 is the file's first camera and 1 is its second.

        The options are those of the viewsynth filter, such as pose=(0.1, 0, 0) or fill="best".
        """
        movie = self._movie
        if not movie.has_textures:
            raise Error(f"{movie.url} has depth alone, so there is no colour to render")
        text = "".join(f":{key}={_spell(value)}" for key, value in options.items())
        pictures = movie.read(self.index, Selection((1 << movie.nb_views) - 1, TEXTURE | DEPTH, RESTORED))
        graph = f"viewsynth=views={movie.nb_views}:position={float(position)}{text}"
        return self._to_rgb(run_filters(graph, pictures, movie.url, movie.threads))

    def _to_rgb(self, picture: Picture) -> NDArray[np.uint8]:
        result = convert_picture("format=rgb24", picture, self._movie.url, self._movie.threads)
        return self._movie.turn.picture(result.array(np.uint8, 3))

    @_once
    def _side_data(self) -> list[Picture]:
        """View 0's, from which principal points are counted, and last this view's."""
        return self._movie.read(self.index, Selection(1 | 1 << self._view, DEPTH, SIDE_DATA))

    @_once
    def _facts(self) -> DepthFacts:
        facts, described = DepthFacts(), self._side_data()
        check(lib.ffmvd_depth_describe(described[-1], described[0], facts), self._movie.url)
        return facts

    @_once
    def _stored_depth(self) -> Picture:
        if self._facts().has_values:
            return self._side_data()[-1]
        return self._movie.read(self.index, Selection(1 << self._view, DEPTH, PICTURE))[0]

    @_once
    def _metres(self) -> Picture:
        return self._convert("to=metres")

    def _convert(self, options: str) -> Picture:
        facts = self._facts()
        return convert_picture(f"depthconvert={options}:size={facts.width}x{facts.height}", self._stored_depth(),
                               self._movie.url, self._movie.threads)


def _spell(value: float | str | Sequence[float]) -> str:
    """An option's value, for a filter graph."""
    text = "|".join(str(item) for item in np.atleast_1d(value).tolist())
    if re.search(r"[':\\]", text):
        raise ValueError(f"{value!r} is no value for an option of viewsynth")
    return f"'{text}'"


class Clip(Sequence[Frame]):
    """The frames of one camera. It can be pickled, forked, and read by several threads at once."""

    def __init__(self, movie: Movie, view: int) -> None:
        self._movie, self._view = movie, view

    def __repr__(self) -> str:
        return f"<ffmvd.Clip {self._movie.url!r}, view {self._view} of {self.views}, {len(self)} frames>"

    def __len__(self) -> int:
        return len(self._movie.pts)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...

    def __getitem__(self, index: SupportsIndex | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        number = operator.index(index)
        if not -len(self) <= number < len(self):
            raise IndexError(f"{self._movie.url} has {len(self)} frames, so there is no frame {number}")
        return Frame(self._movie, self._view, number % len(self))

    @property
    def views(self) -> int:
        """The number of cameras in the file."""
        return self._movie.nb_views

    def view(self, number: int) -> Clip:
        """Another camera's frames; the cameras count from 0 on the left."""
        if not 0 <= operator.index(number) < self.views:
            raise IndexError(f"{self._movie.url} has {self.views} view(s), so there is no view {number}")
        return Clip(self._movie, operator.index(number))

    @property
    def fps(self) -> float:
        """The nominal frame rate."""
        return float(self._movie.frame_rate)

    @property
    def times(self) -> NDArray[np.float64]:
        """The time of each frame, in seconds."""
        time_base = self._movie.time_base
        return self._movie.pts * float(time_base.numerator) / time_base.denominator

    @property
    def start(self) -> float | None:
        """The file's creation time, in seconds since 1970, if it has one."""
        return self._movie.start

    def close(self) -> None:
        """Close the file, for all its views."""
        self._movie.close()

    def __enter__(self) -> Clip:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open(path: str | os.PathLike[str], *, threads: int = 1) -> Clip:
    """Open any coded file of ffmvd's, at its first view. With threads=0, decoding uses all cores."""
    name = os.fsdecode(path)
    if operator.index(threads) < 0:
        raise ValueError("threads must not be negative")
    return Clip(Movie(name if re.match(r"\w+://", name) else os.path.abspath(name), threads), 0)
