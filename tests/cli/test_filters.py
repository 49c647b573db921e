"""The filters, against values worked out here."""

import re

import numpy as np

from common import Case, noise, pairs, psnr

INPUTS = "-i t.y4m -i d.y4m".split()


class ViewSynth(Case):
    def render(self, texture, depth, near, options, bits=8):
        self.save("t.y4m", texture, bits)
        self.save("d.y4m", depth, bits)
        return self.planes(*INPUTS, graph=f"[1]setdepth=0:{near}[d];[0][d]viewsynth={options}")[0]

    def test_a_plane_moves_by_its_disparity(self):
        for bits in (8, 10, 12, 16):
            texture, depth = noise(7, 53, bits=bits), np.full((7, 53), 2**bits - 1)
            self.assertSame(self.render(texture, depth, 8, "0.5", bits)[:, :-5], texture[:, 4:-1])
            self.assertSame(self.render(texture, depth, 8, "-1", bits)[:, 9:], texture[:, 1:-8])
            self.assertSame(self.render(texture, noise(7, 53, bits=bits, seed=2), 8, "0", bits), texture)

    def test_sixteenths_of_a_pixel(self):
        ramp = np.tile(np.arange(60) * 800, (2, 1))
        for sixteenths in range(1, 16):
            view = self.render(ramp, np.full((2, 60), 65535), 1, sixteenths / 16, bits=16)
            np.testing.assert_allclose(view[:, 3:-3], ramp[:, 3:-3] + 50 * sixteenths, atol=20)

    def test_the_nearer_hides_the_farther_and_holes_take_the_background(self):
        texture, depth = np.full((9, 64), 50), np.zeros((9, 64))
        texture[:, 24:36], depth[:, 24:36] = 200, 255
        for position, start in [(1, 19), (-1, 29)]:
            expected = np.full((9, 64), 50)
            expected[:, start : start + 12] = 200
            self.assertSame(self.render(texture, depth, 5, f"{position}:soft_edges=0"), expected)

    def test_a_stretched_surface_has_no_cracks(self):
        texture, depth = np.full((2, 120), 200), np.tile(np.linspace(255, 128, 120), (2, 1))
        texture[:, :20], depth[:, :20] = 0, 0  # a background that would show through
        self.assertSame(self.render(texture, depth, 30, "1:soft_edges=0")[:, :100], 200)

    def test_blending_favours_the_closer_camera(self):
        for name, value in [("a", 100), ("b", 180), ("d", 0)]:
            self.save(name + ".y4m", np.full((4, 40), value))
        view = self.planes(*"-i a.y4m -i d.y4m -i b.y4m -i d.y4m".split(),
                           graph="[1]setdepth=0:8[l];[3]setdepth=0:8:1[r];[0][l][2][r]viewsynth=0.25:2")
        self.assertSame(view, 120)

    def test_against_the_exact_view(self):
        for bits, position in [(8, 0.5), (10, 0.25), (16, 1.7)]:
            source = f"mvdsrc=s=321x181:d=0.08:bits={bits}:nb_views=3:position="
            graph = "".join(f"{source}{v}:output=both[t{v}][d{v}];" for v in range(3))
            graph += f"[t0][d0][t1][d1][t2][d2]viewsynth={position}:3"
            for plane in "yuv":
                with self.subTest(bits=bits, plane=plane):
                    exact = self.planes(graph=f"{source}{position}", plane=plane)
                    view, unmoved = self.planes(graph=graph, plane=plane), self.planes(graph=f"{source}0", plane=plane)
                    # Outlines are placed to the nearest pixel; everything else is all but exact.
                    self.assertGreater(np.mean(abs(view - exact) <= 2 ** (bits - 7)), 0.95)
                    self.assertGreater(psnr(view, exact, bits), max(34, psnr(unmoved, exact, bits) + 6))

    def test_senseless_rigs(self):
        for graph, phrase in [
            ("mvdsrc[t];color=s=640x360[d];[t][d]viewsynth", "setdepth"),
            ("mvdsrc[t];mvdsrc=s=64x64:output=depth[d];[t][d]viewsynth", "must match"),
            ("mvdsrc=output=both[t][d];[d]crop=600[c];[t][c]viewsynth", "must match"),
            ("mvdsrc=output=both[t][d];[d]tile=2x1[c];[t][c]viewsynth", "give its camera anew"),
            ("mvdsrc=output=both[a][b];mvdsrc=output=both[c][d];[a][b][c][d]viewsynth=views=2", "same place"),
            ("mvdsrc=output=both,viewsynth=90", "limit"),
        ]:
            self.assertRefused(self.ffmpeg("-filter_complex", graph, "-frames:v", 1, "-f", "null", "-", status=None), phrase)


