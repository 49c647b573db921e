"""The coding plan: how it is resolved, saved and loaded, and the ordinary ffmpeg lines that rely on it."""

import re
import subprocess
import threading

import numpy as np

from common import CODECS, FFMPEG, TIMEOUT, TOP, Case, psnr

INPUTS = "-i t0.mkv -i d0.mkv".split()
QUIET = {"h264": [], "hevc": ["-x265-params", "log-level=error"]}


class PlanCase(Case):
    def prepare(self, options, *words, codec="h264", name="o.mkv", inputs=INPUTS, before="", **checks):
        return self.ffmpeg(*inputs, "-filter_complex", f"{before}mvdprepare=far=0:near=8{options}", "-c:v", CODECS[codec], *QUIET[codec],
                           *words, name, **checks)

    def plans(self, options, *words, **more):
        """Each track's resolved plan."""
        log = self.prepare(options, "-v", "verbose", *words, **more).stderr
        return [dict(pair.split("=", 1) for pair in line.split()) for line in re.findall(r"\] Plan: (.*)", log)]

    def packets(self, name, track):
        return self.probe("-select_streams", f"v:{track}", "-show_packets", "-show_data_hash", "md5", name)["packets"]

    def hashes(self, name, track):
        return [packet["data_hash"] for packet in self.packets(name, track)]

    def small_scene(self, seconds=0.4, more=""):
        return self.scene(views=1, options=f"s=96x64:d={seconds}{more}", near=8)


class Resolving(PlanCase):
    def test_a_crf_counts_however_it_is_given(self):
        self.small_scene()
        self.prepare("", "-crf", 30, name="option.mkv")
        for words in [("-x264-params", "crf=30"), ("-x264opts", "crf=30")]:
            self.prepare("", *words)
            self.assertEqual(self.hashes("o.mkv", 1), self.hashes("option.mkv", 1))

    def test_the_encoder_gets_the_plans_crf_and_the_users_tools(self):
        self.small_scene()
        self.prepare(":balance=0", "-crf", 30, "-trellis", 1, "-depth_sei", 0)
        banners = re.findall(rb"trellis=(\d)[ -~]* crf=([\d.]+)", (self.dir / "o.mkv").read_bytes())
        self.assertEqual(sorted(banners), [(b"1", b"30.0"), (b"1", b"35.0")])

    def test_lossless_is_said_of_what_comes_back_exactly(self):
        self.small_scene(0.08)
        deep = ["-pix_fmt", "yuv420p10"]
        for codec, words, lossless in [("h264", ["-crf", 0], 1), ("h264", ["-x264opts", "qp=0"], 1), ("h264", ["-crf", 0, *deep], 0),
                                       ("hevc", ["-crf", 0], 0), ("hevc", ["-x265-params", "log-level=error:lossless=1"], 1)]:
            with self.subTest(codec, words=words):
                plan = self.plans(":scale=2", *words, codec=codec)[1]
                self.assertEqual((plan["lossless"], plan["scale"]), ("1", "1") if lossless else ("0", "2"))
                if lossless:
                    self.assertSame(self.load("o.mkv", 1), self.load("d0.mkv"))

    def test_lossless_hevc_is_exact_in_a_picture_of_one_ctu(self):
        frames = np.random.default_rng(1).integers(0, 256, (40, 64, 64))
        self.save("noise.y4m", frames)
        self.ffmpeg("-i", "noise.y4m", "-c:v", "libx265", "-x265-params", "log-level=error:lossless=1:scenecut=0", "o.mkv")
        self.assertSame(self.load("o.mkv"), frames)

    def test_the_anchor_is_the_stock_encoder_with_its_published_settings(self):
        self.small_scene()
        self.prepare(":method=anchor:balance=0:keyframes=own", "-threads", 1)
        self.ffmpeg("-i", "d0.mkv", "-vf", "setdepth=0:8", "-c:v", "libx264", "-tune", "psnr", "-trellis", 2, "-threads", 1, "stock.mkv")
        self.assertEqual(self.hashes("o.mkv", 1), self.hashes("stock.mkv", 0))

    def test_any_frame_can_start_a_stream(self):
        """The trials of the scale see the same frames after an output -ss as after an input -ss."""
        self.small_scene(0.8)
        late = [w for name in ("t0.mkv", "d0.mkv") for w in ("-ss", 0.4, "-i", name)]
        logs = [self.prepare(":scale=auto:balance=0", "-v", "verbose", "-ss", 0.4).stderr,
                self.prepare(":scale=auto:balance=0", "-v", "verbose", inputs=late, name="in.mkv").stderr]
        trials = [re.findall(r"Trial at .*", log) for log in logs]
        self.assertGreaterEqual(len(trials[0]), 2)
        self.assertEqual(*trials)
        self.assertSame(self.load("o.mkv", 1), self.load("in.mkv", 1))

    def test_trials_take_the_users_options(self):
        self.small_scene()
        size = lambda *words: int(re.search(r"scale 1: (\d+) bytes", self.prepare(":scale=auto", "-v", "verbose", *words).stderr)[1])
        self.assertGreater(size("-g", 1), 1.5 * size())

    def test_a_plan_survives_a_filter_that_copies_its_frames(self):
        self.small_scene()
        self.prepare(":scale=auto", name="direct.mkv")
        self.prepare(":scale=auto[t][d];[t]copy;[d]copy")
        self.assertEqual(self.hashes("o.mkv", 1), self.hashes("direct.mkv", 1))
        self.assertRefused(self.prepare("[t][d];[t]hflip;[d]hflip", status=None), "before mvdprepare")


