"""ffmvd decode to metres and to point clouds."""

import numpy as np

from common import Case, noise

FX, FY, CX, CY = 70, 75, 30.25, 21.5


class Metres(Case):
    def setUp(self):
        super().setUp()
        self.mm = (1000 + 20 * np.arange(64) + noise(2, 48, 64, bits=3)).astype("u2")
        self.mm[:, 5:9, 3:20] = 0
        self.metres = np.where(self.mm, self.mm / 1000, np.nan)
        np.save(self.dir / "d.npy", self.mm)
        self.ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48", "-frames:v", 2, "t.y4m")

    def encode(self, more="", name="a.mp4"):
        self.ffmvd(f"encode -t t.y4m -d d.npy --depth-unit mm --max-error 0 --intrinsics {FX},{FY},{CX},{CY} {more} -o {name}")

    def cloud(self, name):
        header, body = (self.dir / name).read_bytes().split(b"end_header\n", 1)
        vertices = np.frombuffer(body, [("point", "<f4", 3)] + [("colour", "u1", 3)] * (b"uchar red" in header))
        self.assertRegex(header, rb"(?s)^ply\nformat binary_little_endian 1.0\n.*element vertex %d\n" % len(vertices))
        return vertices

    def pinhole(self, metres, cx=CX):
        y, x = np.indices(metres.shape)
        return np.dstack([(x - cx) / FX * metres, (y - CY) / FY * metres, metres])[np.isfinite(metres)]

    def test_distances_and_levels_become_metres(self):
        self.encode()
        self.ffmvd("decode a.mp4 --metres -d m.npy")
        np.testing.assert_allclose(np.load(self.dir / "m.npy"), self.metres, rtol=1e-6)
        self.assertRefused(self.ffmvd("decode a.mp4 --metres -d m%d.png", status=None), ".npy, .pfm or .exr")
        self.assertRefused(self.ffmvd("decode a.mp4 --metres -t t.mkv", status=None), "-d")
        self.assertRefused(self.ffmvd("decode a.mp4 -t b.mkv -d ./b.mkv -y", status=None), "the same file")
        share = noise(2, 48, 64) / 255
        self.save("levels.y4m", np.rint(255 * share))
        for mapping, wanted in ("inverse", 1 / (1 / 8 + share * (1 / 2 - 1 / 8))), ("linear", 8 - 6 * share), ("log", 8 / 4**share):
            self.ffmvd(f"encode -t t.y4m -d levels.y4m --depth-range 2:8 --depth-mapping {mapping} --near white --depth-crf 0 -y -o b.mkv")
            self.ffmvd("decode b.mkv --metres -y -d m.npy")
            np.testing.assert_allclose(np.load(self.dir / "m.npy"), wanted, rtol=1e-5)
        self.ffmvd("encode -t t.y4m -d levels.y4m --divergence 2 --effort fast -o c.mkv")
        self.assertRefused(self.ffmvd("decode c.mkv -d c%d.ply", status=None), "only relative")

    def test_a_cloud_has_each_pixels_point_and_colour(self):
        self.encode()
        self.ffmvd("decode a.mp4 -d c%02d.ply -t t%d.ppm")
        rgb = np.frombuffer((self.dir / "t2.ppm").read_bytes()[-48 * 64 * 3:], "u1").reshape(48, 64, 3)
        stored = self.cloud("c02.ply")
        np.testing.assert_allclose(stored["point"], self.pinhole(self.metres[1]), atol=1e-5)
        self.assertSame(stored["colour"], rgb[self.mm[1] > 0])
        self.assertRefused(self.ffmvd("decode a.mp4 -d one.ply", status=None), "--frames 1")
        self.assertFalse((self.dir / "one.ply").exists())
        # A quarter turn anticlockwise takes what was to the right upwards.
        self.ffmpeg("-display_rotation:0", 90, "-i", "a.mp4", "-map", 0, "-c", "copy", "b.mp4")
        self.ffmvd("decode b.mp4 -d turned%d.ply")
        turned = self.cloud("turned2.ply")
        self.assertSame(turned["point"], stored["point"][:, [1, 0, 2]] * [1, -1, 1])
        self.assertLess(np.abs(turned["colour"].astype(int) - stored["colour"]).mean(), 1)

    def test_a_second_view_has_its_own_principal_point_and_depth_alone_no_colour(self):
        self.ffmvd(f"encode -t t.y4m -d d.npy -t t.y4m -d d.npy --depth-unit mm --max-error 0 --intrinsics {FX},{FY},{CX},{CY} --intrinsics {FX},{FY},35,{CY} -o a.mkv")
        self.ffmvd("decode a.mkv --view 1 --frames 1 -d c.ply")
        np.testing.assert_allclose(self.cloud("c.ply")["point"], self.pinhole(self.metres[0], 35), atol=1e-5)
        self.ffmpeg("-i", "d.npy", "-vf", "depthconvert=unit=0.001:max_error=0:projection=equirect", "-c:v", "libx264", "b.mkv")
        self.assertRefused(self.ffmvd("decode b.mkv -t t.mkv", status=None), "depth alone")
        self.ffmvd("decode b.mkv --frames 1 -d sphere.ply")
        cloud, (y, x) = self.cloud("sphere.ply"), np.nonzero(self.mm[0])
        right, down, ahead = cloud["point"].T
        distance = np.linalg.norm(cloud["point"], axis=1)
        self.assertEqual(cloud.dtype.names, ("point",))
        np.testing.assert_allclose([distance, np.arctan2(right, ahead), np.arcsin(down / distance)],
                                   [self.metres[0][y, x], (x - 31.5) / 32 * np.pi, (y - 23.5) / 48 * np.pi], atol=1e-4)
