"""Plain rasters, raw frames and archives, and files that have another way in."""

import shutil
import struct
import unittest
import zipfile

import image_files as files
import numpy as np
from common import Case, noise

W, H = 24, 16
METRES = np.linspace(0.5, 4, 2 * H * W, dtype="<f4").reshape(2, H, W)
HEADERS = {"frame_{}.dpt": b"PIEH" + struct.pack("<2i", W, H), "{}.jpg.geometric.bin": f"{W}&{H}&1&".encode()}


class Rasters(Case):
    def setUp(self):
        super().setUp()
        self.save("t.y4m", noise(2, H, W))

    def write(self, name, data):
        (self.dir / name).parent.mkdir(exist_ok=True)
        (self.dir / name).write_bytes(data)
        return name

    def read(self, *words):
        self.said = self.ffmpeg(*words, "back.npy").stderr
        return np.load(self.dir / "back.npy")

    def stored(self, options):
        self.said = self.ffmvd(f"encode -y {options} --depth-crf 0 -o o.mkv").stderr
        self.ffmvd("decode -y o.mkv -d back.npy")
        return np.load(self.dir / "back.npy")

    def refused(self, options, *phrases, status=1):
        done = self.ffmvd(f"encode -t t.y4m {options} -o o.mkv -y", status=status)
        self.assertRefused(done, *phrases)
        self.assertNotRegex(done.stderr, "Invalid data|No such file")

    def test_sintel_and_colmap(self):
        for folder, (name, header) in enumerate(HEADERS.items()):
            names = [self.write(f"{folder}/" + name.format(n), header + METRES[n].tobytes()) for n in range(2)]
            self.assertSame(self.read("-i", names[1]), METRES[1])
            self.assertSame(self.stored(f"-t t.y4m -d {folder}"), METRES)
            # Both are distances, but only Sintel's have a unit.
            self.assertGreater(float(self.side_data("o.mkv", "Depth", 1)[0]["source_unit"]), 0)
            self.assertEqual("has no geometry" in self.said, "bin" in name)
            self.refused("-d " + self.write(name.format(0), header + METRES[0].tobytes()[:-4]), "truncated")
        self.refused("-d " + self.write("n.geometric.bin", f"{W}&{H}&3&".encode() + bytes(12 * W * H)), "normals")
        self.refused("-d " + self.write("big.dpt", b"PIEH" + struct.pack("<2i", 16385, 1)), "limit")

    def test_raw_frames_in_a_folder_or_a_file(self):
        millimetres = (METRES * 1000).astype("<u2")
        for n in range(2):
            self.write(f"rs/_Depth_{1640000000000.125 + 33.25 * n:.14f}.raw", millimetres[n].tobytes())
            self.write(f"rs/_Depth_{n}.png", b"a preview")
            self.write(f"bin/{n}.bin", METRES[n].tobytes())
        raw = f"--depth-unit mm --depth-size {W}x{H} --depth-pix-fmt"
        self.write("all.raw", millimetres.tobytes())
        for name in ("rs", "rs/*.raw", "all.raw"):
            self.assertSame(self.stored(f"-t t.y4m -d {name} {raw} gray16le"), millimetres)
        self.assertSame(self.read("-video_size", f"{W}x{H}", "-pixel_format", "grayf32le", "-i", "bin"), METRES)
        self.refused(f"-d rs {raw} gray", f"has {2 * W * H} bytes")
        self.refused("-d rs/*.raw", "--depth-size")
        self.refused("-d bin", "--depth-size")

    def test_millimetres_are_recognised_below_a_confidence(self):
        ramp = np.broadcast_to(np.linspace(1000, 4000, W).astype("<u2"), (2, H, W))
        self.write("d.raw", (ramp | 3 << 13).tobytes())
        self.ffmvd(f"render -t t.y4m -d d.raw --depth-size {W}x{H} --depth-pix-fmt gray16le --depth-bits 13 --divergence 2 --layout rgbd -o o.y4m")
        nearness = self.load("o.y4m")[0, 0, W:]
        self.assertGreater(nearness[0], nearness[-1] + 100)

    def test_an_archive_gives_its_depth_and_never_what_goes_with_it(self):
        other = np.ones_like(METRES)
        for name, others in [("depths", "depth_conf"), ("pred_depth", "depth_mask depth_scale"), ("disparity", "depth_confidence"), ("depth", "depths raw_depth")]:
            np.savez(self.dir / "a.npz", **dict.fromkeys(others.split(), other), **{name: METRES})
            self.assertSame(self.read("-i", "a.npz"), METRES)
            self.assertIn(f"also has: {others}", self.said)
        for names in ("points depth_conf", "left_depth right_depth"):
            np.savez(self.dir / "a.npz", **dict.fromkeys(names.split(), other))
            self.refused("-d a.npz", "--depth-array", names)
        self.assertRefused(self.ffmvd("encode -t a.npz -d a.npz -o n.mkv", status=1), "picture")

    def test_an_archive_has_the_picture_and_the_camera_too(self):
        image = np.full((2, 2 * H, 2 * W, 3), (200, 60, 30), "u1")
        np.savez(self.dir / "a.npz", image=image, depth=METRES, conf=METRES + 1, intrinsics=np.tile([[30.0, 0, 11], [0, 31, 8], [0, 0, 1]], (2, 1, 1)))
        self.assertSame(self.stored("-t a.npz -d a.npz --depth-unit m"), METRES)
        info = self.side_data("o.mkv", "Depth", 1)[0]
        self.assertEqual([float(info[k]) for k in ("focal", "focal_y", "axis_x", "axis_y")], [60, 62, -1, 1])
        red = self.planes("-i", "o.mkv", graph="[0:v:0]format=gbrp", plane="r")
        self.assertLess(abs(red - 200).max(), 5)

    @unittest.skipUnless(shutil.which("tiffcp"), "no tiffcp")
    def test_tiff_in_compressions_that_only_libtiff_has(self):
        values = noise(H, W, bits=16).astype("u2")
        self.write("a.tif", files.tiff(values))
        for compression in ("lerc", "lzma", "zstd"):
            self.call("tiffcp", "-c", compression, "a.tif", "b.tif")
            self.assertSame(self.read("-i", "b.tif"), values)

    def test_a_refusal_names_the_way_in(self):
        hdf5 = b"\x89HDF\r\n\x1a\n"
        for name, data in [("a.bag", b"#ROSBAG V2.0\n"), ("a.mcap", b"\x89MCAP0\r\n"), ("a.db3", b"SQLite format 3\0"), ("episode", hdf5), ("a.mat", bytes(512) + hdf5)]:
            self.refused("-d " + self.write(name, data + bytes(999)), f"python -m ffmvd convert {name}")
        self.write("ros2/metadata.yaml", b"rosbag2_bagfile_information:\n")
        self.refused("-d ros2", "python -m ffmvd convert ros2")
        with zipfile.ZipFile(self.dir / "a.r3d", "w") as archive:
            archive.writestr("metadata", "{}")
        self.refused("-d a.r3d", "Record3D", "doc/python.md")
        self.refused("-d " + self.write("empty.png", b""), "is empty")
        (self.dir / "none").mkdir()
        self.refused("-d none", "No images")
        for name in ("a.xyz", "a.png", "a.mp4", "a.mkv", "a.npy", "a.tiff", "frames/1.png"):
            self.write(name, noise(999).astype("u1").tobytes())
            self.refused("-d " + name.split("/")[0], name.split("/")[0])
