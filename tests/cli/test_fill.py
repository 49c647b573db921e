"""viewsynth=fill=best, on scenes whose hidden background is known."""

import numpy as np
from scipy.ndimage import gaussian_filter

from common import DATA, Case, needs_data, noise, psnr

INPUTS = "-i t.y4m -i d.y4m".split()
HEIGHT, WIDTH, SHIFT = 96, 160, 12
SCENE = "mvdsrc=s=200x112:d=0.4:near=24"


def wallpaper(seed=1, width=WIDTH):
    """Blotches a few pixels wide, which cannot be guessed."""
    blotches = gaussian_filter(noise(HEIGHT, width, seed=seed).astype(float), 2)
    return np.clip(110 + 25 * (blotches - blotches.mean()) / blotches.std(), 30, 190).round()


class Fill(Case):
    def box_before(self, backgrounds, lefts, width=20, bits=8):
        """Saves a white box before each background, and returns the hole that it leaves at position 1."""
        texture, depth = np.array(backgrounds, float), np.zeros(np.shape(backgrounds))
        holes = depth > 0
        for n, left in enumerate(lefts):
            texture[n, 16:80, left : left + width], depth[n, 16:80, left : left + width] = 250, 255
            holes[n, 16:80, left + width - SHIFT : left + width] = True
        self.save("t.y4m", texture * 2 ** (bits - 8), bits)
        self.save("d.y4m", depth)
        return holes

    def view(self, fill="best", options="1:soft_edges=0", disparity=f"0:{SHIFT}"):
        return self.planes(*INPUTS, graph=f"[1]setdepth={disparity}[d];[0][d]viewsynth={options}:fill={fill}")

    def errors(self, truth, where):
        """Of the fast and the best fill."""
        return [np.abs(self.view(fill) - truth)[where].mean() for fill in ("fast", "best")]


class Stills(Fill):
    def test_only_holes_change_and_no_foreground_gets_in(self):
        for bits in (8, 16):
            holes = self.box_before([wallpaper()], [70], bits=bits)
            fast, best = self.view("fast"), self.view()
            self.assertSame(best[~holes], fast[~holes])
            self.assertLessEqual(best[holes].max(), 190 << bits - 8)
            self.box_before([np.full((HEIGHT, WIDTH), 60)], [70], bits=bits)
            np.testing.assert_allclose(self.view()[holes] / 2 ** (bits - 8), 60, atol=2)

    def test_a_slanted_edge_runs_on(self):
        rows, columns = np.indices((HEIGHT, WIDTH))
        for slope in (1, -1):
            background = np.where(rows - 48 > slope * (columns - 90), 180, 40)[None]
            fast, best = self.errors(background, self.box_before(background, [70]))
            self.assertLess(best, 0.8 * fast)

    def test_the_pictures_edge_is_no_smear(self):
        rows, columns = np.indices((HEIGHT, WIDTH + SHIFT))
        stripes = (120 + 60 * np.sin((rows + columns) / 4)).round()
        self.save("t.y4m", stripes[:, :WIDTH])
        self.save("d.y4m", np.full((HEIGHT, WIDTH), 255))
        fast, best = self.errors(stripes[None, :, SHIFT:], np.s_[..., -SHIFT:])
        self.assertLess(best, 0.5 * fast)

    def test_soft_depth_does_not_stretch_outlines(self):
        self.box_before([np.full((HEIGHT, WIDTH), 60)], [60], width=40)
        self.save("d.y4m", gaussian_filter(self.load("d.y4m")[0].astype(float), 1.5).round())
        for position in (1, -1):
            box = list(range(60 - position * SHIFT, 100 - position * SHIFT))
            raw, fast, best = (np.flatnonzero(self.view(fill, position)[0, 48] > 155) for fill in ("fast:sharpen=0", "fast", "best"))
            self.assertGreaterEqual(len(set(raw) ^ set(box)), 4)
            self.assertLessEqual(len(set(fast) ^ set(box)), 1)
            self.assertLessEqual(len(set(best) ^ set(box)), 1)

    def test_the_free_camera_has_it_too(self):
        background = wallpaper()[None]
        self.box_before(background, [70])
        raised = "0:soft_edges=0:pose=0|-1|0|0|0|0"
        fast, best, holes = self.view("fast", raised), self.view("best", raised), self.view("best", raised + ":holes=1") > 0
        self.assertGreater(holes[0, 16:28, 70:90].mean(), 0.9)
        self.assertSame(best[~holes], fast[~holes])
        self.assertGreater(np.mean(best[holes] != fast[holes]), 0.5)
        self.assertLessEqual(best[holes].max(), 190)

    def test_a_view_that_is_all_hole_and_tiny_pictures(self):
        for shape in [(1, 1), (2, 3), (17, 9)]:
            self.save("t.y4m", np.full((3, *shape), 77))
            self.save("d.y4m", noise(3, *shape))
            for disparity in ("0:2", "40:50"):
                self.assertSame(self.view(options=1, disparity=disparity), 77)

    def test_smooth_is_not_ignored(self):
        done = self.ffmpeg("-filter_complex", f"{SCENE}:output=both,viewsynth=fill=best:smooth=0", "-f", "null", "-", status=None)
        self.assertRefused(done, "smooth=0", "fill=fast")

    @needs_data
    def test_against_the_real_camera(self):
        crop, gains = "crop=iw-mod(iw\\,2):ih-mod(ih\\,2):0:0", []
        for folder in sorted((DATA / "middlebury").glob("*/")):
            for n in (1, 3):
                self.ffmpeg("-i", folder / f"view{n}.png", "-vf", crop, "-pix_fmt", "yuv420p", f"t{n}.y4m")
            real, graph = self.load("t3.y4m"), f"[1]{crop},setdepth=0:127.5:unknown=0[d];[0][d]viewsynth=0.5:fill="
            fast, best = (self.planes("-i", "t1.y4m", "-i", folder / "disp1.png", graph=graph + fill) for fill in ("fast", "best"))
            gains.append(psnr(best[..., :-64], real[..., :-64]) - psnr(fast[..., :-64], real[..., :-64]))
        self.assertEqual(len(gains), 10)
        self.assertGreater(np.mean(gains), 0.55)