class Pairing(Case):
    def paired(self, depth, options="", **more):
        """The number of the depth frame that goes with each of 30 texture frames."""
        self.ffmpeg("-f", "lavfi", "-i", "color=s=16x16:r=30:d=1", "t.mp4")
        self.ffmpeg("-f", "lavfi", "-i", f"color=s=16x16:{depth},format=gray,geq=N", "-c:v", "ffv1", "d.mkv")
        graph = f"[1]setdepth=0:8[d];[0][d]vsdmap=strength=1{options}"
        if more:
            return self.ffmpeg("-i", "t.mp4", "-i", "d.mkv", "-filter_complex", graph, "-f", "null", "-", **more)
        return list(self.planes("-i", "t.mp4", "-i", "d.mkv", graph=graph)[:, 0, 0])

    def test_rounded_timestamps(self):
        self.assertEqual(self.paired("r=30:d=1"), list(range(30)))

    def test_other_rates(self):
        self.assertEqual(self.paired("r=60:d=1"), list(range(0, 60, 2)))
        self.assertEqual(self.paired("r=10:d=1"), [min(round(n / 3), 9) for n in range(30)])
        self.assertIn("20 frames repeated", self.paired("r=10:d=1", status=0).stderr)

    def test_unequal_lengths(self):
        self.assertRefused(self.paired("r=30:d=0.96", status=None), "depth ends after 29 frames", "shortest")
        self.assertRefused(self.paired("r=30:d=1.03", status=None), "texture ends after 30 frames")
        self.assertEqual(self.paired("r=30:d=0.5", ":shortest=1"), list(range(15)))
        self.assertEqual(self.paired("r=30:d=2", ":shortest=1"), list(range(30)))


class VSDMap(Case):
    PAPER = "edge=0:saturation=0:floor=0"

    def blocks(self, texture, depth, rig, options, bits=8):
        self.save("t.y4m", texture, bits)
        self.save("d.y4m", depth, bits)
        graph = f"[1]setdepth=0:51:{rig}[d];[0][d]vsdmap={options}:stats_file=-"
        return pairs(self.ffmpeg(*INPUTS, "-filter_complex", graph, "-f", "null", "-").stdout.decode())

    def test_the_papers_weight(self):
        texture = noise(37, 45) * np.linspace(0.1, 1, 45) // 1
        padded = np.pad(texture, ((0, 0), (1, 1)), "edge")
        square = ((abs(texture - padded[:, :-2]) + abs(texture - padded[:, 2:])) / 2) ** 2
        means = np.array([square[y : y + 16, x : x + 16].mean() for y in (0, 16, 32) for x in (0, 16, 32)])
        alpha = 51 / 255
        for rig, count, factor in [
            ("nb_views=2", 1, 1 / 16),
            ("nb_views=2", 3, 2 * (3 / 16) ** 2 + 1 / 16),
            ("nb_views=1", 3, 14 / 16),
            ("view=1:nb_views=3", 1, 2 / 16),
        ]:
            for bits in (8, 16):
                blocks = self.blocks(texture * 2 ** (bits - 8), texture * 0, rig, f"{self.PAPER}:virtual={count}", bits)
                np.testing.assert_allclose([b["weight"] for b in blocks], alpha**2 * factor * means, rtol=1e-4)

        blocks = self.blocks(texture, texture * 0, "view=0", f"{self.PAPER}:strength=0.5:lambda_strength=1:lambda=1")
        relative = means / means.mean()
        np.testing.assert_allclose([b["qp_offset"] for b in blocks], -1.5 * np.log2(relative), atol=1e-3)
        np.testing.assert_allclose([b["lambda_scale"] * 2 ** (b["qp_offset"] / 3) for b in blocks], 1 / relative, rtol=1e-3)

    def test_edge_terms(self):
        # Texture steps by 80 in both blocks; depth only in the second, by 20 levels: 4 pixels.
        texture, depth = np.tile(np.repeat([0, 80, 80, 0], 8), (16, 1)), np.tile(np.repeat([0, 0, 0, 20], 8), (16, 1))
        plain, edged = (b["weight"] for b in self.blocks(texture, depth, "view=0", "edge=2:saturation=4:floor=0"))
        gradient, step = 2 * 40**2 / 16, (4 - 0.5) / 16
        self.assertAlmostEqual(edged / plain, (gradient + 2 * step * 20**2) / (1 + 4 * step) / gradient, delta=0.02)

    def test_a_flat_frame_is_neutral(self):
        for block in self.blocks(np.zeros((20, 20)), np.zeros((20, 20)), "view=0", self.PAPER):
            self.assertEqual(block["qp_offset"], 0)

    def test_overlay(self):
        self.save("t.y4m", np.hstack([noise(16, 32), np.full((16, 32), 90)]))
        self.save("d.y4m", np.zeros((16, 64)))
        red = self.planes(*INPUTS, graph="[1]setdepth=0:8[d];[0][d]vsdmap=overlay=1", plane="v")[0, 0]
        self.assertTrue(red[0] > 128 > red[-1])


