"""Streams that are entered at a keyframe, cut or joined by stream copy give the pictures that they had."""

import itertools
import re

import numpy as np

from common import CODECS, Case, noise, psnr


class Joins(Case):
    def code(self, name, codec, prepare="far=0:near=8", *words, seed=0):
        self.ffmpeg("-filter_complex", f"mvdsrc=s=96x64:d=0.8:output=both:nb_views=1:seed={seed},mvdprepare=effort=fast:keyframes=regular:{prepare}",
                    "-c:v", CODECS[codec], "-preset", "veryfast", "-g", 8, *words, name)

    def render(self, *words):
        return self.planes(*words, graph="viewsynth=position=1")

    def join(self, parts, name):
        (self.dir / "list.txt").write_text("".join(f"file {part}\n" for part in parts))
        return self.ffmpeg("-f", "concat", "-i", "list.txt", "-map", 0, "-c", "copy", name)

    def test_parts_with_other_cameras_and_scales(self):
        for codec, kind in itertools.product(CODECS, ("mkv", "mp4")):
            with self.subTest(codec, kind=kind):
                parts = [f"{i}.{kind}" for i in range(3)]
                for i, prepare in enumerate(("far=0:near=8:scale=2", "far=-2:near=3:scale=1", "far=0:near=6:scale=4:restore=2")):
                    self.code(parts[i], codec, prepare, *(("-tag:v", "hvc1") if (codec, kind) == ("hevc", "mp4") else ()), seed=i)
                self.join(parts, f"all.{kind}")
                self.assertSame(self.render("-i", f"all.{kind}"), np.concatenate([self.render("-i", part) for part in parts]))

    def test_a_join_of_scales_is_coded_again(self):
        for scale in (1, 2):
            self.code(f"{scale}.mkv", "h264", f"far=0:near=4:restore=off:scale={scale}")
        for parts in (["1.mkv", "2.mkv"], ["2.mkv", "1.mkv"]):
            self.join(parts, "all.mkv")
            self.ffmpeg("-i", "all.mkv", "-map", 0, "-c:v", "libx264", "-preset", "ultrafast", "-qp", 0, "again.mkv")
            self.assertGreater(psnr(self.render("-i", "again.mkv"), self.render("-i", "all.mkv")), 30)

    def test_hevc_parts_in_mpegts(self):
        for scale in (1, 2):
            self.code(f"{scale}.mkv", "hevc", f"far=0:near=4:scale={scale}", "-flags", "+cgop")
        self.join(["1.mkv", "2.mkv"], "all.ts")
        self.assertSame(self.render("-i", "all.ts"), np.concatenate([self.render("-i", f"{scale}.mkv") for scale in (1, 2)]))

    def test_the_concat_filter_keeps_a_depths_levels(self):
        self.scene(1, "s=64x48:d=0.2")
        self.ffmpeg(*["-i", "t0.mkv", "-i", "d0.mkv"] * 2, "-filter_complex", "concat=n=2:v=2,mvdprepare=far=0:near=4", "-c:v", "libx264", "-qp", 0, "o.mkv")
        self.assertSame(self.load("o.mkv", 1), np.concatenate([self.load("d0.mkv")] * 2))

    def test_a_mirrored_part_keeps_its_own_order_of_views(self):
        self.ffmvd(f"encode {self.scene(2, 's=64x48:d=0.2', near=6)} --crf 0 --depth-crf 0 --preset ultrafast -o a.mkv")
        self.ffmpeg("-i", "a.mkv", "-map", 0, "-vf", "hflip", "-c:v", "libx264", "-qp", 0, "b.mkv")
        view = lambda name: self.planes(graph=f"mvdmovie={name},viewsynth=views=2:position=0.75")
        for parts in (["a.mkv", "b.mkv"], ["b.mkv", "a.mkv"]):
            self.join(parts, "all.mkv")
            self.assertSame(view("all.mkv"), np.concatenate([view(part) for part in parts]))

    def test_a_lost_hevc_reference_fails_the_job(self):
        self.code("a.mkv", "hevc", "far=0:near=4", "-bf", 0)
        self.ffmpeg("-i", "a.mkv", "-map", 0, "-c", "copy", "-bsf:v", "noise=drop=eq(n\\,2)", "b.mkv")
        self.assertRefused(self.ffmvd("render b.mkv --position 1 -o o.mkv", status=1), "is damaged")

    def test_what_ffmpeg_drops_is_named(self):
        self.ffmvd(f"encode {self.scene(2, 's=64x48:d=0.4', near=4)} --inter-view --effort fast -o a.mkv")
        self.assertIn("Only the first of this track's views", self.ffmpeg("-i", "a.mkv", "-map", 0, "-f", "null", "-").stderr)
        self.code("b.mkv", "hevc")
        self.assertIn("drops the depth's camera", self.ffmpeg("-i", "b.mkv", "-map", 0, "-vf", "tmix", "-f", "null", "-").stderr)
        self.assertEqual(self.ffmpeg("-i", "b.mkv", "-filter_complex", "viewsynth,tmix", "-f", "null", "-").stderr, "")
        self.assertIn("+cgop", self.ffmpeg("-i", "b.mkv", "-map", 0, "-c", "copy", "-seg_duration", 0.3, "b.mpd").stderr)

    def test_cuts_at_either_end(self):
        for codec, kind in itertools.product(CODECS, ("mkv", "mp4")):
            with self.subTest(codec, kind=kind):
                self.code(f"a.{kind}", codec, "far=0:near=8", "-bf:v:1", 1)
                whole = self.render("-i", f"a.{kind}")
                self.ffmpeg("-ss", 0.32, "-i", f"a.{kind}", "-t", 0.2, "-map", 0, "-c", "copy", f"cut.{kind}")
                cut = self.planes(graph=f"mvdmovie=cut.{kind},viewsynth=position=1")
                places = [next(i for i, frame in enumerate(whole) if (frame == picture).all()) for picture in cut]
                self.assertEqual(places, sorted(set(places)))
                self.assertLessEqual(set(range(8, 13)), set(places))

    def test_like_parts_stay_hvc1(self):
        self.code("a.mp4", "hevc", "far=0:near=8", "-tag:v", "hvc1")
        self.assertEqual(self.join(["a.mp4"] * 2, "all.mp4").stderr, "")
        sizes = [[p["size"] for p in self.probe("-select_streams", "v:1", "-show_packets", name)["packets"]] for name in ("a.mp4", "all.mp4")]
        self.assertEqual(sizes[0] * 2, sizes[1])

    def test_a_part_that_starts_in_an_open_gop(self):
        for seed, name in enumerate(("a.mkv", "b.mkv")):
            self.code(name, "hevc", "far=0:near=8", "-x265-params", "b-adapt=0:bframes=4", seed=seed)
        self.ffmpeg("-i", "b.mkv", "-map", 0, "-c", "copy", "-bsf", r"noise=drop=lt(n\,6)", "cut.mkv")
        self.assertSame(self.render("-i", "cut.mkv"), self.render("-i", "b.mkv")[8:])
        self.join(["a.mkv", "cut.mkv"], "all.mkv")
        self.assertSame(self.render("-i", "all.mkv"), np.concatenate([self.render("-i", "a.mkv"), self.render("-i", "cut.mkv")]))

    def test_pieces_of_one_stream_lose_nothing(self):
        self.code("a.mp4", "hevc", "far=0:near=8", "-x265-params", "b-adapt=0:bframes=4")
        self.ffmpeg("-i", "a.mp4", "-map", "0:0", "-c", "copy", "-f", "segment", "-segment_time", 0.3, "-reset_timestamps", 1, "%d.nut")
        self.join(["0.nut", "1.nut", "2.nut"], "all.nut")
        self.assertSame(self.load("all.nut"), self.load("a.mp4"))

    def test_a_transport_stream_is_entered_anywhere(self):
        for codec in CODECS:
            self.code("a.ts", codec)
            whole, data = self.render("-i", "a.ts"), (self.dir / "a.ts").read_bytes()
            packets = self.probe("-select_streams", "v:0", "-show_packets", "a.ts")["packets"]
            for first, key in ((2, 8), (10, 16)):
                with self.subTest(codec, first=first):
                    (self.dir / "late.ts").write_bytes(data[:3 * 188] + data[int(packets[first]["pos"]):])
                    self.assertSame(self.render("-i", "late.ts"), whole[key:])


