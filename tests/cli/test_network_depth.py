"""Rendering one view whose depth has the faults of a network's."""

import numpy as np
from scipy.ndimage import gaussian_filter

from common import Case, noise

INPUTS = "-i t.y4m -i d.y4m".split()
HEIGHT, WIDTH = 96, 160
ROWS, COLUMNS = np.indices((HEIGHT, WIDTH))


class NetworkDepth(Case):
    def view(self, options, *words):
        return self.planes(*words, *INPUTS, graph=f"[1]setdepth=0:16[d];[0][d]viewsynth=1:{options}")

    def shifts(self, options):
        """How far each pixel of the view has moved, for a texture whose level is its column."""
        return self.view(f"soft_edges=0:{options}") - COLUMNS

    def test_a_disc_leaves_no_ghost(self):
        def disc(x, radius):
            return (np.hypot(COLUMNS - x, ROWS - 48) < radius).astype(float)

        self.save("t.y4m", (200 - 180 * gaussian_filter(disc(80, 30), 0.5)).round())
        self.save("d.y4m", (255 * gaussian_filter(disc(80, 29.6), 1)).round())
        beside = disc(64, 33) == 0
        self.assertLess(self.view("sharpen=0")[0, beside].min(), 120)
        for fill in "fast", "best":
            view = self.view(f"fill={fill}", "-filter_complex_threads", "1")
            self.assertGreater(view[0, beside].min(), 190)
            self.assertLess(view[0, disc(64, 28) == 1].max(), 30)
            self.assertSame(self.view(f"fill={fill}", "-filter_complex_threads", "7"), view)

    def test_exact_depth_is_left_alone(self):
        self.scene(views=1)
        views = [self.planes("-i", "t0.mkv", "-i", "d0.mkv", graph=f"[1]setdepth=0:16[d];[0][d]viewsynth=1:sharpen={s}") for s in ("auto", 0, 1)]
        self.assertSame(views[0], views[1])
        self.assertTrue(np.any(views[0] != views[2]))

    def test_steady_calms_a_still_scene_and_follows_a_cut(self):
        random = np.random.default_rng(1)
        self.save("t.y4m", [COLUMNS] * 24 + [WIDTH - COLUMNS])
        wavering = [(40 + ROWS) * random.uniform(0.8, 1.2) + random.uniform(-20, 20) for _ in range(24)]
        self.save("d.y4m", np.round(wavering + [np.full(ROWS.shape, 255)]))
        raw, calm = (self.shifts(f"steady={share}")[..., :140] for share in (0, 0.8))
        self.assertLess(abs(np.diff(calm[:24], axis=0)).mean(), 0.3 * abs(np.diff(raw[:24], axis=0)).mean())
        self.assertLess(abs(calm[12:24].mean(axis=0) - (40 + ROWS[:, :140]) * 16 / 255).max(), 1)
        self.assertSame(calm[24], raw[24])

    def test_steady_leaves_no_trail(self):
        boxes = np.array([(abs(COLUMNS - 40 - 6 * n) < 12) & (abs(ROWS - 48) < 20) for n in range(8)])
        self.save("t.y4m", np.where(boxes, 250, noise(HEIGHT, WIDTH, bits=7)))
        self.save("d.y4m", 255 * boxes)
        self.assertLess(abs(self.view("steady=0.9") - self.view("steady=0")).mean(), 0.1)

    def test_stretch_gives_the_used_levels_the_whole_range(self):
        self.save("t.y4m", COLUMNS)
        self.save("d.y4m", np.select([ROWS < 32, ROWS < 64], [100, 110], 140))
        self.assertSame(self.shifts("stretch=0")[0, [10, 48, 90], 50], [6, 7, 9])
        self.assertSame(self.shifts("stretch=1")[0, [10, 48, 90], 50], [0, 4, 16])
        self.ffmvd("render -t t.y4m -d d.y4m --depth-levels full --disparity 0:16 --position 1 --stretch --steady 0.5 -o v.y4m")
        self.assertSame(self.load("v.y4m")[0, [10, 48, 90], 50], [50, 54, 66])

    def test_several_views_are_refused(self):
        self.assertRefused(self.ffmvd(f"render {self.scene()} --position 0.5 --stretch -o v.y4m", status=None), "for one view")