class Saving(PlanCase):
    def test_a_chunk_starts_as_the_whole_would(self):
        self.small_scene(0.8)
        # The second half has a far stronger texture, and alone would be balanced otherwise.
        self.ffmpeg("-i", "t0.mkv", "-vf", "noise=alls=80:enable='gte(t,0.4)'", "-c:v", "ffv1", "t.mkv")
        inputs = ["-i", "t.mkv", "-i", "d0.mkv"]
        late = ["-ss", 0.4, *inputs[:2], "-ss", 0.4, *inputs[2:]]
        whole = self.plans(":scale=2:save_plan=p.plan", inputs=inputs, name="whole.mkv")[1]
        self.assertNotEqual(self.plans(":scale=2", inputs=late)[1]["quality"], whole["quality"])
        self.assertEqual(self.plans(":scale=2:load_plan=p.plan", inputs=late)[1], whole)
        self.prepare(":scale=2:load_plan=p.plan", inputs=inputs)
        self.assertEqual(self.hashes("o.mkv", 1), self.hashes("whole.mkv", 1))

    def test_the_manuals_farm_joins_into_the_whole_video(self):
        blocks = re.findall(r"```sh\n(.*?)```", (TOP / "doc/encoding.md").read_text(), re.S)
        for block in (blocks[0], next(b for b in blocks if "load_plan" in b)):
            self.call("bash", "-ec", f'PATH="{FFMPEG.parent}:$PATH"\n{block}', stdin=subprocess.DEVNULL)
        truth = self.planes("-i", "t.mkv", "-i", "d.mkv", graph="[1]setdepth=0:8[d];[0][d]viewsynth=position=1")
        quality = lambda name: psnr(self.planes("-i", name, graph="viewsynth=position=1"), truth)
        self.assertGreater(quality("joined.mkv"), quality("scene.mkv") - 1)

    def test_the_stored_plan_loads(self):
        self.small_scene()
        plan = self.plans(f":load_plan={TOP}/tests/stored/version-1.plan", "-crf", 24)[1]
        # A blank model's offset is 5, the effort adds 5, and half the size takes 7 off.
        self.assertEqual((plan["scale"], plan["quality"]), ("2", "27"))

    def test_a_wrong_plan_is_refused(self):
        self.small_scene()
        good = (TOP / "tests/stored/version-1.plan").read_text()
        for text, options, phrase in [(good.replace("plan 1", "plan 7"), "", "version 7"), (good[:-9], "", "damaged"), ("hello", "", "no coding plan"),
                                      (good.replace("scale=2", "scale=3"), "", "no valid scale"), (good.replace("edge=0", "edge=nan"), "", "no valid edge"),
                                      (good.replace("96", "98"), "", "98x64"), (good, ":scale=4", "has the scale 2")]:
            (self.dir / "p.plan").write_text(text)
            self.assertRefused(self.prepare(f":load_plan=p.plan{options}", status=None), "p.plan", phrase)
        self.assertRefused(self.prepare(":save_plan=nowhere/p.plan", status=None), "Cannot write nowhere/p.plan")


