"""ffmvd report: its figures against NumPy's, and its page in a real browser."""

import base64
import html
import json
import os
import re
import shutil

import numpy as np
from common import Case, pairs
from test_sources import room

NAME = "<img src=x onerror=alert(1)> &amp; 'a\" 深"

# Runs in the page once its pictures are there, and leaves its findings in the title.
PROBE = """<script>onload = () => {
    const shown = () => [...document.querySelectorAll('.view')].filter(v => v.offsetHeight).map(v => v.querySelector('figcaption').textContent);
    const slider = document.querySelector('input'), before = shown();
    if (slider) { slider.value = 8; slider.dispatchEvent(new Event('input')); }
    document.title = JSON.stringify({before, after: shown(), widths: [...document.images].map(i => i.naturalWidth), text: document.body.innerText,
        lines: [...document.querySelectorAll('polyline')].map(l => l.points.length), overflow: document.documentElement.scrollWidth > innerWidth,
        fetched: performance.getEntriesByType('resource').length});
}</script>"""


class Report(Case):
    def browse(self, name):
        (self.dir / "probed.html").write_bytes((self.dir / name).read_bytes() + PROBE.encode())
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
        done = self.call(shutil.which("chromium") or "chromium-browser", *flags.split(), *["--no-sandbox"] * (os.geteuid() == 0),
                         f"--user-data-dir={self.dir}/browser", "--dump-dom", (self.dir / "probed.html").as_uri())
        page = json.loads(html.unescape(re.search(r"<title>(.*?)</title>", done.stdout.decode(), re.S)[1]))
        self.assertEqual((page["overflow"], page["fetched"]), (False, 0))
        return page

    def picture(self, uri, plane):
        (self.dir / "picture").write_bytes(base64.b64decode(uri.split(",")[1]))
        return self.planes("-i", "picture", plane=plane)[0]

    def test_errors_are_in_the_sources_units(self):
        z = room()
        valid = (z > 0) & (z < 65535)
        self.scene(1, "s=64x48:d=0.12")
        np.save(self.dir / "d.npy", z.astype("u2"))
        for options in ("--depth-crf 35", "--max-error 30mm --codec hevc"):
            self.ffmvd(f"encode -y -t t0.mkv -d d.npy --depth-unit mm --focal 90 {options} -o o.mkv")
            self.ffmvd("decode -y o.mkv -d back.npy")
            errors = abs(np.load(self.dir / "back.npy") - z)
            report = self.ffmvd_json("report o.mkv -t t0.mkv -d d.npy")
            self.assertEqual([report[key] for key in ("unit", "worst_error", "holes", "changed_holes")], ["mm", errors.max(), (~valid).sum(), 0])
            np.testing.assert_allclose([f["mean_error"] for f in report["over_time"]], [e[v].mean() for e, v in zip(errors, valid)])
            # The only steps are around the box.
            box, edge = np.pad(z == 900, 1), np.zeros_like(valid)
            wall = np.pad(valid & (z > 900), 1)
            for shift, axis in [(1, 1), (-1, 1), (1, 2), (-1, 2)]:
                edge |= ((box & np.roll(wall, shift, axis)) | (wall & np.roll(box, shift, axis)))[1:-1, 1:-1, 1:-1]
            self.assertAlmostEqual(report["edge_error"], errors[edge].mean(), 4)
            n = report["shown_frame"]
            heat = self.picture(report["error_map"]["picture"], "r")
            self.assertGreater(np.corrcoef(heat[valid[n]], np.minimum(errors[n], report["error_map"]["high"])[valid[n]])[0, 1], 0.9)

    def test_quality_bits_and_qps_match_other_tools(self):
        source = self.scene(1)
        for codec, anchor in [("h264", "trellis=2"), ("hevc", "rd=5:rdoq-level=2:max-merge=5:early-skip=0:wpp=0")]:
            self.ffmvd(f"encode -y {source} --codec {codec} --method plain --depth-crf 28 --depth-params {anchor} -o o.mkv")
            report = self.ffmvd_json("report o.mkv -t t0.mkv -d d0.mkv")
            stats = self.ffmpeg("-i", "o.mkv", "-i", "t0.mkv", "-i", "d0.mkv", "-filter_complex", "[2]setdepth=0:16[r];[1][0:1][r]viewpsnr=stats_file=-", "-f", "null", "-").stdout
            np.testing.assert_allclose([f["depth_psnr"] for f in report["over_time"]], [line["psnr"] for line in pairs(stats.decode())], atol=0.01)
            self.assertEqual([t["bytes"] for t in report["tracks"]], [t["bytes"] for t in self.ffmvd_json("info o.mkv")["tracks"]])
            # This file is the stock encoder's at the curve's third point.
            stock, own = report["curves"][0]["points"][2], report["curves"][1]["points"][0]
            self.assertAlmostEqual(own["total_psnr"], stock["total_psnr"], 2)
            self.assertAlmostEqual(own["depth_bytes"] / stock["depth_bytes"], 1, delta=0.08)
        self.ffmpeg("-i", "t0.mkv", "-i", "d0.mkv", "-filter_complex", "[1]setdepth=0:16[d]", "-map", 0, "-map", "[d]", "-c:v", "libx264", "-qp", 31, "-i_qfactor", 1, "qp.mkv")
        self.assertEqual(self.ffmvd_json("report qp.mkv -t t0.mkv -d d0.mkv")["qp_map"]["values"], [31] * 60)

    def test_the_geometry_comes_from_the_file_or_is_asked_for(self):
        source = self.scene(2, "s=64x48:d=0.08").replace("--disparity 0:16", "")
        (self.dir / "cam").write_text("0 0 9 100 0 30 1 10\n1 0 9 100 0.1 33 1 10\n")
        for options in ("--cameras cam --views 0,1", "--divergence 9 --near black", "--disparity 2:9 --depth-levels limited --near black", "--disparity 2:9 --depth-values 9:200",
                        "--depth-unit 0.1px"):
            self.ffmvd(f"encode -y {source} {options} -o o.mkv")
            self.assertAlmostEqual(*(self.ffmvd_json(f"report o.mkv {source} {given}")["total_psnr"] for given in ("", options)), delta=0.05, msg=options)
        self.ffmvd(f"encode -y {source} --depth-range 1:4 --depth-mapping log -o o.mkv")
        self.assertGreater(self.ffmvd_json(f"report o.mkv {source} --depth-range 1:4 --depth-mapping log")["total_psnr"], 25)
        for line, status, phrase in [(f"o.mkv {source}", 1, "another geometry"), ("o.mkv -t t0.mkv -d d0.mkv", 2, "2 views"), ("o.mkv", 2, "made from"), ("cam", 1, "not JSON")]:
            self.assertRefused(self.ffmvd(f"report {line} -o r.html", status=status), phrase)
        self.assertFalse((self.dir / "r.html").exists())

    def test_the_page_in_a_browser(self):
        source = self.scene(2).replace("t0.mkv", "@").split()
        shutil.copy(self.dir / "t0.mkv", self.dir / f"{NAME}.t.mkv")
        source = [word.replace("@", f"{NAME}.t.mkv") for word in source]
        self.ffmvd("encode --scalable", *source, "-o", f"{NAME}.mkv")
        self.ffmvd("report -o r.html", f"{NAME}.mkv", *source)
        page = self.browse("r.html")
        self.assertEqual((page["before"], page["after"]), (["Position 0.5, from the source"], ["Position 1, from the source"]))
        self.assertEqual(page["widths"], [160, 160, 10] + [160] * 18)
        self.assertEqual(page["lines"], [5, 1, 5, 1, 10, 10, 10, 10])
        for phrase in (f"{NAME}.mkv", f"{NAME}.t.mkv", "depth 1 enhancement", "Worst depth error"):
            self.assertIn(phrase, page["text"])

    def test_a_benchmark(self):
        (self.dir / "scenes").write_text(f"'<b>one' {self.scene(1)}\n")
        bench = self.ffmvd_json("bench scenes --points 25,35 --method vsd")
        (self.dir / "bench.json").write_text(json.dumps(bench), "utf-16")
        self.ffmvd("report bench.json -o r.html")
        page = self.browse("r.html")
        self.assertEqual(page["lines"], [2] * 4)
        self.assertIn(f"<b>one\tvsd\t{bench['groups'][0]['bd_rate_depth']:+.1f}%", page["text"])
        self.assertEqual(self.ffmvd_json("report bench.json")["scenes"], bench["scenes"])
        self.assertRefused(self.ffmvd("report bench.json -o r.html", status=1), "-y")
        (self.dir / "bench.json").write_text(json.dumps({**bench, "version": 2}))
        self.assertRefused(self.ffmvd("report bench.json --json", status=1), "format version 2")
