"""stereodepth, on pairs whose disparities are known."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from common import DATA, Case, needs_data, noise, psnr

INPUTS = "-i l.y4m -i r.y4m".split()
HEIGHT, WIDTH = 160, 288
ROWS, COLUMNS = np.indices((HEIGHT, WIDTH)).astype(float)


def paint(seed, mean, rows, columns):
    blotches = gaussian_filter(noise(2 * HEIGHT, 2 * WIDTH, seed=seed).astype(float), 1.5)
    return mean + 16 * map_coordinates((blotches - blotches.mean()) / blotches.std(), (rows + 40, columns + 100), order=3)


def photograph(place, far=4.0, near=16.0, slope=0.0, drop=0.0, left=120, seed=1):
    """A bright box before a wall, from a place between the eyes (0 to 1), and its disparities."""
    rows = ROWS - drop
    on_wall, on_box = (COLUMNS + place * far) / (1 - place * slope), COLUMNS + place * near
    box = (abs(on_box - left - 29.5) < 30) & (abs(rows - 79.5) < 40)
    picture = np.where(box, paint(seed + 1, 180, rows, on_box - left), paint(seed, 80, rows, on_wall))
    return picture.clip(0, 255).round(), np.where(box, near, far + slope * on_wall)


class Pairs(Case):
    def pair(self, **scene):
        """Saves a pair, and returns both eyes' disparities."""
        (left, a), (right, b) = photograph(0, **scene), photograph(1, **scene)
        self.save("l.y4m", left)
        self.save("r.y4m", right)
        return np.array([a, b])

    def estimate(self, options="", *words, before="[0][1]"):
        """Each frame's disparities for both eyes, by the levels and the cameras; and what was logged."""
        log = self.ffmpeg(*words, *INPUTS, "-v", "info", "-filter_complex", f"{before}stereodepth={options}[a][b][c][d];[a]nullsink",
                          "-map", "[b]", "-map", "[d]", "-c:v", "libx264", "-qp", "0", "-preset", "ultrafast", "d.mkv",
                          "-map", "[c]", "-strict", "-1", "c.y4m").stderr
        self.cameras = [self.side_data("d.mkv", "Depth", eye) for eye in (0, 1)]
        ends = np.array([[float(c["focal"]) * float(c["baseline"]) * float(c[end]) - float(c["center"])
                          for end in ("inv_far", "inv_near")] for c in self.cameras[1]])[:, None, None, None]
        levels = np.stack([self.load("d.mkv", eye) for eye in (0, 1)], axis=1)
        return ends[..., 0] + levels / 255 * (ends[..., 1] - ends[..., 0]), log

    def assertMatches(self, found, truth, share=0.985):
        self.assertGreater(np.mean(abs(found - truth) < 0.5), share)


