"""Which decoder the player takes, and that its own gives every view exactly, in Chromium and in Firefox."""

import numpy as np

from browser import Browser
from common import TOP, plain_build

SCENE = "s=160x96:d=0.32"
FALLBACK = ["mvd-decoder.wasm", "mvd-worker.js"]


class Decoding(Browser):
    def fetched(self):
        return sorted({name for name, _ in self.drive("return requests")} & set(FALLBACK))

    def assertExact(self, name, views, frames=(5, 0)):
        """Opens a file. The depth of each view is ffmvd decode's, and so, at each camera, is the colour."""
        self.open(name)
        self.assertEqual([self.script("return player.views"), self.text("status")], [views, ""], name)
        expected = [self.decoded(name, view) for view in range(views)]
        for frame in frames:
            self.script(f"await player.seek({frame / 25})")
            for view in range(views):
                self.assertSame(self.depth(view), expected[view][frame])
        for view in range(views):
            self.assertNear(self.picture(position=view), self.rendered(name, f"--position {view}"), 40, (name, view))

    def three_views(self, name):
        self.ffmvd(f"encode {self.scene(3, SCENE + ':nb_views=3')} --codec hevc --inter-view --effort fast --preset veryfast --gop 4 --restore 2 -o {name}")


@plain_build
class Chromium(Decoding):
    def test_the_fallback_plays_what_webcodecs_cannot(self):
        source = self.scene(1, SCENE + ":bits=10")
        self.encode("h264.mkv", source, "--restore 2")
        self.encode("hevc.mp4", source, "--codec hevc --restore 3 --depth-scale 2")
        self.three_views("three.mkv")
        (self.dir / "stored.mkv").symlink_to(TOP / "tests/stored/inter-view/1.mkv")
        self.assertExact("h264.mkv", 1)
        self.assertEqual(self.fetched(), [])

        self.drive("let count = 0; server.fault = (name) => name.endsWith('.wasm') && !count++ ? 503 : null")
        self.assertExact("three.mkv", 3)
        self.assertEqual(self.fetched(), FALLBACK)
        self.assertEqual(self.script("player.play(); await next('ended'); return [player.currentTime, player.error]"), [0.32, None])
        self.assertExact("hevc.mp4", 1)
        # MP4 has the second layer's parameter sets in its header alone.
        self.ffmpeg("-i", "three.mkv", "-map", 0, "-c", "copy", "-tag:v", "hvc1", "-hls_segment_type", "fmp4", "three.m3u8")
        self.open("three.m3u8")
        self.assertSame(self.depth(2), self.decoded("three.mkv", 2)[0])
        self.assertExact("stored.mkv", self.side_data("stored.mkv", "epth", 1)[0]["nb_views"], [0])

        # Workers start without the network, once the player has fetched their script.
        self.drive("await page.reload(); let count = 0; server.fault = (name) => name === 'mvd-worker.js' && count++ ? 'cut' : null")
        self.open("hevc.mp4")

        # A page that is not secure has no WebCodecs at all.
        self.script("delete window.VideoDecoder")
        self.assertExact("h264.mkv", 1)

        # The stand-alone page has the decoder inside it, since from the disk it could not fetch one.
        self.drive(f"await page.goto('{(self.dir / 'player.html').as_uri()}'); await page.locator('#file').setInputFiles('three.mkv')")
        self.assertEqual(self.script("await until(() => player.views || player.error); return [player.views, player.error]"), [3, None])

    def test_a_frame_is_shown_in_its_own_range(self):
        """WebKit hands out full-range frames whatever the stream's range is, and says so in each."""
        self.ffmpeg("-f", "lavfi", "-i", "color=0x202020:s=160x96:d=0.04", "-pix_fmt", "yuv420p", "-color_range", "tv", "gray.y4m")
        source = self.scene(1, "s=160x96:d=0.04")
        self.encode("gray.mkv", "-t gray.y4m -d d0.mkv --disparity 0:16", "--restore off --depth-scale 1")
        self.encode("restored.mkv", source, "--restore 4 --depth-crf 36")
        self.script("""window.VideoDecoder = class extends VideoDecoder {
            constructor({ output, error }) {
                const queue = { end: Promise.resolve() };
                const widen = async (frame) => {
                    const { width, height } = frame.visibleRect, data = new Uint8ClampedArray(frame.allocationSize());
                    await frame.copyTo(data);
                    if (!frame.colorSpace.fullRange) data.set(Array.from(data.subarray(0, width * height), (y) => (y - 16) * 255 / 219));
                    output(new VideoFrame(data, { format: 'I420', codedWidth: width, codedHeight: height, timestamp: frame.timestamp, colorSpace: { fullRange: true } }));
                    frame.close();
                };
                super({ error, output: (frame) => { queue.end = queue.end.then(() => widen(frame)); } });
                this.queue = queue;
            }
            async flush() { await super.flush(); await this.queue.end; }
        }""")
        self.open("gray.mkv")
        self.assertLessEqual(np.abs(self.picture() - 0x20).max(), 2)
        self.assertEqual(self.fetched(), [])
        # Restoration needs the stream's own samples.
        self.open("restored.mkv")
        self.assertSame(self.depth(), self.decoded("restored.mkv")[0])


@plain_build
class Firefox(Decoding):
    browser = "firefox"

    def test_it_plays_every_view(self):
        self.three_views("three.mp4")
        self.encode("h264.mkv", "-t t0.mkv -d d0.mkv --disparity 0:16", "--restore 2")
        self.assertExact("h264.mkv", 1)
        self.assertExact("three.mp4", 3)
        self.assertEqual(self.script("player.play(); await next('ended'); return player.error"), None)
