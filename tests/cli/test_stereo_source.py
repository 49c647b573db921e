"""Stereo as the SOURCE of every verb."""

from fractions import Fraction

import numpy as np

from common import Case, psnr

SCENE = "mvdsrc=s=192x128:d=0.12:near=10"
X265 = "-c:v libx265 -preset ultrafast -x265-params log-level=none:qp=8".split()


class StereoSource(Case):
    def setUp(self):
        super().setUp()
        self.ffmpeg("-filter_complex", f"{SCENE}[l];{SCENE}:position=1[r];{SCENE}:position=0.5[m]",
                    *(word for name in "lrm" for word in ("-map", f"[{name}]", "-c:v", "ffv1", f"{name}.mkv")))

    def pack(self, graph, *words):
        self.ffmpeg("-i", "l.mkv", "-i", "r.mkv", "-filter_complex", graph, *words)

    def assertShowsMiddle(self, source, least=31):
        self.ffmvd(f"render {source} --position 0.5 -y -o v.y4m")
        self.assertGreater(psnr(self.load("v.y4m"), self.load("m.mkv")), least)

    def test_two_files(self):
        self.assertLess(psnr(self.load("l.mkv"), self.load("m.mkv")), 26)
        self.assertShowsMiddle("-t l.mkv -t r.mkv")

    def test_packed_frames(self):
        for packing, graph, least in [("sbs", "hstack", 31), ("tb", "vstack", 31), ("half-sbs", "hstack,scale=iw/2:ih", 29),
                                      ("half-tb", "vstack,scale=iw:ih/2", 29)]:
            self.pack(graph, "-c:v", "ffv1", "p.mkv")
            self.assertShowsMiddle(f"-t p.mkv --stereo {packing}", least)

    def test_tagged_frames(self):
        self.pack("hstack", "-c:v", "libx264", "-qp", "4", "-x264-params", "frame-packing=3", "p.h264")
        self.assertShowsMiddle("-t p.h264")
        self.pack("[1][0]hstack", "-c:v", "ffv1", "-metadata:s:v", "stereo_mode=right_left", "p.mkv")
        self.assertShowsMiddle("-t p.mkv")

    def test_a_spatial_video_gives_metres(self):
        self.pack("hstack,spatial=baseline=20:fov=90", *X265, "-multiview", "sbs", "s.mov")
        self.assertShowsMiddle("-t s.mov")
        self.ffmvd("encode -t s.mov --crf 10 --preset ultrafast -o o.mkv")
        self.assertShowsMiddle("o.mkv")
        camera = self.side_data("o.mkv", "Depth", 1)[0]
        np.testing.assert_allclose([float(camera["focal"]), float(camera["baseline"])], [96, 0.02], rtol=1e-4)

    def test_new_eyes_state_their_cameras(self):
        for projection, layout, fov in [("", "sbs", 90), ("", "spatial", 90), (":projection=half-equirect", "spatial", 180)]:
            self.pack(f"hstack,spatial=baseline=20:fov={fov}{projection}", *X265, "-multiview", "sbs", "s.mov")
            self.ffmvd(f"render -t s.mov --layout {layout} --spread 0.5 -y -o o.mov")
            stated = next(s for s in self.probe("-show_streams", "o.mov")["streams"][0]["side_data_list"] if "baseline" in s)
            self.assertAlmostEqual(float(Fraction(stated["horizontal_field_of_view"])), fov, 2)
            if not projection:
                self.assertAlmostEqual(stated["baseline"], 10000, delta=1)

    def test_a_guess_at_squeezed_eyes_is_named(self):
        self.ffmvd("render -t l.mkv -t r.mkv --layout half-sbs -o h.mp4")
        self.assertIn("--stereo half-sbs", self.ffmvd("render -t h.mp4 --position 0 -o v.y4m").stderr)

    def test_a_spatial_video_with_a_depth_for_each_eye(self):
        self.pack("hstack,spatial", *X265, "-multiview", "sbs", "s.mov")
        self.save("d.y4m", np.zeros((3, 128, 192)))
        self.ffmvd("render -t s.mov -d d.y4m -t s.mov -d d.y4m --disparity 0:4 --position 1 -o v.y4m")
        self.assertGreater(psnr(self.load("v.y4m"), self.load("r.mkv")), 40)

    def test_eyes_pass_untouched_where_no_view_is_new(self):
        left, right = self.load("l.mkv"), self.load("r.mkv")
        for options, expected in ("--layout sbs", np.dstack([right, left])), ("--layout tb", np.hstack([right, left])), ("--position 1", left):
            done = self.ffmvd(f"render -t r.mkv -t l.mkv {options} -y -o v.y4m")
            self.assertSame(self.load("v.y4m"), expected)
            self.assertNotIn("swapped", done.stderr)
        self.assertIn("swapped", self.ffmvd("render -t r.mkv -t l.mkv --position 0.5 -y -o v.y4m").stderr)

    def test_a_gentler_baseline(self):
        self.ffmvd("render -t l.mkv -t r.mkv --layout sbs --position 0.25 --spread 0.5 -o v.y4m")
        self.assertGreater(psnr(self.load("v.y4m")[..., 192:], self.load("m.mkv")), 31)

    def test_the_other_layouts_and_verbs(self):
        self.pack("hstack", "-c:v", "ffv1", "p.mkv")
        for line in ["render {} --layout rgbd -o v.y4m", "render {} --layout quilt --grid 2x2 -o q.y4m",
                     "encode {} --codec hevc --inter-view --preset ultrafast -o o.mkv", "report o.mkv {} -o r.html"]:
            self.ffmvd(line.format("-t p.mkv --stereo sbs"))
        self.assertEqual(self.ffmvd_json("info o.mkv")["views"], 2)

    def test_refusals(self):
        self.ffmpeg("-i", "r.mkv", "-vf", "crop=64:64", "small.mkv")
        for source, phrase in [("-t l.mkv", "--stereo"), ("-t l.mkv -t small.mkv", "one size"), ("-t l.mkv -t r.mkv --stereo sbs", "one -t"),
                               ("-t l.mkv --stereo sbs --divergence 2", "is estimated")]:
            self.assertRefused(self.ffmvd(f"render {source} --position 0.5 -o v.y4m", status=None), phrase)
