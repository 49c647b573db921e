"""mvdprepare's rate=total, and ffmvd's --maxrate."""

import numpy as np

from common import CODECS
from test_plan import INPUTS, PlanCase

SECONDS = 2
TWO_VIEWS = [*INPUTS, "-i", "t1.mkv", "-i", "d1.mkv"]


class TotalRate(PlanCase):
    def rates(self, name="o.mkv"):
        """Each track's bits a second."""
        packets = self.probe("-show_packets", name)["packets"]
        return np.bincount([p["stream_index"] for p in packets], [int(p["size"]) for p in packets]) * 8 / SECONDS

    def backlog(self, rate):
        """The most bits that wait to be sent at this rate."""
        packets = self.probe("-show_packets", "o.mkv")["packets"]
        tracks = [[8 * int(p["size"]) for p in packets if p["stream_index"] == track] for track in (0, 1)]
        waiting = most = 0
        for bits in np.sum(tracks, axis=0):
            waiting = max(waiting - rate / 25, 0) + bits
            most = max(most, waiting)
        return most

    def two_passes(self, options, *words, **more):
        for number in (1, 2):
            self.prepare(f":rate=total:effort=fast{options}", *words, "-pass", number, **more)

    def holes(self):
        """The graph's start and the inputs for depth with 40 kbit/s of holes."""
        depth = np.tile(1000 + 10 * np.arange(128), (25 * SECONDS, 96, 1)).astype("u2")
        depth[np.random.default_rng(1).random(depth.shape) < 0.02] = 0
        np.save(self.dir / "z.npy", depth)
        return ["-i", "t0.mkv", "-i", "z.npy", "-filter_complex"], "[1]depthconvert=unit=0.001:focal=128[d];[0][d]mvdprepare=effort=fast"

    def setUp(self):
        super().setUp()
        self.source = self.scene(views=1, options=f"s=128x96:d={SECONDS}", near=8)

    def test_two_passes_meet_it_with_the_balance_of_a_crf(self):
        self.scene(options=f"s=128x96:d={SECONDS}", near=8)
        for codec, options in [("h264", ""), ("hevc", ""), ("hevc", ":inter_view=1")]:
            with self.subTest(codec, options=options):
                more = {"codec": codec, "inputs": TWO_VIEWS}
                self.prepare(f":views=2:effort=fast{options}", "-crf", 22, "-preset", "fast", name="crf.mkv", **more)
                wanted = self.rates("crf.mkv")
                self.two_passes(f":views=2{options}", "-b:v", round(wanted.sum()), "-preset", "fast", **more)
                self.assertAlmostEqual(self.rates().sum() / wanted.sum(), 1, delta=0.05)
                np.testing.assert_allclose(self.rates(), wanted, rtol=0.4)

    def test_a_track_with_its_own_crf_is_counted(self):
        self.prepare(":effort=fast:balance=0", "-crf", 10, name="crf.mkv")
        self.two_passes(":balance=0", "-b:v", "150k", "-crf:v:1", 10)
        self.assertAlmostEqual(self.rates().sum() / 150e3, 1, delta=0.05)
        self.assertAlmostEqual(self.rates()[1] / self.rates("crf.mkv")[1], 1, delta=0.02)

    def test_one_pass_splits_every_rate(self):
        for codec in ("h264", "hevc"):
            plans = self.plans(":rate=total:effort=fast", "-b:v", "100k", "-maxrate", "120k", "-bufsize", "60k", "-preset", "veryfast", codec=codec)
            for key, total in [("b", 100e3), ("maxrate", 120e3), ("bufsize", 60e3)]:
                self.assertAlmostEqual(sum(int(plan[key]) for plan in plans), total, delta=2)
            self.assertLess(self.backlog(120e3), 60e3)
            # One pass falls short on so brief a clip, in the stock encoder too.
            self.ffmpeg("-i", "t0.mkv", "-c:v", CODECS[codec], "-b:v", "100k", "-maxrate", "120k", "-bufsize", "60k", "-preset", "veryfast", "stock.mkv")
            self.assertTrue(0.85 * self.rates("stock.mkv")[0] < self.rates().sum() < 105e3)

    def test_the_sei_is_counted_or_warned_of(self):
        inputs, graph = self.holes()
        limits = ["-c:v", "libx264", "-maxrate", "100k", "-bufsize", "50k", "-crf", 10, "o.mkv"]
        self.assertNotIn("maxrate", self.ffmpeg(*inputs, f"{graph}:rate=total", *limits).stderr)
        self.assertLess(self.backlog(100e3), 50e3)
        for number in (1, 2):
            self.ffmpeg(*inputs, f"{graph}:rate=total", "-c:v", "libx264", "-b:v", "150k", "-pass", number, "o.mkv")
        self.assertAlmostEqual(self.rates().sum() / 150e3, 1, delta=0.05)
        self.assertRefused(self.ffmpeg(*inputs, f"{graph}:rate=total", "-c:v", "libx264", "-b:v", "20k", "o.mkv", status=None), "holes", "raise the rate")
        self.assertIn("exceeds its maxrate", self.ffmpeg(*inputs, graph, "-c:v", "libx264", "-maxrate", "30k", "-bufsize", "15k", "o.mkv").stderr)

    def test_a_second_pass_needs_a_first(self):
        self.prepare(":method=plain:balance=0", "-b:v", "100k", "-pass", 1)
        self.assertRefused(self.prepare(":rate=total", "-b:v", "100k", "-pass", 2, status=None), "ffmpeg2pass-0.log.plan", "rate=total")

    def test_ffmvds_maxrate(self):
        for options in ("--crf 5", "--bitrate 80k"):
            self.ffmvd(f"encode -y {self.source} --effort fast {options} --maxrate 90k -o o.mkv")
            self.assertLess(self.backlog(90e3), 90e3)
            self.assertGreater(self.rates().sum(), 60e3)
        for options, phrase in [("--bitrate 2M", "above --maxrate"), ("--crf 0", "lossless"), ("--scalable", "scalable")]:
            self.assertRefused(self.ffmvd(f"encode -y {self.source} {options} --maxrate 1M -o o.mkv", status=2), phrase)
