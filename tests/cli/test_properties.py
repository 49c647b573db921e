"""What must hold at any size, stride, bit depth and thread count, tried at seeded random ones."""

import random

import numpy as np
from common import CODECS, Case, noise

FILTERS = ["viewsynth=0.6", "viewsynth=-1.5:pose=0|0.2|0|2|0|1", "viewsynth=grid=2x2", "vsdmap=overlay=1", "ctad=overlay=1", "zsvd", "depthdown=2", "depthdown=4", "depthup=3"]


def shapes(seed, count):
    rng = random.Random(seed)
    sizes = [(1, 1), (1, 19), (35, 1), (2, 2)] + [(rng.randint(1, 100), rng.randint(1, 70)) for _ in range(count - 4)]
    return [(rng, width, height, rng.choice([8, 9, 10, 12, 16])) for width, height in sizes]


def codec(rng, width, height):
    """x265 takes nothing under 16 pixels a side."""
    return rng.choice([*CODECS]) if min(width, height) >= 16 else "h264"


class Properties(Case):
    def pictures(self, rng, width, height, bits):
        """Noise for texture; for depth, blocks of any level."""
        texture = noise(2, height, width, bits=bits, seed=rng.getrandbits(16))
        side = rng.randint(1, 9)
        depth = np.kron(noise(2, height, width, bits=bits, seed=rng.getrandbits(16)), np.ones((side, side), int))[:, :height, :width]
        self.save("t.y4m", texture, bits)
        self.save("d.y4m", depth, bits)
        return texture, depth

    def test_filters_depend_on_neither_stride_nor_threads_nor_cpu(self):
        for rng, width, height, bits in shapes(1, 12):
            self.pictures(rng, width, height, bits)
            # A crop of a larger picture starts at an odd address, and a flipped one has a negative stride.
            left, extra = rng.randint(1, 9), rng.randint(10, 40)
            for name in "td":
                self.save(f"{name}2.y4m", np.pad(self.load(f"{name}.y4m")[:, ::-1], ((0, 0), (0, 0), (left, extra)), constant_values=77), bits)
            results = []
            for suffix, prepare, options in [("", "null", ["-filter_complex_threads", 1, "-cpuflags", 0]),
                                             ("2", f"crop={width}:{height}:{left}:0:exact=1,vflip", ["-filter_complex_threads", rng.randint(2, 9)])]:
                labels = lambda kind: "".join(f"[{kind}{n}]" for n in range(len(FILTERS)))
                graph = (f"[0]{prepare},split={len(FILTERS)}{labels('t')};[1]{prepare},setdepth=-2:11,split={len(FILTERS)}{labels('d')};"
                         + ";".join(f"[t{n}][d{n}]{text}" for n, text in enumerate(FILTERS)))
                results.append(sorted(self.ffmpeg(*options, "-i", f"t{suffix}.y4m", "-i", f"d{suffix}.y4m", "-filter_complex", graph, "-f", "framecrc", "-").stdout.splitlines()))
            self.assertEqual(sum(not line.startswith(b"#") for line in results[0]), 2 * len(FILTERS))
            self.assertEqual(*results, (width, height, bits))

    def test_lossless_depth_returns_and_a_cameras_own_view_is_its_texture(self):
        for rng, width, height, bits in shapes(2, 12):
            with self.subTest(width=width, height=height, bits=bits):
                texture, depth = self.pictures(rng, width, height, bits)
                source = f"-t t.y4m -d d.y4m --disparity -2:11 --threads {rng.randint(1, 5)}"
                self.ffmvd(f"encode -y {source} --codec {codec(rng, width, height)} --depth-crf 0 -o o.{(ending := rng.choice(['mkv', 'mp4']))}")
                self.ffmvd(f"decode -y o.{ending} -d back.y4m")
                self.assertSame(self.load("back.y4m"), depth)
                self.ffmvd(f"render -y {source} --position 0 -o own.y4m")
                self.assertSame(self.load("own.y4m"), texture)

    def test_any_effort_codes_any_size_and_keeps_holes_and_bounds(self):
        for rng, width, height, bits in shapes(3, 16):
            bound, scale = rng.choice([None, None, rng.randint(1, 40)]), rng.choice([0, 0, 1, 2, 4])
            options = (f"--codec {codec(rng, width // max(scale, 1), height // max(scale, 1))} --effort {rng.choice(['fast', 'default', 'best'])} --depth-scale {scale or 'auto'} "
                       f"--threads {rng.randint(1, 5)} " + (f"--max-error {bound}" if bound else rng.choice(["", "--scalable"])))
            with self.subTest(options, width=width, height=height, bits=bits):
                _, depth = self.pictures(rng, width, height, bits)
                hole = depth[0, 0, 0]
                if not bound:
                    # No lossy coding keeps random blocks, but any must keep a gentle slope, far from the holes' value.
                    slope = (hole + 2**bits // 2) % 2**bits * 7 // 8 + np.arange(width) * 2**bits // (16 * width)
                    depth = np.where(depth == hole, hole, slope)
                    self.save("d.y4m", depth, bits)
                self.ffmvd(f"encode -y -t t.y4m -d d.y4m --disparity 0:9 --hole {hole} {options} -o o.mkv")
                self.ffmvd("decode -y o.mkv -d back.y4m")
                back = self.load("back.y4m")
                self.assertSame(back == hole, depth == hole)
                if bound or width > 1:  # no view of a single column shows its depth
                    self.assertLessEqual(abs(back - depth).max(), bound or 2**bits // 12)
