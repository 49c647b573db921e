# SPDX-License-Identifier: GPL-2.0-or-later
"""Turns what is stored upright, as a file's display matrix asks."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Turn(NamedTuple):
    """A transposition, then flips; each step is 1, or -1 for a flip."""

    transpose: bool
    across: int
    down: int

    @classmethod
    def of_matrix(cls, a: int, b: int, c: int, d: int) -> Turn:
        transpose = abs(b) > abs(a)
        across, down = (c, b) if transpose else (a, d)
        return cls(transpose, -1 if across < 0 else 1, -1 if down < 0 else 1)

    def picture(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray((array.swapaxes(0, 1) if self.transpose else array)[::self.down, ::self.across])

    def points(self, array: NDArray[np.float32]) -> NDArray[np.float32]:
        if self == (False, 1, 1):
            return array
        axes = [1, 0, 2] if self.transpose else [0, 1, 2]
        return self.picture(array[..., axes] * np.array([self.across, self.down, 1], np.float32))

    def camera_matrix(self, lens: list[float], width: int, height: int) -> NDArray[np.float64]:
        fx, fy, cx, cy = lens
        if self.transpose:
            fx, fy, cx, cy, width, height = fy, fx, cy, cx, height, width
        return np.array([[fx, 0, cx if self.across > 0 else width - 1 - cx],
                         [0, fy, cy if self.down > 0 else height - 1 - cy],
                         [0, 0, 1]])
