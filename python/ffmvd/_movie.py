# SPDX-License-Identifier: GPL-2.0-or-later
"""Random access to a file, through the libraries' reader."""

from __future__ import annotations

import collections
import ctypes
import os
import weakref
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import MAX_VIEWS, Error, Handle, MovieFacts, Picture, check, lib
from ._turn import Turn

# enum AVMvdKind and enum AVMvdDepthForm
TEXTURE, DEPTH = 1, 2
RESTORED, PICTURE, SIDE_DATA = 0, 1, 3
# Listing this many frames costs about what one seek without that list wastes.
FRAMES_A_SEEK = 32
# A dataset may have thousands of clips, and a process some 1024 files. A reader takes up to two.
MAX_READERS = 128


def _version_of(url: str) -> tuple[int, int] | None:
    """What tells a local file from another that has taken its name."""
    try:
        status = os.stat(url.removeprefix("file:"))
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


class Selection(NamedTuple):
    views: int  # a mask
    kinds: int
    form: int


class Reader(Handle):
    """An AVMvdMovie. It reads one selection, for one thread at a time."""

    def __init__(self, url: str, threads: int) -> None:
        super().__init__(lib.av_mvd_movie_free)
        self.url = url
        self.facts = MovieFacts()
        self.reads = 0
        check(lib.ffmvd_movie_open(self.place, os.fsencode(url), threads, self.facts), url)

    def list_times(self) -> NDArray[np.int64]:
        times = ctypes.POINTER(ctypes.c_int64)()
        count = check(lib.av_mvd_movie_times(self, times), self.url)
        return np.array(times[:count], np.int64)

    def read(self, pts: int) -> list[Picture]:
        addresses = (ctypes.c_void_p * (2 * MAX_VIEWS))()
        check(lib.av_mvd_movie_seek(self, pts), self.url)
        status = lib.av_mvd_movie_read(self, addresses)
        pictures = [Picture(address) for address in addresses if address]
        check(status, self.url)
        # A seek goes on to the next frame that decodes.
        if not lib.ffmvd_frame_is_at(pictures[0], pts):
            raise Error(f"{self.url} is damaged: the frame at {float(pts * Fraction(*self.facts.time_base))} s cannot be decoded")
        return pictures


class Movie:
    """A file's facts, and readers that are opened as threads, processes and selections need them."""

    # The movie of each of the process's latest readers.
    _latest: collections.deque[weakref.ref[Movie]] = collections.deque()

    def __init__(self, url: str, threads: int) -> None:
        self.url, self.threads, self.closed = url, threads, False
        self._version = _version_of(url)
        reader = self._open_reader()
        facts = reader.facts
        self.nb_views: int = facts.nb_views
        self.has_textures = bool(facts.has_textures)
        self.time_base = Fraction(*facts.time_base)
        self.frame_rate = Fraction(*facts.frame_rate)
        self.start: float | None = None if np.isnan(facts.start) else facts.start
        self.turn = Turn.of_matrix(*facts.turn)
        self.pts = reader.list_times()
        if not len(self.pts):
            raise Error(f"{url} has no frames")
        # A list's pop() and append() are atomic, so there is no lock for a fork to catch held.
        self._idle: dict[Selection | None, list[Reader]] = {None: [reader]}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_idle": {}}

    def _open_reader(self) -> Reader:
        if _version_of(self.url) != self._version:
            raise Error(f"{self.url} has changed since it was opened; open it again")
        self._latest.append(weakref.ref(self))
        if len(self._latest) > MAX_READERS and (oldest := self._latest.popleft()()):
            oldest._idle = {}
        return Reader(self.url, self.threads)

    def _take_idle(self, selection: Selection | None) -> Reader | None:
        try:
            while (reader := self._idle[selection].pop()).is_inherited():
                pass
        except LookupError:
            return None
        return reader

    def read(self, index: int, selection: Selection) -> list[Picture]:
        """The selected pictures, in the order texture 0, depth 0, texture 1 and so on."""
        if self.closed:
            raise ValueError(f"{self.url} is closed; take a frame's arrays before closing its clip")
        if not (reader := self._take_idle(selection)):
            reader = self._take_idle(None) or self._open_reader()
            lib.ffmvd_movie_select(reader, *selection)
        if reader.reads == len(self.pts) // FRAMES_A_SEEK:
            reader.list_times()
        reader.reads += 1
        pictures = reader.read(int(self.pts[index]))
        self._idle.setdefault(selection, []).append(reader)
        return pictures

    def close(self) -> None:
        self.closed = True
        self._idle = {}
