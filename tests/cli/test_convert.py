"""python -m ffmvd convert, on recordings that their own libraries wrote."""

import importlib.util
import io
import json
import os
import struct
import sys
import unittest

import numpy as np
from PIL import Image

from common import BUILD, DATA, TOP, needs_data, psnr
from test_python import K, PythonCase, colours, depths

ROS_PYTHON = sys.executable if importlib.util.find_spec("rosbags") else BUILD / "ros/bin/python"
DATE = 1700000000_250000000
TIMES = np.array([0, 33, 70, 100, 200])


def image_file(array, kind):
    file = io.BytesIO()
    Image.fromarray(array).save(file, kind)
    return file.getvalue()


class ConvertCase(PythonCase):
    python = sys.executable

    def convert(self, *words, **options):
        return self.call(self.python, "-B", "-m", "ffmvd", "convert", *words, env={"PYTHONPATH": str(BUILD / "python")}, **options)

    def assertRecording(self, name, frames, rgbs):
        clip = self.open(name)
        self.assertSame([frame.depth for frame in clip], frames)
        self.assertGreater(psnr(np.array([frame.rgb for frame in clip]), rgbs), 33)
        np.testing.assert_allclose(clip.start + clip.times, DATE / 1e9 + TIMES / 1000, rtol=0, atol=0.0006)
        np.testing.assert_allclose(clip[0].K, K, atol=1e-4)


@unittest.skipUnless(os.path.exists(ROS_PYTHON), "no rosbags; see python/ros-python.sh")
class ConvertRos(ConvertCase):
    python = ROS_PYTHON

    def record(self, name, *topics):
        """Each topic is its name, its type, and its messages as milliseconds, bytes and other fields."""
        messages = []
        for topic, kind, items in topics:
            for time, data, fields in items:
                if data:
                    fields = {**fields, "data": f"{len(messages)}.data"}
                    (self.dir / fields["data"]).write_bytes(data)
                messages.append([topic, kind, DATE + int(time) * 10**6, DATE + int(time) * 2 * 10**6, fields])
        (self.dir / "messages.json").write_text(json.dumps(messages))
        self.call(ROS_PYTHON, "-B", TOP / "tests/cli/ros_bags.py", name, "messages.json")

    def raw(self, topic, frames, encoding, times=TIMES):
        """Rows are padded, as some drivers leave them."""
        rows = [np.pad(np.frombuffer(frame.tobytes(), "u1").reshape(len(frame), -1), ((0, 0), (0, 4))) for frame in frames]
        fields = {"height": frames.shape[1], "width": frames.shape[2], "step": rows[0].shape[1], "encoding": encoding,
                  "is_bigendian": int(frames.dtype.byteorder == ">")}
        return topic, "Image", [(time, row.tobytes(), fields) for time, row in zip(times, rows)]

    def camera(self, topic, matrix=K):
        return topic, "CameraInfo", [(0, None, {"height": 48, "width": 64, "k": matrix.tolist()})]

    def test_each_container_keeps_values_times_and_camera(self):
        frames, rgbs = depths(5), colours(6)
        for name, depth, encoding in ("a.bag", frames.astype(">u2"), "16UC1"), ("sqlite", frames, "16UC1"), ("mcap", frames.astype("f4") / 999, "32FC1"):
            self.record(name, self.raw("/cam/depth/image", depth, encoding), self.camera("/cam/depth/camera_info"),
                        self.raw("/cam/color/image", rgbs[..., ::-1], "bgr8", [-2, 30, 50, 68, 130, 300]), self.camera("/cam/color/camera_info"),
                        self.raw("/cam/infra/image", frames, "mono16"))
            for path in [name] + [str(path) for path in (self.dir / name).glob("*.mcap")]:
                said = self.convert(path, "-o", "a.mkv", "-y").stderr
                self.assertRecording("a.mkv", depth, rgbs[[0, 1, 3, 4, 4]])
                self.assertRegex(said, "2 colour frame.s. were left out")
                self.assertNotIn("aligned", said)
        self.assertEqual(self.open("a.mkv")[0].unit, 1)
        self.convert("a.bag", "b.mkv", "--times", "log", "--texture", "none", "--depth-unit", "1/5000")
        clip = self.open("b.mkv")
        self.assertEqual((list(clip.times), clip[0].rgb, clip[0].unit), (list(TIMES / 500), None, 0.0002))

    def test_compressed_topics(self):
        levels, rgbs = depths(5), colours(5)
        header = struct.pack("<iff", 0, 2000, -10)
        self.record("a.bag", ("/rgb/compressed", "CompressedImage", [(t, image_file(f, "jpeg"), {"format": "jpeg"}) for t, f in zip(TIMES, rgbs)]),
                    *[(f"/{kind}/depth", "CompressedImage", [(t, header + image_file(f, "png"), {"format": f"{kind}; compressedDepth"}) for t, f in zip(TIMES, levels)])
                      for kind in ("16UC1", "32FC1")], self.camera("/camera_info"))
        self.assertRefused(self.convert("a.bag", "a.mkv", status=1), "--depth", "/16UC1/depth, /32FC1/depth")
        for kind, wanted in ("16UC1", levels), ("32FC1", np.where(levels, np.float32(2000) / (levels.astype("f4") + 10), np.nan)):
            self.convert("a.bag", f"{kind}.mkv", "--depth", f"/{kind}/depth")
            self.assertRecording(f"{kind}.mkv", wanted, rgbs)
        self.assertRefused(self.convert("a.bag", "16UC1.mkv", status=1), "pass -y")
        (self.dir / "cut.bag").write_bytes((self.dir / "a.bag").read_bytes()[:9000])
        self.assertRefused(self.convert("cut.bag", "cut.mkv", status=1), "cut.bag is damaged")
        self.assertFalse([*self.dir.glob("cut.mkv"), *self.dir.glob(".ffmvd*")])

    @needs_data
    def test_a_realsense_bag_comes_back_exactly(self):
        bag = DATA / "devices/realsense.bag"
        self.assertIn("not aligned", self.convert(bag, "-o", "a.mkv").stderr)
        self.call(ROS_PYTHON, "-B", TOP / "tests/cli/ros_bags.py", bag, "/device_0/sensor_0/Depth_0/image/data", "d.npy")
        clip = self.open("a.mkv")
        self.assertSame([frame.depth for frame in clip], np.load(self.dir / "d.npy"))
        np.testing.assert_allclose(clip[0].K, [[390.43146, 0, 331.38788], [0, 390.43146, 242.18735], [0, 0, 1]], atol=1e-3)
        self.assertEqual((list(clip.times), clip[0].unit, clip[0].rgb.shape), ([0, 0.167], 0.001, (480, 640, 3)))


