"""The delay of a live MPEG-TS, in frames: how many have gone in and not yet come out while the source is open."""

import os
import select
import subprocess
import threading

import numpy as np

from tools import FFMPEG, common

WIDTH, HEIGHT, FRAMES = 320, 180, 100
# A pipeline that has been silent for this many seconds holds the rest back.
QUIET = 4
SOURCE = f"-probesize 32 -f rawvideo -pix_fmt yuv420p -s {WIDTH}x{2 * HEIGHT} -i pipe:"
HALVES = f"split[a][b];[a]crop=iw:{HEIGHT}:0:0[t];[b]crop=iw:{HEIGHT}:0:{HEIGHT}[d]"
SEND = "-tune zerolatency -g 25 -omit_video_pes_length 0 -flush_packets 1 -f mpegts pipe:"
RECEIVE = "-probesize 20000 -analyzeduration 1 -flags low_delay -f mpegts -i pipe:"


def frames():
    """A texture above its depth."""
    graph = f"mvdsrc=s={WIDTH}x{HEIGHT}:output=both[t][d];[d]setrange=tv[e];[t][e]vstack"
    return subprocess.check_output([FFMPEG, "-v", "error", "-filter_complex", graph, "-frames:v", str(FRAMES), "-f", "rawvideo", "-"])


def output_so_far(program, data, *lines):
    """What a chain of commands gives for data, while more might come."""
    chain: list[subprocess.Popen] = []
    for line in lines:
        chain.append(subprocess.Popen([program, "-v", "error", *line.split()], stdin=chain[-1].stdout if chain else subprocess.PIPE,
                                      stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0))
    feeder = threading.Thread(target=chain[0].stdin.write, args=(data,))
    feeder.start()
    output = b""
    while select.select([chain[-1].stdout], [], [], QUIET)[0] or feeder.is_alive():
        if select.select([chain[-1].stdout], [], [], 0)[0]:
            block = os.read(chain[-1].stdout.fileno(), 1 << 20)
            assert block, f"{lines} ended early"
            output += block
    for child in chain:
        child.kill()
        child.wait()
    return output


def frames_in_stream(stream):
    """The frames of which both tracks have been sent, by the starts of their PES packets."""
    packets = np.frombuffer(stream, "u1", len(stream) // 188 * 188).reshape(-1, 188)
    return min(((packets[:, 1] == 0x41) & (packets[:, 2] == track)).sum() for track in (0, 1))


def delay():
    data = frames()
    yield "Pipeline", "Encoder", "Frames held by the sender", "Frames held in all"
    for encoder in ("libx264", "libx265"):
        for name, program, prepare, show in (("Debian's ffmpeg, two plain tracks", common.SYSTEM_FFMPEG, "[t]null;[d]null", "[0:0][0:1]blend"),
                                             ("`mvdprepare` to `viewsynth`", FFMPEG, "[t][d]mvdprepare=divergence=2", "viewsynth")):
            sender = f"{SOURCE} -filter_complex {HALVES};{prepare} -c:v {encoder} {SEND}"
            receiver = f"{RECEIVE} -filter_complex {show} -fps_mode passthrough -threads 1 -flush_packets 1 -f rawvideo pipe:"
            sent = frames_in_stream(output_so_far(program, data, sender))
            shown = len(output_so_far(program, data, sender, receiver)) // (WIDTH * HEIGHT * 3 // 2)
            yield name, encoder, FRAMES - sent, FRAMES - shown


if __name__ == "__main__":
    for row in delay():
        print(*row, sep=" | ", flush=True)