class OrdinaryLines(PlanCase):
    def formats(self, name):
        return [(s["width"], s["pix_fmt"], s.get("color_range")) for s in self.probe("-show_streams", name)["streams"]]

    def test_scale_and_concat_need_no_format(self):
        self.small_scene(0.2)
        self.save("deep.y4m", np.broadcast_to(np.linspace(0, 1023, 96), (5, 64, 96)), bits=10)
        self.prepare("", before="[0]scale=48:32[t];[1]scale=48:32[d];[t][d]", inputs=["-i", "t0.mkv", "-i", "deep.y4m"])
        self.assertEqual([f[:2] for f in self.formats("o.mkv")], [(48, "yuv420p"), (48, "yuv420p10le")])
        self.prepare("", before="[0][2]concat[t];[1][3]concat[d];[t][d]", inputs=INPUTS * 2)
        self.assertEqual(len(self.load("o.mkv", 1)), 10)

    def test_scaled_rgb_gets_a_stated_matrix(self):
        self.small_scene(0.08)
        self.ffmpeg("-i", "t0.mkv", "-c:v", "png", "rgb.mkv")
        self.prepare("", before="[0]scale=48:32[t];[1]scale=48:32[d];[t][d]", inputs=["-i", "rgb.mkv", "-i", "d0.mkv"])
        texture = self.probe("-show_streams", "o.mkv")["streams"][0]
        self.assertEqual((texture["color_space"], texture["color_range"]), ("bt470bg", "tv"))

    def test_depth_of_another_size_is_fitted(self):
        """Disparities are in the texture's pixels."""
        self.small_scene(0.08)
        for size in ("48:32", "192:128", "64:64"):
            resized = f"[1]scale={size}:flags=neighbor[d];[0][d]"
            by_hand = self.planes(*INPUTS, graph=f"{resized}depthup,setdepth=0:8[full];[0][full]viewsynth=position=1")
            self.prepare("", "-qp", 0, before=resized)
            self.assertSame(self.planes("-i", "o.mkv", graph="viewsynth=position=1"), by_hand)

    def test_reduced_depth_is_coded_again_at_full_size(self):
        self.small_scene(0.08)
        self.prepare(":scale=2", name="half.mkv")
        self.ffmpeg("-i", "half.mkv", "-filter_complex", "mvdprepare", "-c:v", "libx264", "-qp", 0, "o.mkv")
        self.assertSame(*(self.planes("-i", name, graph="viewsynth=position=1") for name in ("o.mkv", "half.mkv")))

    def test_fitted_depth_keeps_its_exact_values(self):
        self.small_scene(0.08)
        for shape in [(32, 48), (80, 120)]:
            values = (1000 + np.arange(2 * shape[0] * shape[1]).reshape(2, *shape) % 900).astype("u2")
            np.save(self.dir / "mm.npy", values)
            self.ffmpeg("-i", "t0.mkv", "-i", "mm.npy", "-filter_complex", "[1]depthconvert=unit=0.001:max_error=0[d];[0][d]mvdprepare", "-c:v", "libx264", "o.mkv")
            self.ffmvd("decode -y o.mkv -d back.npy")
            self.assertSame(np.load(self.dir / "back.npy"), values)

    def test_two_passes_work_at_any_preset(self):
        self.small_scene()
        for codec, preset in [("h264", "ultrafast"), ("h264", "medium"), ("h264", "veryslow"), ("hevc", "ultrafast")]:
            for number in (1, 2):
                self.prepare(":balance=0", "-preset", preset, "-b:v:0", "100k", "-b:v:1", "40k", "-pass", number, codec=codec)
            self.assertEqual(len(self.load("o.mkv", 1)), 10)
            self.assertIn("type:", (self.dir / "ffmpeg2pass-1.log").read_text())

    def test_zerolatency_holds_no_frame(self):
        """Each frame's packets must come out before the next frame goes in."""
        picture = np.random.default_rng(1).integers(0, 256, (64, 192), "u1").tobytes()
        for codec, options in [("h264", ""), ("hevc", ":effort=best"), ("h264", ":rate=total")]:
            line = [FFMPEG, "-v", "error", "-f", "rawvideo", "-probesize", "32", "-pix_fmt", "gray", "-s", "192x64", "-i", "-", "-filter_complex",
                    f"split[a][b];[a]crop=96:64:0:0[t];[b]crop=96:64:96:0[d];[t][d]mvdprepare=far=0:near=8{options}", "-c:v", CODECS[codec], *QUIET[codec],
                    "-tune", "zerolatency", "-threads", "1", *(["-b:v", "500k"] if "rate" in options else []), "-flush_packets", "1", "-f", "framecrc", "-"]
            with self.subTest(codec, options=options), subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
                (watchdog := threading.Timer(TIMEOUT / 10, process.kill)).start()
                self.addCleanup(watchdog.cancel)
                # The muxer needs a packet of each track to let the one before go.
                process.stdin.write(picture)
                for _ in range(3):
                    process.stdin.write(picture)
                    self.assertTrue(next((text for text in process.stdout if text.startswith(b"1,")), None))
                process.communicate()

    def test_slow_video_stays_interleaved(self):
        self.scene(views=1, options="s=32x32:r=5:d=24", near=2)
        self.prepare(":effort=fast", "-preset", "ultrafast")
        latest = lag = 0
        for packet in self.probe("-show_packets", "o.mkv")["packets"]:
            latest = max(latest, float(packet["pts_time"]))
            lag = max(lag, latest - float(packet["pts_time"]))
        self.assertLess(lag, 2)

    def test_a_source_that_changes_loses_no_frame(self):
        self.small_scene(0.8)
        self.ffmpeg("-i", "t0.mkv", "-frames:v", 3, "-c:v", "libx264", "-qp", 5, "-bf", 0, "-colorspace", "bt470bg", "-color_range", "tv", "a.h264")
        for change in (["-colorspace", "bt709", "-color_range", "tv"], ["-vf", "scale=192:128:out_range=pc", "-colorspace", "bt470bg", "-color_range", "pc"]):
            self.ffmpeg("-ss", 0.12, "-i", "t0.mkv", "-c:v", "libx264", "-qp", 5, "-bf", 0, *change, "b.h264")
            (self.dir / "both.h264").write_bytes((self.dir / "a.h264").read_bytes() + (self.dir / "b.h264").read_bytes())
            done = self.prepare(":pair=index", "-crf", 5, inputs=["-r", 25, "-i", "both.h264", "-i", "d0.mkv"])
            self.assertIn("converting it", done.stderr)
            self.assertGreater(psnr(self.load("o.mkv"), self.load("t0.mkv")), 33)

    def test_other_encoders(self):
        self.scene(options="s=96x64:d=0.08")
        self.assertIn("cannot carry the depth's camera", self.prepare("", "-c:v", "ffv1").stderr)
        self.assertNotIn("camera", self.prepare("", "-c:v:0", "ffv1").stderr)
        done = self.prepare(":views=2:inter_view=1", "-c:v", "ffv1", inputs=[*INPUTS, "-i", "t1.mkv", "-i", "d1.mkv"], status=None)
        self.assertRefused(done, "cannot code a stack", "libx265")

    def test_another_encoders_texture_has_its_keyframes_with_the_depth(self):
        self.scene(views=1, options="s=96x64:d=1.6", near=8)
        cut = "[0]negate=enable='gte(n,30)'[t];[t][1]"
        for options, words, times in [("", ["mpeg4", "-g", 99, "-sc_threshold:v:0", 10**9], [0, 1.2]),
                                      (":keyframes=regular", ["libsvtav1", "-g", 16, "-preset:v:0", 12, "-crf:v:0", 20], [0, 0.64, 1.28])]:
            self.prepare(options, "-c:v:0", *words, before=cut)
            for track in (0, 1):
                self.assertEqual([float(p["pts_time"]) for p in self.packets("o.mkv", track) if "K" in p["flags"]], times)
        self.ffmvd("render o.mkv --position 1 -o v.y4m")
        truth = self.planes(*INPUTS, graph="[1]setdepth=0:8[d];[0][d]viewsynth=position=1")
        self.assertGreater(psnr(self.load("v.y4m")[:30], truth[:30]), 27)

    def test_depth_alone(self):
        self.small_scene(0.2)
        self.prepare(":textures=0", "-qp", 0, inputs=INPUTS[2:])
        self.assertSame(self.load("o.mkv"), self.load("d0.mkv"))
        self.assertTrue(all(self.side_data("o.mkv", "Depth")))
        self.assertRefused(self.prepare(":textures=0:effort=best", inputs=INPUTS[2:], status=None), "without a texture")


