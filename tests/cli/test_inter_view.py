"""ffmvd encode --inter-view, and every command that reads its files."""

import json

import numpy as np

from common import Case, psnr
from test_bench import bd_rate


class InterView(Case):
    def size(self, name):
        return (self.dir / name).stat().st_size

    def view(self, line, position):
        self.ffmvd(f"render {line} --position {position} -y -o view.y4m")
        return self.load("view.y4m")

    def test_smaller_and_better(self):
        source = self.scene(options="s=320x180:d=0.4")
        self.ffmvd(f"encode {source} --codec hevc --texture-params info=0 -o apart.mkv")
        self.ffmvd(f"encode {source} --inter-view --crf 21 -o joint.mkv")
        self.assertEqual([s["codec_name"] for s in self.probe("-show_streams", "joint.mkv")["streams"]], ["hevc"] * 2)
        self.assertLess(self.size("joint.mkv"), 0.95 * self.size("apart.mkv"))
        truth = self.view(source, 0.5)
        self.assertGreater(psnr(self.view("joint.mkv", 0.5), truth), psnr(self.view("apart.mkv", 0.5), truth))

    def test_lossless_views_come_back_in_their_places(self):
        for views, name in [(2, "o.mp4"), (3, "o.mov"), (5, "o.mkv")]:
            with self.subTest(views=views):
                source = self.scene(views, "s=96x64:d=0.12", near=8)
                self.ffmvd(f"encode {source} --inter-view --crf 0 --preset veryfast -o {name}")
                info = self.ffmvd_json(f"info {name}")
                self.assertEqual((info["views"], info["inter_view"], info["frames"]), (views, 1, 3))
                for view in range(views):
                    self.ffmvd(f"decode {name} --view {view} -y -t t.y4m -d d.y4m")
                    self.assertSame(self.load("t.y4m"), self.load(f"t{view}.mkv"))
                    self.assertSame(self.load("d.y4m"), self.load(f"d{view}.mkv"))

    def test_the_same_as_plain_ffmpeg(self):
        source = self.scene()
        self.ffmvd(f"encode {source} --inter-view --effort best --crf 27 --threads 1 -o ours.mkv")
        self.ffmpeg(*"-i t0.mkv -i d0.mkv -i t1.mkv -i d1.mkv".split(), "-filter_complex",
                    "mvdprepare=views=2:far=0:near=16:effort=best:inter_view=1", "-c:v", "libx265", "-crf", 27, "-threads", 1,
                    "-x265-params", "pools=1:log-level=error", "ff.mkv")
        graph = "[0:v:0:vidx:0][0:v:1:vidx:0][0:v:0:vidx:1][0:v:1:vidx:1]viewsynth=views=2:position=0.5"
        self.assertSame(self.planes("-i", "ff.mkv", graph=graph), self.view("ours.mkv", 0.5))

    def test_bitrate_and_report(self):
        source = self.scene(options="s=160x96:d=2")
        self.ffmvd(f"encode {source} --inter-view --effort fast --bitrate 120k -o o.mkv")
        self.assertAlmostEqual(self.size("o.mkv") / 30000, 1, delta=0.05)
        self.ffmvd(f"report o.mkv {source} --frames 3 --shortest -o report.json")
        report = json.loads((self.dir / "report.json").read_text())
        self.assertGreater(report["total_psnr"], 30)
        packets = sum(int(p["size"]) for p in self.probe("-show_packets", "o.mkv")["packets"])
        self.assertEqual(sum(track["bytes"] for track in report["tracks"]), packets)

    def test_farm(self):
        source = self.scene(3, "s=96x64:d=0.8", near=8)
        self.ffmvd(f"farm {source} --inter-view --effort fast --chunk 10 -o o.mp4")
        self.assertEqual(self.ffmvd_json("info o.mp4")["frames"], 20)
        for position in (0.5, 1.5):
            worst = min(map(psnr, self.view("o.mp4", position), self.view(source, position)))
            self.assertGreater(worst, 28)

    def test_bench_pools_real_and_rendered_views(self):
        source = self.scene(options="s=160x96:d=0.2")
        result = self.ffmvd_json(f"bench {source} --inter-view --threads 1")
        anchor, ours = result["scenes"][0]["curves"]
        self.assertEqual((result["codec"], anchor["method"]), ("hevc", "simulcast"))
        self.assertAlmostEqual(ours["bd_rate_total"], bd_rate(anchor, ours, lambda p: p["depth_bytes"] + p["texture_bytes"], "total_psnr"), places=3)
        self.assertLess(ours["bd_rate_total"], -15)

        # One of the anchor's points again, from four stock encodes.
        point, size = anchor["points"][1], 0
        self.assertEqual(point["depth_crf"] - point["crf"], 5)
        for name in ("t0", "d0", "t1", "d1"):
            self.ffmpeg("-i", f"{name}.mkv", "-vf", "scale=out_range=full,format=yuv420p" if "d" in name else "null", "-c:v", "libx265",
                        "-tune", "psnr", "-crf", point["depth_crf" if "d" in name else "crf"], "-threads", 1,
                        "-x265-params", "info=0:pools=1:log-level=error", f"{name}.hevc")
            size += self.size(f"{name}.hevc")
        self.assertAlmostEqual((point["texture_bytes"] + point["depth_bytes"]) / size, 1, delta=0.02)
        graph = "[1]setdepth=0:16[a];[3]setdepth=0:16:1[b];[0][a][2][b]viewsynth=views=2:position={}"
        errors = [(self.load(f"t{view}.hevc") - self.load(f"t{view}.mkv")) ** 2 for view in range(2)]
        for position in (0.25, 0.5, 0.75):
            coded, truth = (self.planes(*[w for n in ("t0", "d0", "t1", "d1") for w in ("-i", n + kind)], graph=graph.format(position))
                            for kind in (".hevc", ".mkv"))
            errors.append((coded - truth) ** 2)
        self.assertAlmostEqual(point["total_psnr"], 10 * np.log10(255**2 / np.mean(errors)), delta=0.05)

    def test_refusals(self):
        source = self.scene(options="s=96x64:d=0.08")
        for line, phrase in [(f"encode {source} --codec h264 -o o.mkv", "needs HEVC"), (f"encode {source} --scalable -o o.mkv", "could not cut apart"),
                             ("encode -t t0.mkv -d d0.mkv --disparity 0:16 -o o.mkv", "second view"),
                             (f"bench {source} --measure UC_D", "--measure whole")]:
            self.assertRefused(self.ffmvd(line, "--inter-view", status=2), phrase)
