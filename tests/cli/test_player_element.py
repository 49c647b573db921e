"""The player's element beside <video>, its controls, and the report's page."""

import json

import numpy as np

from browser import Browser
from common import plain_build

MAKE = "const make = (values) => Object.assign(document.createElement('mvd-player'), values), loaded = (p) => new Promise((done) => p.addEventListener('loadeddata', done));"


@plain_build
class Element(Browser):
    def test_it_behaves_as_video_does(self):
        self.numbered("a.mkv", 50)
        for code, expected in (
                ("player.src = 'a.mkv'; player.currentTime = 1; const early = player.currentTime; await next('loadeddata'); return [early, numbers()]", [1, [25, 25]]),
                ("void player.open('a.mkv'); await player.seek(0.4); return numbers()", [10, 10]),
                ("await player.open('a.mkv'); return numbers()", [0, 0]),
                ("player.autoplay = true; const opening = player.open('a.mkv'); player.pause(); await opening; return player.paused", True),
                ("await player.open('a.mkv'); player.autoplay = false; return player.paused", False),
                ("await player.open('missing.mkv'); let played = false; next('play').then(() => played = true); player.play(); await drawn(); return [player.paused, played]", [True, False]),
                ("""const p = player; p.removeAttribute('src'); await p.open(await (await fetch('a.mkv')).blob()); await p.seek(0.8);
                    p.remove(); await drawn(); const views = p.views; document.body.append(p); await next('loadeddata'); return [views, numbers()]""", [0, [20, 20]]),
                ("""Object.assign(player, { position: '0.25', elevation: '1', yaw: '2', pitch: '3', strength: '0', currentTime: '0.2' }); await player.seek('0.4');
                    return [player.position, player.elevation, player.yaw, player.pitch, player.strength, player.currentTime, player.readDepth('0').width]""", [0.25, 1, 2, 3, 0, 0.4, 64]),
                ("try { player.currentTime = 'soon'; } catch (error) { return error.name; }", "TypeError")):
            self.assertEqual(self.script(code), expected, code)

        # Each of 20 players has its picture, and gets it again after the browser has taken the context away.
        grays = self.script(MAKE + """const players = [], copy = new OffscreenCanvas(1, 1).getContext('2d');
            const grays = () => players.map((p) => (copy.drawImage(p.shadowRoot.querySelector('canvas'), -8, -8), copy.getImageData(0, 0, 1, 1).data[1]));
            player.remove();
            for (let i = 0; i < 20; i++) {
                players.push(document.body.appendChild(make({ src: 'a.mkv', currentTime: i / 25, style: 'position: fixed; top: 0; width: 300px' })));
                await loaded(players[i]);
            }
            const before = grays(), others = Array.from({ length: 17 }, () => new OffscreenCanvas(1, 1).getContext('webgl2'));
            await players[0].seek(1);
            return [before, grays()[0], others.length]""")
        self.assertEqual(grays[:2], [[20 + 4 * i for i in range(20)], 120])

        # Properties that are set before the module loads, on a page with a strict policy.
        (self.dir / "strict.html").write_text("""<!doctype html><meta http-equiv=Content-Security-Policy content="default-src 'self'"><mvd-player></mvd-player>""")
        self.encode("hevc.mkv", self.scene(1, "s=160x96:d=0.12"), "--codec hevc")
        self.drive("await page.goto('strict.html')")
        self.assertEqual(self.script("""Object.assign(player, { src: 'hevc.mkv', currentTime: 0.08, mode: 'depth', strength: 2 });
            const loading = next('loadeddata');
            await import('./mvd-player.js'); await loading;
            player.strength = '0.5'; await drawn();
            return [player.currentTime, player.getAttribute('mode'), part('strength-value').textContent, getComputedStyle(part('frame')).display]"""),
                         [0.08, "depth", "0.50", "flex"])


