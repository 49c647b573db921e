"""The browser player's pictures, sound and page."""

import json

import numpy as np

from browser import Browser
from common import DATA, SYSTEM_FFMPEG, TOP, needs_data, plain_build, psnr

STORED = TOP / "tests/stored"
DEPTH_UUID_END = bytes.fromhex("9b52c817a43de68f")


@plain_build
class Player(Browser):
    def test_restored_depth_is_ffmvds(self):
        sources = [("s=161x97:d=0.08:bits=8", "--restore 1 --depth-scale 1"), ("s=161x97:d=0.08", "--restore 2 --depth-scale 2"),
                   ("s=150x90:d=0.08:bits=10", "--restore 3 --depth-scale 4"), ("s=150x90:d=0.08", "--restore 4 --depth-scale 4"),
                   ("s=150x90:d=0.08:bits=10", "--restore off --depth-scale 2"), ("s=150x90:d=0.08", "--depth-crf 0"),
                   ("s=161x97:d=0.08", "--restore 5 --depth-scale 1"), ("s=150x90:d=0.08:bits=10", "--restore 5 --depth-scale 4")]
        for i, (scene, options) in enumerate(sources):
            name = f"{i}.{('mkv', 'mp4', 'mov')[i % 3]}"
            self.encode(name, self.scene(1, scene), options if "crf" in options else f"{options} --depth-crf 36")
            self.open(name)
            for frame, expected in enumerate(self.decoded(name)):
                self.script(f"await player.seek({frame / 25})")
                self.assertSame(self.depth(), expected)
            if "--restore 1" in options:
                self.assertGreater(np.mean(self.depth() != self.load(name, 1)[-1, :97, :161]), 0.02)

    def test_restoration_at_the_borders_and_of_stored_files(self):
        """Noise bends everywhere, so that every rule for the picture's borders counts."""
        rng = np.random.default_rng(1)
        self.save("t.y4m", rng.integers(90, 150, (38, 50)))
        self.save("d.y4m", rng.integers(100, 130, (38, 50)) * (rng.random((38, 50)) < 0.1) // 12 + 3 * np.arange(38)[:, None])
        self.encode("noise.mkv", "-t t.y4m -d d.y4m --disparity 0:8", "--restore 4 --depth-crf 4")
        stored = [path for path in sorted(STORED.glob("restored-*")) if self.probe("-show_streams", path)["streams"][0]["codec_name"] == "h264"]
        self.assertTrue(stored)
        for path in stored:
            (self.dir / path.name).symlink_to(path)
        for name in ["noise.mkv"] + [path.name for path in stored]:
            self.open(name)
            for view in range(self.script("return player.views")):
                self.assertSame(self.depth(view), self.decoded(name, view)[0])

    def test_exact_values_replace_the_coded_picture(self):
        self.scene(1, "s=160x96:d=0.04")
        rng = np.random.default_rng(2)
        metres = 1 / (0.25 + self.load("d0.mkv")[0] / 170) + rng.normal(0, 0.004, (96, 160))
        holes = rng.random(metres.shape) < 0.05
        holes[20:30, :50] = holes[:2] = holes[40:43] = True
        marks = rng.choice([0, 65535], holes.shape)
        for values, unit in ((np.where(holes, marks, 1000 * metres).astype("u2"), "mm"),
                             (np.where(holes, np.where(marks, np.inf, np.nan), metres).astype("f4"), "m"),
                             (np.where(holes, 0, 1000 * metres).astype("u2")[::3, ::3], "mm")):
            np.save(self.dir / "d.npy", values)
            self.encode("exact.mkv", f"-t t0.mkv -d d.npy --depth-unit {unit} --focal 160", "--max-error 0")
            size = "x".join(map(str, values.shape[::-1]))
            graph = f"[0:v:1]depthconvert=to=exact:size={size}[d];[0:v:0][d]depthup"
            self.open("exact.mkv")
            self.assertSame(self.depth(), self.planes("-i", "exact.mkv", graph=graph)[0])
            if values.shape == holes.shape:
                self.assertGreater(np.corrcoef(self.depth()[~holes], 1 / metres[~holes])[0, 1], 0.99999)

    def test_exact_values_on_a_shifted_log_curve(self):
        self.scene(1, "s=160x96:d=0.04")
        values = np.linspace(1, 4095, 96 * 160).reshape(96, 160).astype("u2")
        np.save(self.dir / "d.npy", values)
        self.encode("a.mkv", "-t t0.mkv -d d.npy --depth-range 1:5 --depth-mapping log --depth-shift 3.5 --depth-bits 12 --focal 160", "--max-error 0")
        self.open("a.mkv")
        expected = self.planes("-i", "a.mkv", graph="[0:v:1]depthconvert=to=exact")[0]
        self.assertSame(self.depth(), expected)

    def test_a_mirrored_file_and_oblong_pixels(self):
        source = self.scene(2, "s=320x192:d=0.04")
        self.encode("a.mkv", source, "--depth-scale 1 --restore off")
        self.ffmpeg("-i", "a.mkv", "-map", 0, "-vf", "hflip", "-c:v", "libx264", "-qp", 0, "mirrored.mkv")
        self.open("mirrored.mkv")
        self.assertNear(self.picture(position=0.25), self.rendered("a.mkv", "--position 0.75")[:, ::-1], 30)
        self.encode("b.mkv", f"{source} --intrinsics 300,200,150,100 --camera-pose 0,0,0,0,0,0 --camera-pose 0,0.3,0,0,4,0", "--depth-crf 0")
        self.open("b.mkv")
        self.assertNear(self.picture(position=0.1), self.rendered("b.mkv", "--position 0.1"), 26)

    def test_pictures_are_ffmvd_renders(self):
        for views, positions in ((1, (-0.7, 0.3, 1)), (2, (0.25, 0.5, 0.8)), (3, (-0.3, 1, 1.6))):
            self.encode("a.mkv", self.scene(views, f"s=320x192:d=0.04:nb_views={views}"), "--restore 2")
            self.open("a.mkv")
            unmoved = self.rgb("-i", "a.mkv", graph="[0:v:0]null")
            for position in positions:
                expected = self.rendered("a.mkv", f"--position {position}")
                self.assertNear(self.picture(position=position), expected, note=(views, position))
                self.assertLess(psnr(unmoved, expected), 30)

    @needs_data
    def test_pictures_of_a_real_scene_are_ffmvd_renders(self):
        scene = DATA / "middlebury/Art"
        views = [f"-t {scene}/view{i}.png -d {scene}/disp{i}.png" for i in (1, 5)]
        self.drive("await page.setViewportSize({ width: 1000, height: 1000 })")
        for count, positions in ((1, (-0.2, 0.1, 0.3)), (2, (0.25, 0.5, 0.8))):
            self.encode("a.mkv", " ".join(views[:count]) + " --disparity 0:127.5 --hole 0", "--restore 2")
            self.open("a.mkv")
            for position in positions:
                self.assertNear(self.picture(position=position), self.rendered("a.mkv", f"--position {position}"), note=(count, position))

    def test_modes_and_strength(self):
        self.encode("a.mkv", self.scene(1, "s=320x192:d=0.04"))
        self.open("a.mkv")
        pair = self.picture(mode="sbs")
        self.assertNear(pair, self.rendered("a.mkv", "--layout sbs"))
        self.assertNear(self.picture(strength=0.5, position=1), self.rendered("a.mkv", "--layout sbs --spread 0.5 --position 0.5"))
        self.assertNear(self.picture(mode="anaglyph", strength=1, position=0), self.rendered("a.mkv", "--layout anaglyph"), 33)
        self.assertLessEqual(abs(self.picture(mode="depth") - self.depth()[..., None]).max(), 1)

    def test_cameras_off_the_line(self):
        source = self.scene(1, "s=320x192:d=0.04")
        self.encode("a.mkv", source, "--depth-crf 0")
        self.open("a.mkv")
        self.ffmpeg("-filter_complex", "mvdsrc=s=320x192:d=0.04:near=16:position=0.3:pose=0|-0.5|0|0|0|0", "-c:v", "ffv1", "above.mkv")
        truth = self.rgb("-i", "above.mkv")
        level = psnr(self.picture(position=0.3), truth)
        self.assertNear(self.picture(elevation=0.5), truth, max(level + 4, 26))
        self.ffmpeg("-filter_complex", "mvdsrc=s=320x192:d=0.04:near=16:position=1:pose=0|0.2|0.3|-3|1|2:output=both[t][d]",
                    "-map", "[t]", "-c:v", "ffv1", "t1.mkv", "-map", "[d]", "-c:v", "ffv1", "d1.mkv")
        self.encode("b.mkv", f"{source} -t t1.mkv -d d1.mkv --camera-pose 0,0,0,0,0,0 --camera-pose 0,0.2,0.3,-3,1,2", "--depth-crf 0")
        self.open("b.mkv")
        self.assertNear(self.picture(position=0.5, elevation=0), self.rendered("b.mkv", "--position 0.5"), 30)

    def test_looking_around_in_a_panorama(self):
        self.ffmpeg("-filter_complex", "mvdsrc=projection=equirect:s=768x384:d=0.04:near=10:output=both[t][d]", "-map", "[t]", "t.y4m", "-map", "[d]", "d.y4m")
        self.encode("a.mkv", "-t t.y4m -d d.y4m --projection equirect --disparity 0:10", "--depth-crf 0")
        self.drive("await page.setViewportSize({ width: 320, height: 400 })")
        self.open("a.mkv")
        for yaw, pitch, position in ((0, 0, 0), (180, 20, 0), (-70, -30, 0), (0, 0, 1)):
            picture = self.picture(yaw=yaw, pitch=pitch, position=position)
            size = f"{picture.shape[1]}x{picture.shape[0]}"
            self.assertNear(picture, self.rendered("a.mkv", f"--pose {position},0,0,{yaw},{pitch},0 --fov 90 --view-size {size}"), 30, (yaw, pitch, position))
        self.drive("await page.getByRole('application').press('ArrowRight')")
        self.assertGreater(self.script("return player.yaw"), 0)

    def test_colour_tags_rotation_and_aspect(self):
        self.scene(1, "s=160x96:d=0.04")
        for tags in ("out_color_matrix=bt709:out_range=full,format=yuv444p", "out_color_matrix=bt2020,format=yuv420p10"):
            self.ffmpeg("-i", "t0.mkv", "-i", "d0.mkv", "-filter_complex", f"[0]scale={tags}[t];[1]setdepth=far=0:near=8[d]",
                        "-map", "[t]", "-map", "[d]", "-c:v", "libx264", "-y", "a.mp4")
            self.open("a.mp4")
            self.assertNear(self.picture(), self.rgb("-i", "a.mp4", graph="[0:v:0]null"), 45, tags)
        for turn in ("-display_rotation 90", "-display_rotation 180", "-display_rotation 90 -display_hflip"):
            self.ffmpeg(*turn.split(), "-i", "a.mp4", "-map", 0, "-c", "copy", "turned.mp4")
            self.open("turned.mp4")
            self.assertNear(self.picture(position=0), self.rgb("-i", "turned.mp4", graph="[0:v:0]null"), 45, turn)
        # Parallax runs across the screen, and not along the coded rows: the nearest thing moves left.
        rows, columns = zip(*(np.nonzero(self.picture(mode="depth", position=p)[..., 0] > 200) for p in (0, 1)))
        self.assertAlmostEqual(np.median(columns[1]) - np.median(columns[0]), -7, delta=4)
        self.assertAlmostEqual(np.median(rows[1]), np.median(rows[0]), delta=1)
        self.ffmpeg("-i", "a.mp4", "-map", 0, "-c", "copy", "-aspect", "10:3", "wide.mkv")
        self.open("wide.mkv")
        self.assertEqual(self.picture().shape, (96, 320, 3))

    def test_colour_and_depth_are_of_one_frame(self):
        for name in ("a.mkv", "a.mp4"):
            self.numbered(name, 50)
            self.open(name)
            frames = [30, 3, 49, 17, 16, 12, 11, 35, 0]
            self.assertEqual(self.script(f"""const seen = [];
                for (const frame of {frames}) seen.push(await player.seek((frame + 0.5) / 25).then(numbers));
                return seen"""), [[frame, frame] for frame in frames])
        # Scrubbing ends at the last place asked for, and playing goes on from there.
        first, seen = self.script("""await Promise.all([1.9, 0.1, 0.7, 1.2].map((time) => player.seek(time)));
            const first = numbers(), seen = [];
            player.play();
            do seen.push(await drawn().then(drawn).then(() => player.pause()).then(drawn).then(numbers));
            while (player.currentTime < 1.9 && !player.play());
            return [first, seen]""")
        self.assertEqual(first, [30, 30])
        self.assertEqual([colour for colour, _ in seen], sorted(depth for _, depth in seen))
        self.assertGreaterEqual(seen[0][0], 30)
        self.assertEqual(self.script("""player.play(); await next('ended'); await drawn();
            return [player.paused, player.currentTime, player.duration, numbers()]"""), [True, 2, 2, [49, 49]])
        self.assertFalse(self.script("""player.loop = true; await player.seek(1.9); player.play();
            while (player.currentTime >= 1.9) await next('timeupdate');
            return player.paused"""))

    def test_sound_is_in_step(self):
        """A beep starts with frame 30. The frame must come when the sound's own clock reaches the beep."""
        self.numbered("silent.mkv", 50)
        for name, codec in (("a.mp4", "aac"), ("a.mkv", "aac"), ("b.mkv", "libopus")):
            self.ffmpeg("-i", "silent.mkv", "-f", "lavfi", "-i", "aevalsrc='gte(t,1.2)*cos(3000*t)':d=2", "-map", 0, "-map", 1,
                        "-c:v", "copy", "-c:a", codec, name, program=SYSTEM_FFMPEG)
            before, after = self.frames_around_the_beep(name)
            self.assertIn(before, (28, 29), name)
            self.assertIn(after, (30, 31), name)

    def frames_around_the_beep(self, name):
        """The frames on show 30 ms before and after it is heard. The test sets the sound's clock, so a busy machine does no harm."""
        self.drive("await page.reload()")
        self.open(name)
        self.drive("await page.getByRole('application').click()")
        return self.script("""const latency = 0.1, sleep = (time) => new Promise((done) => setTimeout(done, time)), seen = [];
            let beep = null, now = 10;
            Object.defineProperty(BaseAudioContext.prototype, 'currentTime', { get: () => now });
            Object.defineProperty(AudioContext.prototype, 'outputLatency', { get: () => latency });
            Object.defineProperty(BaseAudioContext.prototype, 'state', { get: () => 'running' });
            AudioBufferSourceNode.prototype.start = function (when, offset) {
                const index = this.buffer.getChannelData(0).findIndex((sample) => Math.abs(sample) > 0.3);
                if (index >= 0) beep ??= when - offset + index / this.buffer.sampleRate;
            };
            AudioBufferSourceNode.prototype.stop = () => { beep = null; };
            await player.seek(0.9);
            player.play();
            for (const [offset, least] of [[-0.03, 28], [0.03, 30]]) {
                for (let i = 0; i < 600 && numbers()[1] < least; i++) {
                    if (beep) now = beep + latency + offset;
                    await sleep(50);
                }
                await sleep(400);
                seen.push(numbers()[1]);
            }
            return seen""")

    def test_memory_is_flat(self):
        self.numbered("one.mkv", 100, size="320x192", rate=100)
        peaks = []
        for frames in (100, 1000):
            self.ffmpeg("-stream_loop", frames // 100 - 1, "-i", "one.mkv", "-map", 0, "-c", "copy", "a.mkv")
            self.open("a.mkv")
            self.assertAlmostEqual(self.script("player.play(); await next('ended'); return player.currentTime"), frames / 100, 1)
            peaks.append(self.drive("return memory()"))
        # The 900 frames more are 166 MB once decoded.
        self.assertLess(peaks[1]["heap"] - peaks[0]["heap"], 2e6)
        self.assertLess(peaks[1]["resident"] - peaks[0]["resident"], 40e6)


@plain_build
class Page(Browser):
    def test_a_dropped_file_and_the_controls(self):
        self.encode("plain.mkv", self.scene(2))
        name, title = "<img src=x onerror=alert(1)>.mkv", "<b>Title</b>"
        self.ffmpeg("-i", "plain.mkv", "-f", "lavfi", "-i", "sine=d=0.4", "-map", 0, "-map", 1, "-c:v", "copy", "-c:a", "flac",
                    "-metadata", f"title={title}", "a.mkv")
        self.drive(f"await page.setViewportSize({{ width: 360, height: 640 }}); await page.goto('{(self.dir / 'player.html').as_uri()}')")
        self.script(f"""const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array({list((self.dir / 'a.mkv').read_bytes())})], {json.dumps(name)}));
            document.body.dispatchEvent(new DragEvent('drop', {{ dataTransfer, bubbles: true }}));
            await next('play')""")
        self.assertEqual(self.drive("return page.locator('h1').textContent()"), f"{title} ({name})")
        self.assertEqual(self.script("return [document.querySelectorAll('img, b').length, performance.getEntriesByType('resource').length]"), [0, 0])

        # On a phone's screen, each control is whole, large enough for a finger, and found by its label.
        for role, label in [("slider", "Seek"), ("slider", "Strength of depth"), ("combobox", "View"), ("textbox", "Address")] + [
                ("button", label) for label in ("Choose a file", "Pause", "Sway", "Centre", "Loop", "Mute", "Full screen")]:
            box = self.drive(f"return page.getByRole('{role}', {{ name: '{label}' }}).boundingBox()")
            self.assertTrue(box["x"] >= 0 and box["x"] + box["width"] <= 360 and box["y"] + box["height"] <= 640, label)
            self.assertGreaterEqual(min(box["width"], box["height"]), 44, label)

        tap = "await page.getByRole('button', {{ name: '{}' }}).tap()".format
        press = "await page.getByRole('application').press('{}')".format
        drag = "await page.mouse.move(200, 300); await page.mouse.down(); await page.mouse.move(110, 345); await page.mouse.up()"
        for action, check, expected in (
                (tap("Pause"), "player.paused", True), (press("Space"), "player.paused", False), (press("Space"), "player.paused", True),
                (tap("Loop"), "player.loop", False), (tap("Mute"), "player.muted", True),
                ("await page.getByLabel('Seek').fill('0.2')", "player.currentTime", 0.2),
                ("await page.getByLabel('Strength of depth').fill('2')", "player.strength", 2),
                ("await page.getByRole('combobox').selectOption('Anaglyph')", "player.mode", "anaglyph"),
                (drag, "[player.position, player.elevation]", [1, 0.25]), (press("ArrowLeft"), "player.position", 0.95),
                (tap("Centre"), "[player.position, player.elevation]", [0.5, 0]),
                (tap("Full screen") + "; await page.waitForFunction(() => document.fullscreenElement)", "document.fullscreenElement === player", True)):
            self.drive(action)
            self.assertEqual(self.script(f"await drawn(); return {check}"), expected, action)

        still = self.picture()
        self.assertSame(self.picture(), still)
        self.drive(press("s"))
        self.assertTrue(any(self.script("await new Promise((done) => setTimeout(done, 300))") or psnr(self.picture(), still) < 35 for _ in range(20)))
        self.drive(press("ArrowRight"))
        self.assertFalse(self.script("return player.sway"))

    def test_an_address_is_read_by_ranges(self):
        self.ffmpeg("-f", "lavfi", "-i", "color=s=320x192:d=0.2,geq='255*random(0)':128:128", "-filter_complex", "split[t][x];[x]setdepth=far=0:near=4[d]",
                    "-map", "[t]", "-map", "[d]", "-c:v", "libx264", "-preset", "ultrafast", "-qp", 0, "one.mkv")
        for name in ("a.mkv", "a.mp4"):
            self.ffmpeg("-stream_loop", 59, "-i", "one.mkv", "-map", 0, "-c", "copy", name)
            self.drive(f"""await page.emulateMedia({{ reducedMotion: 'no-preference' }}); await page.goto('player.html?src={name}');
                await page.waitForFunction(() => !player.paused)""")
            self.assertTrue(self.script("player.pause(); await player.seek(9); return player.sway"))
            self.assertSame(self.depth(), self.load("one.mkv", 1)[0])
            starts = [start / (self.dir / name).stat().st_size for file, start in self.drive("return requests") if file == name]
            self.assertTrue(any(0.6 < start < 0.8 for start in starts), starts)

    def test_it_says_what_it_cannot_do(self):
        source = self.scene(1)
        self.encode("good.mkv", source)
        self.encode("hevc.mkv", source, "--codec hevc")
        self.encode("layers.mkv", source, "--scalable")
        self.encode("layers.mp4", source, "--scalable")
        self.ffmpeg("-i", "good.mkv", "-map", "0:0", "-c", "copy", "flat.mp4")
        self.ffmpeg("-i", "good.mkv", "-map", "0:1", "-c", "copy", "depth.mp4")
        self.ffmpeg("-i", "good.mkv", "-map", 0, "-c", "copy", "-bsf:v:0", "noise=amount=3", "noisy.mkv", program=SYSTEM_FFMPEG)
        self.ffmpeg("-i", "good.mkv", "-f", "lavfi", "-i", "sine=d=0.4", "-map", 0, "-map", 1, "-c:v", "copy", "-c:a", "alac", "alac.mkv", program=SYSTEM_FFMPEG)
        self.numbered("long.mkv", 100)
        good, long = ((self.dir / name).read_bytes() for name in ("good.mkv", "long.mkv"))
        for name, data in {"new.mkv": good.replace(DEPTH_UUID_END + b"\1", DEPTH_UUID_END + b"\7"), "text.mkv": b"Not a video\n" * 9, "empty.mkv": b"",
                           "head.mkv": good[:100], "sei.mkv": good.replace(DEPTH_UUID_END + b"\1\2", DEPTH_UUID_END + b"\1\x7e"),
                           "cut.mkv": long[:len(long) * 2 // 3]}.items():
            (self.dir / name).write_bytes(data)
        # Whether or not this machine can decode HEVC, the page must see a browser that cannot, and no fallback.
        (self.dir / "mvd-decoder.wasm").unlink()
        self.script("""const ask = VideoDecoder.isConfigSupported;
            VideoDecoder.isConfigSupported = async (config) => config.codec.startsWith('h') ? { supported: false } : ask(config)""")
        play = "await player.open('{}'); if (!player.error) {{ player.play(); await Promise.race([next('ended'), next('error')]); }}".format
        for name, words in {"hevc.mkv": "cannot decode the file's HEVC", "flat.mp4": "no depth track", "t0.mkv": "no depth track",
                            "depth.mp4": "no H.264 or HEVC colour", "new.mkv": "version 7", "text.mkv": "not Matroska", "empty.mkv": "not Matroska",
                            "head.mkv": "damaged", "sei.mkv": "damaged", "noisy.mkv": "damaged", "missing.mkv": "404"}.items():
            self.script(play(name))
            self.assertIn(words, self.text("alert"), name)
        for name, words in {"cut.mkv": "may be damaged", "alac.mkv": "cannot decode the sound", "layers.mp4": "base layer", "layers.mkv": "base layer"}.items():
            self.script(play(name))
            self.assertEqual(self.text("alert"), "", name)
            self.assertIn(words, self.text("status"), name)
        self.assertSame(self.depth(), self.load("layers.mkv", 1)[-1])
        self.open("good.mkv")
        self.assertEqual(self.text("status"), "")

    def test_without_the_fallback_an_inter_view_file_plays_its_base_views(self):
        """This browser has no HEVC, so a stand-in decodes gray frames, and notes which layers it was given."""
        self.encode("a.mkv", self.scene(2, "s=160x96:d=0.04"), "--codec hevc --inter-view")
        (self.dir / "mvd-decoder.wasm").unlink()
        self.script("""window.layers = new Set();
            window.VideoDecoder = class {
                static isConfigSupported = async () => ({ supported: true });
                state = 'configured'; decodeQueueSize = 0;
                constructor({ output }) { this.output = output; }
                configure() {} async flush() {} close() { this.state = 'closed'; }
                decode(chunk) {
                    const data = new DataView(new ArrayBuffer(chunk.byteLength));
                    chunk.copyTo(data);
                    for (let at = 0; at < data.byteLength; at += 4 + data.getUint32(at)) layers.add(data.getUint16(at + 4) >> 3 & 63);
                    this.output(new VideoFrame(new Uint8Array(160 * 144).fill(128), { format: 'I420', codedWidth: 160, codedHeight: 96, timestamp: chunk.timestamp }));
                }
            }""")
        self.open("a.mkv")
        self.assertEqual(self.script("return [player.views, [...layers]]"), [1, [0]])
        self.assertIn("inter-view file", self.text("status"))
