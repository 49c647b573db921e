"""Depth as sensors, phones and data sets write it, against each tool's own formula."""

import colorsys
import json
import struct

import numpy as np
from common import DATA, TOP, Case, needs_data

W, H = 128, 96


def distort(x, y, k):
    r2 = x * x + y * y
    radial = (1 + k[0] * r2 + k[1] * r2**2 + k[4] * r2**3) / (1 + k[5] * r2 + k[6] * r2**2 + k[7] * r2**3)
    return x * radial + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x), y * radial + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y)


def rays(width, height, matrix, k):
    """By fixed-point iteration, where ffmvd uses Newton's method."""
    v, u = np.mgrid[:height, :width]
    wanted = np.array([(u - matrix[2]) / matrix[0], (v - matrix[3]) / matrix[1]])
    found = wanted.copy()
    for _ in range(12):
        found += wanted - distort(*found, k)
    return np.dstack([*found, np.ones_like(u)])


def card_before_wall(directions, origin):
    """How far along each ray lies a card at Z = 0.6 m, or else a wall at 2 m."""
    to = lambda z: (z - origin[2]) / directions[..., 2]
    point = origin + directions * to(0.6)[..., None]
    return np.where((abs(point[..., 0] - 0.15) < 0.1) & (abs(point[..., 1] - 0.05) < 0.1), to(0.6), to(2))


def words(numbers, separator=","):
    return separator.join(f"{n:.9g}" for n in np.ravel(numbers))


