"""Spatial video through ordinary ffmpeg lines: copies, second encodes, and side by side and back."""

import struct

import boxes
import numpy as np
from common import DATA, SYSTEM_FFMPEG, TOP, Case, needs_data, noise, psnr

PAIR = noise(3, 64, 128)
EYES = "[0:v:vpos:left][0:v:vpos:right]"
X265 = "-c:v", "libx265", "-x265-params", "lossless=1:log-level=none:info=0"
CAMERAS = {"vexu/eyes/stri": b"\0\0\0\0\3", "vexu/eyes/cams/blin": struct.pack(">4xI", 19240), "vexu/eyes/cmfy/dadj": struct.pack(">4xi", -150), "hfov": struct.pack(">I", 63400)}


class SpatialVideo(Case):
    def make(self, name="in.mov", options="baseline=19.24:fov=63.4:disparity=-0.015"):
        self.save("pair.y4m", PAIR)
        self.ffmpeg("-i", "pair.y4m", "-vf", f"scale=out_range=pc,format=yuv420p,spatial={options}", *X265, "-multiview", "sbs", name)

    def entry(self, name, tag="hvc1"):
        return boxes.sample_entry((self.dir / name).read_bytes(), tag)

    def assertWhole(self, name, cameras=CAMERAS):
        entry = self.entry(name)
        self.assertEqual({key: entry.get(key) for key in cameras}, cameras)
        self.assertEqual([boxes.kind(unit) for unit in boxes.header_units(entry["lhvC"], 5)], [(33, 1), (34, 1)])
        self.assertFalse({"st3d", "vexu/pack"} & set(entry))
        self.assertSame(self.planes("-i", name, graph=EYES + "hstack"), PAIR)

    def test_copies_keep_the_eyes_and_the_cameras(self):
        self.make()
        # Apple's files have no parameter sets among the frames.
        data = (self.dir / "in.mov").read_bytes()
        head, tail = data[: data.index(b"moov")], data[data.index(b"moov") :]
        for unit in boxes.header_units(self.entry("in.mov")["lhvC"], 5):
            head = head.replace(unit, b"\x4c\1" + b"\xff" * (len(unit) - 3) + b"\x80")
        (self.dir / "in.mov").write_bytes(head + tail)
        for source, copy in [("in.mov", "a.mp4"), ("a.mp4", "b.mkv"), ("b.mkv", "c.mkv"), ("c.mkv", "d.mov")]:
            self.assertEqual(self.ffmpeg("-i", source, "-c", "copy", copy).stderr, "")
        self.assertWhole("a.mp4")
        self.assertWhole("d.mov")
        self.assertSame(self.load("b.mkv", program=SYSTEM_FFMPEG), PAIR[..., :64])
        self.assertIn("loses its baseline", self.ffmpeg("-i", "in.mov", "-c", "copy", "e.ts").stderr)

    def test_packed_eyes_and_back(self):
        self.make()
        for graph, name in [(EYES + "hstack", "a.mp4"), (EYES + "vstack", "b.mkv"), (EYES + "framepack=tab", "c.mov"),
                            ("[0:v:vpos:right][0:v:vpos:left]hstack", "d.mp4"), (EYES + "hstack,stereo3d=sbsl:abr", "e.mkv")]:
            with self.subTest(graph):
                self.assertEqual(self.ffmpeg("-i", "in.mov", "-filter_complex", graph, "-c:v", "libx264", "-qp", 0, name).stderr.count("loses"), 0)
                self.ffmpeg("-i", name, "-vf", "spatial", *X265, "-multiview", "auto", "back.mkv")
                self.assertNotIn(0x53B8, boxes.matroska_video((self.dir / "back.mkv").read_bytes()))  # StereoMode
                self.ffmpeg("-i", "back.mkv", "-c", "copy", "back.mov")
                self.assertWhole("back.mov")
        entry = self.entry("a.mp4", "avc1")
        self.assertEqual((entry["st3d"][4], entry["vexu/pack/pkin"][4:]), (2, b"side"))

    def test_one_eye_is_a_flat_video(self):
        self.make()
        self.assertIn("Only one of this video's two eyes", self.ffmpeg("-i", "in.mov", *X265, "one.mp4").stderr)
        self.assertEqual(self.ffmpeg("-i", "in.mov", "-map", "0:v:vpos:left", "-qp", 0, "left.mkv", "-map", "0:v:vpos:right", *X265, "right.mov").stderr, "")
        for name, eye in [("one.mp4", PAIR[..., :64]), ("left.mkv", PAIR[..., :64]), ("right.mov", PAIR[..., 64:])]:
            self.assertGreater(psnr(self.load(name), eye), 60)
            self.assertNotRegex((self.dir / name).read_bytes()[-1500:], b"lhvC|vexu|st3d|hfov")
        self.assertEqual(boxes.matroska_video((self.dir / "left.mkv").read_bytes()).get(0x53B8, 0), 0)
        self.save("d.y4m", np.zeros((3, 64, 64)))
        self.assertIn("Only one of the two eyes", self.ffmvd("encode -t in.mov -d d.y4m --divergence 2 -o o.mkv").stderr)

    def test_an_empty_layer_box_is_passed_over(self):
        self.make()
        data = (self.dir / "in.mov").read_bytes()
        at = data.rindex(b"lhvC") - 4
        size = int.from_bytes(data[at : at + 4], "big")
        (self.dir / "old.mov").write_bytes(data[:at] + b"\0\0\0\x0e" + data[at + 4 : at + 13] + b"\0" + struct.pack(">I4s", size - 14, b"free") + data[at + 22 :])
        self.assertSame(self.load("old.mov"), PAIR[..., :64])

    def test_panoramas_keep_their_projection(self):
        for projection, kind, fov in [("half-equirect", b"hequ", 180000), ("equirect", b"equi", 360000)]:
            self.make("in.mp4", f"projection={projection}")
            self.ffmpeg("-i", "in.mp4", "-filter_complex", EYES + "hstack", "-c:v", "ffv1", "sbs.mkv")
            self.ffmpeg("-i", "sbs.mkv", *X265, "-multiview", "auto", "back.mp4")
            self.assertWhole("back.mp4", {"vexu/proj/prji": bytes(4) + kind, "hfov": struct.pack(">I", fov), "vexu/eyes/cmfy/dadj": bytes(8)})
            for name in ("in.mp4", "sbs.mkv", "back.mp4"):
                self.assertIn("half " * (fov == 180000) + "equirectangular", [s.get("projection") for s in self.probe("-show_streams", name)["streams"][0]["side_data_list"]])
        self.assertIn("-strict unofficial", self.ffmpeg("-i", "in.mp4", "mono.mp4").stderr)
        self.ffmpeg("-i", "in.mp4", "-vf", "v360=e:flat", "flat.mov")
        self.assertNotIn("vexu", self.entry("flat.mov", "avc1"))

    def test_a_stored_matroska_tag_of_version_1(self):
        stored = TOP / "tests/stored/spatial/1.mkv"
        self.ffmpeg("-i", stored, "-c", "copy", "o.mov")
        entry = self.entry("o.mov")
        self.assertEqual({key: entry.get(key) for key in CAMERAS}, CAMERAS)
        self.assertSame(self.planes("-i", "o.mov", graph=EYES + "hstack")[0, 0, [0, -1]], [64, 192])
        (self.dir / "new.mkv").write_bytes(stored.read_bytes().replace(b"version=1", b"version=7"))
        self.assertIn("newer than version 1", self.ffmpeg("-i", "new.mkv", "-f", "null", "-").stderr)

    @needs_data
    def test_apples_files_come_back_from_matroska(self):
        for source in sorted((DATA / "spatial").iterdir()):
            self.assertNotIn("Invalid", self.ffmpeg("-i", source, "-c", "copy", "copy.mkv").stderr)
            self.ffmpeg("-i", "copy.mkv", "-c", "copy", "back.mp4")
            theirs, ours = boxes.sample_entry(source.read_bytes(), "hvc1"), self.entry("back.mp4")
            self.assertEqual(boxes.header_units(ours["hvcC"], 22), boxes.header_units(theirs["hvcC"], 22))
            for key in theirs:
                if key in ("lhvC", "hfov") or key.startswith("vexu/"):
                    self.assertEqual(ours[key], theirs[key], key)
