"""depthdown against a dense solve, depthup against doc/formats.md, and the encoder's choices."""

import re

import numpy as np
from scipy import ndimage

from common import CODECS, SYSTEM_FFMPEG, TOP, Case, noise, psnr
from plain_renderer import plain_render

INPUTS = "-i t.y4m -i d.y4m".split()


def enlarging(full, small, scale):
    """The bilinear up-sampler in one dimension, as a matrix."""
    places = (np.arange(full) + 0.5) / scale - 0.5
    return np.array([np.interp(places, np.arange(small), row) for row in np.eye(small)]).T


def blocks(picture, scale):
    padded = np.pad(picture, [(0, -n % scale) for n in picture.shape], "edge")
    return padded.reshape(-1, scale, padded.shape[1] // scale, scale).swapaxes(1, 2).reshape(-1, padded.shape[1] // scale, scale**2)


class DepthDown(Case):
    def reduce(self, texture, depth, options, bits=8, more=""):
        self.save("t.y4m", texture)
        self.save("d.y4m", depth, bits)
        return self.planes(*INPUTS, graph=f"[1]setdepth=0:16[d];[0][d]depthdown={options}{more}")

    def test_against_a_dense_solve(self):
        # 74 rows cross the solver's bands, and no size is a multiple of the scale.
        for scale, shape in [(2, (37, 21)), (4, (74, 27))]:
            texture, depth = noise(*shape) // 8, noise(*shape, bits=14, seed=2) + 24000
            texture[5:20, 4:16] = 9  # flat: singular without the pull
            padded = np.pad(texture, ((0, 0), (1, 1)), "edge")
            weight = ((abs(texture - padded[:, :-2]) + abs(texture - padded[:, 2:])) / 2).ravel() ** 2
            area = blocks(depth, scale).mean(axis=2)
            up = np.kron(*(enlarging(n, m, scale) for n, m in zip(shape, area.shape)))
            pull = 0.05 * scale**2
            exact = np.linalg.solve(up.T * weight @ up + pull * np.eye(area.size), up.T * weight @ depth.ravel() + pull * area.ravel())
            found = self.reduce(texture, depth, f"{scale}:vsd:verify=0", 16)[0]
            self.assertGreater(abs(exact - area.ravel()).max(), 2000)
            np.testing.assert_allclose(found.ravel(), exact.clip(0, 65535), atol=60)  # a quarter of an 8-bit level

    def test_baselines(self):
        texture, depth = noise(21, 27), noise(21, 27, seed=2)
        depth[:8] = depth[:8] // 64 + 100
        cells = blocks(depth, 2)
        self.assertSame(self.reduce(texture, depth, "2:area")[0], np.floor(cells.mean(axis=2) + 0.5))
        near = cells >= cells.mean(axis=2, keepdims=True)
        np.testing.assert_allclose(self.reduce(texture, depth, "2:nonlinear")[0],
                                   np.where(np.ptp(cells, axis=2) > 8, (cells * near).sum(axis=2) / near.sum(axis=2), cells.mean(axis=2)), atol=0.5)
        taps = np.array([2, 0, -4, -3, 5, 19, 26, 19, 5, -3, -4, 0, 2]) / 64
        expected = depth
        for scale in (2, 4):
            expected = np.floor(ndimage.correlate(expected.astype(float), np.outer(taps, taps), mode="nearest")[::2, ::2] + 0.5).clip(0, 255)
            self.assertSame(self.reduce(texture, depth, f"{scale}:linear")[0], expected)

    def test_every_mode_returns_a_ramp_to_its_place(self):
        ramp = np.tile(np.arange(96) * 500, (16, 1))
        for mode in ("balanced", "vsd", "area", "linear"):
            back = self.reduce(noise(16, 96), ramp, f"4:{mode}", 16, "[s];[0][s]depthup=bilinear")[0]
            np.testing.assert_allclose(back[:, 24:-24], ramp[:, 24:-24], atol=20, err_msg=mode)

    def test_only_the_unverified_solution_overshoots(self):
        depth = np.full((24, 40), 60)
        depth[7:17, 11:28] = 180
        self.assertGreater(self.reduce(noise(24, 40), depth, "2:vsd:verify=0").max(), 190)
        for options in "2:vsd", "2:balanced", "2:balanced:iterations=4":
            small = self.reduce(noise(24, 40), depth, options)
            self.assertEqual((small.min(), small.max()), (60, 180))

    def test_verified_steps_improve_another_renderers_views(self):
        self.scene(2, "s=322x182:d=0.04", near=32)
        textures, depths = ([self.load(f"{kind}{v}.mkv") for v in (0, 1)] for kind in "td")

        def quality(options, *words):
            graph = f"[1]setdepth=0:32[d];[0][d]depthdown=2:{options}[s];[0][s]depthup=bilinear"
            back = [self.planes(*words, "-i", f"t{v}.mkv", "-i", f"d{v}.mkv", graph=graph) for v in (0, 1)]
            return psnr(plain_render(textures, back, 0, 32), plain_render(textures, depths, 0, 32))

        verified = quality("vsd", "-filter_complex_threads", 1)
        self.assertEqual(verified, quality("vsd", "-filter_complex_threads", 3))
        for other in "linear", "area", "vsd:verify=0":
            self.assertGreater(verified, quality(other) + 0.2, other)

    def test_still_depth_stays_still_under_noisy_texture(self):
        depth = np.repeat([noise(32, 32, seed=2) // 36 + 90], 4, axis=0)
        steady, free, unsolved = (self.reduce(noise(4, 32, 32) // 8, depth, options) for options in ("iterations=4", "iterations=4:steady=0", "steady=0"))
        self.assertGreater(np.mean(free[1:] != free[:-1]), 0.1)
        self.assertLess(np.mean(steady[1:] != steady[:-1]), 0.1 * np.mean(free[1:] != free[:-1]))
        self.assertSame(unsolved[1:], unsolved[:-1])

    def test_hints_follow(self):
        graph = "mvdsrc=s=256x128:d=0.04:output=both{}"
        full, small = (self.probe("-f", "lavfi", "-show_frames", graph.format(end))["frames"][0]["side_data_list"][-1]
                       for end in (",vsdmap", "[t][d];[t]split[t][u];[t][d]vsdmap[h];[u][h]depthdown"))
        self.assertEqual((small["width"], small["height"]), (128, 64))
        self.assertTrue(float(full["qp_offset_min"]) < float(small["qp_offset_min"]) < 0 < float(small["qp_offset_max"]))

    def test_reduced_depth_is_not_rendered_as_it_is(self):
        done = self.ffmpeg("-filter_complex", "mvdsrc=d=1[u];mvdsrc=d=1:output=both,depthdown[d];[u][d]viewsynth=restore=0", "-f", "null", "-", status=None)
        self.assertRefused(done, "depthup")


def restore_pass(depth, colour, bits, radius, spacing, threshold, distance, by_colour, trust, doubt, band):
    """One pass, written from doc/formats.md."""
    def at(plane, dy, dx):
        rows, columns = (np.clip(np.arange(n) + d, 0, n - 1) for n, d in zip(plane.shape[-2:], (dy, dx)))
        return plane[..., rows, :][..., columns]

    depth, colour = np.pad(depth, [(32, 32), (0, 0)], "edge"), np.pad(colour, [(0, 0), (32, 32), (0, 0)], "edge")
    d, s = depth << 16 - bits >> 1, spacing
    bend = np.maximum(abs((at(d, 0, -s) + at(d, 0, s) + 1 >> 1) - d), abs((at(d, -s, 0) + at(d, s, 0) + 1 >> 1) - d))
    slope = (abs(at(d, 0, -1) - at(d, 0, 1)) + abs(at(d, -1, 0) - at(d, 1, 0)) + 1 >> 1) * doubt >> 15
    taps = [(j, i) for j in range(-radius, radius + 1) for i in range(-radius, radius + 1) if i * i + j * j <= radius**2 + 1]
    values = np.array([at(d, j * s, i * s) for j, i in taps])
    penalty = np.array([(i * i + j * j) * distance // radius**2 + at(slope, j * s, i * s) +
                        (np.minimum(abs(at(colour, j * s, i * s) - colour).sum(axis=0), 255) * by_colour >> 8) for j, i in taps])
    penalty += abs(values - d) * trust >> 15
    weights = np.array([255, 180, 128, 90, 64, 45, 32, 23, 16, 11, 8, 6, 4, 3, 2, 1])[np.minimum(penalty, 15)]
    low, high = values.min(axis=0), values.max(axis=0)
    reach = (high - low >> 2) + band
    for _ in range(3):
        middle = low + high + 1 >> 1
        above = 2 * (weights * (values > middle)).sum(axis=0) > weights.sum(axis=0)
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    middle = low + high + 1 >> 1
    weights = weights * (abs(values - middle) <= reach)
    result = 2 * (middle + np.trunc((weights * (values - middle)).sum(axis=0) / np.maximum(weights.sum(axis=0), 1)).astype(int))
    result = np.minimum(result + (1 << 16 - bits >> 1), 65535) >> 16 - bits
    return np.where(ndimage.maximum_filter(bend > threshold, 2 * s + 1), result, depth)[32:-32]


class DepthUp(Case):
    def test_larger_depth_is_fitted_without_mixing_surfaces(self):
        depth = noise(42, 56)
        self.save("t.y4m", noise(36, 48, seed=2))
        self.save("d.y4m", depth)
        rows, columns = (((np.arange(n) + 0.5) * 7 / 6).astype(int) for n in (36, 48))
        self.assertSame(self.planes("-i", "t.y4m", "-i", "d.y4m", graph="[0][1]depthup")[0], depth[rows][:, columns])
        swapped = self.ffmpeg("-i", "t.y4m", "-i", "d.y4m", "-filter_complex", "[0]setdepth=0:8[d];[d][1]depthup", "-f", "null", "-", status=None)
        self.assertRefused(swapped, "texture, then depth")

    def test_restoration_is_as_specified(self):
        table = re.findall(r"^\| (\d) \| (wide|last) \|(.*)\|$", (TOP / "doc/formats.md").read_text(), re.M)
        passes = {(int(n), kind): [int(v) for v in row.split("|")] for n, kind, row in table}
        for setting, bits, ratio in [(1, 8, 1), (2, 10, 1), (3, 16, 2), (4, 8, 1), (4, 8, 4), (5, 8, 1), (5, 10, 2), (5, 8, 4)]:
            with self.subTest(setting=setting, bits=bits, ratio=ratio):
                source = f"mvdsrc=s=132x76:d=0.04:bits={bits}"
                small = f"{source}[t];{source}:output=depth,sidedata=delete,gblur=1.2,scale=iw/{ratio}:-1,format=yuv420p{bits if bits > 8 else ''}[d];"
                colour = np.array([np.repeat(np.repeat(self.planes(graph=source, plane=p)[0], n, 0), n, 1)
                                   for p, n in zip("yuv", (1, 2, 2))]) >> bits - 8
                before = expected = self.planes(graph=small + "[t][d]depthup=bilinear")[0]
                radius, spacing, *rest = passes[setting, "wide"]
                spacing += max(ratio - 2, 0)
                while spacing > 1 or expected is before:
                    expected = restore_pass(expected, colour, bits, radius, spacing, *rest)
                    spacing >>= 1
                expected = restore_pass(expected, colour, bits, *passes[setting, "last"])
                self.assertSame(self.planes(graph=small + f"[t][d]depthup={setting}")[0], expected)
                self.assertTrue(0.02 < np.mean(expected != before) < 0.95)

    def test_steps_are_sharpened_whatever_the_colour(self):
        sharp = np.full((40, 48), 60)
        sharp[np.add(*np.indices(sharp.shape)) > 44] = 100
        self.save("d.y4m", ndimage.gaussian_filter(sharp.astype(float), 0.7).round())
        results = []
        for seed in 1, 2:
            self.save("t.y4m", noise(40, 48, seed=seed))
            results.append(self.planes(*INPUTS, graph="depthup=5")[0])
        self.assertSame(*results)
        self.assertLessEqual(abs(results[0] - sharp)[2:-2, 2:-2].max(), 3)

    def test_bilinear_at_any_ratio(self):
        depth = noise(7, 11, bits=16)
        self.save("d.y4m", depth, 16)
        for width, height in [(22, 14), (44, 28), (61, 37), (11, 9)]:
            self.save("t.y4m", np.zeros((height, width)))
            expected = enlarging(height, 7, height / 7) @ depth @ enlarging(width, 11, width / 11).T
            # Places are rounded to 1/128 of a sample.
            np.testing.assert_allclose(self.planes(*INPUTS, graph="depthup=bilinear")[0], expected, atol=2 if width % 22 == 0 else 512)

    def test_guidance_keeps_edges_sharp_at_a_large_ratio(self):
        exact = self.planes(graph="mvdsrc=s=960x540:d=0.04:output=depth")
        graph = "mvdsrc=s=960x540:d=0.04[t];mvdsrc=s=172x98:d=0.04:output=depth[d];[t][d]depthup"
        guided, bilinear = (np.mean(abs(self.planes(graph=graph + end) - exact) > 6) for end in ("", "=bilinear"))
        self.assertLess(guided, 0.4 * bilinear)
        info = self.probe("-f", "lavfi", "-show_frames", graph)["frames"][0]["side_data_list"][0]
        self.assertAlmostEqual(float(info["focal"]) * float(info["inv_near"]), 960 / 20, places=3)


class Choices(Case):
    def signalled(self, name, key="restore"):
        return [s[key] for s in self.side_data(name, "Depth", 1)]

    def test_restoration_is_chosen_by_gop_and_obeyed(self):
        # Sharp depth gains by it; depth that was blurred to begin with would lose.
        source = self.scene(2, "s=320x180:d=2.4", near=32)
        for v in range(2):
            self.ffmpeg("-i", f"d{v}.mkv", "-vf", "gblur=3:enable='gte(n,30)'", "-c:v", "ffv1", f"mixed{v}.mkv")
        for codec in CODECS:
            with self.subTest(codec=codec):
                self.ffmvd(f"encode {source.replace('-d d', '-d mixed')} --codec {codec} --method plain --restore auto --depth-crf 30 "
                           "--depth-params keyint=30:scenecut=0:open-gop=0 -y -o o.mkv")
                choices = self.signalled("o.mkv")
                self.assertGreater(choices[0], 0)
                self.assertEqual(choices, [choices[0]] * 30 + [0] * 30)
                self.ffmvd("decode o.mkv -y -d back.mkv")
                self.assertSame(self.load("back.mkv"), self.planes("-i", "o.mkv", graph="[0:0][0:1]depthup"))
                self.ffmpeg("-i", "o.mkv", "-map", 0, "-c", "copy", "-bsf:v:1", "depth_metadata=restore=0",
                            "-bsf:v:3", "depth_metadata=restore=0", "off.mp4")
                self.assertEqual(set(self.signalled("off.mp4")), {0})
                self.ffmvd(f"render {source} --position 0.5 -y -o true.y4m")
                for name in ("o.mkv", "off.mp4"):
                    self.ffmvd(f"render {name} --position 0.5 -y -o {name}.y4m")
                true, restored, raw = (self.load(n + ".y4m")[:30] for n in ("true", "o.mkv", "off.mp4"))
                self.assertGreater(psnr(restored, true), psnr(raw, true) + 0.5)

    def test_only_the_restoration_of_steps_needs_version_4(self):
        source, mark = self.scene(1, "s=160x96:d=0.04"), bytes.fromhex("9b52c817a43de68f")
        for setting, version in (4, 1), (5, 4):
            self.ffmvd(f"encode {source} --restore {setting} -y -o o.mkv")
            self.assertEqual((self.dir / "o.mkv").read_bytes().split(mark)[1][0], version)
            self.assertEqual(self.signalled("o.mkv"), [setting])

    def test_blocks_are_judged_as_they_will_be_restored(self):
        """Depth that was coded for the restoration of steps does better with it than depth that only gets it afterwards."""
        source = self.scene(2, "s=320x180:d=0.04", near=32)
        textures, depths = ([self.load(f"{kind}{v}.mkv") for v in (0, 1)] for kind in "td")

        def point(options, crf):
            size = self.ffmvd_json(f"encode {source} --effort best --depth-scale 1 --depth-crf {crf} {options} -y -o o.mkv")["depth_bytes"]
            back = [self.planes("-i", "o.mkv", graph=f"[0:{2 * v}][0:{2 * v + 1}]depthup=5") for v in (0, 1)]
            return np.log(size), psnr(plain_render(textures, back, 0, 32), plain_render(textures, depths, 0, 32))

        for codec in CODECS:
            with self.subTest(codec):
                size, quality = point(f"--codec {codec} --restore 5", 28)
                unaware = [point(f"--codec {codec} --restore off", crf) for crf in (36, 28, 20)]
                self.assertGreater(quality, np.interp(size, *zip(*unaware)) + 0.3)

    def test_an_explicit_method_is_that_method_alone(self):
        self.ffmvd(f"encode {self.scene(1)} --method ctad -o o.mkv")
        self.assertEqual((set(self.signalled("o.mkv")), set(self.signalled("o.mkv", "scale"))), ({0}, {1}))

    def test_reduced_depth_comes_back_at_full_size(self):
        source = self.scene(2, "s=163x99:d=0.2")
        for codec, scale, size in [("h264", 2, (50, 82)), ("hevc", 4, (26, 42))]:
            self.ffmvd(f"encode {source} --restore 2 --codec {codec} --depth-scale {scale} --depth-crf 12 -y -o o.mkv")
            self.assertEqual(self.load("o.mkv", 3, program=SYSTEM_FFMPEG).shape[1:], size)
            self.ffmvd("decode o.mkv --view 1 -y -d back.mkv")
            back, source_depth = self.load("back.mkv"), self.load("d1.mkv")
            inner = ndimage.morphological_gradient(source_depth, (1, 2 * scale + 1, 2 * scale + 1)) < 12
            self.assertGreater(np.mean(abs(back - source_depth)[inner] < 6), 0.95)
            self.assertGreater(np.mean(inner), 0.4)

    def test_auto_scale(self):
        y, x = np.mgrid[:256, :384]
        self.save("t.y4m", [noise(256, 384) // 4 + 90] * 3)
        smooth = 128 + 50 * np.sin(x / 25) * np.cos(y / 30)
        for depth, reduced in [(smooth, True), (smooth + (x // 3 % 2) * 60, False)]:
            self.save("d.y4m", [depth] * 3)
            result = self.ffmvd_json("encode -t t.y4m -d d.y4m --disparity 0:24 --method vsd --depth-crf 28 --depth-scale auto -y -o o.mkv")
            self.assertEqual(result["depth_scale"] > 1, reduced)
            self.assertEqual(self.signalled("o.mkv", "scale"), [result["depth_scale"]] * 3)

    def test_lossless_depth_is_left_alone(self):
        self.assertRefused(self.ffmvd(f"encode {self.scene(1)} --depth-crf 0 --depth-scale 2 -o o.mkv", status=2), "Lossless")