class Summary(PlanCase):
    def test_lossless_is_not_said_of_converted_textures(self):
        source = self.small_scene(0.08)
        self.assertRegex(self.ffmvd(f"encode {source} --crf 0 -o o.mkv").stderr, r"texture \d+ bytes lossless,")
        self.assertSame(self.load("o.mkv"), self.load("t0.mkv"))
        for form in ("bgr0", "yuv444p"):
            self.ffmpeg("-i", "t0.mkv", "-pix_fmt", form, "-c:v", "ffv1", "t.mkv")
            text = self.ffmvd("encode -y -t t.mkv -d d0.mkv --disparity 0:8 --crf 0 -o o.mkv").stderr
            self.assertIn(f"only the loss of converting {form} to yuv420p", text)
            self.assertRegex(text, "warning: .*4:2:0")

    def test_exact_depth_alone_says_that_its_picture_is_a_preview(self):
        values = (1000 + np.arange(3 * 32 * 48).reshape(3, 32, 48)).astype("u2")
        np.save(self.dir / "mm.npy", values)
        self.assertIn("only a preview", self.ffmvd("encode -d mm.npy --depth-unit mm --depth-crf 0 -o o.mkv").stderr)
        self.ffmvd("decode o.mkv -d back.npy")
        self.assertSame(np.load(self.dir / "back.npy"), values)
        self.assertFalse(self.ffmvd_json("encode -y -d mm.npy --depth-unit mm --bitrate 100k -o o.mkv")["depth_is_preview"])
