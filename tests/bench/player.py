"""The speed of the player's own decoder. It needs `make player`."""

import json
import subprocess

from tools import BUILD, CLIPS, FFMPEG, FRAMES, TOP, encode, median


def fallback():
    """CPU milliseconds for each 1080p picture, over both textures and both depths, on one thread."""
    yield "File", "Native, ms", "Native without assembly, ms", "WebAssembly, ms", "Against native"
    for name, options, maps in (("H.264", "--codec h264", "0:v"), ("HEVC, inter-view", "--codec hevc --inter-view", "0:v:view:all")):
        encode(CLIPS["undodancer"], f"--frames {FRAMES} --effort fast --preset veryfast --depth-scale 1 {options}", "a.mkv")
        pictures, seconds = json.loads(subprocess.check_output(["node", TOP / "web/test/speed.js", BUILD / "player/mvd-decoder.wasm", "a.mkv"]))
        assert pictures == 4 * FRAMES
        native = [median(FFMPEG, f"{flags} -threads 1 -nofind_stream_info -i a.mkv -map {maps} -f null -")[0] for flags in ("", "-cpuflags 0")]
        yield name, *(f"{1000 * time / pictures:.1f}" for time in (*native, seconds)), f"{seconds / native[0]:.1f}x"
