"""The commands in the README and the manual work as printed, in the order given."""

import os
import re

from common import BIN, TOP, Case, psnr


class Docs(Case):
    def follow(self, page):
        """Runs the page's ```sh blocks; those marked otherwise need a checkout or the user's files."""
        blocks = re.findall(r"```sh\n(.*?)```", (TOP / page).read_text(), re.S)
        self.assertTrue(blocks)
        for block in blocks:
            self.call("bash", "-ec", block, stdin=None, env={**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"})

    def test_readme(self):
        self.follow("README.md")
        self.assertEqual(self.load("view.mp4").shape, (25, 270, 480))
        # Both codecs, by plain ffmpeg and by ffmvd, show the same place.
        self.assertGreater(psnr(self.load("view.mp4"), self.load("middle.mp4")), 30)

    def test_guide(self):
        self.follow("doc/guide.md")
        self.assertSame(self.load16("back%02d.png"), self.load16("mm%02d.png"))
        self.ffmpeg("-filter_complex", "mvdsrc=s=256x144:d=1:near=12:position=0.5", "real.y4m")
        for name in ("middle.mp4", "estimated.mp4"):
            self.assertGreater(psnr(self.load(name), self.load("real.y4m")), 28, name)
        self.assertAlmostEqual((self.dir / "rated.mkv").stat().st_size * 8 / 400e3, 1, delta=0.15)
        self.assertEqual([self.load("again.mkv", track).shape for track in (0, 2)], [(25, 72, 128)] * 2)
        self.assertEqual([track["codec"] for track in self.ffmvd_json("info av1.mkv")["tracks"]], ["av1", "h264"])

    def test_recipes(self):
        self.follow("doc/recipes.md")
        self.assertLessEqual(abs(self.load16("back%03d.png") - self.load16("mm%03d.png")).max(), 10)

    def test_links_lead_somewhere(self):
        for page in [TOP / "README.md", *TOP.glob("doc/*.md")]:
            for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"```.*?```", "", page.read_text(), flags=re.S)):
                with self.subTest(page.name, link=f"{name}#{anchor}"):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles])

    def test_demo(self):
        text = self.call(TOP / "tests/demo.sh", BIN, "demo").stdout.decode()
        self.assertLess(float(re.search(r"whole file ([-+\d.]+)%", text)[1]), -15)
        self.assertEqual(self.load("demo/middle.mp4").shape, (25, 360, 640))


for path in sorted(TOP.glob("doc/*.md")):
    if "```sh\n" in path.read_text() and not hasattr(Docs, test := f"test_{path.stem.replace('-', '_')}"):
        setattr(Docs, test, lambda self, page=path: self.follow(page))
