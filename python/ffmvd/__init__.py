# SPDX-License-Identifier: GPL-2.0-or-later
"""Read and write colour-plus-depth video as NumPy arrays.

    with ffmvd.create("scan.mkv", fps=30, unit="mm", K=K) as out:
        out.write(rgb, depth)
    with ffmvd.open("scan.mkv") as clip:
        clip[17].depth
"""

from ._clip import Clip, Frame, open
from ._native import Error
from ._writer import Writer, create

__all__ = ["Clip", "Error", "Frame", "Writer", "create", "open"]
