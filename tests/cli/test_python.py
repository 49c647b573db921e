"""The Python package, against NumPy, the ffmpeg program and the ffmvd command."""

import concurrent.futures
import json
import multiprocessing
import os
import pickle
import re
import sys
import threading
import warnings

import numpy as np

from common import BUILD, SANITIZER, TOP, Case, noise, plain_build, psnr

if not SANITIZER:
    sys.path.insert(0, str(BUILD / "python"))
    import ffmvd

K = np.array([[70, 0, 30.25], [0, 75, 21.5], [0, 0, 1]])


def depths(count=12, shape=(48, 64)):
    """A noisy slope in millimetres, with a hole that moves."""
    frames = 900 + 20 * np.arange(shape[1]) + noise(count, *shape, bits=3) + 5 * np.arange(count)[:, None, None]
    for n in range(count):
        frames[n, 5:9, n:n + 6] = 0
    return frames.astype("u2")


def colours(count=12, shape=(48, 64)):
    y, x = np.indices(shape)
    return np.array([np.dstack([40 + 2 * x % 180, 200 - y, np.full(shape, 20 + 15 * n % 220)]) for n in range(count)], "u1")


def unproject(metres, K):
    y, x = np.indices(metres.shape)
    return np.dstack([x, y, np.ones_like(x)]) @ np.linalg.inv(K).T * metres[..., None]


def depth_sum(clip, index):
    return int(clip[index].depth.sum()) + int(clip[index].rgb.sum())


@plain_build
class PythonCase(Case):
    def write(self, name, rgbs, frames, **options):
        with ffmvd.create(self.dir / name, **options) as out:
            for n, depth in enumerate(frames):
                out.write(None if rgbs is None else rgbs[n], depth)
        return self.open(name)

    def open(self, name):
        return self.enterContext(ffmvd.open(self.dir / name))

    def rgb_by_ffmpeg(self, shape, *words):
        return np.frombuffer(self.ffmpeg(*words, "-pix_fmt", "rgb24", "-f", "rawvideo", "-").stdout, "u1").reshape(-1, *shape)