@plain_build
class Controls(Browser):
    def click(self, name):
        self.drive(f"await page.getByRole('button', {{ name: '{name}' }}).click()")

    def press(self, *keys):
        self.drive(f"for (const key of {json.dumps(keys)}) await page.keyboard.press(key)")

    def touch(self, *steps):
        """Each step lists where the fingers are."""
        self.drive(f"""const cdp = await context.newCDPSession(page), steps = {json.dumps([*steps, []])};
            for (const [i, points] of steps.entries())
                await cdp.send('Input.dispatchTouchEvent', {{ type: !i ? 'touchStart' : points.length ? 'touchMove' : 'touchEnd', touchPoints: points.map(([x, y], id) => ({{ x, y, id }})) }})""")

    def get(self, code):
        return self.script(f"await drawn(); await drawn(); return {code}")

    def test_cameras_keys_and_the_clock(self):
        self.drive("await page.setViewportSize({ width: 400, height: 600 })")
        self.encode("two.mkv", self.scene(2, "s=160x96:d=0.08"))
        self.open("two.mkv")
        place = "[player.position, player.elevation, part('position-value').textContent, [...part('cameras').children].map((mark) => mark.className)]"
        self.click("Centre")
        self.assertEqual(self.get(place), [0.5, 0, "0.50", ["", ""]])
        self.press(*["ArrowRight"] * 14)
        self.assertEqual(self.get(place), [1, 0, "1.00", ["", "here"]])
        # A shaky drag that ends just short of a camera lands on it, and a slow one gets away again.
        self.drive("await page.mouse.move(100, 100); await page.mouse.down(); await page.mouse.move(296, 103, { steps: 3 })")
        self.assertEqual(self.get(place), [0, 0, "0.00", ["here", ""]])
        self.drive("await page.mouse.move(280, 103, { steps: 8 }); await page.mouse.up()")
        self.assertAlmostEqual(self.get("player.position"), 0.1)

        # The keys work after a click on any control, and a control that Tab reaches keeps its own.
        for control in ("getByRole('button', { name: 'Loop' })", "getByLabel('Strength of depth')", "getByLabel('Seek')"):
            self.drive(f"await page.{control}.click()")
            before = self.get("[player.loop, player.strength]")
            self.script("window.played = next('play')")
            self.press("c", "ArrowLeft", "Space")
            self.assertEqual(self.script("await played; player.pause(); return [player.position, player.loop, player.strength]"), [0.45, *before], control)
        self.drive("await page.getByLabel('Strength of depth').fill('1'); await page.getByLabel('Strength of depth').focus()")
        self.press("c", "ArrowRight")
        self.assertEqual(self.get("[player.position, player.strength]"), [0.5, 1.05])

        # The second frame lasts until 2.6 seconds. The test sets the clock.
        self.numbered("slow.mkv", 2, rate=5)
        self.ffmpeg("-i", "slow.mkv", "-map", 0, "-c", "copy", "-bsf:v", "setts=duration=if(eq(N\\,1)\\,2.4/TB\\,DURATION)", "long.mkv")
        self.open("long.mkv")
        self.assertEqual(self.script("""window.now = performance.now(); performance.now = () => now; player.loop = false; await player.seek(0.9); player.play();
            await next('timeupdate'); now += 1200; await until(() => part('time').textContent !== '0:00 / 0:03'); return part('time').textContent"""), "0:02 / 0:03")
        # The clip stands still under a held thumb.
        self.drive("const box = await page.getByLabel('Seek').boundingBox(); await page.mouse.move(box.x + box.width / 2, box.y + 9); await page.mouse.down()")
        held = self.get("player.currentTime")
        self.assertEqual(self.script("now += 500; await drawn(); await drawn(); return player.currentTime"), held)
        self.drive("await page.mouse.up()")
        self.assertEqual(self.script("""const paused = player.paused, end = next('ended'); await until(() => (now += 100, player.paused)); await end; await drawn();
            return [paused, part('time').textContent]"""), [False, "0:03 / 0:03"])

    def test_a_phone(self):
        self.ffmpeg("-filter_complex", "mvdsrc=projection=equirect:s=384x192:d=0.04:near=10:output=both[t][d]", "-map", "[t]", "t.y4m", "-map", "[d]", "d.y4m")
        self.encode("a.mkv", "-t t.y4m -d d.y4m --projection equirect --disparity 0:10", "--depth-crf 0")
        self.drive("await page.setViewportSize({ width: 320, height: 400 })")
        self.open("a.mkv")

        # A step goes to the viewer's right, which is backwards for one who has turned to the right.
        self.script("player.yaw = 90; player.focus()")
        self.press(*["Shift+ArrowRight"] * 10)
        np.testing.assert_allclose(self.get("[player.position, player.advance]"), [0, -1], atol=1e-9)
        picture = self.picture()
        self.assertNear(picture, self.rendered("a.mkv", f"--pose 0,0,-1,90,0,0 --fov 90 --view-size {picture.shape[1]}x{picture.shape[0]}"), 28)
        self.click("Centre")
        self.touch([(200, 90), (260, 90)], [(160, 90), (220, 90)], [(120, 90), (180, 90)])
        np.testing.assert_allclose(self.get("[player.position, player.yaw]"), [1, 0], atol=1e-9)
        self.click("Step")
        self.touch([(100, 90)], [(140, 90)])
        np.testing.assert_allclose(self.get("[player.position, player.yaw]"), [0.5, 0], atol=1e-9)

        # Sideways, the picture has the whole screen. There and in full screen, a tap on faded controls only wakes them.
        self.drive("await page.setViewportSize({ width: 568, height: 320 }); await page.goto('player.html?src=a.mkv'); await page.waitForFunction(() => player.views)")
        self.assertEqual(self.get("[part('stage').getBoundingClientRect().top, part('stage').clientHeight]"), [0, 320])
        self.assertTapOnlyWakes()
        self.drive("await page.setViewportSize({ width: 320, height: 568 }); await page.keyboard.press('f'); await page.waitForFunction(() => document.fullscreenElement)")
        self.assertTapOnlyWakes()

    def assertTapOnlyWakes(self):
        x, y = self.script("""await until(() => part('frame').matches('.overlay.idle'));
            const { x, y } = part('sway').getBoundingClientRect(); return [x + 20, y + 20]""")
        self.drive(f"await page.touchscreen.tap({x}, {y})")
        self.assertFalse(self.get("player.sway"))


@plain_build
class Report(Browser):
    def test_the_page_on_a_phone_and_after_back(self):
        self.ffmvd(f"encode {self.scene(1, 's=160x96:d=0.08')} --method plain --preset veryfast --crf 4 -o a.mkv")
        self.ffmvd("report a.mkv -t t0.mkv -d d0.mkv -o report.html")
        self.drive("await page.setViewportSize({ width: 320, height: 700 }); await page.goto('report.html')")
        lines, width, text = self.script("""const range = new Range();
            return [[...document.querySelectorAll('td:not(.name, .bar)')].map((cell) => (range.selectNodeContents(cell), range.getClientRects().length)),
                    document.documentElement.scrollWidth, document.getElementById('error_map').parentNode.innerText]""")
        self.assertEqual([set(lines), width], [{1}, 320])
        self.assertRegex(text, r"or more\s+The scale is clipped")
        self.drive("await page.getByLabel('Position').fill('1'); await page.goto('embedded.html'); await page.goBack()")
        self.assertEqual(self.script("""await until(() => slider.value === '1'); await new Promise((done) => setTimeout(done));
            return [...document.querySelectorAll('.view')].findIndex((view) => !view.hidden)"""), 1)