class Depth(Pairs):
    def test_both_eyes_are_dense_and_finer_than_a_pixel(self):
        truth = self.pair(far=6.3, near=21.6, slope=0.03)
        (found,), log = self.estimate()
        self.assertMatches(found, truth)
        self.assertLess(np.median(abs(found - truth)), 0.1)
        self.assertNotIn("stereodepth", "".join(line for line in log.splitlines() if line.startswith("[")))
        self.assertSame(self.load("c.y4m"), self.load("r.y4m"))

    def test_what_one_eye_alone_sees_continues_the_wall(self):
        truth = self.pair(far=20, near=44, slope=0.04)
        (found,), _ = self.estimate()
        for part in np.s_[0, :, :20], np.s_[1, :, -30:], np.s_[0, 44:116, 102:118], np.s_[1, 44:116, 138:152]:
            self.assertLess(abs(found - truth)[part].mean(), 0.7)

    def test_disparities_can_be_negative(self):
        for far, near in (-14, 5), (-30, -12):
            truth = self.pair(far=far, near=near)
            self.assertMatches(self.estimate()[0], truth)

    def test_exposure_may_differ(self):
        truth = self.pair()
        self.save("r.y4m", (photograph(1)[0] * 0.6 + 25).round())
        self.assertMatches(self.estimate()[0], truth)

    def test_a_misaligned_eye_is_put_in_line(self):
        truth = self.pair()
        for drop in 3, -1.5, (COLUMNS / WIDTH - 0.5) * 4:
            self.save("r.y4m", photograph(1, drop=drop)[0])
            found, log = self.estimate()
            self.assertIn("out of line", log)
            self.assertMatches(found, truth, 0.96)
            self.assertGreater(psnr(self.load("c.y4m")[0, 4:36], photograph(1)[0][4:36]), 40)
        self.estimate("align=0")
        self.assertSame(self.load("c.y4m"), self.load("r.y4m"))

    def test_each_scene_has_its_own_range(self):
        scenes = [{}] * 2 + [{"far": -25, "near": -15, "seed": 5, "left": 30}] * 2
        for eye, name in enumerate("lr"):
            self.save(f"{name}.y4m", [photograph(eye, **scene)[0] for scene in scenes])
        self.assertMatches(self.estimate()[0], [[photograph(eye, **scene)[1] for eye in (0, 1)] for scene in scenes])
        ranges = [(float(c["inv_far"]), float(c["inv_near"])) for c in self.cameras[0]]
        self.assertEqual(len(set(ranges)), 2)
        self.assertTrue(ranges[0][0] > -5 and ranges[2][1] < -9, ranges)

    def test_noise_does_not_make_it_flicker_and_motion_leaves_no_trail(self):
        random, lefts = np.random.default_rng(1), range(120, 160, 5)
        for eye, name in enumerate("lr"):
            self.save(f"{name}.y4m", [(photograph(eye, left=x)[0] + random.normal(0, 2, ROWS.shape)).clip(0, 255).round() for x in lefts])
        found, _ = self.estimate()
        self.assertMatches(found[-1], [photograph(eye, left=lefts[-1])[1] for eye in (0, 1)], 0.98)
        self.assertLess(abs(np.diff(found[..., :80], axis=0)).mean(), 0.03)

    def test_stated_cameras_give_metres(self):
        truth = self.pair(far=4, near=16)
        for options, before in ("baseline=50:fov=90", "[0][1]"), ("", "[0]spatial=baseline=50:fov=90[l];[l][1]"):
            self.assertMatches(self.estimate(options, before=before)[0], truth)
            camera, level = self.cameras[0][0], self.load("d.mkv")[0, 80, 150] / 255
            inverse = float(camera["inv_far"]) * (1 - level) + float(camera["inv_near"]) * level
            self.assertAlmostEqual(1 / inverse, WIDTH / 2 * 0.05 / 16, delta=0.005)
        truth = self.pair(far=-8, near=6)
        self.assertMatches(self.estimate("baseline=50:fov=90")[0], truth)

    def test_threads_vectors_and_formats_change_nothing(self):
        truth = self.pair()
        first, _ = self.estimate("", "-filter_complex_threads", "1")
        self.assertSame(self.estimate("", "-filter_complex_threads", "5")[0], first)
        self.assertSame(self.estimate("", "-cpuflags", "0")[0], first)
        for name in "yuv420p10", "yuv444p":
            self.assertMatches(self.estimate(before=f"[0]format={name}[l];[l][1]")[0], truth)

    def test_any_size_is_taken(self):
        for size in "1x1", "3x2", "33x5", "2x700", "1030x3":
            self.ffmpeg("-filter_complex", f"testsrc=d=0.08,scale={size},split,stereodepth,viewsynth=views=2", "-f", "null", "-")


class Faults(Pairs):
    def test_warnings(self):
        left, right = photograph(0)[0], photograph(1)[0]
        for a, b, phrase in (right, left, "swapped"), (left, left, "same picture"), (left, photograph(1, seed=7)[0], "no stereo pair"):
            self.save("l.y4m", [a, a])
            self.save("r.y4m", [b, b])
            self.assertEqual(self.estimate()[1].count(phrase), 1)

    def test_refusals(self):
        self.pair()
        for graph, phrase in [("[1]crop=100:100[r];[0][r]stereodepth", "one size"), ("stereodepth=fov=60", "both baseline and fov"),
                              ("stereodepth=bits=11", "11 bits")]:
            self.assertRefused(self.ffmpeg(*INPUTS, "-filter_complex", graph, "-f", "null", "-", status=None), phrase)


@needs_data
class Photographs(Case):
    def test_the_middle_camera(self):
        views = [word for n in (1, 5, 3) for word in ("-i", DATA / f"middlebury/Wood1/view{n}.png")]
        view = self.planes(*views, graph="[0][1]stereodepth,viewsynth=views=2", plane="g")
        self.assertGreater(psnr(view, self.planes(*views, graph="[2]format=gbrp", plane="g")), 42)
