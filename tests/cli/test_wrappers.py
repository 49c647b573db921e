"""libx264 and libx265 obey block hints, as a decoder sees it, and are unchanged without them."""

import json

import numpy as np

from common import BUILD, CODECS, SYSTEM_FFMPEG, Case

TOOL = BUILD / "obj/ffmpeg/libavcodec/tests/mvd_hints"
STOCK = BUILD / "stock/obj/ffmpeg/ffmpeg"
PRESETS = "ultrafast superfast veryfast faster fast medium slow slower veryslow placebo".split()
HINTED = "mvdsrc=s=128x96:d=0.4:output=both,vsdmap"


class Hints(Case):
    def code(self, encoder, options, offsets=(0, 0), scale=1, frames=(0, 11), bits=8, stripe=4, **more):
        done = self.call(TOOL, encoder, bits, options, *frames, *offsets, scale, stripe, **more)
        return [json.loads(line) for line in done.stdout.splitlines()] if done.returncode == 0 else done

    @staticmethod
    def steps(frame):
        """For each block of the left half, how much higher its twin's QP is in the right half."""
        return np.diff(np.reshape(frame["qp"], (-1, 2, 4)), axis=1)

    def assertSteps(self, frames, step, exact=False):
        for frame in frames:
            if exact:
                self.assertSame(self.steps(frame), step)
            else:  # the encoder's own adaptive offsets come on top
                self.assertAlmostEqual(self.steps(frame).mean(), step, delta=2)

    def test_constant_qp_is_exact(self):
        for encoder, bits in [("libx264", 8), ("libx264", 10), ("libx265", 8), ("libx265", 10), ("libx265", 12)]:
            for offsets in [(-7, 5), (0, 1)]:
                with self.subTest(encoder=encoder, bits=bits, offsets=offsets):
                    # An HEVC coding unit has one QP, so keep them as small as the blocks.
                    options = "qp 20,block_hints 1" + (",x265-params ctu=16" if encoder == "libx265" else "")
                    plain = self.code(encoder, options, bits=bits)
                    hinted = self.code(encoder, options, offsets, bits=bits, stripe=1)
                    for a, b in zip(plain, hinted):
                        self.assertSame(np.array(b["qp"]) - a["qp"], offsets * 16)

    def test_a_large_coding_unit_follows_its_most_important_blocks(self):
        options = "qp 20,block_hints 1,x265-params ctu=32:min-cu-size=32"
        plain, hinted = self.code("libx265", options), self.code("libx265", options, (-6, 12), stripe=1)
        self.assertSame(np.array(hinted[0]["qp"]) - plain[0]["qp"], round(-3 * np.log2((2**2 + 2**-4) / 2)))

    def test_every_preset(self):
        for encoder in CODECS.values():
            for preset in PRESETS:
                with self.subTest(encoder=encoder, preset=preset):
                    self.assertSteps(self.code(encoder, f"preset {preset},qp 18,block_hints 1", (-4, 4)), 8, exact=True)

    def test_rate_control_modes(self):
        for encoder in CODECS.values():
            params = encoder[3:] + "-params"
            for options in ["crf 14", "crf 14,tune psnr", "crf 14,preset ultrafast", "b 1500k",
                            "crf 14,maxrate 3000k,bufsize 3000k", "crf 14,threads 4"]:
                with self.subTest(encoder=encoder, options=options):
                    self.assertSteps(self.code(encoder, options + ",block_hints 1", (-4, 4)), 8)
            with self.subTest(encoder=encoder, options="two passes"):
                for number in (1, 2):
                    frames = self.code(encoder, f"b 800k,block_hints 1,{params} pass={number}:stats=log", (-4, 4))
                self.assertSteps(frames, 8)
                self.assertAlmostEqual(sum(f["bytes"] for f in frames) / (100e3 * 12 / 25), 1, delta=0.2)

    def test_start_and_stop_with_b_frames_and_threads(self):
        for encoder in CODECS.values():
            with self.subTest(encoder=encoder):
                frames = self.code(encoder, f"qp 18,threads 3,block_hints 1,{encoder[3:]}-params b-adapt=0:bframes=3:scenecut=0",
                                   (-4, 4), frames=(3, 6))
                self.assertIn("B", [f["type"] for f in frames[3:7]])
                self.assertSteps(frames[3:7], 8, exact=True)
                self.assertSteps(frames[:3] + frames[7:], 0, exact=True)

    def test_x265_with_crf_needs_no_preparation(self):
        plain, hinted = (self.code("libx265", "crf 18", offsets, frames=(4, 11)) for offsets in [(0, 0), (5, 5)])
        self.assertSame(plain[0]["qp"], hinted[0]["qp"])
        self.assertAlmostEqual(np.mean(hinted[-1]["qp"]) - np.mean(plain[-1]["qp"]), 5, delta=1)

    def saving(self, encoder, options):
        """The share of bytes that a higher lambda saves while every QP stays."""
        low, high = (self.code(encoder, options + ",qp 36,block_hints 1", scale=s) for s in (0.25, 4))
        self.assertEqual([f["qp"] for f in low], [f["qp"] for f in high])
        return 1 - sum(f["bytes"] for f in high) / sum(f["bytes"] for f in low)

    def test_lambda_acts_on_mode_decision_and_more_so_with_trellis(self):
        for encoder, without, trellis in [("libx264", "trellis 0", "trellis 1"),
                                          ("libx265", "x265-params rdoq-level=0", "x265-params rdoq-level=2")]:
            with self.subTest(encoder=encoder):
                modes = self.saving(encoder, "g 1,tune psnr," + without)
                self.assertGreater(modes, 0.005)
                self.assertGreater(self.saving(encoder, "g 1,tune psnr," + trellis), modes + 0.03)

    def test_lambda_acts_on_motion_search(self):
        # ultrafast has one partition and no RD, so only the search can smooth the vectors.
        low, high = (self.code("libx264", "preset ultrafast,qp 28", scale=s) for s in (1 / 64, 64))
        self.assertLess(sum(f["motion"] for f in high), 0.7 * sum(f["motion"] for f in low))

    def test_refusals(self):
        for encoder, options, offsets, scale, phrase in [
            ("libx264", "qp 0", (1, 1), 1, "lossless"),
            ("libx265", "x265-params lossless=1", (1, 1), 1, "lossless"),
            ("libx264", "flags +ildct", (1, 1), 1, "interlaced"),
            ("libx265", "qp 20", (1, 1), 1, "-block_hints 1"),
            ("libx264", "qp 20", ("nan", 1), 1, "limits"),
            ("libx265", "crf 20", (1, 1), 0, "limits"),
        ]:
            with self.subTest(encoder=encoder, options=options):
                self.assertRefused(self.code(encoder, options, offsets, scale, status=1), phrase)

    def test_hints_of_another_size_are_refused(self):
        for encoder in CODECS.values():
            done = self.ffmpeg("-filter_complex", HINTED + ",crop=64:64", "-c:v", encoder, "o.mkv", status=None)
            self.assertRefused(done, "made for 128x96", "64x64")

    def test_ffmpeg_prepares_x265_for_constant_qp(self):
        coded = [self.ffmpeg("-filter_complex", HINTED, "-c:v", "libx265", "-qp", 25, *more, "-f", "hevc", "-").stdout
                 for more in ([], ["-block_hints", 1], ["-block_hints", 0])]
        self.assertEqual(coded[0], coded[1])
        self.assertNotEqual(coded[0], coded[2])

    def test_stock_decoder_matches_the_reconstruction(self):
        for encoder, form, dump in [("libx264", "h264", "dump-yuv=recon.yuv"), ("libx265", "hevc", "hash=1")]:
            self.ffmpeg("-filter_complex", HINTED, "-c:v", encoder, f"-{encoder[3:]}-params", dump, "-f", form, "o")
            done = self.ffmpeg("-err_detect", "crccheck+explode", "-xerror", "-i", "o", "-f", "rawvideo", "-", program=SYSTEM_FFMPEG)
            self.assertNotIn("mismatch", done.stderr)
            if form == "h264":
                self.assertEqual(done.stdout, (self.dir / "recon.yuv").read_bytes())

    def test_without_hints_the_bytes_are_the_unpatched_encoders(self):
        self.ffmpeg("-f", "lavfi", "-i", "testsrc2=s=176x144:d=0.6", "in.y4m")
        for form, encoder in CODECS.items():
            # The unpatched build has no assembly, and x265's banner would say so.
            params = [f"-{encoder[3:]}-params", "asm=0" + (":info=0" if form == "hevc" else "")]
            for options in ["-crf 26", "-qp 30", "-b:v 150k", "-preset ultrafast", "-preset veryslow -tune psnr",
                            "-crf 20 -threads 1 -vf addroi=0:0:64:64:-0.3"]:
                with self.subTest(encoder=encoder, options=options):
                    words = ["-i", "in.y4m", "-c:v", encoder, *params, *options.split(), "-f", form, "-"]
                    ours = self.ffmpeg(*words).stdout
                    self.assertGreater(len(ours), 1000)
                    self.assertEqual(ours, self.ffmpeg(*words, program=STOCK).stdout)