class ViewPSNR(Case):
    def test_equals_the_psnr_of_rendered_views(self):
        for bits in (8, 10):
            source = f"mvdsrc=s=97x55:d=0.08:bits={bits}:output=both"
            sources = f"{source}[t][d];{source}:position=1[u][e];"
            blur = "[d]gblur=2[b];"
            mse = [np.mean((self.planes(graph=f"{sources}{blur}[t][b][u][e]viewsynth={p}:2:match=0:smooth=0") -
                            self.planes(graph=f"{sources}[t][d][u][e]viewsynth={p}:2:match=0:smooth=0")) ** 2) for p in (0.25, 0.5, 0.75)]
            graph = f"{sources}[d]split[d][r];[e]split[e][s];{blur}[t][b][u][e][r][s]viewpsnr=2:stats_file=-"
            done = self.ffmpeg("-v", "info", "-filter_complex", graph, "-f", "null", "-")
            self.assertAlmostEqual(np.mean([f["mse"] for f in pairs(done.stdout.decode())]), np.mean(mse), places=4)
            self.assertAlmostEqual(float(re.search(r"View PSNR y:(\S+)", done.stderr)[1]),
                                   10 * np.log10((2**bits - 1) ** 2 / np.mean(mse)), places=4)

    def test_reference_textures(self):
        for name, value in [("t", 100), ("u", 103), ("d", 0)]:
            self.save(name + ".y4m", np.full((5, 21), value))
        graph = "[1]setdepth=0:8,split[d][r];[0][d][2][r]viewpsnr=ref_textures=1:stats_file=-"
        done = self.ffmpeg(*INPUTS, "-i", "u.y4m", "-filter_complex", graph, "-f", "null", "-")
        self.assertEqual(pairs(done.stdout.decode())[0]["mse"], 9)


class SetDepth(Case):
    CAMERAS = "# rig\n1 0 9 1000 -2.5 480 50 2000\n\n3 0 9 1000 2.5 484 50 2000 # right\n"

    def test_samples_are_never_converted(self):
        for bits, formats in [(8, ["gray", "rgb24", "bgra", "yuvj444p"]), (16, ["gray16be", "rgb48be"])]:
            levels = noise(1, 9, 13, bits=bits)
            self.save("d.y4m", levels, bits)
            for name in formats:
                with self.subTest(format=name):
                    packed = {"rgb24": 3, "bgra": 4, "rgb48be": 3}.get(name, 1)
                    data = np.repeat(levels, packed).astype(">u2" if bits > 8 else "u1").tobytes()
                    (self.dir / "raw").write_bytes(data + b"\x7f" * 2 * len(data) * (name == "yuvj444p"))
                    words = ["-f", "rawvideo", "-s", "13x9", "-pix_fmt", name, "-i", "raw"]
                    self.assertSame(self.planes(*words, graph="setdepth=0:8"), levels)
                    self.assertSame(self.planes(*words, graph="setdepth=0:8", plane="u"), 2 ** (bits - 1))

    def test_padding_and_fewer_bits(self):
        levels = noise(9, 13, bits=16)
        self.save("d.y4m", levels, 16)
        self.assertSame(self.planes("-i", "d.y4m", graph="setdepth=0:8:pad=1:bits=10")[0],
                        np.pad(np.rint(levels * 1023 / 65535), ((0, 1), (0, 1)), "edge"))

    def test_cameras_move_pixels_by_the_htm_formula(self):
        texture = noise(4, 200)
        self.save("t.y4m", texture)
        self.save("d.y4m", np.full((4, 200), 255))
        for text in [self.CAMERAS.encode(), self.CAMERAS.replace("\n", "\r\n").replace(" ", "\t").encode("utf-8-sig"),
                     self.CAMERAS.strip().encode("utf-16"), self.CAMERAS.replace("\n", "\r").encode("utf-16-be")]:
            (self.dir / "c").write_bytes(text)
            graph = "[1]split[a][b];[a]setdepth=cameras=c:views=1|3[l];[b]setdepth=cameras=c:views=1|3:view=1[r];"
            view = self.planes(*INPUTS, graph=graph + "[0][l][0][r]viewsynth=0.5:2:match=0")[0]
            # The left camera's pixels move by 1000 * 2.5 / 50 - 2, and it alone sees the left part.
            self.assertSame(view[:, :47], texture[:, 48:95])

    def test_bad_cameras(self):
        for text, options, phrase in [
            ("1 0 9 1000 0 480 50\n", "views=1", "c:1: 7 numbers"),
            ("\n1 0 9 1000 0,5 480 50 2000\n", "views=1", "c:2: '0,5' is not a number"),
            ("1 0 9 1000 0 480 2000 50\n", "views=1", "ZNear must be nearer"),
            (self.CAMERAS * 2, "views=1", "also described"),
            (self.CAMERAS, "views=1|2", "no view 2; it has: 1 3"),
            (self.CAMERAS, "views=1|1", "same place"),
            (self.CAMERAS, "views=1|3:start_frame=9", "at frame 10"),
            (self.CAMERAS, "views=1:far=0:near=5", "either"),
            ("", "views=1", "no camera rows"),
        ]:
            (self.dir / "c").write_text(text)
            done = self.ffmpeg("-filter_complex", f"color=d=1,setdepth=cameras=c:{options}", "-f", "null", "-", status=None)
            self.assertRefused(done, phrase)

    def test_bad_depth(self):
        for graph, phrase in [("testsrc,setdepth=0:8", "in colour"), ("color,format=grayf32,setdepth=0:8", "integer"),
                              ("color,setdepth=8:0", "greater"), ("color,setdepth", "no camera")]:
            self.assertRefused(self.ffmpeg("-filter_complex", graph, "-t", 1, "-f", "null", "-", status=None), phrase)


