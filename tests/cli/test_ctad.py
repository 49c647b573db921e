"""ctad, against the equations of Zhang et al. worked out here."""

import re

import numpy as np

from common import DATA, Case, needs_data, noise, pairs

PAPER = "mad_floor=0:max_ratio=1000000"


def stripes(width, period=8, height=64):
    return np.tile(np.arange(width) // period % 2 * 150 + 40, (height, 1))


class Ctad(Case):
    def analyse(self, texture, depth, options=PAPER, bits=8):
        """Each frame's metadata."""
        self.save("t.y4m", np.array(texture) * 2 ** (bits - 8), bits)
        self.save("d.y4m", np.array(depth) * 2 ** (bits - 8), bits)
        graph = f"[1]setdepth=0:16[d];[0][d]ctad={options},metadata=print:file=-"
        text = self.ffmpeg("-i", "t.y4m", "-i", "d.y4m", "-filter_complex", graph, "-f", "null", "-").stdout.decode()
        return [{k: v if k == "labels" else float(v) for k, v in re.findall(r"lavfi\.ctad\.(\S+)=(\S+)", frame)}
                for frame in text.split("frame:")[1:]]

    @staticmethod
    def picture():
        """Textured on the left; on the right, a ramp too gentle for an edge."""
        texture = np.hstack([stripes(40, 10), np.tile(190 - np.arange(88), (64, 1))])
        return texture, np.hstack([noise(64, 48) // 8, noise(64, 80, seed=2) // 32]) + 60

    def test_the_model(self):
        texture, depth = self.picture()
        textured = np.tile(np.arange(8) < 2, (4, 1))

        def blocks(measure):
            return np.array([[measure(y, x) for x in range(0, 128, 16)] for y in range(0, 64, 16)])

        def shifted(y, x, d):
            moved = texture[y : y + 16, x + d : x + d + 16]
            return np.mean((texture[y : y + 16, x : x + moved.shape[1]] - moved) ** 2)  # rows are all alike

        shifts = np.arange(1, 8)
        mse = [blocks(lambda y, x: shifted(y, x, d)) for d in shifts]
        mad = blocks(lambda y, x: np.mean(abs((b := depth[y : y + 16, x : x + 16]) - np.floor(b.mean() + 0.5))))
        slope_t, slope_s = (np.polyfit(shifts**2, [m[region].mean() for m in mse], 1)[0] for region in (textured, ~textured))
        m_t, m_s, n_t, n_s = mad[textured].mean(), mad[~textured].mean(), 8, 24
        for bits in (8, 12):
            found, = self.analyse(texture, depth, bits=bits)
            self.assertEqual(found["labels"], "/".join(["TTSSSSSS"] * 4))
            np.testing.assert_allclose([found[k] for k in ("ctad.slope", "csad.slope", "ctad.mad", "csad.mad")],
                                       [slope_t, slope_s, m_t, m_s], rtol=1e-4)
        q_t, q_s = (2 ** (found[r + ".qp_offset"] / 6) for r in ("ctad", "csad"))
        self.assertAlmostEqual(q_s / q_t, np.sqrt(slope_t * m_s / (slope_s * m_t)), places=3)  # eq. 33
        self.assertAlmostEqual((n_t * m_t / q_t + n_s * m_s / q_s) / (n_t * m_t + n_s * m_s), 1, places=4)  # eq. 28, 32
        overall = (n_s * slope_s + n_t * slope_t) / 32
        for region, slope, step in [("ctad", slope_t, q_t), ("csad", slope_s, q_s)]:
            self.assertAlmostEqual(found[region + ".lambda_scale"] * step**2 * slope / overall, 1, places=3)  # eq. 43

    def test_allocation_and_rdo_are_separate(self):
        both, rdo, allocation = (self.analyse(*self.picture(), "max_ratio=20" + more)[0] for more in ("", ":allocation=0", ":rdo=0"))
        self.assertEqual((rdo["csad.qp_offset"], allocation["csad.lambda_scale"]), (0, 1))
        self.assertEqual(allocation["csad.qp_offset"], both["csad.qp_offset"])
        self.assertAlmostEqual(rdo["csad.lambda_scale"], both["csad.lambda_scale"] * 2 ** (both["csad.qp_offset"] / 3), places=3)

    def test_the_threshold_counts_edge_pixels(self):
        # One vertical edge gives each block that it crosses 16 edge pixels.
        texture = np.tile(np.where(np.arange(48) < 23, 40, 200), (48, 1))
        for threshold, labels in [(15, "STS"), (16, "SSS")]:
            self.assertEqual(self.analyse(texture, texture * 0, f"edge_pixels={threshold}")[0]["labels"].split("/")[1], labels)

    def test_frames_of_one_region_are_neutral(self):
        for texture, letter in [(np.full((30, 45), 77), "S"), (stripes(45, 5, 30), "T")]:
            found, = self.analyse(texture, noise(30, 45))
            self.assertEqual(found["labels"], f"{letter * 3}/{letter * 3}")
            self.assertEqual([found[r + k] for r in ("ctad", "csad") for k in (".qp_offset", ".lambda_scale")], [0, 1, 0, 1])

    def test_slopes_are_fitted_each_gop_and_at_cuts(self):
        texture, depth = self.picture()
        frames = [np.rint(texture * (1 - 0.02 * n)) for n in range(6)] + [255 - texture * 1.2] * 2
        slopes = [f["ctad.slope"] for f in self.analyse(frames, [depth] * 8, "gop=4")]
        self.assertEqual([n for n in range(1, 8) if slopes[n] != slopes[n - 1]], [4, 6])

    def test_mad_follows_motion(self):
        texture, _ = self.picture()
        depth = np.full((64, 128), 50)
        depth[20:44, 70:90] = 150
        first, second = self.analyse([texture] * 2, [depth, np.roll(depth, 3, axis=1)])
        self.assertGreater(first["csad.mad"], 3)
        self.assertEqual(second["csad.mad"], 0)

    def test_overlay(self):
        self.analyse(*self.picture())
        red = self.planes("-i", "t.y4m", "-i", "d.y4m", graph="[1]setdepth=0:16[d];[0][d]ctad=overlay=1:allocation=0", plane="v")
        self.assertSame(red[0, 0] > 128, np.arange(128) < 32)

    def noise_check(self, words, geometry):
        """The ratio of the two slopes as predicted, and as measured with noise in one region at a time."""
        def run(options):
            graph = (f"[1]trim=end_frame=1,setpts=0,setdepth={geometry},split[d][r];[0]trim=end_frame=1,setpts=0,split[t][u];"
                     f"[t][d]ctad={options},metadata=print:file=-[n];[u][n][r]viewpsnr=stats_file=stats")
            text = self.ffmpeg(*words, "-filter_complex", graph, "-f", "null", "-").stdout.decode()
            return dict(re.findall(r"lavfi\.ctad\.(\S+)=(\S+)", text)), pairs((self.dir / "stats").read_text())[0]["mse"]

        levels = np.array([2, 4, 6, 8, 10])
        found = run("rdo=1")[0]
        measured = [np.polyfit(levels**2 / 3, [run(f"noise_{r}={n}")[1] for n in levels], 1)[0] / float(found[r + ".blocks"])
                    for r in ("ctad", "csad")]
        return float(found["ctad.slope"]) / float(found["csad.slope"]), measured[0] / measured[1]

    def test_noise_confirms_the_slopes(self):
        x = np.arange(256)
        self.save("t.y4m", 256 * np.tile(128 + np.where(x < 128, 110, 14) * np.cos(x * np.pi / 16), (64, 1)), 16)
        self.save("d.y4m", np.full((64, 256), 128))
        predicted, measured = self.noise_check(["-i", "t.y4m", "-i", "d.y4m"], "0:32")
        self.assertGreater(predicted, 10)
        self.assertAlmostEqual(np.log2(measured / predicted), 0, delta=0.7)

    @needs_data
    def test_noise_confirms_the_slopes_on_real_video(self):
        for scene, geometry in [("balloons", "2:50"), ("kendo", "2:50"), ("undodancer", "0.86:80.5")]:
            folder = DATA / "mpeg-video" / scene
            predicted, measured = self.noise_check(["-i", folder / "tex1.mp4", "-i", folder / "depth1.mkv"], geometry)
            print(f"{scene}: slope ratio predicted {predicted:.1f}, measured {measured:.1f}")
            self.assertGreater(measured, 2)
            self.assertAlmostEqual(np.log2(measured / predicted), 0, delta=1.5)
