"""The player on a bad network, with damaged files, and with HLS. No check depends on how long anything takes."""

import re

import numpy as np

from browser import Browser
from common import SYSTEM_FFMPEG, plain_build

SAYS = "await until(() => /{}/.test(part('alert').textContent));".format


@plain_build
class Network(Browser):
    def large(self, name, seconds):
        """A numbered clip, padded to 2 MB a second, so that it is not fetched at once."""
        self.numbered("small.mkv", 5 * seconds, rate=5)
        self.ffmpeg("-i", "small.mkv", "-f", "lavfi", "-i", f"color=s=640x416:r=5:d={seconds}", "-map", 0, "-map", 1,
                    "-c", "copy", "-c:v:2", "rawvideo", "-cluster_size_limit", 100000, name)

    def test_playing_goes_on_after_a_fault(self):
        self.large("a.mkv", 10)
        size = (self.dir / "a.mkv").stat().st_size
        for fault, words in (("503", "503"), ("'cut'", "no connection"), ("{ bytes: 0 }", "does not answer")):
            self.drive("server.fault = () => null")
            self.open("a.mkv")
            self.drive(f"server.fault = () => ({fault})")
            said, stood = self.script(f"""void player.seek(9); player.play(); {SAYS(words)} await drawn();
                return [part('alert').textContent, [player.error, player.paused, player.currentTime, part('controls').disabled]]""")
            self.assertNotIn("CORS", said)
            self.assertEqual(stood, [None, False, 9, False], fault)
            self.script("window.first = next('timeupdate').then(() => player.currentTime); window.end = next('ended')")
            self.drive("server.fault = () => null")
            self.assertEqual(self.script("await end; await drawn(); return [await first, numbers(), part('alert').textContent]"), [9, [49, 49], ""])

        # A seek does not wait for a request that hangs, here for ever.
        self.open("a.mkv")
        self.drive(f"server.fault = (_, from) => from > {size // 3} ? 'hang' : null")
        self.assertEqual(self.script(f"void player.seek(9); {SAYS('does not answer')} await player.seek(0.5); return numbers()"), [2, 2])

        # A connection that breaks every 300 kB, and one 503 at the very start.
        self.drive("let count = 0; server.fault = (_, from) => !count++ ? 503 : count < 6 && { bytes: 300000, cut: true }")
        self.open("a.mkv")
        self.assertEqual(self.script("await player.seek(3); return numbers()"), [15, 15])

        self.drive("server.fault = () => null; server.ranges = false")
        self.assertGreater(size, 17 << 20)
        self.open("a.mkv")
        self.assertEqual(self.script("return [await player.seek(9).then(numbers), await player.seek(0.2).then(numbers)]"), [[45, 45], [1, 1]])

        # A refusal is final. CORS is named only for another site, which this server is by another name.
        self.drive("server.ranges = true")
        self.open("a.mkv")
        self.drive("server.fault = () => 403")
        self.assertIn("403", self.script("await player.seek(9); return player.error"))
        self.drive("server.fault = () => null")
        self.assertIn("CORS", self.script("await player.open(`http://localhost:${location.port}/a.mkv`); return player.error"))

    def test_damage_is_skipped(self):
        """Noise makes every packet large. Each frame that is shown must be whole, and of one time in both tracks."""
        self.numbered("plain.mkv", 50)
        for name, codec in (("a.mkv", "libx264"), ("a.mp4", "libx264"), ("b.mkv", "libx265")):
            self.ffmpeg("-i", "plain.mkv", "-filter_complex", "[0:0]geq='if(gt(Y,24),255*random(0),lum(X,Y))':128:128[t]", "-map", "[t]", "-map", "0:1",
                        "-c:v", codec, "-preset", "veryfast", "-crf", 12, "-g", 10, "-sc_threshold", 0, "-x265-params", "scenecut=0:open-gop=0", name)
        # Zeros or noise from inside a texture's packet on, and the loss of one that others are predicted from.
        for name, filling in (("a.mkv", bytes(6000)), ("a.mp4", np.random.default_rng(1).bytes(6000)), ("b.mkv", bytes(6000))):
            data = bytearray((self.dir / name).read_bytes())
            start = int(self.probe("-select_streams", "v:0", "-show_packets", name)["packets"][21]["pos"]) + 200
            data[start:start + 6000] = filling
            (self.dir / f"bad-{name}").write_bytes(data)
        for name in ("a.mkv", "b.mkv"):
            self.ffmpeg("-i", name, "-map", 0, "-c", "copy", "-bsf:v:0", "noise=drop=eq(n\\,21)", f"lost-{name}", program=SYSTEM_FFMPEG)
        for name in ("bad-a.mkv", "bad-a.mp4", "bad-b.mkv", "lost-a.mkv", "lost-b.mkv"):
            self.open(name)
            seen = self.script("""const seen = [];
                for (const frame of [13, 26, 33]) seen.push([await player.seek(frame / 25).then(numbers), Math.round(25 * player.currentTime)]);
                await player.seek(0.7); player.play(); await next('ended'); await drawn();
                return [...seen, numbers()]""")
            self.assertEqual(seen, [[[13, 13], 13], [[30, 30], 30], [[33, 33], 33], [49, 49]], name)
            self.assertIn("skipped", self.text("status"), name)

        self.ffmpeg("-i", "a.mp4", "-map", 0, "-c", "copy", "-movflags", "faststart", "front.mp4")
        for name in ("a.mkv", "a.mp4", "front.mp4"):
            position = min(int(packet["pos"]) for packet in self.probe("-select_streams", "v:1", "-show_packets", name)["packets"])
            (self.dir / f"cut-{name}").write_bytes((self.dir / name).read_bytes()[:position + 4])
            self.assertIn("cut short", self.script(f"await player.open('cut-{name}'); return player.error"), name)