class Layers(Case):
    def code(self, gop, name="a.mkv"):
        # Pictures come back, so that an old reference is worth using.
        pictures = noise(3, 16, 32).repeat(4, 1).repeat(4, 2)
        self.save("pair.y4m", pictures[[0, 0, 0, 1, 0, 2, 1, 1, 1, 1, 2, 2]])
        self.ffmpeg("-i", "pair.y4m", "-pix_fmt", "yuv420p", "-c:v", "libx265", "-multiview", "sbs", "-g", gop,
                    "-x265-params", "log-level=none:scenecut=0:b-adapt=0:bframes=4", name)

    def test_the_second_layer_starts_at_any_keyframe(self):
        for gop in (1, 2, 3, 5, 6):
            with self.subTest(gop=gop):
                self.code(gop)
                self.ffmpeg("-i", "a.mkv", "-c", "copy", "-bsf", rf"noise=drop=lt(pts*tb*25+0.5\,{gop})", "cut.mkv")
                whole, cut = (self.planes("-i", name, graph="[0:v:vidx:1]null") for name in ("a.mkv", "cut.mkv"))
                self.assertSame(cut, whole[gop:])

    def test_layers_claim_no_intra_profile(self):
        self.code(1, "a.hevc")
        self.assertEqual(self.probe("-show_streams", "a.hevc")["streams"][0]["profile"], "Main")
        vps = re.search(b"\0\0\1\x40\1(.*?)\0\0\1", (self.dir / "a.hevc").read_bytes(), re.S)[1].replace(b"\0\0\3", b"\0\0")
        # Multiview Main, by its number and its compatibility flag; then the source flags and the constraints, of which intra is the seventh.
        bits = "".join(f"{byte:08b}" for byte in vps)
        self.assertEqual(re.search("00110" + "0000001" + "0" * 25 + "....(.{9})", bits)[1], "111110001")
