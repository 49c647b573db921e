"""What phones and cameras state in their photos and videos: depth, a second eye, colour and projection."""

import math
import struct

import boxes
import image_files as files
import numpy as np
import photo_files as photos
from common import DATA, SYSTEM_FFMPEG, Case, needs_data, noise

W, H = 64, 48
RAMP = np.tile(np.arange(W) * 4, (H, 1))


class Photos(Case):
    def write(self, name, data):
        (self.dir / name).write_bytes(data)
        return name

    def coded(self, luma, name, *options):
        self.save("in.y4m", luma)
        self.ffmpeg("-i", "in.y4m", *options, name)
        return (self.dir / name).read_bytes()

    def jpeg(self, luma):
        return self.coded(np.broadcast_to(luma, (H, W)), "part.jpg", "-color_range", "pc", "-q:v", 1, "-update", 1)

    def png(self, luma):
        return self.coded(luma, "part.png", "-update", 1)

    def item(self, luma, *properties):
        mp4 = self.coded(np.broadcast_to(luma, (H, W)), "part.mp4", "-vf", "scale=out_range=pc,format=yuv420p", "-c:v", "libx265",
                         "-x265-params", "lossless=1:log-level=none:info=0", "-tag:v", "hvc1")
        return files.heif_item(mp4, W, H, *properties)

    def opening(self, name):
        return ("-f", "heif") * name.endswith(".heic") + ("-i", name)

    def streams(self, name):
        return self.probe("-show_streams", *self.opening(name))["streams"]

    def picture(self, name, stream):
        return self.planes(*self.opening(name), graph=f"[0:v:{stream}]null")[0]

    def stated(self, name, stream=1):
        tags = self.streams(name)[stream]["tags"]
        return {key[6:]: value if value.isalpha() else float(value) for key, value in tags.items() if key.startswith("depth.")}

    def tag(self, stream, kind):
        return next((s for s in stream.get("side_data_list", []) if kind in s["side_data_type"]), None)

    def warnings(self, name):
        return self.ffmpeg(*self.opening(name), "-f", "null", "-").stderr

    def shown_depth(self, name):
        """With white as near."""
        self.ffmvd(f"render -y -t {name} --layout rgbd --frames 1 -o rgbd.y4m")
        picture = self.load("rgbd.y4m")[0]
        return picture[:, picture.shape[1] // 2 :]

    def assertNearSide(self, name, side):
        row = self.shown_depth(name)[H // 2]
        self.assertGreater((row[-2] - row[1]) * (1 if side == "right" else -1), 150)
        stream = next(s["index"] for s in self.streams(name) if "depth.values" in map(str.lower, s.get("tags", ())))
        row = self.planes(*self.opening(name), graph=f"[0:{stream}]depthconvert=divergence=2:bits=8")[0, H // 2]
        self.assertGreater((row[-2] - row[1]) * (1 if side == "right" else -1), 150)


class Jpeg(Photos):
    def test_gdepth_has_its_range_and_black_is_near(self):
        self.write("p.jpg", photos.gdepth(self.jpeg(90), self.png(RAMP), self.jpeg(200), Format="RangeInverse", Near=1200, Far=9000, Units="mm"))
        self.assertEqual(self.stated("p.jpg"), {"values": "inverse", "invert": 1, "z_near": 1.2, "z_far": 9, "unit": "m"})
        self.assertSame(self.picture("p.jpg", 1), RAMP)
        self.assertSame(self.picture("p.jpg", 2), 200)
        self.assertNearSide("p.jpg", "left")
        self.assertIn("track 2 (original)", self.ffmvd("encode -t p.jpg -o o.mkv").stderr)
        info = self.ffmvd_json("info o.mkv")["tracks"][1]["depth_info"]
        self.assertAlmostEqual(1 / info["inv_near"], 1.2, 2)
        self.assertAlmostEqual(1 / info["inv_far"], 9, 2)

    def test_dynamic_depth_is_found_from_either_end(self):
        parts = self.jpeg(90), self.png(RAMP), self.jpeg(200)
        for extra in ({}, {"between": self.jpeg(7)}, {"after": b"a video"}):
            self.write("p.jpg", photos.dynamic_depth(*parts, Format="RangeLinear", Near=0.5, Far=4, Units="Meters", **extra))
            self.assertEqual(self.stated("p.jpg"), {"values": "linear", "invert": 1, "z_near": 0.5, "z_far": 4, "unit": "m", "focal": W / 2})
            self.assertSame(self.picture("p.jpg", 1), RAMP)
        self.assertSame(self.picture("p.jpg", 2), 200)
        self.assertNearSide("p.jpg", "left")
        self.write("cut.jpg", photos.dynamic_depth(*parts, Near=1, Far=2)[:-len(parts[1]) // 2])
        self.assertIn("cut off", self.warnings("cut.jpg"))

    def test_an_iphones_depth_is_told_from_its_other_pictures_and_turns_with_it(self):
        part = lambda luma, packet: (0, photos.with_segments(self.jpeg(luma), photos.xmp_segment(packet)))
        matte = part(30, photos.xmp(photos.elements("apdi", AuxiliaryImageType="urn:com:apple:photo:2018:aux:portraiteffectsmatte")))
        pictures = [matte, part(RAMP, photos.apple_depth("disparity", 0.25, 2))]
        self.write("p.jpg", photos.mpf(self.jpeg(90), pictures))
        self.assertEqual(self.stated("p.jpg"), {"values": "inverse", "invert": 0, "z_near": 0.5, "z_far": 4, "focal": 0.75 * W})
        self.assertIn("not read: portraiteffectsmatte", self.warnings("p.jpg"))
        self.assertNearSide("p.jpg", "right")
        self.write("turned.jpg", photos.mpf(photos.with_segments(self.jpeg(90), photos.exif(6)), pictures))
        self.assertLessEqual(abs(self.picture("turned.jpg", 1) - np.rot90(RAMP, -1)).max(), 2)

    def test_an_mpo_gives_the_left_eye_first(self):
        first = photos.with_segments(self.jpeg(60), photos.exif(focal_35mm=35))
        for own, other, eyes in [(1, 2, [60, 180]), (2, 1, [180, 60])]:
            second = photos.with_segments(self.jpeg(180), photos.viewpoint(other, 77))
            self.write("p.mpo", photos.mpf(first, [(0x10001, self.jpeg(0)), (0x20002, second)], own))
            self.assertEqual([self.picture("p.mpo", n)[0, 0] for n in range(2)], eyes)
            tags = [self.tag(stream, "Stereo") for stream in self.streams("p.mpo")]
            self.assertEqual([(t["view"], t["baseline"]) for t in tags], [("left", 77000), ("right", 77000)])
        # A 4:3 picture with the diagonal of 35 mm film is 34.6 mm wide.
        self.assertAlmostEqual(int(tags[0]["horizontal_field_of_view"].split("/")[0]) / 1000, 2 * math.degrees(math.atan(17.31 / 35)), 1)

    def test_other_jpegs_and_image2s_options_work_as_before(self):
        name = lambda *words: self.probe("-show_format", *words)["format"]["format_name"]
        self.write("hdr.jpg", photos.mpf(self.jpeg(90), [(0, self.jpeg(9))]))
        self.write("p.jpg", photos.gdepth(self.jpeg(90), self.png(RAMP), Near=1, Far=2))
        self.assertEqual([name("hdr.jpg"), name("p.jpg"), name("-f", "image2", "p.jpg"), name("-pixel_format", "gray", "p.jpg")], ["image2", "jpeg_photo", "image2", "jpeg_pipe"])
        self.assertIn("a further picture", self.warnings("hdr.jpg"))
        for options in (("-loop", 1, "-framerate", 10, "-t", 0.3), ("-stream_loop", 2)):
            self.assertSame(self.planes(*options, "-i", "p.jpg"), np.full((3, H, W), 90))

    def test_damaged_xmp_and_entities_cost_only_a_warning(self):
        packet = photos.xmp(on=photos.attributes("GPano", ProjectionType="equirectangular"))
        for bad in (packet[:-9], b'<!DOCTYPE x [<!ENTITY a "b">]>' + packet):
            self.write("p.jpg", photos.with_segments(self.jpeg(90), photos.xmp_segment(bad)))
            self.assertIn("XMP is damaged", self.warnings("p.jpg"))

    def test_gpano_is_obeyed_and_written(self):
        fields = dict(FullPanoWidthPixels=256, CroppedAreaImageWidthPixels=128, CroppedAreaLeftPixels=64, PoseHeadingDegrees=270, PosePitchDegrees=10)
        packet = photos.xmp(photos.elements("GPano", ProjectionType="equirectangular", **fields))
        self.write("p.jpg", photos.with_segments(self.jpeg(90), photos.xmp_segment(packet)))
        self.save("d.y4m", RAMP)
        self.ffmvd("encode -t p.jpg -d d.y4m --disparity 0:2 -o o.mp4")
        self.assertEqual(self.ffmvd_json("info o.mp4")["tracks"][1]["depth_info"]["projection"], 2)
        self.assertEqual(struct.unpack(">4x3i", boxes.sample_entry((self.dir / "o.mp4").read_bytes(), "avc1")["sv3d/proj/prhd"]), (-90 << 16, 10 << 16, 0))
        self.assertNotIn("warning", self.ffmvd("render o.mp4 --position 0 -o v.jpg").stderr)
        for text in (f'FullPanoWidthPixels="{2 * W}"', f'CroppedAreaLeftPixels="{W // 2}"', 'PoseHeadingDegrees="270.000"', 'PosePitchDegrees="10.000"'):
            self.assertIn(text.encode(), (self.dir / "v.jpg").read_bytes())
        self.assertIn("loses its projection", self.ffmvd("render o.mp4 --position 0 -o v.png").stderr)
        self.write("strip.jpg", photos.with_segments(self.jpeg(90), photos.xmp_segment(packet.replace(b">256<", b">999<"))))
        self.assertIn("taken as a flat picture", self.ffmvd("render -t strip.jpg -d d.y4m --divergence 2 --position 0 -o v.mkv").stderr)


class Heif(Photos):
    def test_the_depth_is_the_one_that_refers_to_the_primary(self):
        gain_map = files.box(b"auxC", b"urn:com:apple:photo:2020:aux:hdrgainmap\0", 0)
        items = [self.item(10), self.item(20, photos.depth_mark(1, 0, 1)), self.item(90), self.item(30, gain_map), self.item(RAMP, photos.depth_mark(1, -1, 1))]
        self.write("p.heic", files.heif(items, 3, [(b"auxl", 2, [1]), (b"auxl", 4, [3]), (b"auxl", 5, [3])]))
        self.assertSame(self.picture("p.heic", 1), RAMP)
        self.assertEqual(self.stated("p.heic"), {"values": "inverse", "invert": 0, "z_near": 0.5, "z_far": 2})
        for phrase in ("hdrgainmap", "another picture's depth", "pictures besides the primary"):
            self.assertIn(phrase, self.warnings("p.heic"))

    def test_each_kind_of_stated_range(self):
        picture, depth = self.item(90), self.item(RAMP)
        notes = (b"mime", photos.apple_depth("disparity", 0.125, 4, "absolute"), [], ())
        for mark, more, stated in [(photos.depth_mark(0, 0, 3), [], {"values": "inverse", "invert": 0, "z_near": 1, "z_far": 8}),
                                   (photos.depth_mark(2, 0, 3), [], {"values": "linear", "invert": 1, "z_near": 1, "z_far": 8}),
                                   (photos.depth_mark(1, -3, 2), [notes], {"values": "inverse", "invert": 0, "z_near": 0.25, "z_far": 8, "unit": "m", "focal": 48})]:
            self.write("p.heic", files.heif([picture, (*depth[:2], depth[2] + [mark], ()), *more], 1, [(b"auxl", 2, [1]), (b"cdsc", 3, [2])]))
            self.assertEqual(self.stated("p.heic"), stated)

    def test_a_grids_colour_overrides_its_tiles(self):
        colour = lambda matrix, full: files.box(b"colr", b"nclx" + struct.pack(">3HB", 12, 13, matrix, full << 7))
        for own, expected in [((), ("bt709", "pc")), ((colour(9, 0),), ("bt2020nc", "tv"))]:
            self.write("p.heic", files.heif([self.item(90, colour(1, 1)), files.heif_grid([1, 1], 2, 2 * W, H, *own)], 2))
            stream = self.streams("p.heic")[0]
            self.assertEqual((stream["color_space"], stream["color_range"], stream["color_primaries"]), (*expected, "smpte432"))

    def test_a_profile_is_kept_or_becomes_tags_or_is_named(self):
        self.save("d.y4m", RAMP)
        picture = self.item(90)
        for colorants, primaries, warned in [(photos.DISPLAY_P3, "smpte432", False), (photos.ADOBE_RGB, None, True), (photos.SRGB, None, False)]:
            profile = photos.icc_profile(colorants)
            self.write("p.heic", files.heif([(*picture[:2], picture[2] + [files.box(b"colr", b"prof" + profile)], ())], 1))
            done = self.ffmvd("encode -y -t p.heic -d d.y4m --divergence 2 -o o.mkv")
            self.assertEqual("ICC profile" in done.stderr, warned)
            self.assertEqual(self.probe("-show_frames", "o.mkv")["frames"][0].get("color_primaries"), primaries)
            self.ffmvd("render -y -t p.heic -d d.y4m --divergence 2 --position 0 -o v.jpg")
            self.assertIn(profile, (self.dir / "v.jpg").read_bytes())

    def test_a_pair_comes_before_a_primary_that_is_neither_eye(self):
        place = lambda x: files.box(b"cmex", struct.pack(">Ii", 1, x))
        lens = files.box(b"cmin", struct.pack(">4I", 8 << 8, 128, 128, 128))
        items = [self.item(90), self.item(180, lens, place(9000)), self.item(60, lens, place(-10000))]
        self.write("p.heic", files.heif(items, 1, more=files.box(b"grpl", files.box(b"ster", struct.pack(">4I", 9, 2, 3, 2), 0))))
        self.assertEqual([self.picture("p.heic", n)[0, 0] for n in range(3)], [60, 180, 90])
        streams = self.streams("p.heic")
        self.assertEqual([s["disposition"]["default"] for s in streams], [0, 0, 1])
        tag = self.tag(streams[1], "Stereo")
        self.assertEqual((tag["view"], tag["baseline"], tag["horizontal_field_of_view"]), ("right", 19000, "90000/1000"))

    def test_a_spatial_photo_is_written(self):
        source = self.scene(1, "s=128x64:d=0.08")
        self.assertRefused(self.ffmvd(f"render {source} --layout spatial -o o.heic", status=1), "--frames 1")
        self.ffmvd(f"render {source} --frames 1 --layout sbs -o pair.y4m")
        self.ffmvd(f"render {source} --frames 1 --layout spatial --crf 0 --spatial-baseline 63.807 --spatial-fov 80 --spatial-disparity 0.0293 -o o.heic")
        self.assertSame(np.hstack([self.picture("o.heic", n) for n in range(2)]), self.load("pair.y4m")[0])
        data = (self.dir / "o.heic").read_bytes()
        self.assertEqual(struct.unpack(">12x4I", files.take_box(data[: data.index(b"mdat")], b"ster"))[1:], (2, 1, 2))
        # The right eye's place and the adjustment, as a Vision Pro writes them; then the focal length over the width.
        for text in ("4363e9145b7d4aab97aebea69803b434 00000001 0000f93f", "de22508536cb436587432f8705e7c78a 00000125"):
            self.assertIn(bytes.fromhex(text), data)
        flags, focal = struct.unpack_from(">2I", data, data.index(bytes.fromhex("22cc04c7d6d94e07")) + 16)
        self.assertAlmostEqual(focal / 2 ** (flags >> 8), 0.5 / math.tan(math.radians(40)), 5)

    def test_a_copy_into_a_photo_keeps_each_orientation(self):
        luma = noise(H, W)
        self.item(luma)
        for degrees in (0, 90, 180, 270):
            for mirror in ((), ("-display_hflip",)):
                self.ffmpeg("-display_rotation", degrees, *mirror, "-i", "part.mp4", "-c", "copy", "p.heic")
                self.assertSame(self.picture("p.heic", 0), np.rot90(luma, degrees // 90)[:, :: -1 if mirror else 1])


class Video(Photos):
    def clip(self, name, *tracks, codec="libx264"):
        for n, luma in enumerate(tracks):
            self.save(f"{n}.y4m", np.broadcast_to(luma, (3, H, W)))
        words = [w for n in range(len(tracks)) for w in ("-i", f"{n}.y4m")] + [w for n in range(len(tracks)) for w in ("-map", n)]
        self.ffmpeg(*words, "-vf", "scale=out_range=pc,format=yuv420p", "-c:v", codec, "-qp", 0, "-x265-params", "lossless=1:log-level=none", name)
        return (self.dir / name).read_bytes()

    def test_cinematic_video_has_its_disparity(self):
        data = self.clip("c.mov", 90, RAMP, codec="libx265")
        for old, new in ((b"mhlrvide", b"mhlrauxv"), (b"hev1", b"dish")):
            data = new.join(data.rsplit(old, 1))
        self.write("c.mov", data)
        self.assertSame(self.picture("c.mov", 1), RAMP)
        self.assertNearSide("c.mov", "right")

    def test_mp4_at_has_its_tracks_and_range(self):
        # A third track of any kind can stand for the depth's metadata, once its first sample is replaced.
        inner = bytearray(self.clip("inner.mp4", 200, RAMP, 1))
        for packet in self.probe("-select_streams", 2, "-show_packets", "inner.mp4")["packets"]:
            inner[int(packet["pos"]) : int(packet["pos"]) + 4] = np.array([0.5, 6], "<f2").tobytes()
        inner = b"mett".join(bytes(inner).replace(b"vide", b"meta").replace(b"meta" + bytes(12) + b"Video", b"vide" + bytes(12) + b"Video", 2).rsplit(b"avc1", 1))
        outer = self.clip("outer.mp4", 90)
        self.write("a.mp4", photos.mp4_at(outer, inner, [0, 1, 3]))
        self.assertEqual(self.stated("a.mp4", 2), {"values": "linear", "invert": 1, "z_near": 0.5, "z_far": 6})
        self.assertSame(self.load("a.mp4", 1), np.full((3, H, W), 200))
        self.assertSame(self.load("a.mp4", 2), [RAMP] * 3)
        self.assertNearSide("a.mp4", "left")
        self.ffmpeg("-i", "a.mp4", "-map", "0:v:0", "-map", "0:v:2", "-c", "copy", "copy.mkv")
        self.assertNearSide("copy.mkv", "left")
        self.assertIn("black is near", self.ffmpeg("-i", "copy.mkv", "-map", 0, "-c", "copy", "copy.mp4").stderr)
        self.assertIn("track 1 (sharp)", self.ffmvd("encode -t a.mp4 -o o.mkv").stderr)
        self.write("cut.mp4", photos.mp4_at(outer, inner, [0, 1, 3])[:-200])
        self.assertIn("MP4-AT", self.warnings("cut.mp4"))

    def test_mp4_at_with_its_samples_among_the_main_ones(self):
        data = self.clip("both.mp4", 90, RAMP)
        at = data.rindex(b"moov") - 4
        header, depth = files.take_box(data, b"mvhd"), files.take_box(data, b"trak")
        picture = files.take_box(data[: data.rindex(b"trak")], b"trak")
        inner = photos.with_keys(files.box(b"moov", header + depth), interleaved=b"\1", map=b"\1\1\2")
        self.write("a.mp4", data[:at] + files.box(b"moov", header + picture) + files.box(b"axte", inner))
        self.assertSame(self.load("a.mp4", 1), [RAMP] * 3)
        self.assertEqual(self.stated("a.mp4"), {"values": "inverse", "invert": 1})

    def test_depth_tracks_are_marked_on_request(self):
        source = self.scene(2, "s=64x48:d=0.08")
        self.ffmvd(f"encode {source} -o plain.mp4")
        self.ffmvd(f"encode {source} --auxiliary-depth -o marked.mp4")
        self.ffmpeg("-i", "marked.mp4", "-map", 0, "-c", "copy", "copy.mov")
        self.assertNotIn(b"auxv", (self.dir / "plain.mp4").read_bytes())
        self.ffmvd(f"farm {source} --auxiliary-depth -o farmed.mp4")
        for name in ("marked.mp4", "copy.mov", "farmed.mp4"):
            moov = files.take_box((self.dir / name).read_bytes(), b"moov")
            tracks = [boxes.boxes(moov[at - 4 :][: struct.unpack_from(">I", moov, at - 4)[0]]) for at in range(len(moov)) if moov.startswith(b"trak", at)]
            self.assertEqual([(t["trak/mdia/hdlr"][8:12], t.get("trak/tref/vdep")) for t in tracks],
                             [(b"vide", None), (b"auxv", b"\0\0\0\1"), (b"vide", None), (b"auxv", b"\0\0\0\3")])
            self.ffmvd(f"render -y {name} --position 0.5 -o {name}.y4m")
        self.ffmvd("render plain.mp4 --position 0.5 -o v.y4m")
        self.assertSame(self.load("marked.mp4.y4m"), self.load("v.y4m"))
        self.assertSame(self.load("marked.mp4", 3, program=SYSTEM_FFMPEG), self.load("plain.mp4", 3))
        self.assertRefused(self.ffmvd(f"encode {source} --auxiliary-depth -o o.mkv", status=2), ".mp4 and .mov")


@needs_data
class Devices(Photos):
    def test_what_real_files_state(self):
        path = lambda name: str(DATA / "devices" / name)
        # The values in the portrait's XMP and the GDepth of Lens Blur, as their text has them.
        stated = self.stated(path("iphone-portrait.heic"))
        np.testing.assert_allclose([1 / stated["z_far"], 1 / stated["z_near"], stated["focal"]], [1.498047, 4.382812, 3032.594], 1e-5)
        stated = self.stated(path("lens-blur.jpg"))
        np.testing.assert_allclose([stated["z_near"], stated["z_far"], stated["invert"]], [12.423588, 390.5393, 1], 1e-5)
        for name, baseline in [("spatial-photo.heic", 63807), ("panasonic.mpo", 10000)]:
            tags = [self.tag(stream, "Stereo") for stream in self.streams(path(name))]
            self.assertEqual([(t["view"], t["baseline"]) for t in tags], [("left", baseline), ("right", baseline)])