@plain_build
class Hls(Browser):
    def ladder(self, name, *options, groups="v:0,v:1 v:2,v:3", codec="libx264"):
        """Two rungs, 128 and 64 wide, of 50 numbered frames in ten segments of a second."""
        self.numbered("source.mkv", 50, size="128x96", rate=5)
        sound = ["-f", "lavfi", "-i", "sine=400:d=10:r=48000"] + (["-map", "1:a"] * groups.count("a:") or ["-an"])
        graph = "[0:0][0:1]mvdprepare=keyframes=regular:effort=fast:pair=index;[0:0]scale=64:48[t];[0:1]scale=64:48,setdepth=far=0:near=2[d];[t][d]mvdprepare=keyframes=regular:effort=fast:pair=index"
        self.ffmpeg("-i", "source.mkv", *sound, "-filter_complex", graph, "-c:v", codec, "-preset", "veryfast", "-crf", 10, "-g", 5, "-c:a", "aac",
                    "-f", "hls", "-hls_time", 1, "-hls_playlist_type", "vod", "-hls_fmp4_init_filename", f"{name}-init%v.mp4", *options,
                    "-var_stream_map", groups, "-master_pl_name", f"{name}.m3u8", f"{name}-%v.m3u8")

    def widths(self, name, low, high):
        """Opens a ladder whose rungs state these bandwidths, and looks at some frames."""
        master = self.dir / f"{name}.m3u8"
        master.write_text(re.sub(r"(?<=STREAM-INF:).*RESOLUTION=(\d+)", lambda m: f"BANDWIDTH={high if m[1] == '128' else low},RESOLUTION={m[1]}", master.read_text()))
        self.open(master.name)
        listed = re.findall(r"EXTINF:([\d.]+)", (self.dir / f"{name}-1.m3u8").read_text())
        self.assertAlmostEqual(self.script("return player.duration"), sum(map(float, listed)))
        return [self.width_at(frame) for frame in (0, 49, 22, 5)]

    def width_at(self, frame):
        shown, width = self.script(f"await player.seek({(frame + 0.5) / 5}); return [numbers(), player.readDepth().width]")
        self.assertEqual(shown, [frame, frame])
        return width

    def test_the_rung_follows_the_bandwidth(self):
        self.ladder("a", "-hls_segment_type", "fmp4")
        self.assertEqual(self.widths("a", 1, 10**12), [64] * 4)
        self.assertEqual(self.widths("a", 1, 2)[0], 64)
        # A busy machine can look like a slow network, so it may take more than one try to climb.
        self.assertIn(128, (self.width_at(frame) for frame in (47, 2) * 5))
        self.drive("server.fault = (name) => /^a-0\\d/.test(name) ? { bytes: 10 } : null")
        self.script("await player.seek(0)")
        self.assertEqual(self.width_at(46), 64)

        self.drive("let count = 0; server.fault = (name) => /9.m4s/.test(name) && !count++ ? 503 : null")
        self.open("a.m3u8")
        self.assertEqual(self.script("await player.seek(8.7); player.play(); await next('ended'); await drawn(); return [numbers(), player.error]"), [[49, 49], None])

        # A live playlist: playing starts near its end, and goes on as it grows and forgets its start.
        lines = (self.dir / "a-0.m3u8").read_text().splitlines()
        head = [line for line in lines if re.match("#EXTM3U|#EXT-X-(VERSION|TARGET|MAP)", line)]

        def live(first, last, *end):
            segments = [f"#EXTINF:1,\na-0{i}.m4s" for i in range(first, last)]
            (self.dir / "new").write_text("\n".join([*head, f"#EXT-X-MEDIA-SEQUENCE:{first}", *segments, *end, ""]))
            (self.dir / "new").replace(self.dir / "live.m3u8")

        live(1, 6)
        self.open("live.m3u8")
        self.assertEqual(self.script(f"const first = numbers(); await player.seek(4.7); player.play(); {SAYS('Loading')} return first"), [15, 15])
        self.script("window.end = next('ended')")
        live(3, 7, "#EXT-X-ENDLIST")
        self.assertEqual(self.script("await end; await drawn(); return [numbers(), player.duration]"), [[34, 34], 6])

    def test_other_kinds_of_segments_and_their_sound(self):
        for name, options, groups, codec in (
                ("ts", [], "v:0,v:1,a:0 v:2,v:3,a:1", "libx264"),
                ("hevc", ["-hls_flags", "single_file", "-flags", "+cgop"], "v:0,v:1 v:2,v:3", "libx265"),
                ("apart", ["-hls_segment_type", "fmp4"], "v:0,v:1,agroup:s v:2,v:3,agroup:s a:0,agroup:s", "libx264")):
            self.ladder(name, *options, groups=groups, codec=codec)
            self.assertEqual([self.widths(name, 1, 10**12), self.text("status")], [[64] * 4, ""], name)
            if "a:" not in groups:
                continue
            # What is queued for the speaker is one unbroken tone across a segment's end. The sound's clock stands still.
            self.drive("await page.getByRole('application').click()")
            tone = np.array(self.script("""const queued = [];
                Object.defineProperty(BaseAudioContext.prototype, 'currentTime', { get: () => 0, configurable: true });
                Object.defineProperty(BaseAudioContext.prototype, 'state', { get: () => 'running', configurable: true });
                AudioBufferSourceNode.prototype.stop = () => { queued.length = 0; };
                AudioBufferSourceNode.prototype.start = function (when) { this.buffer.getChannelData(0).forEach((x, i) => { queued[Math.round(48000 * when) + i] = x; }); };
                await player.seek(2.5); player.play();
                await until(() => queued.length > 48000);
                return Array.from(queued.slice(9600, 48000), (x) => x ?? 9)"""))
            # A sine obeys x[n - 1] + x[n + 1] = 2 cos(w) x[n].
            self.assertGreater(tone.max(), 0.1, name)
            self.assertLess(np.abs(tone[:-2] + tone[2:] - 2 * np.cos(2 * np.pi * 400 / 48000) * tone[1:-1]).max(), 0.01, name)