class PythonWriting(PythonCase):
    def test_every_frame_comes_back_in_any_order(self):
        frames, rgbs = depths(), colours()
        for name, codec in ("a.mkv", "h264"), ("b.mp4", "hevc"):
            clip = self.write(name, rgbs, frames, fps=30, unit="mm", K=K, codec=codec, gop=5)
            self.assertEqual((len(clip), clip.views, clip.fps, clip.start), (12, 1, 30, None))
            decoded = self.rgb_by_ffmpeg((48, 64, 3), "-i", name, "-map", "0:0")
            self.assertGreater(psnr(decoded, rgbs), 35)
            for n in 7, 8, 0, 11, 4, 4, -1:
                frame = clip[n]
                np.testing.assert_array_equal(frame.depth, frames[n], strict=True)
                self.assertSame(frame.rgb, decoded[n])
                self.assertAlmostEqual(frame.time, n % 12 / 30, delta=0.0005)
                np.testing.assert_allclose(frame.K, K, atol=1e-5)
                np.testing.assert_allclose(frame.metres, np.where(frames[n], frames[n] / 1000, np.nan), rtol=1e-6)
            self.assertEqual(([f.index for f in clip[1:6:2]], frame.unit, frame.metres.dtype), ([1, 3, 5], 0.001, np.float32))
            self.ffmvd(f"decode {name} -d back.npy -y")
            self.assertSame(np.load(self.dir / "back.npy"), frames)

    def test_types_sizes_and_holes(self):
        metres = (depths(2, (33, 47)) / 1000).astype("f4")
        metres[:, 0, :3] = np.nan, np.inf, 1e-3
        wide = depths(2, (33, 47)).astype("i4") * 100
        wide[:, 0, :2] = -1, 2**31 - 1
        for frames, size in (metres, None), (wide, (33, 47)), (depths(2, (33, 47)).astype(">u2")[:, ::-1], (66, 94)), \
                            (depths(2, (33, 47)), (34, 50)), (noise(2, 16, 16).astype("u1"), None), (np.zeros((2, 1, 1), "u2"), None):
            with self.subTest(dtype=frames.dtype, size=size):
                frame = self.write("a.mkv", size and colours(2, size), frames, K=K)[1]
                self.assertSame(frame.depth, frames[1])
                self.assertEqual(frame.depth.dtype, frames.dtype.newbyteorder("="))
                self.assertEqual(frame.rgb.shape[:2] if size else frame.rgb, size)
                np.testing.assert_allclose(frame.K, K, atol=1e-4)
        self.assertSame(np.isnan(self.write("a.mkv", None, metres)[0].metres), ~np.isfinite(metres[0]) | (metres[0] == 0))

    def test_a_bound_holds_and_saves_bytes(self):
        frames = depths()
        self.write("exact.mkv", None, frames)
        for max_error in 10, "1cm":
            back = np.array([frame.depth for frame in self.write("a.mkv", None, frames, max_error=max_error)], int)
            self.assertIn(np.abs(back - frames).max(), (9, 10))
            self.assertSame(back == 0, frames == 0)
            self.assertLess(os.path.getsize(self.dir / "a.mkv"), 0.7 * os.path.getsize(self.dir / "exact.mkv"))

    def test_times_and_the_date_are_kept(self):
        times = [0.5, 0.531, 0.6, 2.25, 2.251]
        for name, size in ("a.mkv", None), ("b.mkv", (48, 64)), ("c.mp4", (48, 64)):
            with ffmvd.create(self.dir / name, start=1311868164) as out:
                for time, depth in zip(times, depths()):
                    out.write(size and colours(1)[0], depth, time=time)
            clip = self.open(name)
            np.testing.assert_allclose(clip.times, times, atol=1e-6)
            self.assertEqual(clip.start, 1311868164)
            self.assertSame([clip[n].depth for n in (4, 3, 1)], depths()[[4, 3, 1]])

    def test_a_wrong_frame_is_named_and_the_writer_goes_on(self):
        depth, rgb = depths(1)[0], colours(1)[0]
        with ffmvd.create(self.dir / "a.mkv") as out:
            out.write(rgb, depth, time=1)
            for kind, text, frame in [(ValueError, r"\(48, 64, 3\)", (rgb, rgb)), (TypeError, "float64", (rgb, depth / 2)),
                                      (TypeError, "uint8", (rgb / 255, depth)), (ValueError, "height x width x 3", (depth, depth)),
                                      (ValueError, "no rgb", (None, depth)), (ValueError, r"\(47, 64\)", (rgb, depth[1:])),
                                      (ValueError, "float32", (rgb, depth.astype("f4"))), (ValueError, "as large", (rgb[1:], depth)),
                                      (ValueError, "exactly", (rgb, depth.astype("i4") << 16)),
                                      (ValueError, "must rise", (rgb, depth, 1)), (ValueError, "nan", (rgb, depth, np.nan))]:
                self.assertRaisesRegex(kind, text, out.write, *frame)
            out.write(rgb, depth + 1)
        self.assertSame([frame.depth for frame in self.open("a.mkv")], [depth, depth + 1])
        self.assertRaisesRegex(ValueError, "closed", out.write, rgb, depth)
        for text, options in [("unit", {"unit": "feet"}), ("unit", {"unit": 0}), ("transposed", {"K": K.T}), ("fps", {"fps": 0}),
                              ("max_error", {"max_error": -1}), ("codec", {"codec": "av1"})]:
            self.assertRaisesRegex(ValueError, text, ffmvd.create, self.dir / "b.mkv", **options)
        self.assertRaisesRegex(ValueError, r"\.mkv", ffmvd.create, self.dir / "b.png")
        self.assertRaises(FileNotFoundError, ffmvd.create, self.dir / "no/b.mkv")

    def test_a_failure_leaves_the_old_file_and_nothing_else(self):
        path = self.dir / "a.mkv"
        path.write_text("old")
        with self.assertRaises(KeyError), ffmvd.create(path) as out:
            out.write(None, depths(1)[0])
            raise KeyError
        self.assertRaisesRegex(ffmvd.Error, "No frame", ffmvd.create(path).close)
        self.assertRaisesRegex(ffmvd.Error, "preset", ffmvd.create(path, preset="none").write, colours(1)[0], depths(1)[0])
        with self.assertWarnsRegex(UserWarning, "never closed"):
            ffmvd.create(path).write(None, depths(1)[0])
        script = """if 1:
            import ffmvd, numpy, resource
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))
            with ffmvd.create("a.mkv") as out:
                for n in range(4): out.write(None, numpy.random.randint(1, 9999, (64, 64), "u2"))"""
        self.assertRefused(self.call(sys.executable, "-Bc", script, env={"PYTHONPATH": str(BUILD / "python")}, status=1), "too large", "a.mkv")
        self.assertEqual((os.listdir(self.dir), path.read_text()), (["a.mkv"], "old"))


