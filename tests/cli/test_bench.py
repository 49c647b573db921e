"""ffmvd bench, against SciPy's BD-rate and against files coded one by one."""

import re

import numpy as np
from scipy.interpolate import PchipInterpolator

from common import DATA, TOP, Case, needs_data


def bd_rate(anchor, test, size, quality):
    curves = [PchipInterpolator(*zip(*sorted((p[quality], np.log(size(p))) for p in c["points"]))) for c in (anchor, test)]
    low, high = max(c.x[0] for c in curves), min(c.x[-1] for c in curves)
    return 100 * np.expm1((curves[1].integrate(low, high) - curves[0].integrate(low, high)) / (high - low))


class Bench(Case):
    def test_figures(self):
        source = self.scene(options="s=320x180:d=0.4")
        (self.dir / "list").write_bytes(f"# scenes\r\n[synthetic]\r\n'my scene' {source}\r\n".encode("utf-8-sig"))
        result = self.ffmvd_json("bench list --try", "--method vsd", "--try", "--method plain")
        scene, = result["scenes"]
        anchor, vsd, plain = scene["curves"]
        self.assertEqual((scene["name"], scene["group"]), ("my scene", "synthetic"))
        self.assertAlmostEqual(vsd["bd_rate_depth"], bd_rate(anchor, vsd, lambda p: p["depth_bytes"], "depth_psnr"), places=3)
        self.assertAlmostEqual(vsd["bd_rate_total"],
                               bd_rate(anchor, vsd, lambda p: p["depth_bytes"] + p["texture_bytes"], "total_psnr"), places=3)
        self.assertLess(vsd["bd_rate_depth"], -5)
        self.assertEqual(result["groups"][0]["bd_rate_depth"], vsd["bd_rate_depth"])
        self.assertGreater(vsd["peak_bytes"], 1e6)
        self.assertGreater(vsd["points"][0]["cpu_seconds"], 0)

        # The anchor is the stock encoder's stream without its banner.
        point, size = anchor["points"][1], 0
        for view in range(2):
            self.ffmpeg("-i", f"d{view}.mkv", "-c:v", "libx264", "-tune", "psnr", "-x264-params", "trellis=2", "-crf", point["depth_crf"],
                        "-bsf:v", "filter_units=remove_types=6", f"{view}.h264")
            size += (self.dir / f"{view}.h264").stat().st_size
        self.assertAlmostEqual(point["depth_bytes"], size, delta=30)
        self.assertGreater(plain["points"][1]["depth_bytes"], point["depth_bytes"])
        graph = "".join(f"[{i}]setdepth=0:16:{i // 2 % 2}[d{i}];" for i in (1, 3)) + "[4]setdepth=0:16[r];[5]setdepth=0:16:1[s];"
        words = [w for name in "t0.mkv 0.h264 t1.mkv 1.h264 d0.mkv d1.mkv".split() for w in ("-i", name)]
        log = self.ffmpeg("-v", "info", *words, "-filter_complex", graph + "[0][d1][2][d3][r][s]viewpsnr=2", "-f", "null", "-").stderr
        self.assertAlmostEqual(point["depth_psnr"], float(re.search(r"View PSNR y:(\S+)", log)[1]), places=3)

    def test_bad_lists(self):
        for text, phrase in [("a --nonsense", "list:1"), ("\nb -t x -d y --disparity 0:4", "x: No such file"), ("", "no scenes")]:
            (self.dir / "list").write_text(text)
            self.assertRefused(self.ffmvd("bench list", status=1), phrase)

    @needs_data
    def test_vsd_saves_bits_on_the_stills(self):
        text = (TOP / "tests/bench/scenes.txt").read_text()
        (self.dir / "list").write_text(text[: text.index("[video]")])
        group, = self.ffmvd_json("bench list --method vsd --measure UC_D --data", DATA)["groups"]
        self.assertLess(group["bd_rate_depth"], -10)
        self.assertLess(group["worst_bd_rate_depth"], 5)
