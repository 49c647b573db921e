"""What the player's tests share: a headless browser, and a server on loopback. web/test/drive.js is the other half."""

import base64
import json
import subprocess

import numpy as np

from common import TOP, Case, psnr

EMBEDDED = """<!doctype html><link rel=icon href=data:,><body style="margin: 0">
<script type=module src=mvd-player.js></script><mvd-player></mvd-player>"""


class Browser(Case):
    browser = "chromium"

    def setUp(self):
        super().setUp()
        self.call(TOP / "web/run.sh", "build", self.dir)
        (self.dir / "embedded.html").write_text(EMBEDDED)
        self.driver = subprocess.Popen(["node", TOP / "web/test/drive.js", self.dir, self.browser], cwd=self.dir, text=True,
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(self.driver.communicate)
        self.drive("""await page.addInitScript(() => {
            Object.defineProperty(window, 'player', { get: () => document.querySelector('mvd-player') });
            window.next = (type) => new Promise((resolve) => player.addEventListener(type, resolve, { once: true }));
            window.numbers = () => {
                const copy = new OffscreenCanvas(1, 1).getContext('2d');
                copy.drawImage(player.shadowRoot.querySelector('canvas'), -8, -8);
                return [copy.getImageData(0, 0, 1, 1).data[1], player.readDepth().data[0]].map((level) => Math.round((level - 20) / 4));
            };
            window.until = async (check) => { while (!check()) await new Promise((done) => setTimeout(done, 20)); };
            window.part = (id) => player.shadowRoot.getElementById(id);
            window.drawn = () => new Promise(requestAnimationFrame);
        }); await page.goto('embedded.html')""")

    def drive(self, code):
        """Runs code in Node, where playwright's `page` is."""
        print(json.dumps(code), file=self.driver.stdin, flush=True)
        reply = json.loads(self.driver.stdout.readline())
        self.assertEqual(reply["faults"], [])
        return reply["value"]

    def script(self, code):
        """Runs code in the page, where `player` is."""
        return self.drive(f"""return Promise.race([page.evaluate(async () => {{ {code} }}),
            new Promise((_, reject) => setTimeout(reject, 120000, new Error('The page is stuck')).unref())])""")

    def open(self, name):
        self.assertIsNone(self.script(f"await player.open({json.dumps(name)}); return player.error"), name)

    def text(self, role):
        return self.drive(f"return page.getByRole('{role}', {{ includeHidden: true }}).textContent()")

    def depth(self, view=0):
        plane = self.script(f"const plane = player.readDepth({view}); return {{ ...plane, data: plane.data.join() }}")
        return np.array(plane["data"].split(","), int).reshape(plane["height"], plane["width"])

    def rgb(self, *words, graph="null"):
        """A file's first frame. Chroma is interpolated, as the player's is."""
        graph += ",scale=flags=bilinear+full_chroma_int+accurate_rnd,format=gbrp"
        return np.dstack([self.planes(*words, "-frames:v", 1, graph=graph, plane=plane)[0] for plane in "rgb"])

    def picture(self, **properties):
        """The canvas, once the player has these properties."""
        width, data = self.script(f"""Object.assign(player, {json.dumps(properties)});
            await drawn();
            const canvas = player.shadowRoot.querySelector('canvas');
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
            copy.drawImage(canvas, 0, 0);
            const bytes = copy.getImageData(0, 0, canvas.width, canvas.height).data;
            return [canvas.width, btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))]""")
        return np.frombuffer(base64.b64decode(data), "u1").reshape(-1, width, 4)[..., :3].astype(int)

    def rendered(self, name, options, graph="null"):
        self.ffmvd(f"render {name} -y --frames 1 {options} -o view.mkv")
        return self.rgb("-i", "view.mkv", graph=graph)

    def decoded(self, name, view=0):
        self.ffmvd(f"decode {name} -y --view {view} -d back.npy")
        values = np.load(self.dir / "back.npy")
        return values.reshape(-1, *values.shape[-2:])

    def encode(self, name, source, options=""):
        self.ffmvd(f"encode {source} -y --method plain --preset veryfast {options} -o {name}")

    def assertNear(self, picture, expected, least=35, note=None):
        self.assertEqual(picture.shape, expected.shape)
        self.assertGreater(psnr(picture, expected), least, note)

    def numbered(self, name, frames, size="64x48", rate=25):
        """A clip whose colour and depth both show the frame's number, and whose tracks have different keyframes."""
        graph = (f"color=s={size}:r={rate}:d={frames / rate},format=gray,geq='20+4*mod(N,50)',split[t][d];"
                 "[t]scale=out_range=full,format=yuv420p[texture];[d]setdepth=far=0:near=4[depth]")
        self.ffmpeg("-filter_complex", graph, "-map", "[texture]", "-map", "[depth]",
                    "-c:v", "libx264", "-preset", "veryfast", "-qp", 4, "-sc_threshold", 0, "-g:v:0", 12, "-g:v:1", 17, name)