class PythonReading(PythonCase):
    def test_every_stored_file_reads_as_the_command_decodes_it(self):
        stored = TOP / "tests/stored"
        for name in json.loads((stored / "checksums.json").read_text()):
            with self.subTest(name), ffmvd.open(stored / name) as clip:
                view = clip.view(clip.views - 1)
                self.ffmvd(f"decode --view {clip.views - 1} -d d.npy -y", stored / name)
                wanted = np.load(self.dir / "d.npy").reshape(len(view), *view[0].depth.shape)
                self.assertSame([frame.depth for frame in reversed(view)], wanted[::-1])
                if view[-1].rgb is not None:
                    self.assertEqual(view[-1].render(0.5).shape, view[-1].rgb.shape)

    def test_views_and_rendering(self):
        self.ffmvd(f"encode {self.scene(options='s=96x64:d=0.2', near=8)} --effort fast -o a.mkv")
        clip = self.open("a.mkv")
        self.assertSame(clip.view(1)[3].rgb, self.rgb_by_ffmpeg((64, 96, 3), "-i", "a.mkv", "-map", "0:2")[3])
        for options, text in ({}, ""), ({"pose": (0, 0.5, 0, 0, 0, 1), "smooth": False}, ":pose=0|0.5|0|0|0|1:smooth=0"):
            wanted = self.rgb_by_ffmpeg((64, 96, 3), "-i", "a.mkv", "-filter_complex", f"viewsynth=views=2:position=0.5{text}")
            self.assertSame(clip[3].render(0.5, **options), wanted[3])
        self.assertEqual((clip[0].K, clip[0].unit), (None, None))
        self.assertRaisesRegex(ffmvd.Error, "only relative", clip[0].points)
        self.assertRaisesRegex(ffmvd.Error, "sparkle", clip[0].render, sparkle=1)
        self.assertRaisesRegex(IndexError, "2 view", clip.view, 2)
        self.assertRaisesRegex(IndexError, "5 frames", clip.__getitem__, 5)

    def test_points_follow_the_camera_also_when_the_file_is_turned(self):
        frames = depths(1)
        stored = self.write("a.mp4", colours(1), frames, K=K)[0]
        wanted = unproject(np.where(frames[0], frames[0] / 1000, np.nan), K)
        np.testing.assert_allclose(stored.points(dense=True), wanted, atol=1e-5)
        np.testing.assert_allclose(stored.points(), wanted[frames[0] > 0], atol=1e-5)
        for quarters in 1, 2, 3:
            self.ffmpeg("-display_rotation:0", 90 * quarters, "-i", "a.mp4", "-map", 0, "-c", "copy", "b.mp4")
            frame = self.open("b.mp4")[0]
            self.assertSame(frame.depth, np.rot90(frames[0], quarters))
            self.assertSame(frame.rgb, np.rot90(stored.rgb, quarters))
            np.testing.assert_allclose(frame.points(dense=True), unproject(frame.metres, frame.K), atol=1e-5)
            self.assertAlmostEqual(frame.K[0, 2], [21.5, 63 - 30.25, 47 - 21.5][quarters - 1], 4)

    def test_damage_is_named(self):
        self.write("a.mkv", None, depths())
        data = bytearray((self.dir / "a.mkv").read_bytes())
        (self.dir / "short.mkv").write_bytes(data[:len(data) // 2])
        (self.dir / "text.mkv").write_text("no video" * 99)
        data[[m.end() for m in re.finditer(b"\xa4\x3d\xe6\x90", data)][0] + 99] ^= 0x10
        (self.dir / "b.mkv").write_bytes(data)
        self.ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48:d=0.1", "plain.mkv")
        clip = self.open("b.mkv")
        self.assertRaisesRegex(ffmvd.Error, "b.mkv.*damaged", lambda: clip[0].depth)
        self.assertSame(clip[6].depth, depths()[6])
        for name in "short.mkv", "text.mkv", "plain.mkv":
            self.assertRaisesRegex(ffmvd.Error, name, self.open, name)
        self.assertRaises(FileNotFoundError, self.open, "none.mkv")
        clip.close()
        self.assertRaisesRegex(ValueError, "closed", lambda: clip[0].depth)

    def test_a_lost_picture_is_not_replaced_by_a_later_one(self):
        self.write("a.mkv", colours(), depths(), gop=4)
        self.ffmpeg("-i", "a.mkv", "-map", 0, "-c", "copy", "-bsf:v:0", "noise=amount=eq(n\\,4)*2", "b.mkv")
        with warnings.catch_warnings(action="ignore"):
            clip = self.open("b.mkv")
            self.assertRaisesRegex(ffmvd.Error, "b.mkv", lambda: clip[4].rgb)
            self.assertSame(clip[9].rgb, self.open("a.mkv")[9].rgb)

    def test_pickles_forks_and_threads_read_the_same(self):
        clip = self.write("a.mkv", colours(), depths(), gop=4)
        order = [9, 2, 11, 0, 5, 6] * 3
        wanted = [depth_sum(clip, n) for n in order]
        self.assertEqual([depth_sum(pickle.loads(pickle.dumps(clip)), n) for n in order], wanted)
        self.assertSame(pickle.loads(pickle.dumps(clip[3])).depth, depths()[3])
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            self.assertEqual(list(pool.map(depth_sum, [clip] * len(order), order)), wanted)
        context = multiprocessing.get_context("fork")
        children = [context.Process(target=lambda: sys.exit([depth_sum(clip, n) for n in order] != wanted)) for _ in range(3)]
        for child in children:
            child.start()
        self.assertEqual([depth_sum(clip, n) for n in order], wanted)
        for child in children:
            child.join(300)
            self.assertEqual(child.exitcode, 0)

    def test_other_threads_run_during_a_read(self):
        clip = self.write("a.mkv", None, noise(1, 400, 400, bits=12).astype("u2"))
        frame = clip[0]
        self.assertEqual(frame.unit, 0.001)
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        go, ran = threading.Event(), []
        other = threading.Thread(target=lambda: ran.append(go.wait()))
        other.start()
        go.set()
        # With that interval, only a call that releases the GIL lets the other thread in.
        for _ in range(200):
            if not ran:
                frame._convert("to=metres")
        self.assertTrue(ran)
        other.join()

    def test_memory_stays_flat(self):
        self.write("a.mkv", colours(4), depths(4), gop=2)
        script = """if 1:
            import ffmvd, os
            def epoch():
                with ffmvd.open("a.mkv") as once:
                    for frame in [clip[n * 3 % 4] for n in range(8)] + once[:1]: frame.rgb, frame.depth, frame.points()
                return int(open("/proc/self/statm").read().split()[1]) * 4, len(os.listdir("/proc/self/fd"))
            clip = ffmvd.open("a.mkv")
            sizes = [epoch() for _ in range(60)]
            print([last - early for early, last in zip(sizes[9], sizes[-1])])"""
        kilobytes, files = json.loads(self.call(sys.executable, "-Bc", script, env={"PYTHONPATH": str(BUILD / "python")}).stdout)
        self.assertLess(kilobytes, 1000)
        self.assertEqual(files, 0)

    def test_a_dataset_may_have_more_clips_than_a_process_has_files(self):
        self.write("a.mkv", None, depths(1))
        script = """if 1:
            import ffmvd, resource
            resource.setrlimit(resource.RLIMIT_NOFILE, (300, 300))
            clips = [ffmvd.open("a.mkv") for _ in range(320)]
            print(*{clip[0].depth.sum() for clip in clips})"""
        self.assertEqual(int(self.call(sys.executable, "-Bc", script, env={"PYTHONPATH": str(BUILD / "python")}).stdout), depths(1).sum())

    def test_the_manuals_examples_run(self):
        for page in "doc/python.md", "README.md":
            blocks = [b for b in re.findall(r"```python\n(.*?)```", (TOP / page).read_text(), re.S) if "liblzfse" not in b]
            self.call(sys.executable, "-B", "-W", "error", "-c", "\n".join(blocks), env={"PYTHONPATH": str(BUILD / "python")})


class Pitfalls(PythonCase):
    def test_scalable_hevc_reads_the_same_in_any_order(self):
        self.ffmvd(f"encode {self.scene(1, 's=96x64:d=0.24')} --scalable --codec hevc -o s.mp4")
        expected, clip = [frame.depth for frame in self.open("s.mp4")], self.open("s.mp4")
        for index in (4, 3, 5, 0, 2, 1):
            self.assertSame(clip[index].depth, expected[index])

    def test_masks_odd_widths_and_long_gaps(self):
        depth = depths(1, (31, 33))[0]
        with ffmvd.create(self.dir / "o.mp4", crf=0) as out:
            out.write(np.full((31, 33, 3), (200, 30, 90), "u1"), np.ma.masked_greater(depth, 1200))
            with self.assertRaisesRegex(ValueError, "mkv"):
                out.write(np.zeros((31, 33, 3), "u1"), depth, 2200)
        frame = self.open("o.mp4")[0]
        self.assertSame(frame.depth, np.where(depth > 1200, 0, depth))
        self.assertLessEqual(abs(frame.rgb.astype(int) - (200, 30, 90)).max(), 3)

    def test_a_replaced_file_is_not_mixed_with_the_old_one(self):
        def write(count):
            with ffmvd.create(self.dir / "o.mkv") as out:
                for depth in depths(count):
                    out.write(None, depth)

        write(3)
        copy = pickle.dumps(self.open("o.mkv"))
        write(4)
        with self.assertRaisesRegex(ffmvd.Error, "has changed"):
            pickle.loads(copy)[1].depth
