"""--bitrate, the matching depth CRF, --scalable and extract."""

import re

import numpy as np
from common import CODECS, SYSTEM_FFMPEG, Case, noise, psnr

CLIP = "s=160x96:d=2"


class Split(Case):
    def test_bitrate_is_met_for_one_to_three_views(self):
        for views, options, output in [(1, "", "o.mp4"), (2, "--codec hevc --effort fast", "o.mkv"), (3, "--virtual 7 --effort fast", "o.mkv"),
                                       (1, "--depth-crf 30", "o.mkv"), (1, "--scalable --method vsd", "o.mkv")]:
            with self.subTest(options):
                source = self.scene(views, CLIP)
                self.ffmvd(f"encode -y {source} {options} --bitrate {150 * views}k -o {output}")
                self.assertAlmostEqual((self.dir / output).stat().st_size * 8 / 2 / (150e3 * views), 1, delta=0.03)
                self.ffmvd(f"decode -y {output} -d back.mkv")
                self.assertGreater(psnr(self.load("back.mkv"), self.load("d0.mkv")), 28)

    def test_the_split_does_not_starve_depth_that_moves_far(self):
        source = self.scene(1, CLIP)
        graph = "[0:0]split[t][g];[g][0:1]depthup[d];[2]setdepth=0:16[r];[t][d][1][r]viewpsnr=ref_textures=1:positions=0|0.25|0.5|0.75"

        def quality(options):
            self.ffmvd(f"encode -y {source} {options} --bitrate 150k -o o.mkv")
            log = self.ffmpeg("-v", "info", "-i", "o.mkv", "-i", "t0.mkv", "-i", "d0.mkv", "-filter_complex", graph, "-f", "null", "-").stderr
            return float(re.search(r"View PSNR y:(\S+)", log)[1])

        self.assertGreater(quality(""), quality("--depth-crf 32") + 1)

    def test_audio_counts_towards_the_bitrate(self):
        self.scene(1, CLIP)
        self.ffmpeg("-i", "t0.mkv", "-f", "lavfi", "-i", "sine=r=8000:d=2", "-c:v", "copy", "-c:a", "pcm_s16le", "sound.mkv")
        self.ffmvd("encode -t sound.mkv -d d0.mkv --disparity 0:16 --bitrate 250k -o o.mkv")
        self.assertAlmostEqual((self.dir / "o.mkv").stat().st_size * 4 / 250e3, 1, delta=0.03)
        self.assertRefused(self.ffmvd("encode -t sound.mkv -d d0.mkv --disparity 0:16 --bitrate 100k -o x.mkv", status=1), "leaves the textures nothing")

    def test_depth_gets_more_where_its_errors_move_more(self):
        self.scene(1, "s=160x96:d=0.08")
        crf = lambda options: self.ffmvd_json(f"encode -y -t t0.mkv -d d0.mkv --method plain {options} -o o.mkv")["depth_crf"]
        usual = crf("--disparity 0:24")
        # Twice the shift is between twice (at edges) and four times the squared error: 3 to 6 steps, times k.
        self.assertTrue(1.4 < usual - crf("--disparity 0:48") < 3.7)
        self.assertGreater(usual, crf("--disparity 0:24 --virtual 15"))
        self.assertGreaterEqual(crf("--disparity 0:24 --crf 29") - usual, 5.9)

    def test_contradictions(self):
        source = self.scene(1)
        for options, phrase in [("--bitrate 1M --crf 20", "not both"), ("--bitrate fast", "bits a second"), ("--span 5", "--scalable"), ("--layers 3", "--scalable"),
                                ("--scalable --depth-crf 0", "lossless"), ("--virtual 3 --depth-crf 30", "--virtual")]:
            self.assertRefused(self.ffmvd(f"encode {source} {options} -o o.mkv", status=2), phrase)
        self.assertRefused(self.ffmvd("encode -t - -d d0.mkv --bitrate 1M -o o.mkv", input=(self.dir / "t0.mkv").read_bytes(), status=2), "pipe")