class Device(Case):
    def image(self, name, samples, form=None):
        samples = np.asarray(samples)
        self.ffmpeg("-f", "rawvideo", "-pix_fmt", form or {3: "rgb24", 4: "rgba"}[samples.shape[2]], "-s", f"{samples.shape[1]}x{samples.shape[0]}",
                    "-i", "-", *(("-c:v", "ffv1") if name.endswith("mkv") else ()), name, input=samples.astype("<u2" if form else "u1").tobytes())
        return name

    def pole(self, height=H):
        """A texture in which a shift can be measured."""
        texture = np.full((height, W), 60)
        texture[:, 90:98] = 255
        self.save("t.y4m", texture)
        return texture

    def moves(self, source, *rows):
        self.said = self.ffmvd(f"render -y {source} --position 1 -o v.y4m").stderr
        view = self.load("v.y4m")[0]
        return [round(93.5 - np.nonzero(view[y] > 160)[0].mean()) for y in rows or (H // 2,)]

    def stored(self, source):
        self.said = self.ffmvd(f"encode -y {source} --depth-crf 0 --preset ultrafast -o o.mkv").stderr
        self.ffmvd("decode -y o.mkv -d back.npy")
        return np.load(self.dir / "back.npy")

    def converted(self, name, options, back="source", **more):
        self.said = self.ffmpeg("-i", name, "-vf", f"depthconvert={options},depthconvert=to={back}", "back.npy", **more).stderr
        return np.load(self.dir / "back.npy")

    def info(self, name="o.mkv", track=1):
        return {k: float(v) for k, v in self.side_data(name, "Depth", track)[0].items() if k != "side_data_type"}

    def array(self, values, kind, name="d.npy"):
        np.save(self.dir / name, np.asarray(values).astype(kind))
        return name


class Recipes(Device):
    def test_lerobot_is_logarithmic_in_a_shifted_distance(self):
        metres = np.linspace(0.5, 6, W) * np.ones((H, 1))
        metres[:, 80:110] = 1
        codes = np.rint(4095 * np.log((metres + 3.5) / 3.51) / np.log(13.5 / 3.51))
        self.image("d.mkv", codes, "gray12le")
        self.pole()
        source = "-t t.y4m -d d.mkv --depth-range 0.01:10 --depth-mapping log --depth-shift 3.5 --near black --depth-levels full --focal 123"
        self.assertEqual(self.moves(source), [8])
        self.assertSame(self.stored(source), codes)
        self.assertEqual(self.moves("o.mkv"), [8])
        self.assertIn(bytes.fromhex("a43de68f03"), (self.dir / "o.mkv").read_bytes())
        for exact in ("", ":max_error=0"):
            np.testing.assert_allclose(self.converted("d.mkv", "values=log:shift=3.5:z_near=0.01:z_far=10:invert=1" + exact, "metres"), metres, atol=0.003)
        self.assertRefused(self.ffmvd("render -t t.y4m -d d.mkv --depth-unit mm --depth-shift 1 --position 1 -o v.png", status=2), "--depth-mapping log")
        self.assertRefused(self.ffmvd(f"render {source.replace('3.5', '-1')} --position 1 -o v.png", status=1), "above 0")

    def record3d(self, metadata):
        hue = np.full((H, W), 0.75)
        hue[32:64] = 0.25
        depth = np.array([[colorsys.hsv_to_rgb(h, 1, 1) for h in row] for row in hue]) * 255
        depth[:16] = 234, 0, 1
        depth[46:50, 92:96] = 254, 2, 0
        self.image("p.png", np.hstack([depth, np.dstack([self.pole()] * 3)]))
        self.ffmpeg("-i", "p.png", "-pix_fmt", "yuv420p", "-c:v", "libx264", "-crf", 10, "clip.mp4")
        text = json.dumps(metadata, separators=(",", ":")).encode() + b"\0"
        with open(self.dir / "clip.mp4", "ab") as file:
            file.write(struct.pack(">I4s", 8 + len(text), b"free") + text)

    def test_record3d_states_its_range_and_lens_and_its_red_is_far(self):
        lens = {"intrinsicMatrix": [400, 0, 0, 0, 402, 0, 63, 47, 1]}
        # With 26 pixels at 1 m: the red rows, the quarter of the circle around a red speck, and three quarters.
        for more, pixels in [({}, [9, 35, 12]), ({"rangeOfEncodedDepth": [0, 8]}, [3, 13, 4]), ({"rangeOfEncodedDepth": [1, 5]}, [5, 13, 6.5])]:
            self.record3d(lens | more)
            np.testing.assert_allclose(self.moves("-t clip.mp4", 6, 48, 80), pixels, atol=0.5)
            self.assertNotIn("warning", self.said)
        self.stored("-t clip.mp4")
        self.assertEqual([self.info()[k] for k in ("focal", "focal_y", "axis_x", "axis_y")], [400, 402, -0.5, -0.5])
        self.assertEqual(self.moves("-t clip.mp4 --focal 800"), [26])
        self.assertRefused(self.ffmvd("render -t clip.mp4 --calibration t.y4m --position 1 -o v.png", status=1), "calibration")

    def test_realsense_jet_has_blue_as_near(self):
        knots = np.array([(0, 0, 255), (0, 255, 255), (255, 255, 0), (255, 0, 0), (50, 0, 0)])
        paint = lambda shares: self.image("d.png", np.tile(np.stack([np.interp(4 * shares, range(5), c) for c in knots.T], 1).round(), (8, 1, 1)))
        shares = np.linspace(0, 1, 256)
        for name in ("auto", "jet", "realsense"):
            levels = self.planes("-i", paint(shares), graph=f"depthconvert=divergence=2:colours={name}")[0, 0]
            self.assertLessEqual(abs(levels - 255 * (1 - shares)).max(), 1)
        self.converted(paint(0.6 * shares), "divergence=2")
        self.assertIn("could also be RealSense", self.said)

    def test_packed_numbers_come_back_exactly(self):
        self.pole()
        numbers = np.linspace(2e4, 2**24 - 1, W * H).astype("<u4").reshape(H, W)
        numbers[:, 80:110] = 65535
        self.image("carla.png", (numbers | 255 << 24).view("u1").reshape(H, W, 4))
        self.assertSame(self.stored("-t t.y4m -d carla.png --depth-colours carla"), numbers)
        np.testing.assert_allclose(self.converted("carla.png", "colours=carla:max_error=0", "metres"), numbers / (2**24 - 1) * 1000, rtol=1e-6)
        metres = np.linspace(0.7, 60, W * H, dtype="<f4").reshape(H, W)
        self.image("float.png", metres.view("u1").reshape(H, W, 4)[..., [2, 1, 0, 3]])
        self.assertSame(self.stored("-t t.y4m -d float.png --depth-colours float"), metres)
        self.assertRefused(self.ffmvd("render -t t.y4m -d t.y4m --depth-colours float --position 1 -o v.png", status=1), "RGBA")
        self.assertRefused(self.ffmvd("render -t t.y4m -d float.png --depth-unit m --position 1 -o v.png", status=1), "carla or float")

    def test_only_the_low_bits_are_depth(self):
        self.pole()
        confidence = np.arange(W * H).reshape(H, W) % 8 << 13
        source = f"-t t.y4m -d {self.array(1000 + confidence, 'u2')} --depth-bits 13 --depth-unit mm --focal 123"
        self.assertEqual(self.moves(source), [8])
        self.assertSame(self.stored(source), 1000)
        self.assertIn("not stored", self.said)
        self.assertEqual(self.moves(f"-t t.y4m -d {self.array(np.full((H, W), 512), 'u2')} --depth-bits 10 --disparity 0:20"), [10])


class Guesses(Device):
    def relief(self, depth, options=""):
        """By how many pixels the pole's foot moves more than its top."""
        top, foot = self.moves(f"-t t.y4m -d {depth} --divergence 10 {options}", 20, 70)
        return foot - top

    def test_distances_with_only_a_divergence_are_recognised_or_named(self):
        self.pole()
        metres = np.repeat([3.5, 1.5], H // 2)[:, None] * np.ones(W)
        self.assertGreater(self.relief(self.array(1000 * metres, "u2")), 8)
        self.assertIn("taken for distances", self.said)
        self.assertIn("may hold distances", self.ffmpeg("-i", "d.npy", "-vf", "setdepth=divergence=2", "-f", "null", "-").stderr)
        np.savez(self.dir / "d.npz", depth=metres[None].astype("f4"), intrinsics=[[[100.0, 0, 64], [0, 100, 48], [0, 0, 1]]])
        self.assertGreater(self.relief("d.npz"), 8)
        self.assertLess(self.relief(self.array(metres, "f4")), -8)
        self.assertIn("--depth-unit", self.said)
        # Disparities grow towards the ground, and stretched levels need no word.
        self.assertGreater(self.relief(self.array(9000 / metres, "u2")), 0)
        self.assertIn("guessing that higher is nearer", self.said)
        for depth, options in [(self.array(9 / metres, "f4", "a.npy"), "--near white"), (self.array((3.5 - metres) * 32000, "u2", "b.npy"), ""), (self.array((3.5 - metres) / 2, "f4"), "")]:
            self.assertGreater(self.relief(depth, options), 8)
            self.assertNotIn("warning", self.said)

    def test_strays_neither_flatten_a_scene_nor_take_its_levels(self):
        self.pole()
        clean = np.repeat([3500, 1500], H // 2)[:, None] * np.ones(W)
        for form, kind, options in [(lambda z: z, "u2", "--depth-unit mm"), (lambda z: 9000 / z, "f4", "--near white")]:
            wanted = self.relief(self.array(form(clean), kind), options)
            for strays in ([40], [1, 300, 900], [1100]):
                z = clean.copy()
                z[5, 5 : 5 + len(strays)] = strays
                self.assertEqual(self.relief(self.array(form(z), kind), options), wanted, strays)
        z = np.stack([clean, clean])
        z[:, 5, 5] = 40, 9
        levels = self.planes("-i", self.array(z, "u2"), graph="depthconvert=unit=0.001:bits=8")
        self.assertGreater((levels[:, 70, 0] - levels[:, 20, 0]).min(), 200)
        self.assertSame(self.converted("d.npy", "unit=0.001:max_error=0"), z)
        # A small thing is no stray.
        z[:, 4:8, 4:8] = 300
        self.assertAlmostEqual(self.converted(self.array(z, "u2"), "unit=0.001")[0, 6, 6], 300, delta=1)

    def test_rows_without_depth_continue_the_farther_of_their_neighbours(self):
        self.pole()
        z = np.zeros((H, W))
        z[30], z[50], z[70] = 1000, 2000, 500
        source = f"-t t.y4m -d {self.array(z, 'u2')} --depth-unit mm --focal 200 --baseline 0.1"
        rows, pixels = (5, 40, 60, 90), [20, 10, 10, 40]
        self.assertEqual(self.moves(source, *rows), pixels)
        self.assertSame(self.stored(source), z)
        self.assertEqual(self.moves("o.mkv", *rows), pixels)
        levels = self.planes("-i", self.array(z // 10, "u1"), graph="setdepth=0:9:unknown=0")[0]
        self.assertSame(levels[rows, 0], [100, 100, 50, 50])


class Cameras(Device):
    TURN = np.array([[1, 0, 0], [0, np.cos(0.1), np.sin(0.1)], [0, -np.sin(0.1), np.cos(0.1)]])
    MOVE = np.array([-0.032, -0.002, 0.004])
    COLOUR = [0.08, -0.05, 0.002, -0.001, 0.01, 0, 0, 0]
    DEPTH = [0.3, 0, -0.003, 0.002, 0, 0.5, 0.05, 0]

    def scene_by(self, depth_camera, colour_camera):
        """Each camera is its width, height and matrix. Returns the millimetres that each measures."""
        own = card_before_wall(rays(*depth_camera, self.DEPTH), np.zeros(3))
        seen = card_before_wall(rays(*colour_camera, self.COLOUR) @ self.TURN, -self.MOVE @ self.TURN)
        return np.rint(1000 * own).astype("u2"), 1000 * seen

    def assertRegistered(self, found, truth):
        valid, card = found > 0, truth < 1000
        self.assertGreater(valid.mean(), 0.5)
        self.assertGreater((card & valid & (found < 1000)).sum() / (card | valid & (found < 1000)).sum(), 0.93)
        self.assertLess(np.percentile(abs(found - truth)[valid], 98), 2.5)

    def test_the_camera_matrix_comes_back(self):
        self.pole()
        self.array(np.full((H // 2, W // 2), 2000), "u2")
        for options in ("--intrinsics 200,204,60.5,50.5", "--depth-intrinsics 100,102,30,25"):
            self.stored(f"-t t.y4m -d d.npy --depth-unit mm {options}")
            info = self.info()
            np.testing.assert_allclose([info["focal"], info["focal_y"], 63.5 + info["axis_x"], 47.5 + info["axis_y"]], [200, 204, 60.5, 50.5], rtol=1e-6)
        (self.dir / "calib.txt").write_text("cam0=[200 0 60.5; 0 204 50.5; 0 0 1]\ncam1=[200 0 62.5; 0 204 50.5; 0 0 1]\nbaseline=100\nwidth=128\nheight=96\n")
        self.stored(f"-t t.y4m -d {self.array(np.full((H, W), 9), 'u1', 'px.npy')} --cameras calib.txt")
        self.assertEqual([self.info()[k] for k in ("focal", "focal_y", "axis_x", "axis_y")], [200, 204, -3.5, 2.5])
        # The second camera's principal point lies 4 pixels further right, which takes that much off each disparity.
        pair = "-t t.y4m -d d.npy " * 2 + "--depth-unit mm --baseline 0.1 --intrinsics 200,204,60,50 --intrinsics 200,204,64,50"
        self.stored(pair)
        self.assertEqual([self.info(track=t)["center"] for t in (1, 3)], [0, 4])
        for options, phrase in [("--intrinsics 200,200,64", "FX,FY,CX,CY"), ("--intrinsics 0.5,0.6,0.5,0.5", "in pixels"), ("--intrinsics 9,9,9,9 --focal 9", "drop --focal")]:
            self.assertRefused(self.ffmvd(f"render -t t.y4m -d d.npy --depth-unit mm {options} --position 1 -o v.png", status=2), phrase)

    def test_depth_is_registered_by_two_given_cameras_and_stored_as_it_came(self):
        cameras = (200, 180, [160, 161, 101, 95]), (320, 180, [220, 219, 158, 91])
        own, seen = self.scene_by(*cameras)
        self.save("t.y4m", np.where(seen < 1000, 255, 40))
        source = (f"-t t.y4m -d {self.array(own, 'u2')} --depth-unit mm --intrinsics {words(cameras[1][2])} --distortion {words(self.COLOUR[:5])} "
                  f"--depth-intrinsics {words(cameras[0][2])} --depth-distortion {words(self.DEPTH)}")
        whole = f"{source} --extrinsics {words(np.c_[self.TURN, self.MOVE])}"
        self.assertRegistered(self.stored(f"{whole} --store-registered"), seen)
        self.assertSame(self.stored(whole), own)
        self.ffmvd("render o.mkv --layout rgbd -o v.y4m")
        near = self.load("v.y4m")[0, :, 320:] > 128
        self.assertGreater((near & (seen < 1000)).sum() / (near | (seen < 1000)).sum(), 0.9)
        self.ffmvd(f"encode {whole} --preset ultrafast -o lossy.mkv")
        self.ffmvd("decode lossy.mkv -d lossy.npy")
        self.assertEqual(np.load(self.dir / "lossy.npy").shape, seen.shape)
        for options, phrase in [("", "needs the extrinsics"), ("--extrinsics 32,0,0", "in metres"), ("--extrinsics 1,2", "3 numbers"), (f"--extrinsics {words(np.ones(12))}", "rotation")]:
            self.assertRefused(self.ffmvd(f"render {source} {options} --position 1 -o v.png", status=1), phrase)

    def test_a_kinects_calibration_is_fitted_to_its_modes(self):
        def camera(place, size, shares, k, turn, move):
            model = {"ModelType": "CALIBRATION_LensDistortionModelBrownConrady", "ModelParameters": [*shares, k[0], k[1], *k[4:], 0, 0, k[3], k[2]]}
            return {"Location": f"CALIBRATION_CameraLocation{place}", "Intrinsics": model, "SensorWidth": size[0], "SensorHeight": size[1],
                    "Rt": {"Rotation": list(turn.flat), "Translation": list(move)}}

        (self.dir / "calibration.json").write_text(json.dumps({"CalibrationInformation": {"Cameras": [
            camera("D0", (1024, 1024), [0.51, 0.52, 0.5, 0.5], self.DEPTH, np.eye(3), np.zeros(3)),
            camera("PV0", (4096, 3072), [0.5, 0.51, 0.6, 0.8], self.COLOUR, self.TURN, self.MOVE)]}}))
        # The narrow binned mode starts at (96, 90) of 512x512, and 16:9 drops an eighth of 4:3 at the top.
        own, seen = self.scene_by((320, 288, [256, 256, 0.51 * 512 - 96.5, 0.52 * 512 - 90.5]), (640, 360, [384, 384, 319.5, 0.51 * 480 - 60.5]))
        self.assertRegistered(self.converted(self.array(own, "u2"), "calibration=calibration.json:size=640x360"), seen)
        self.save("t.y4m", np.where(seen < 1000, 255, 40))
        self.ffmpeg("-i", "t.y4m", "-i", "d.npy", "-map", 1, "-map", 0, "-c:v", "ffv1", "-metadata:s:0", "K4A_DEPTH_MODE=NFOV_2X2BINNED",
                    "-attach", "calibration.json", "-metadata:s:t", "mimetype=application/octet-stream", "k.mkv")
        self.assertRegistered(self.stored("-t k.mkv --store-registered"), seen)
        self.ffmvd("encode -t k.mkv --max-error 5mm --preset ultrafast -o near.mkv")
        self.ffmvd("decode near.mkv -d near.npy")
        self.assertLessEqual(abs(np.load(self.dir / "near.npy").astype(int) - own).max(), 5)
        self.assertSame(self.stored("-d k.mkv --tracks 1,0"), own)
        self.assertEqual(self.info(track=0)["focal"], 256)
        self.assertSame(self.stored("-t k.mkv --calibration none --depth-unit mm"), own)
        self.assertIn("Stretching", self.said)


class Stored(Device):
    """Each file has a pole in columns 40 to 43 of 64x32."""

    def check(self, name, values, rows, pixels):
        self.ffmvd("decode -d back.npy", TOP / "tests/stored/sources" / name)
        self.assertSame(np.load(self.dir / "back.npy"), values)
        self.ffmvd("render --position 1 -o v.y4m", TOP / "tests/stored/sources" / name)
        view = self.load("v.y4m")[0]
        self.assertEqual([round(41.5 - np.nonzero(view[y] > 160)[0].mean()) for y in rows], pixels)

    def test_empty_rows_of_a_file_without_the_flag_stay_far(self):
        self.check("empty-rows.mkv", np.outer(np.repeat([0, 1000], 16), np.repeat([4, 1], [8, 56])), (4, 24), [1, 8])

    def test_version_3(self):
        self.check("shifted.mkv", round(65535 * np.log(4.5 / 3.51) / np.log(13.5 / 3.51)), (4,), [8])

    def test_values_of_another_camera(self):
        values = np.full((24, 32), 2000)
        values[8:16, 8:16] = 1000
        self.check("unregistered.mkv", values, (2,), [2])


@needs_data
class RealFiles(Device):
    FOLDER = DATA / "devices"

    def test_the_kinects_mug_lies_on_its_picture(self):
        self.ffmvd("render --layout rgbd -o v.y4m -t", self.FOLDER / "azure-kinect.mkv")
        depth = self.load("v.y4m")[0, :, 1280:]
        # In the colour picture, the mug starts at column 286 of row 500, and at row 377 of column 400. The sensor fattens it.
        columns, rows = np.nonzero(depth[500, :540] > 110)[0], np.nonzero(depth[:, 400] > 110)[0]
        np.testing.assert_allclose([columns[0], rows[0]], [286, 377], atol=10)

    def test_the_red_behind_record3ds_sheep_is_far(self):
        self.call("cp", self.FOLDER / "record3d.png", ".")
        metres = self.stored("-t record3d.png --packed left --depth-colours hue --depth-unit 3/65535") / 65535 * 3
        self.assertGreater(metres[:80].min(), 2.8)
        self.assertGreater(metres[metres > 0].min(), 0.3)
        self.assertAlmostEqual(metres[300, 220], 0.56, delta=0.05)
