"""mvdmovie and ffmvd read every kind of coded file, and cuts and joins of them."""

import re
import shutil
import unittest

import numpy as np
from common import Case

SMALL = "s=96x64:d=0.8"
QUICK = "--effort fast --preset veryfast --gop 8"


class MovieCase(Case):
    def raw(self, graph, *words, **options):
        """A graph's frames of 96x64 in 4:2:0, as rows of bytes."""
        done = self.ffmpeg(*words, "-filter_complex", graph, "-fps_mode", "passthrough", "-f", "rawvideo", "-", **options)
        self.log = done.stderr
        return np.frombuffer(done.stdout, "u1").reshape(-1, 96 * 64 * 3 // 2)

    def render(self, name, options=""):
        self.log = self.ffmvd(f"render -y {name} --position 0.5 {options} -o v.yuv").stderr
        return np.fromfile(self.dir / "v.yuv", "u1").reshape(-1, 96 * 64 * 3 // 2)

    def join(self, name, *parts):
        (self.dir / "list.txt").write_text("".join(f"file {part}\n" for part in parts))
        self.ffmpeg("-f", "concat", "-i", "list.txt", "-map", 0, "-c", "copy", name)


class Layouts(MovieCase):
    def test_every_view_of_every_layout_comes_in_order(self):
        source = self.scene(5, "s=96x64:d=0.12", near=4)
        sources = {f"{kind}{view}": self.load(f"{kind}{view}.mkv") for view in range(5) for kind in "td"}
        for views, how in ((2, ""), (3, "--inter-view"), (5, "--inter-view")):
            self.ffmvd(f"encode -y {' '.join(source.split()[:4 * views])} --disparity 0:4 --crf 0 --preset ultrafast {how} -o o.mkv")
            outputs = [f"{kind}{view}" for view in range(views) for kind in "td"]
            self.ffmpeg("-filter_complex", "mvdmovie=o.mkv" + "".join(f"[{name}]" for name in outputs),
                        *(word for name in outputs for word in ("-map", f"[{name}]", f"{name}.yuv")))
            for name in outputs:
                self.assertSame(np.fromfile(self.dir / f"{name}.yuv", "u1").reshape(3, -1, 96)[:, :64], sources[name])
        self.assertSame(self.planes(graph="mvdmovie=o.mkv:views=4|0:kinds=depth,vstack"), np.hstack([sources["d4"], sources["d0"]]))

    def test_views_are_sorted_by_their_cameras(self):
        self.ffmvd(f"encode {self.scene(2, 's=96x64:d=0.12')} {QUICK} -o o.mkv")
        self.ffmpeg("-i", "o.mkv", "-map", "0:2", "-map", "0:3", "-map", "0:0", "-map", "0:1", "-c", "copy", "swapped.mkv")
        self.assertSame(self.render("swapped.mkv"), self.render("o.mkv"))

    def test_depth_is_restored_and_enhanced_as_by_the_filters(self):
        source = self.scene(1, SMALL)
        self.ffmvd(f"encode {source} {QUICK} --depth-scale 2 --restore 3 -o small.mkv")
        self.assertSame(self.planes(graph="mvdmovie=small.mkv:kinds=depth"), self.planes("-i", "small.mkv", graph="[0:0][0:1]depthup"))
        self.assertSame(self.planes(graph="mvdmovie=small.mkv:kinds=depth:restore=0"), self.load("small.mkv", 1))
        self.ffmvd(f"encode {source} {QUICK} --scalable -o layers.mkv")
        self.assertSame(self.planes(graph="mvdmovie=layers.mkv:kinds=texture"), self.load("layers.mkv", 2))
        self.assertSame(self.planes(graph="mvdmovie=layers.mkv:kinds=texture:start=0.72"), self.load("layers.mkv", 2)[18:])

    def test_a_pipe_is_read_once(self):
        self.ffmvd(f"encode {self.scene(1, SMALL)} {QUICK} -o o.mkv")
        data = (self.dir / "o.mkv").read_bytes()
        self.assertSame(self.raw(r"mvdmovie=pipe\\:0:views=0:start=0.72,viewsynth", input=data), self.render("o.mkv")[18:])

    def test_missing_views_are_named(self):
        self.ffmvd(f"encode {self.scene(2, 's=96x64:d=0.12')} {QUICK} --inter-view -o o.mkv")
        self.raw("viewsynth", "-i", "o.mkv")
        self.assertIn("Only 1 of the 2 views", self.log)
        self.raw("mvdmovie=o.mkv,viewsynth=views=2")
        self.assertEqual(self.log, "")
        if not shutil.which("mkvmerge"):
            raise unittest.SkipTest("no mkvmerge")
        self.call("mkvmerge", "-q", "-o", "stripped.mkv", "o.mkv")
        self.render("stripped.mkv")
        self.assertRegex(self.log, "only 1 of the 2 views.*mkvmerge")

    def test_a_layer_that_does_not_decode_fails(self):
        self.ffmvd(f"encode {self.scene(2, 's=96x64:d=0.12')} {QUICK} --inter-view -o o.mkv")
        self.ffmpeg("-i", "o.mkv", "-map", 0, "-c", "copy", "o.ts")
        data = (self.dir / "o.ts").read_bytes()
        second_sps = b"\0\0\1\x42\x09"
        self.assertIn(second_sps, data)
        (self.dir / "bad.ts").write_bytes(data.replace(second_sps, b"\0\0\1\x60\x09"))
        self.assertRefused(self.ffmpeg("-filter_complex", "mvdmovie=bad.ts:views=1:kinds=texture", "-f", "null", "-", status=None), "Cannot decode")

    def test_a_truncated_file_fails(self):
        self.ffmvd(f"encode {self.scene(1, SMALL)} {QUICK} -o o.mkv")
        self.ffmpeg("-i", "o.mkv", "-map", 0, "-c", "copy", "-movflags", "faststart", "o.mp4")
        for name in ("o.mkv", "o.mp4"):
            data = (self.dir / name).read_bytes()
            (self.dir / f"cut-{name}").write_bytes(data[: len(data) * 4 // 5])
            self.assertRefused(self.ffmpeg("-filter_complex", f"mvdmovie=cut-{name},viewsynth", "-f", "null", "-", status=None), "Cannot read cut-")


class CutsAndJoins(MovieCase):
    UNEVEN = "--effort fast --gop 16 --texture-params b-adapt=0:bframes=3 --depth-params b-adapt=0:bframes=1"

    def shared_frames(self, name):
        """The numbers of the frames that both tracks have."""
        packets = self.probe("-show_packets", name)["packets"]
        numbers = [{round(float(p["pts_time"]) * 25) for p in packets if p["stream_index"] == i} for i in (0, 1)]
        return sorted(numbers[0] & numbers[1]), numbers[0] != numbers[1]

    def test_a_cut_renders_the_frames_that_are_whole(self):
        self.ffmvd(f"encode {self.scene(1, SMALL)} {self.UNEVEN} -o o.mkv")
        whole, nb_ragged = self.render("o.mkv"), 0
        for seconds in (0.2, 0.24, 0.28, 0.32):
            self.ffmpeg("-i", "o.mkv", "-t", seconds, "-map", 0, "-c", "copy", "cut.mkv")
            kept, ragged = self.shared_frames("cut.mkv")
            nb_ragged += ragged
            self.assertSame(self.render("cut.mkv"), whole[kept])
            self.assertEqual("cut at different frames" in self.log, ragged)
            self.assertSame(self.raw("viewsynth", "-i", "cut.mkv"), whole[kept])
            self.join("joined.mkv", "cut.mkv", "o.mkv")
            self.assertSame(self.render("joined.mkv"), np.vstack([whole[kept], whole]))
        self.assertGreater(nb_ragged, 0)

    def test_a_join_renders_as_its_parts(self):
        source = self.scene(1, "s=96x64:d=0.24").replace("--disparity 0:16", QUICK)
        kinds = ["--disparity 0:8 --depth-scale 2", "--disparity 2:12 --depth-scale 1", "--disparity 0:8 --depth-scale 4 --restore 2",
                 "--disparity 0:6 --max-error 0"]
        for i, options in enumerate(kinds):
            self.ffmvd(f"encode {source} {options} -o {i}.mkv")
        parts = np.vstack([self.render(f"{i}.mkv") for i in range(len(kinds))])
        self.join("joined.mkv", *(f"{i}.mkv" for i in range(len(kinds))))
        self.assertSame(self.render("joined.mkv"), parts)
        self.assertSame(self.raw("mvdmovie=joined.mkv,viewsynth"), parts)

    def test_transport_streams_joined_end_to_end(self):
        source, parts = self.scene(1, SMALL), []
        self.ffmpeg("-i", "t0.mkv", "-f", "lavfi", "-i", "sine=d=0.8", "-c:v", "copy", "-c:a", "mp2", "t.mkv")
        for i, near in enumerate((4, 16)):
            self.ffmvd(f"encode {source.replace('t0', 't').replace(':16', f':{near}')} {QUICK} --scalable -o {i}.mkv")
            self.ffmpeg("-i", f"{i}.mkv", "-map", 0, "-c", "copy", f"{i}.ts")
            parts.append(self.render(f"{i}.mkv"))
        (self.dir / "both.ts").write_bytes((self.dir / "0.ts").read_bytes() + (self.dir / "1.ts").read_bytes())
        self.assertSame(self.raw("mvdmovie=both.ts,viewsynth"), np.vstack(parts))
        self.assertSame(self.render("both.ts", "--start 1.2"), parts[1][10:])
        self.ffmvd("render both.ts --position 0.5 -o both.mkv")
        packets = self.probe("-show_packets", "both.mkv")["packets"]
        video, audio = (np.array([float(p["pts_time"]) for p in packets if p["codec_type"] == kind]) for kind in ("video", "audio"))
        np.testing.assert_allclose(np.diff(video), 0.04, atol=0.002)
        self.assertAlmostEqual(audio[-1], video[-1], delta=0.06)

    def test_start_finds_its_frame_in_every_container(self):
        self.ffmvd(f"encode {self.scene(2, 's=96x64:d=1.6')} {QUICK} --depth-params bframes=0 -o o.mkv")
        whole = self.render("o.mkv")
        for name in ("o.mkv", "o.mp4", "o.ts"):
            if name != "o.mkv":
                self.ffmpeg("-i", "o.mkv", "-map", 0, "-c", "copy", name)
            self.assertSame(self.render(name, "--start 1.16"), whole[29:])
            self.assertSame(self.raw(f"mvdmovie={name}:start=0.96,viewsynth=views=2"), whole[24:])
        self.assertRefused(self.ffmvd("render o.mkv --start 0:09 --position 1 -o late.yuv", status=1), "ends before --start 9")

    def test_raw_files_start_anywhere(self):
        source = self.scene(1, SMALL)
        self.ffmpeg("-i", "t0.mkv", "t0.yuv")
        whole = self.render(source)
        raw = f"{source.replace('t0.mkv', 't0.yuv')} --size 96x64"
        self.assertSame(self.render(raw), whole)
        self.assertSame(self.render(raw, "--start 0.6"), whole[15:])

    def test_start_takes_that_frames_cameras(self):
        source = self.scene(1, SMALL).replace("--disparity 0:16", "--cameras moving.cfg --views 0")
        (self.dir / "moving.cfg").write_text("".join(f"{v} {n} {n} {100 + 20 * n} {v} 0 50 1000\n" for v in (0, 1) for n in range(20)))
        self.assertSame(self.render(source, "--start 0.6"), self.render(source)[15:])

    def test_start_moves_a_sources_audio_along(self):
        source = self.scene(1, "s=96x64:d=1.6")
        self.ffmpeg("-i", "t0.mkv", "-f", "lavfi", "-i", "aevalsrc=t/2:d=1.6:s=8000:n=80", "-c:v", "libx264", "-g", 6, "-crf", 0, "-c:a", "pcm_s16le", "t.mkv")
        self.ffmvd(f"encode {source.replace('t0', 't')} --start 1 --crf 0 --preset ultrafast -o o.mkv")
        self.assertSame(self.load("o.mkv"), self.load("t0.mkv")[25:])
        self.assertSame(self.load("o.mkv", 1), self.load("d0.mkv")[25:])
        sound = np.frombuffer(self.ffmpeg("-i", "o.mkv", "-map", "0:a", "-f", "s16le", "-").stdout, "<i2")
        np.testing.assert_allclose(sound / 32768, (1 + np.arange(4800) / 8000) / 2, atol=1e-4)
        self.assertEqual({float(s["start_time"]) for s in self.probe("-show_streams", "o.mkv")["streams"]}, {0})


class CodedSources(MovieCase):
    def test_a_coded_file_is_coded_again_with_all_its_views(self):
        source = self.scene(3, "s=96x64:d=0.12")
        self.ffmvd(f"encode {source} --crf 0 --preset ultrafast --inter-view -o o.mkv")
        self.ffmvd("encode -t o.mkv --crf 0 --preset ultrafast -o again.mkv")
        for track in range(6):
            self.assertSame(self.load("again.mkv", track), self.load(f"{'td'[track % 2]}{track // 2}.mkv"))
        self.assertRefused(self.ffmvd("encode -t o.mkv --max-error 0 -o x.mkv", status=2), "no exact values")
        self.assertIn("states 3 views", self.ffmvd(f"encode -t again.mkv --tracks 0,1 {QUICK} -o one.mkv").stderr)

    def test_scale_takes_the_camera_along(self):
        self.ffmvd(f"encode {self.scene(1, 's=96x64:d=0.12')} {QUICK} -o o.mkv")
        for options in ("-t o.mkv --scale 1/2", "-t t0.mkv -d d0.mkv --disparity 0:16 --scale 48x32"):
            self.ffmvd(f"encode -y {options} {QUICK} -o half.mkv")
            self.assertRegex(self.ffmvd("info half.mkv").stdout.decode(), re.compile("48x32.*disparity 0:8", re.S))
        self.assertRefused(self.ffmvd("decode o.mkv --scale big -t t.mkv", status=2), "--scale takes")

    def test_depth_alone(self):
        values = (1000 + np.arange(3 * 47 * 63).reshape(3, 47, 63)).astype("u2")
        values[:, 5:9, 7:20] = 0
        np.save(self.dir / "mm.npy", values)
        self.ffmvd("encode -d mm.npy --depth-unit mm --focal 60 --max-error 0 -o alone.mkv")
        self.ffmvd("encode -d alone.mkv --codec hevc -o again.mp4")
        for name in ("alone.mkv", "again.mp4"):
            info = self.ffmvd_json(f"info {name}")
            self.assertEqual(([t["kind"] for t in info["tracks"]], info["width"], info["frames"]), (["depth"], 63, 3))
            self.ffmvd(f"decode -y {name} -d back.npy")
            self.assertSame(np.load(self.dir / "back.npy"), values)
        self.ffmvd("encode -d alone.mkv --max-error 20 -o rough.mkv")
        self.ffmvd("decode -y rough.mkv -d back.npy")
        self.assertIn(abs(np.load(self.dir / "back.npy").astype(int) - values).max(), range(1, 21))
        self.assertRefused(self.ffmvd("render alone.mkv --position 1 -o v.mkv", status=1), "depth alone")
        self.scene(1, "s=63x47:d=0.12")
        self.assertRefused(self.ffmvd("report alone.mkv -t t0.mkv -d mm.npy -o r.html", status=1), "depth alone")
        self.assertRefused(self.ffmvd("decode alone.mkv -t t.mkv", status=None), "depth alone")

    def test_a_damaged_source_frame_fails_the_job(self):
        self.scene(1, "s=96x64:d=0.12")
        makers = {"ffv1.mkv": "-c:v ffv1 -level 3 -slicecrc 1", "md5.mkv": "-c:v libx265 -x265-params hash=1:log-level=none", "crc.png": "-frames:v 1",
                  "cut.jpg": "-frames:v 1"}
        for name, options in makers.items():
            self.ffmpeg("-i", "t0.mkv", *options.split(), *(["-update", 1] if "frames" in options else []), name)
            line = f"render -y -t {name} -d d0.mkv --disparity 0:4 --shortest --position 1 -o v.yuv"
            self.ffmvd(line)
            data = bytearray((self.dir / name).read_bytes())
            packet = self.probe("-show_packets", name)["packets"][0]
            end = int(packet.get("pos", 0)) + int(packet["size"])
            if name == "cut.jpg":
                del data[end * 3 // 4 :]
            else:
                data[end - 14] ^= 0x10 # in the checksum itself, or in the last slice
            (self.dir / name).write_bytes(data)
            self.assertRefused(self.ffmvd(line, status=1), name)
