"""Past the stated limits, and when the machine or the input gives out."""

import resource
import struct
import subprocess
import zlib

import numpy as np
from common import FFMVD, Case, noise, plain_build


def capped(megabytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)}


def png_header(width, height):
    chunk = lambda kind, data: struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">2I5B", width, height, 16, 0, 0, 0, 0)) + chunk(b"IDAT", zlib.compress(bytes(99))) + chunk(b"IEND", b"")


class Limits(Case):
    @plain_build
    def test_too_much_is_refused_within_little_memory(self):
        source = self.scene(1)
        (self.dir / "wide.y4m").write_bytes(b"YUV4MPEG2 W16386 H9000 F25:1\nFRAME\n")
        (self.dir / "wide.png").write_bytes(png_header(20000, 12000))
        with open(self.dir / "wide.npy", "wb") as file:
            np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (10**6, 10**6)})
        with open(self.dir / "long.txt", "wb") as file:
            file.write(b"#" * (1 << 20))
            file.truncate(1 << 32)
        for line, phrase in [("encode -t wide.y4m -d d0.mkv", "16384"), ("encode -t t0.mkv -d wide.png", "16384"), ("encode -t t0.mkv -d wide.npy", "16384"),
                             ("encode -t t0.mkv -d d0.mkv --cameras long.txt --views 1", "64 MiB"), ("encode " + "-t t0.mkv -d d0.mkv " * 17, "at most 16"),
                             (f"render {source} --layout quilt --grid 999x999", "128 views")]:
            with self.subTest(line):
                self.assertRefused(self.ffmvd(f"{line} --threads 1 -o o.mkv", status=None, **capped(400)), phrase)

    @plain_build
    def test_a_failed_allocation_is_named_and_harms_nothing(self):
        source = self.scene(2, "s=1280x720:d=0.2")
        self.ffmvd(f"encode {source} --effort fast --preset veryfast -o good.mkv")
        for line in (f"encode {source} --preset veryfast -o", "render good.mkv --layout sbs -o", "decode good.mkv -d"):
            line += " o.mkv -y --threads 1"
            self.ffmvd(line)
            expected, failures = (self.dir / "o.mkv").read_bytes(), 0
            for megabytes in range(90, 1000, 5 if "decode" in line else 9):
                (self.dir / "o.mkv").write_text("old")
                done = subprocess.run([FFMVD, *line.split()], cwd=self.dir, capture_output=True, text=True, errors="replace", **capped(megabytes))
                self.assertEqual(list(self.dir.glob(".ffmvd-*")), [])
                self.assertEqual((self.dir / "o.mkv").read_bytes(), b"old" if done.returncode else expected, (line, megabytes))
                if not done.returncode:
                    break
                self.assertRegex(f"{done.returncode} {done.stderr}", r"(?is)^(1 .*error.*(memory|alloc)|127 .*(loading shared|cannot allocate))", (line, megabytes))
                failures += done.returncode == 1
            else:
                self.fail(f"{line} does not run in a gigabyte")
            self.assertGreater(failures, 0, line)

    def test_a_change_of_size_is_refused(self):
        for n, size in enumerate([32, 32, 48]):
            self.save("one.y4m", noise(size, size))
            self.ffmpeg("-i", "one.y4m", "-update", 1, f"{n}.png")
        self.assertRefused(self.ffmvd("encode -t %d.png -d %d.png --disparity 0:4 -o o.mkv", status=1), "from 32x32 gray to 48x48 gray at frame 2")
        self.assertFalse((self.dir / "o.mkv").exists())

    def test_truncated_inputs_are_refused(self):
        source = self.scene(1)
        self.ffmvd(f"encode {source} --scalable -o whole.mkv")
        self.ffmvd(f"encode {source} -o whole.mp4")
        self.ffmpeg("-i", "t0.mkv", "whole.y4m")
        for ending, line in [("mkv", "decode cut.mkv -d o.mkv"), ("mkv", "extract cut.mkv --bitrate 1G -o o.mkv"), ("mp4", "render cut.mp4 --position 1 -o o.mkv"),
                             ("mkv", f"report cut.mkv {source} -o o.html"), ("y4m", "encode -t cut.y4m -d cut.y4m --disparity 0:4 -o o.mkv")]:
            data = (self.dir / f"whole.{ending}").read_bytes()
            for share in (0, 0.01, 0.55, 0.97):
                with self.subTest(line, share=share):
                    (self.dir / f"cut.{ending}").write_bytes(data[: int(share * len(data))])
                    self.assertRefused(self.ffmvd(line, status=1), f"cut.{ending}")
                    self.assertEqual(list(self.dir.glob("o.*")), [])