class Source(Case):
    def test_depth_is_exact(self):
        # Move every pixel by its 16-bit depth and look it up in the other camera's picture.
        source = "mvdsrc=s=320x180:d=0.04:bits=16:far=2:near=30"
        left, depth, right, other = (self.planes(graph=f"{source}:position={p}:output={o}")[0]
                                     for p in (0, 1) for o in ("texture", "depth"))
        columns = np.arange(320)
        landing = columns - (2 + 28 * depth / 65535)
        there, seen = (np.array([np.interp(landing[y], columns, picture[y]) for y in range(180)]) for picture in (right, other))
        visible = (abs(seen - depth) < 20) & (landing >= 0)
        self.assertTrue(0.8 < visible.mean() < 0.98)
        self.assertGreater(psnr(left[visible], there[visible], 16), 44)

    def test_it_moves_and_has_flat_and_textured_surfaces(self):
        first, second = self.planes(graph="mvdsrc=d=0.08")
        self.assertTrue(0.01 < np.mean(first != second) < 0.5)
        self.assertTrue(0.15 < np.mean(np.diff(first) == 0) < 0.7)


class Determinism(Case):
    GRAPHS = ["[t][d]viewsynth=-0.7;[u][e]viewsynth=1.5", "[t][d][u][e]viewsynth=0.3:2", "[t][d]vsdmap=overlay=1;[u][e]vsdmap=stats_file=-",
              "[t][d]ctad=overlay=1;[u][e]zsvd", "[t]split[t][w];[t][d]depthdown[s];[w][s]depthup=4;[u][e]depthdown=4:vsd",
              "[d]split[d][r];[e]split[e][s];[d]negate[n];[t][n][u][e][r][s]viewpsnr=2:stats_file=-"]

    def test_threads_and_simd_change_nothing(self):
        for size, bits in [("1x1", 8), ("3x2", 16), ("17x33", 10), ("131x67", 8), ("64x48", 12)]:
            source = f"mvdsrc=s={size}:bits={bits}:d=0.08:near=9:output=both"
            for graph in self.GRAPHS:
                with self.subTest(size=size, graph=graph):
                    results = {
                        tuple(sorted(self.ffmpeg(*flags.split(), "-filter_complex", f"{source}[t][d];{source}:position=1[u][e];{graph}",
                                                 "-f", "framecrc", "-").stdout.splitlines()))
                        for flags in ("-filter_complex_threads 1 -cpuflags 0", "-filter_complex_threads 2", "-filter_complex_threads 7")
                    }
                    self.assertEqual(len(results), 1)