class Video(Fill):
    def test_background_is_remembered_whichever_way_an_object_moves(self):
        for speed in (4, -4):
            backgrounds = np.array([wallpaper()] * 12)
            holes = self.box_before(backgrounds, 70 + speed * np.arange(12))
            holes[:-1] = False
            fast, best = self.errors(backgrounds, holes)
            self.assertGreater(fast, 15)
            self.assertLess(best, 2, speed)

    def test_memory_follows_a_pan_and_fills_the_pictures_edge(self):
        wide = wallpaper(width=WIDTH + 60)
        self.save("t.y4m", [wide[:, 40 - 3 * n :][:, :WIDTH] for n in range(10)])
        self.save("d.y4m", np.full((10, HEIGHT, WIDTH), 255))
        fast, best = self.errors(wide[:, 13 + SHIFT :][:, :WIDTH], np.s_[-1, :, -SHIFT:])
        self.assertGreater(fast, 15)
        self.assertLess(best, 3)

    def test_a_cut_leaves_no_trace(self):
        backgrounds, lefts = [wallpaper(1)] * 6 + [wallpaper(2)] * 2, 50 + 4 * np.arange(8)
        self.box_before(backgrounds, lefts)
        after_cut = self.view()[6:]
        self.box_before(backgrounds[6:], lefts[6:])
        self.assertSame(after_cut, self.view())

    def test_fills_are_steady_in_noise(self):
        holes = self.box_before(wallpaper() + noise(12, HEIGHT, WIDTH, bits=3), [70] * 12)
        fast, best = (np.abs(np.diff(self.view(fill), axis=0))[holes[1:]].mean() for fill in ("fast", "best"))
        self.assertLess(best, 0.5 * fast)

    def test_colour_grids_and_threads(self):
        for form, options, position, soft in [("yuv420p", "1", 1, 0), ("yuv422p10", "0:grid=2x1:spread=2", -1, 1), ("yuva444p", "0:pose=1|0|0|0|0|0", 1, 0)]:
            graph = f"{SCENE}:output=both[t][d];[t]format={form}[t];[t][d]viewsynth={options}:soft_edges={soft}:fill="
            for plane in "yu":
                exact = self.planes(graph=f"{SCENE}:position={position},format={form}", plane=plane)
                one, many = (self.planes("-filter_complex_threads", n, graph=graph + "best", plane=plane) for n in (1, 7))
                self.assertSame(one, many)
                fast, first_tile = self.planes(graph=graph + "fast", plane=plane), np.s_[..., : exact.shape[2]]
                self.assertGreater(psnr(one[first_tile], exact), psnr(fast[first_tile], exact) - 1, (form, plane))