class Scalable(Case):
    def whole(self, options="", name="whole.mkv", views=2):
        self.source = self.scene(views, CLIP)
        self.ffmvd(f"encode -y {self.source} --scalable --gop 25 --method vsd {options} -o {name}")
        message = self.ffmvd(f"extract {name} --bitrate 1k -o none{name[-4:]}", status=1).stderr
        return int(re.search(r"lowest possible rate is (\d+)", message)[1]), (self.dir / name).stat().st_size * 4

    def texture(self, name):
        done = self.ffmvd(f"decode -y {name} -t back.y4m")
        return self.load("back.y4m"), done.stderr

    def test_cuts_fit_fill_and_improve_without_drift(self):
        for codec, ending in zip(CODECS, ("mkv", "mp4")):
            lowest, full = self.whole(f"--codec {codec}", f"whole.{ending}")
            self.ffmvd(f"render -y {self.source} --position 0.5 -o reference.y4m")
            base, top = self.load(f"whole.{ending}", 0), self.load(f"whole.{ending}", 4)
            qualities = []
            for rate in np.linspace(lowest, full, 6).astype(int):
                with self.subTest(codec=codec, rate=rate):
                    name = f"cut.{ending}"
                    self.ffmvd(f"extract -y whole.{ending} --bitrate {rate} -o {name}")
                    self.assertAlmostEqual((self.dir / name).stat().st_size * 4 / rate, 0.985, delta=0.0150001)
                    self.assertEqual(self.ffmpeg("-i", name, "-map", 0, "-v", "error", "-f", "null", "-", program=SYSTEM_FFMPEG).stderr, "")
                    frames, said = self.texture(name)
                    self.assertNotIn("warning", said)
                    self.assertTrue(all((frame == a).all() or (frame == b).all() for frame, a, b in zip(frames, base, top)))
                    self.assertSame(self.planes("-copyts", "-i", name, graph=f"[0:0]enhance={name}:0"), frames)
                    self.ffmvd(f"render -y {name} --position 0.5 -o view.y4m")
                    qualities.append(psnr(self.load("view.y4m"), self.load("reference.y4m")))
            self.assertEqual(qualities, sorted(set(qualities)))
            self.assertGreater(qualities[-1], qualities[0] + 3)
            self.assertSame(self.texture(f"whole.{ending}")[0], top)
            self.ffmvd(f"extract whole.{ending} --bitrate {lowest - 50} -o none.{ending}", status=1)

    def test_a_middle_layer_becomes_the_base_of_a_cut(self):
        for codec, ending, count in zip(CODECS, ("mkv", "mp4"), (3, 4)):
            whole, name = f"whole.{ending}", f"cut.{ending}"
            lowest, _ = self.whole(f"--codec {codec} --layers {count}", whole)
            layers = [self.load(whole, 4 * i) for i in (0, *range(count - 1, 0, -1))]
            errors = [np.mean((layer - self.load("t0.mkv")) ** 2) for layer in layers]
            self.assertEqual(errors, sorted(errors, reverse=True))
            self.assertSame(self.texture(whole)[0], layers[-1])
            self.assertEqual(len(self.ffmvd_json(f"info {whole}")["tracks"]), 4 * count)
            finest, mixed = self.ffmvd_json(f"extract -y {whole} --bitrate 1G -o {name}"), 0
            self.assertEqual((finest["bases"], len(self.probe("-show_streams", name)["streams"])), ([count - 1] * 4, 4))
            for rate in np.linspace(lowest, finest["bit_rate"], 9).astype(int):
                with self.subTest(codec=codec, rate=rate):
                    cut = self.ffmvd_json(f"extract -y {whole} --bitrate {rate} -o {name}")
                    base = cut["bases"][0]
                    self.assertLessEqual((self.dir / name).stat().st_size * 4, rate)
                    self.assertSame(self.load(name, program=SYSTEM_FFMPEG), layers[base])
                    frames, said = self.texture(name)
                    self.assertNotIn("warning", said + self.ffmvd(f"render -y {name} --position 0.5 -o view.y4m").stderr)
                    self.assertTrue(all(any((frame == layer[n]).all() for layer in layers[base:base + 2]) for n, frame in enumerate(frames)))
                    mixed += all(cut["bases"]) and cut["texture"]["kept_bytes"] + cut["depth"]["kept_bytes"] > 0
            self.assertTrue(mixed)

    def test_middle_layers_survive_a_remux_and_keep_their_holes(self):
        depth = noise(12, 48, 64, bits=4) * 20 + 1000
        depth[:, 10:20, 30:40] = 0
        self.save("t.y4m", noise(12, 48, 64) // 4)
        self.save("d.y4m", depth, 16)
        self.ffmvd("encode -t t.y4m -d d.y4m --depth-unit mm --scalable --layers 3 --gop 6 -o whole.mkv")
        self.ffmpeg("-i", "whole.mkv", "-map", 0, "-c", "copy", "whole.ts")
        self.assertSame(self.texture("whole.ts")[0], self.texture("whole.mkv")[0])
        self.assertEqual(self.ffmvd_json("extract whole.ts --bitrate 1G -o cut.mkv")["bases"], [2, 2])
        self.ffmvd("decode cut.mkv -d back.npy")
        self.assertSame(np.load(self.dir / "back.npy") == 0, depth == 0)

    def test_a_trace_bounds_the_base_by_its_narrowest_gop(self):
        self.whole("--layers 3")
        finest = self.ffmvd_json("extract whole.mkv --bitrate 1G -o cut.mkv")["bit_rate"]
        (self.dir / "trace").write_text(f"0 {int(0.75 * finest)}\n1 1G\n")
        self.assertNotEqual(self.ffmvd_json("extract -y whole.mkv --trace trace -o cut.mkv")["bases"], [2] * 4)
        self.assertLessEqual(8 * sum(int(p["size"]) for p in self.probe("-show_packets", "cut.mkv")["packets"] if float(p["pts_time"]) < 1), 0.75 * finest)
        self.assertSame(self.texture("cut.mkv")[0][25:], self.load("whole.mkv", 4)[25:])

    def test_mu_and_the_closed_form(self):
        lowest, full = self.whole()
        for virtual, mu in [(1, 4), (3, 6.58), (7, 8.20)]:
            for share in (0.2, 0.5, 0.8):
                cut = self.ffmvd_json(f"extract -y whole.mkv --bitrate {int(lowest + share * (full - lowest))} --virtual {virtual} -o cut.mkv")
                self.assertAlmostEqual(cut["mu"], mu, delta=0.01)
                t, d = cut["texture"], cut["depth"]
                budget = t["planned_bytes"] + d["planned_bytes"]
                tried = np.arange(max(budget - d["offered_bytes"], 0), min(budget, t["offered_bytes"]) + 1)
                gains = -t["a"] * np.expm1(-tried / t["b"]) - d["a"] * np.expm1(-(budget - tried) / d["b"])
                self.assertAlmostEqual(tried[gains.argmax()], t["planned_bytes"], delta=2)

    def test_recorded_gains_are_the_error_taken_off(self):
        self.source = self.scene(1, CLIP)
        self.ffmvd(f"encode {self.source} --scalable --depth-crf 20 --method plain -o whole.mkv")
        cut = self.ffmvd_json("extract whole.mkv --bitrate 1G --virtual 1 -o cut.mkv")
        source = self.load("t0.mkv")
        gain = sum(sign * ((self.load("whole.mkv", track) - source) ** 2).mean(axis=(1, 2)).sum() for sign, track in ((1, 0), (-1, 2))) / 255**2
        t = cut["texture"]
        self.assertAlmostEqual((t["c"] - t["a"] * np.expm1(-t["offered_bytes"] / t["b"])) / gain, 1, delta=0.15)

    def test_a_cut_can_be_cut_again_and_by_priority(self):
        lowest, full = self.whole()
        self.ffmvd(f"extract whole.mkv --bitrate {(lowest + 3 * full) // 4} -o once.mkv")
        rate = (2 * lowest + full) // 3
        self.ffmvd(f"extract once.mkv --bitrate {rate} -o twice.mkv")
        self.assertTrue(0.97 * rate <= (self.dir / "twice.mkv").stat().st_size * 4 <= rate)
        self.assertNotIn("warning", self.ffmvd("render twice.mkv --position 0.5 -o v.y4m").stderr)
        counts = []
        for priority in range(80, 141, 4):
            self.ffmpeg("-i", "whole.mkv", "-map", 0, "-c", "copy", "-bsf:v", f"mvd_extract=priority={priority}", "p.mkv")
            counts.append([track["frames"] for track in self.ffmvd_json("info p.mkv")["tracks"]])
            self.assertNotIn("falls back", self.texture("p.mkv")[1])
        totals = [sum(c[4:]) for c in counts]
        self.assertTrue(all(c[:4] == [50] * 4 for c in counts) and totals == sorted(totals, reverse=True) and len(set(totals)) > 2, totals)

    def test_a_trace_is_followed_gop_by_gop(self):
        lowest, full = self.whole()
        rates = [int(1.3 * lowest), int(0.8 * full)]
        (self.dir / "trace").write_text(f"# seconds, rate\r\n0\t{rates[0]}\r\n1.0, {rates[1] / 1000}k", "utf-16")
        self.ffmvd("extract whole.mkv --trace trace -o cut.mkv")
        packets = self.probe("-show_packets", "cut.mkv")["packets"]
        for second, rate in enumerate(rates):
            bits = 8 * sum(int(p["size"]) for p in packets if int(float(p["pts_time"])) == second)
            self.assertTrue(0.8 * rate < bits <= rate)
        self.assertTrue(0.97 <= (self.dir / "cut.mkv").stat().st_size * 8 / sum(rates) <= 1)
        for text, phrase in [(f"0 {full}\n1 1k", "From 1.00 to 2.00 s"), ("0 1M\n0 2M", "trace:2: the times must rise"), ("0 fast", "trace:1:")]:
            (self.dir / "trace").write_text(text)
            self.assertRefused(self.ffmvd("extract whole.mkv --trace trace -o x.mkv", status=1), phrase)

    def test_damaged_and_missing_packets_fall_back_until_the_next_gop(self):
        for codec in CODECS:
            self.whole(f"--codec {codec}", views=1)
            base, top = self.load("whole.mkv", 0), self.load("whole.mkv", 2)
            packet = self.probe("-select_streams", 2, "-show_packets", "whole.mkv")["packets"][1]
            data = bytearray((self.dir / "whole.mkv").read_bytes())
            data[int(packet["pos"]) + int(packet["size"]) - 5] ^= 0x10
            (self.dir / "damaged.mkv").write_bytes(data)
            self.ffmpeg("-i", "whole.mkv", "-map", 0, "-c", "copy", "-bsf:2", "noise=drop=eq(n\\,1)", "missing.mkv")
            for word in ("damaged", "missing"):
                frames, said = self.texture(f"{word}.mkv")
                self.assertIn(f"packet is {word}", said)
                self.assertSame(frames, np.concatenate([top[:1], base[1:25], top[25:]]))
                self.assertIn(word, self.ffmvd(f"extract -y {word}.mkv --bitrate 1G -o clean.mkv").stderr)
                self.assertSame(self.texture("clean.mkv")[0], frames)

    def test_moved_timestamps_are_noticed(self):
        self.whole(views=1)
        self.assertRefused(self.ffmpeg("-ss", 1, "-i", "whole.mkv", "-filter_complex", "[0:0]enhance=whole.mkv", "-f", "null", "-", status=None), "-copyts")