@unittest.skipUnless(importlib.util.find_spec("h5py"), "no h5py")
class ConvertHdf5(ConvertCase):
    def test_datasets_are_found_by_shape_and_name(self):
        import h5py
        frames, rgbs = depths(5), colours(5)
        with h5py.File(self.dir / "a.h5", "w") as file:
            file["one/depth"], file["one/rgb"], file["one/timestamps"] = frames, rgbs, DATE + TIMES * 10**6
            file["one"].attrs["K"] = K
            file["two/depth"], file["two/intrinsics"], file["two/time"] = frames[..., None] / 1000, K.T, (DATE + TIMES * 10**6) / 1e9
            file["two/image"] = np.moveaxis(rgbs[::-1], 3, 1)
            file["three/depth"], file["actions"] = frames, np.zeros((5, 7))
            file["three/color"] = np.array([list(image_file(rgb[::2, ::2], "png").ljust(3000, b"\0")) for rgb in rgbs], "u1")
        self.assertRefused(self.convert("a.h5", "a.mkv", status=1), "/one/depth, /three/depth, /two/depth")
        self.convert("a.h5", "a.mkv", "--depth", "one/depth")
        self.assertRecording("a.mkv", frames, rgbs)
        self.assertIn("rounded to 32-bit", self.convert("a.h5", "b.mp4", "--depth", "two/depth").stderr)
        self.assertRecording("b.mp4", (frames / 1000).astype("f4"), rgbs[::-1])
        self.assertIn("enlarged to 64x48", self.convert("a.h5", "c.mkv", "-d", "three/depth", "--camera", "none", "--times", "none", "--fps", "10").stderr)
        clip = self.open("c.mkv")
        self.assertEqual(list(clip.times), [0, 0.1, 0.2, 0.3, 0.4])
        self.assertGreater(psnr(clip[4].rgb, rgbs[4]), 33)
        (self.dir / "b.h5").write_text("no")
        self.assertRefused(self.convert("b.h5", "d.mkv", status=1), "b.h5 is damaged")

    def test_units_and_the_colours_camera(self):
        import h5py
        for name, stamps, seconds in [("timestamp", 1700000000 + np.array([0, 2, 4]), [0, 2, 4]), ("time_ms", [0.0, 40.0, 80.0], [0, 0.04, 0.08])]:
            with h5py.File(self.dir / "a.h5", "w") as file:
                file["depth"], file["rgb"], file["intrinsics"], file[name] = depths(3, (24, 32)), colours(3), K, stamps
                file["exposure_time"], file.attrs["depth_scale"] = np.ones(3), 0.00025
            self.convert("a.h5", f"{name}.mkv")
            clip = self.open(f"{name}.mkv")
            np.testing.assert_allclose(clip.times, seconds)
            np.testing.assert_allclose(clip[0].K, [[35, 0, 14.875], [0, 37.5, 10.5], [0, 0, 1]], atol=1e-4)
            self.assertAlmostEqual(clip[0].metres[0, 20], clip[0].depth[0, 20] / 4000, 5)
