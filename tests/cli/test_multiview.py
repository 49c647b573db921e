"""MV-HEVC from libx265: packed stereo pairs, and mvdprepare's stacks."""

import hashlib
import re
import unittest

import numpy as np

from common import BUILD, TOP, Case, noise, plain_build, psnr

STOCK = BUILD / "stock/obj/ffmpeg/ffmpeg"
WIDTH, HEIGHT = 128, 96


def pattern(height, width, seed=1):
    """Noise with detail at several sizes, as a picture has."""
    layers = [np.kron(noise(height // n + 1, width // n + 1, seed=seed + n), np.ones((n, n)))[:height, :width] for n in (2, 4, 16)]
    return (layers[0] + 2 * layers[1] + 3 * layers[2]) // 8 + 24


def pair(frames=10, shift=6, width=WIDTH, seed=1):
    """A pan over a flat scene, from the left and from the right."""
    scene = pattern(HEIGHT + frames, width + shift + 2 * frames, seed)
    return np.array([[scene[n:n + HEIGHT, x + 2 * n:x + 2 * n + width] for n in range(frames)] for x in (0, shift)])


def units(data):
    """The type, layer and bytes of each NAL unit."""
    return [(u[0] >> 1, u[1] >> 3, u.rstrip(b"\0")) for u in data.split(b"\0\0\1")[1:]]


def layer_bytes(data, layer):
    return sum(len(u) for kind, own, u in units(data) if kind < 32 and own == layer)


class Layered(Case):
    def views(self, name, *words, track=0, **options):
        return np.array([self.planes(*words, "-i", name, graph=f"[0:v:{track}:vidx:{v}]null", **options) for v in (0, 1)])

    def read(self, name):
        return (self.dir / name).read_bytes()


class Stereo(Layered):
    def encode(self, views, *words, name="out.hevc", params="", bits=8, **options):
        self.save("sbs.y4m", np.concatenate(views, axis=2) * 2 ** (bits - 8), bits)
        return self.ffmpeg("-i", "sbs.y4m", "-color_range", "pc", "-pix_fmt", "yuv420p" if bits == 8 else f"yuv420p{bits}",
                           "-c:v", "libx265", "-multiview", "sbs", "-x265-params", f"log-level=warning:{params}", *words, name, **options)

    def test_lossless_layers_are_the_two_halves(self):
        views = pair(5)
        for bits in 8, 10:
            self.encode(views, params="lossless=1", bits=bits)
            self.assertSame(self.views("out.hevc"), views * 2 ** (bits - 8))
            self.assertSame(self.load("out.hevc"), views[0] * 2 ** (bits - 8))

    def assertReconstructed(self, stream, views, **options):
        """x265 takes these hashes of its own reconstruction."""
        hashes = [u.replace(b"\0\0\3", b"\0\0")[5:21].hex() for kind, _, u in units(stream) if kind == 40]
        self.assertEqual(len(hashes), 2 * len(views[0]))
        self.assertCountEqual(hashes, [hashlib.md5(frame.astype("u1").tobytes()).hexdigest() for view in views for frame in view])

    def test_decoded_layers_are_the_encoders_own(self):
        views = np.concatenate([pair(7), pair(7, seed=9)], axis=1)
        views[1] = views[1] * 7 // 8
        for params in ("keyint=5", "ref=1:open-gop=0:keyint=6", "ref=5:weightb=1:rect=1:bframes=6", "bframes=0:rc-lookahead=0", "keyint=1",
                       "frame-threads=3:slices=2:ctu=32:aud=1", "vbv-maxrate=300:vbv-bufsize=60:hrd=1", "qp=30:pme=1"):
            with self.subTest(params):
                self.encode(views, params="hash=1:" + params)
                self.assertReconstructed(self.read("out.hevc"), self.views("out.hevc"))

    def slices(self):
        """The type of each layer's slices that start a picture of its own, in the order of coding: 0 is B, 1 is P."""
        def slice_type(kind, unit):
            bits = "".join(f"{byte:08b}" for byte in unit[2:5])[1 + (kind >= 16):]
            return {"1": 0, "010": 1, "011": 2}[re.match("(?:1|010)(1|010|011)", bits)[1]]

        return [[slice_type(kind, u) for kind, own, u in units(self.read("out.hevc")) if kind < 32 and own == layer] for layer in (0, 1)]

    def test_groups_of_eight_and_b_slices_in_the_second_view(self):
        views = pair(17)
        self.encode(views, name="out.mp4", params="scenecut=0")
        packets = self.probe("-show_packets", "out.mp4")["packets"]
        self.assertEqual([round(25 * float(p["pts_time"])) for p in packets], [0, 8, 4, 2, 1, 3, 6, 5, 7, 16, 12, 10, 9, 11, 14, 13, 15])
        self.encode(views, params="scenecut=0")
        self.assertEqual(self.slices(), [[2] + 2 * ([1] + 7 * [0]), [1] + 16 * [0]])
        # Only a P slice has weights by default.
        views[1] = views[1] * 3 // 4
        self.encode(views, params="scenecut=0")
        self.assertEqual(self.slices()[1], [1] + 2 * ([1] + 7 * [0]))

    def test_a_block_takes_the_mean_of_its_past_and_the_other_view(self):
        """The second view is that mean, of two pictures that have nothing in common."""
        past, other = (pattern(HEIGHT, WIDTH, seed) // 2 * 2 for seed in (1, 40))
        views = np.array([[past, other], [past, (past + other) // 2]])
        self.encode(views, "-view_qp_offset", 0, params="qp=16:scenecut=0:bframes=0")
        base, second = ([len(u) for kind, own, u in units(self.read("out.hevc")) if kind < 32 and own == layer][1] for layer in (0, 1))
        self.assertLess(second, 0.1 * base)

    def test_pyramids_of_any_length_decode_in_order(self):
        views = np.concatenate([pair(20), pair(17, seed=9)], axis=1)
        for frames, params in [(3, "bframes=7"), (4, "bframes=16"), (37, "bframes=16:ref=5"), (37, "bframes=5:keyint=13"), (37, "bframes=9:b-adapt=2"),
                               (37, "keyint=16:min-keyint=16:open-gop=0:radl=3"), (37, "frame-threads=3:vbv-maxrate=300:vbv-bufsize=100"),
                               (37, "rc-lookahead=5")]:
            with self.subTest(frames=frames, params=params):
                self.assertEqual(self.encode(views[:, :frames], name="out.mp4", params="hash=1:" + params).stderr.count("dts"), 0)
                self.assertTrue(all(p["dts"] <= p["pts"] for p in self.probe("-show_packets", "out.mp4")["packets"]))
                decoded = self.views("out.mp4")
                self.assertReconstructed(self.ffmpeg("-i", "out.mp4", "-c", "copy", "-f", "hevc", "-").stdout, decoded)
                self.assertGreater(min(psnr(a, b) for a, b in zip(decoded.reshape(-1, HEIGHT, WIDTH), views[:, :frames].reshape(-1, HEIGHT, WIDTH))), 20)

    def test_the_second_view_ends_before_another_input(self):
        self.encode(pair(5), name="out.mp4")
        self.save("long.y4m", noise(200, HEIGHT, WIDTH))
        graph = "[0:v:vidx:0]nullsink;[0:v:vidx:1]extractplanes=y,setsar=1[a];[1]extractplanes=y,setsar=1[b];[a][b]concat"
        self.assertEqual(len(self.planes("-i", "out.mp4", "-i", "long.y4m", graph=graph)), 205)

    def test_an_intra_picture_that_is_no_keyframe(self):
        views = np.concatenate([pair(6), pair(6, seed=9)], axis=1)
        self.encode(views, "-force_key_frames", "0.24", params="hash=1:min-keyint=100:scenecut=0")
        self.assertEqual([f["key_frame"] for f in self.probe("-show_frames", "out.hevc")["frames"] if f["pict_type"] == "I"], [1, 0])
        self.assertReconstructed(self.read("out.hevc"), self.views("out.hevc"))

    @plain_build
    @unittest.skipUnless(STOCK.exists(), "no unpatched ffmpeg")
    def test_unpatched_ffmpeg_decodes_both_layers(self):
        views = pair(19)
        for name, keyint in ("out.mp4", 6), ("out.mov", 16), ("out.mkv", 250):
            self.encode(views, name=name, params=f"hash=1:keyint={keyint}")
            decoded = [self.ffmpeg("-i", name, "-map", f"0:v:vidx:{v}", "-f", "rawvideo", "-", program=STOCK).stdout for v in (0, 1)]
            luma = np.frombuffer(b"".join(decoded), "u1").reshape(2, -1, HEIGHT * 3 // 2, WIDTH)[:, :, :HEIGHT]
            self.assertReconstructed(self.ffmpeg("-i", name, "-c", "copy", "-f", "hevc", "-").stdout, luma)

    def test_stream_copies_keep_both_layers(self):
        self.encode(pair(), "-tag:v", "hvc1", name="0.mp4", params="keyint=5:open-gop=0")
        whole = self.views("0.mp4")
        for source, name in ("0.mp4", "1.mkv"), ("1.mkv", "2.mov"), ("2.mov", "3.ts"):
            self.ffmpeg("-i", source, "-c", "copy", name)
            self.assertSame(self.views(name), whole)
        self.ffmpeg("-i", "1.mkv", "-c", "copy", "-bsf", "noise=drop=lt(n\\,5)", "cut.mkv")
        self.assertSame(self.views("cut.mkv"), whole[:, 5:])

    def test_the_eyes_are_named(self):
        views = pair(2)
        self.encode(views, name="out.mov", params="lossless=1")
        self.assertIn(bytes.fromhex("4e01b004040d002080"), self.read("out.mov").split(b"hvcC")[1])  # as in Apple's files
        self.assertIn(b"stri\0\0\0\0\3", self.read("out.mov"))
        self.assertSame(self.planes("-i", "out.mov", graph="[0:v:vpos:right]null"), views[1])

    def test_side_data_says_how_the_pair_is_packed(self):
        views = pair(2)
        self.save("rl.y4m", np.concatenate(views[::-1], axis=1))
        self.ffmpeg("-i", "rl.y4m", "-color_range", "pc", "-pix_fmt", "yuv420p", "-c:v", "ffv1", "-metadata:s", "stereo_mode=bottom_top", "rl.mkv")
        self.ffmpeg("-i", "rl.mkv", "-c:v", "libx265", "-multiview", "auto", "-x265-params", "log-level=error:lossless=1", "out.mp4")
        self.assertSame(self.views("out.mp4"), views)

    def test_a_far_and_darker_view_is_found(self):
        """Its shift is beyond x265's own search, and its exposure needs weights."""
        views = pair(1, shift=90, width=512)
        views[1] = views[1] * 7 // 8 + 5
        self.encode(views, "-view_qp_offset", "0", params="qp=24")
        stream = self.read("out.hevc")
        self.assertLess(layer_bytes(stream, 1), (90 / 512 + 0.1) * layer_bytes(stream, 0))
        self.assertGreater(psnr(self.views("out.hevc")[1], views[1]), 36)

    def test_the_second_view_has_its_own_qp(self):
        """Six steps of QP double the quantizer's step, which costs noise 6 dB."""
        views, decoded = np.array([noise(1, HEIGHT, WIDTH, seed=seed) for seed in (1, 2)]), []
        for offset in 0, 6:
            self.encode(views, "-view_qp_offset", offset, params="qp=20")
            decoded.append(self.views("out.hevc"))
        self.assertSame(decoded[0][0], decoded[1][0])
        self.assertAlmostEqual(psnr(decoded[0][1], views[1]) - psnr(decoded[1][1], views[1]), 6, delta=0.5)

    def unrelated(self, frames):
        """Views with nothing in common, so that the second costs as much as the first."""
        return np.array([pair(frames, seed=seed)[0] + noise(frames, HEIGHT, WIDTH, bits=4, seed=seed) for seed in (1, 40)])

    def test_a_bit_rate_counts_both_layers(self):
        views = self.unrelated(50)
        for params, tolerance in ("pass=1", 0.25), ("pass=2", 0.06):
            self.encode(views, "-b:v", "400k", "-preset", "veryfast", params=params)
            stream = self.read("out.hevc")
            self.assertGreater(layer_bytes(stream, 1), 0.35 * len(stream))
            self.assertAlmostEqual(len(stream) * 8 / 2 / 400e3, 1, delta=tolerance)

    def test_a_second_pass_finds_each_pyramid_frames_offsets(self):
        """At the first pass's own rate, it must come close to that pass's quality."""
        views, pyramid = pair(41), "bframes=7:full-pyramid=1:b-adapt=0:scenecut=0:slow-firstpass=1"
        self.encode(views, "-crf", 26, params=f"{pyramid}:pass=1")
        size, quality = len(self.read("out.hevc")), psnr(self.views("out.hevc"), views)
        self.encode(views, "-b:v", 8 * size * 25 // 41, params=f"{pyramid}:pass=2")
        self.assertAlmostEqual(len(self.read("out.hevc")) / size, 1, delta=0.1)
        self.assertGreater(psnr(self.views("out.hevc"), views), quality - 0.3)

    def test_the_buffer_holds_both_layers(self):
        views = self.unrelated(30)
        views[0, :15] = views[1, :15]  # rate control first learns that the second layer is free
        done = self.encode(views, "-crf", "12", "-maxrate", "400k", "-bufsize", "100k", "-preset", "veryfast", params="ctu=16", name="out.mkv")
        self.assertNotIn("underflow", done.stderr)
        fill, spent = 90e3, 0
        for packet in self.probe("-show_packets", "out.mkv")["packets"]:
            fill, spent = fill - 8 * int(packet["size"]), spent + 8 * int(packet["size"])
            self.assertGreater(fill, 0)
            fill = min(fill + 400e3 / 25, 100e3)
        self.assertGreater(spent, 0.6 * 400e3 * 30 / 25)

    def test_refusals(self):
        views = pair(1)
        for words, params, phrase in ((["-pix_fmt", "yuv444p"], "", "do not hold yuv444p"), (["-pix_fmt", "yuv420p12"], "", "do not hold yuv420p12"),
                                      (["-vf", "crop=250:96"], "", "two views of even size"), (["-multiview", "auto"], "", "No Stereo3D side data"),
                                      (["-multiview", "off", "-view_qp_offset", "2"], "", "needs several views"),
                                      (["-multiview", "off"], "num-views=2", "use -multiview"), ([], "intra-refresh=1", "with intra-refresh"),
                                      (["-frame_packing", "1"], "", "a stream of one layer")):
            self.assertRefused(self.encode(views, *words, params=params, status=None), phrase)


class Stacks(Layered):
    def encode(self, views, options="", *words, name="out.mkv", params="", **rest):
        inputs = [word for v in range(views) for word in ("-i", f"t{v}.mkv", "-i", f"d{v}.mkv")]
        return self.ffmpeg(*inputs, "-filter_complex", f"mvdprepare=views={views}:far=0:near=16:inter_view=1:{options}",
                           "-c:v", "libx265", "-x265-params", f"log-level=error:{params}", *words, name, **rest)

    def cameras(self, name, track, view, *words):
        """The view that each decoded frame's depth info names."""
        log = self.ffmpeg("-v", "info", *words, "-i", name, "-filter_complex", f"[0:v:{track}:vidx:{view}]showinfo", "-f", "null", "-").stderr
        return [int(v) for v in re.findall(r"\bview=(\d+)", log)]

    def test_every_view_comes_back(self):
        third = ("-bsf:v", "mvd_extract=view=2")
        self.scene(5, "s=96x64:d=0.2")
        self.encode(5, params="lossless=1")
        self.assertEqual([(s["width"], s["height"]) for s in self.probe("-show_streams", "out.mkv")["streams"]], [(96, 64)] * 4)
        for view, group, layer, words in (0, 0, 1, third), (1, 0, 0, ()), (2, 0, 1, ()), (3, 1, 0, ()), (4, 1, 1, ()):
            words = [w.replace("bsf:v", "bsf:v:0") for w in words] + [w.replace("bsf:v", "bsf:v:1") for w in words]
            for track, kind in enumerate("td", 2 * group):
                self.assertSame(self.planes(*words, "-i", "out.mkv", graph=f"[0:v:{track}:vidx:{layer}]null"), self.load(f"{kind}{view}.mkv"))
            self.assertEqual(self.cameras("out.mkv", 2 * group + 1, layer, *words), [view] * 5)

    def test_a_stored_file_of_version_1(self):
        """Each layer shows its own view of the scene that the file was made from."""
        name = TOP / "tests/stored/inter-view/1.mkv"
        sums = ("9174fb21", "ac8c2fc4"), ("e2e223d3", "9b5d5c97"), ("2240bf20", "2f5fabd6")
        self.scene(3, "s=96x64:d=0.2")
        for view, layer, words in (0, 1, ("-bsf:v", "mvd_extract=view=2")), (1, 0, ()), (2, 1, ()):
            for track, kind in enumerate("td"):
                decoded = self.planes(*words, "-i", name, graph=f"[0:v:{track}:vidx:{layer}]null")
                scores = [psnr(decoded, self.load(f"{kind}{v}.mkv")) for v in range(3)]
                self.assertEqual(np.argmax(scores), view)
                digest = self.ffmpeg(*words, "-i", name, "-map", f"0:v:{track}:vidx:{layer}", "-f", "md5", "-").stdout
                self.assertEqual(digest[4:12].decode(), sums[view][track])
            self.assertEqual(self.cameras(name, 1, layer, *words), [view] * 5)

    def test_each_layer_has_its_own_hints(self):
        """Only the second view's left half has detail, which makes the depth there worth more."""
        for view in range(2):
            self.save(f"t{view}.y4m", noise(HEIGHT, WIDTH) * view * (np.arange(WIDTH) < WIDTH // 2))
            self.save(f"d{view}.y4m", pattern(HEIGHT, WIDTH, seed=30 * view + 1))
            for kind in "td":
                self.ffmpeg("-i", f"{kind}{view}.y4m", "-c:v", "ffv1", f"{kind}{view}.mkv")
        self.encode(2, "method=vsd:balance=0", "-crf", "26")
        contrasts = []
        for view, depth in enumerate(self.views("out.mkv", track=1)):
            (left, right), (first, second) = np.split(depth, 2, axis=2), np.split(self.load(f"d{view}.mkv"), 2, axis=2)
            contrasts.append(psnr(left, first) - psnr(right, second))
        self.assertLess(abs(contrasts[0]), 1.5)
        self.assertGreater(contrasts[1], 3)

    def test_refusals(self):
        self.scene(2, "s=96x64:d=0.04")
        self.assertRefused(self.encode(1, status=None), "two or more")
        self.assertRefused(self.encode(2, "", "-c:v", "libx264", status=None), "needs MV-HEVC")
        self.encode(2)
        self.assertRefused(self.ffmpeg("-i", "out.mkv", "-c", "copy", "-bsf:v", "mvd_extract=view=2", "-xerror", "x.mkv", status=None), "no view 2")
