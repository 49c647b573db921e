# SPDX-License-Identifier: GPL-2.0-or-later
"""python -m ffmvd convert"""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from fractions import Fraction

from .convert import convert
from .convert.recording import Choice


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m ffmvd", description="The ffmvd command has all other verbs.")
    about = "Code one camera of a ROS 1 bag, a ROS 2 or MCAP recording, or an HDF5 file, with exact depth."
    verb = parser.add_subparsers(dest="verb", required=True).add_parser("convert", help=about, description=about)
    add = verb.add_argument
    add("recording", help="a .bag, .mcap, .db3, .h5 or .hdf5 file, or a ROS 2 folder")
    add("output", nargs="?", help="a .mkv, .mp4 or .mov file")
    add("-o", "--output", dest="named_output", metavar="FILE", help="the same")
    add("-y", "--overwrite", action="store_true", help="replace the output if it exists")
    add("-d", "--depth", metavar="NAME", help="the depth's topic or dataset, if there are several")
    add("-t", "--texture", metavar="NAME", help="the colour's, or none for depth alone")
    add("--camera", metavar="NAME", help="that of the depth's camera matrix, or none")
    add("--times", metavar="NAME", help="for ROS, header or log; for HDF5, a dataset; none counts frames at --fps")
    add("--fps", type=Fraction, help="the nominal frame rate [the recording's, else 30]")
    add("--depth-unit", metavar="LENGTH", help="such as mm or 1/5000 [the recording's, else mm for integers and m for floats]")
    add("--max-error", default="0", metavar="ERROR", help="in the depth's units, or a length such as 10mm [0]")
    add("--crf", type=float, default=18, help="the colour's quality [18]")
    add("--codec", choices=("h264", "hevc"), default="h264")
    return parser


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    output = options.output or options.named_output
    if not output or (options.output and options.named_output):
        parser.error("name one output, as in -o scan.mkv")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        if os.path.lexists(output) and not options.overwrite:
            raise FileExistsError(f"{output} exists; pass -y to replace it")
        report = convert(options.recording, output, Choice(options.depth, options.texture, options.camera, options.times),
                         fps=options.fps, unit=options.depth_unit, max_error=options.max_error, crf=options.crf,
                         codec=options.codec)
    except (OSError, ValueError, TypeError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(report, file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
