# SPDX-License-Identifier: GPL-2.0-or-later
"""The commands that a wheel installs. Each becomes the program of its name that the wheel holds."""

import os
import signal
import sys


def _become(name: str) -> None:
    # Python ignores these, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    program = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", name)
    os.execv(program, [program, *sys.argv[1:]])


def ffmvd() -> None:
    _become("ffmvd")


def ffmpeg() -> None:
    _become("ffmvd-ffmpeg")


def ffprobe() -> None:
    _become("ffmvd-ffprobe")
