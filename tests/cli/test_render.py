"""The renderer's quality, geometry and layouts."""

import numpy as np

from common import DATA, Case, needs_data, noise, pairs, psnr

INPUTS = "-i t.y4m -i d.y4m".split()
SOURCE = "mvdsrc=s=320x180:d=0.04"


class Quality(Case):
    def test_holes_are_masked_and_filled_without_streaks(self):
        texture, depth = noise(80, 96) // 4 + 40, np.zeros((80, 96))
        texture[10:70, 30:50], depth[10:70, 30:50] = 250, 255
        self.save("t.y4m", texture)
        self.save("d.y4m", depth)
        mask, rows, smooth = (self.planes(*INPUTS, graph=f"[1]setdepth=0:14[d];[0][d]viewsynth=1:soft_edges=0:{o}")[0]
                              for o in ("holes=1", "smooth=0", "smooth=1"))
        expected = np.zeros((80, 96))
        expected[10:70, 36:50] = 255
        self.assertSame(mask, expected)
        self.assertSame(smooth[mask == 0], rows[mask == 0])
        self.assertSame(rows[10:70, 36], texture[10:70, 50])
        for x, reach in [(36, 14), (47, 3)]:
            self.assertSame(smooth[10:70, x], [int(texture[max(y - reach, 10) : min(y + reach + 1, 70), 50].mean() + 0.5) for y in range(10, 70)])

    def test_holes_do_not_take_the_foregrounds_tint(self):
        # Beside the pole, in the sky, every colour but the sky's is a ghost.
        view = self.planes(graph="mvdsrc=s=400x224:d=0.04:far=-8:near=16:output=both,viewsynth=1", plane="u")[0]
        np.testing.assert_allclose(view[45:65, 178:192], 150, atol=3)

    def test_cameras_of_different_brightness_leave_no_seam(self):
        graph = (f"{SOURCE}:near=40:output=both[t0][d0];{SOURCE}:near=40:position=1:output=both[t1][d1];[t1]geq=lum='p(X,Y)*0.75+5':cb='p(X,Y)+8':"
                 "cr='p(X,Y)':interpolation=n[t1];[t0][d0][t1][d1]viewsynth=0.5:2:match=")
        for plane, gain, offset in [("y", 0.875, 2.5), ("u", 1, 4)]:
            exact = self.planes(graph=f"{SOURCE}:near=40:position=0.5", plane=plane) * gain + offset
            plain, matched = (np.mean(abs(self.planes(graph=graph + m, plane=plane) - exact) > 3) for m in "01")
            self.assertGreater(plain, 0.1)
            self.assertLess(matched, 0.25 * plain)

    def test_unknown_depth_takes_the_background(self):
        self.save("d.y4m", [[7, 7, 90, 7, 7, 40, 200, 7, 50, 7], [7] * 10])
        self.assertSame(self.planes("-i", "d.y4m", graph="setdepth=0:9:unknown=7")[0], [[90, 90, 90, 40, 40, 40, 200, 50, 50, 50]] * 2)

    @needs_data
    def test_against_the_real_middle_camera(self):
        scores = []
        for folder in sorted((DATA / "middlebury").glob("*/")):
            for n in (1, 3, 5):
                self.ffmpeg("-i", folder / f"view{n}.png", "-vf", "crop=iw-mod(iw\\,2):ih-mod(ih\\,2):0:0", "-pix_fmt", "yuv420p", f"t{n}.y4m")
            for n in (1, 5):
                self.ffmpeg("-i", folder / f"disp{n}.png", "-vf", "crop=iw-mod(iw\\,2):ih-mod(ih\\,2):0:0", f"d{n}.png")
            self.ffmvd("render -t t1.y4m -d d1.png -t t5.y4m -d d5.png --disparity 0:127.5 --unknown 0 --position 0.5 -y -o o.y4m")
            scores.append(psnr(self.load("o.y4m"), self.load("t3.y4m")))
        print(f"Against the real middle camera: {np.mean(scores):.2f} dB")
        self.assertEqual(len(scores), 10)
        self.assertGreater(np.mean(scores), 39.10 + 0.5)  # HTM 16.0's mean


class Signals(Case):
    """viewsynth and viewpsnr on a coded file, against the command and against the filters that undo each step."""

    def view(self, graph, plane="y"):
        return self.planes("-i", "o.mkv", graph=graph, plane=plane)

    def assertRendersAsTheCommand(self, views=1):
        self.ffmvd("render o.mkv --position 0.6 -y -o o.y4m")
        for plane in "yv":
            wanted = self.planes("-i", "o.y4m", plane=plane)
            self.assertSame(self.view(f"viewsynth=0.6:{views}", plane)[:, : wanted.shape[1], : wanted.shape[2]], wanted)

    def test_restoration_and_scale(self):
        for size, scale, views in [("96x64", 1, 2), ("97x63", 2, 1)]:
            self.ffmvd(f"encode {self.scene(views, f's={size}:d=0.08', 8)} --method plain --depth-crf 36 --restore 2 --depth-scale {scale} -y -o o.mkv")
            self.assertRendersAsTheCommand(views)
            restored = self.view("[0:0][0:1]depthup[d];[0:0][d]viewsynth=1:restore=0")
            self.assertSame(self.view("viewsynth=1"), restored)
            self.assertSame(self.view("[0:0][0:1]depthup[d];[0:0][d]viewsynth=1"), restored)
            error = "[0:0][0:1]depthup[d];[0:0][0:1][d]viewpsnr=stats_file=-:restore="
            run = lambda restore, **options: self.ffmpeg("-i", "o.mkv", "-filter_complex", error + restore, "-f", "null", "-", **options)
            self.assertEqual([f["mse"] for f in pairs(run("1").stdout.decode())], [0, 0])
            if scale > 1:
                self.assertRefused(run("0", status=None), "reduced")
            else:
                self.assertGreater(pairs(run("0").stdout.decode())[0]["mse"], 0)
                plain = self.view("viewsynth=1:restore=0")
                self.assertSame(plain, self.view("[0:0][0:1]depthup=bilinear[d];[0:0][d]viewsynth=1"))
                self.assertFalse(np.array_equal(plain, restored))

    def test_exact_values(self):
        self.scene(1, "s=97x63:d=0.08")
        for shape in [(2, 63, 97), (2, 32, 48)]:
            self.save("d.y4m", np.kron(noise(2, 8, 13, bits=11) + 900, np.ones((8, 8)))[:, : shape[1], : shape[2]], bits=16)
            self.ffmvd("encode -t t0.mkv -d d.y4m --depth-unit mm --focal 100 --max-error 0 --depth-crf 40 -y -o o.mkv")
            self.assertRendersAsTheCommand()
            self.assertFalse(np.array_equal(self.view("viewsynth"), self.view("viewsynth=restore=0")))


class Geometry(Case):
    def test_position_follows_time_and_commands(self):
        graph = "mvdsrc=s=96x64:d=0.2:output=both[t][d];[t]{}[t];[t][d]viewsynth={}"
        fixed = [self.planes(graph=graph.format("null", p)) for p in (0, 0.25, 0.5, 0.75, 1)]
        for expression in ("n/4", "t*25/4"):
            self.assertSame(self.planes(graph=graph.format("null", expression)), [fixed[n][n] for n in range(5)])
        commanded = self.planes(graph=graph.format("sendcmd=c='0.15 viewsynth position 1'", 0))
        self.assertSame(commanded[[0, 4]], [fixed[0][0], fixed[4][4]])

    def test_turns_are_as_documented(self):
        texture = noise(65, 65)
        self.save("t.y4m", texture)
        self.save("d.y4m", np.zeros((65, 65)))
        graph = "[1]setdepth=0:8:focal=100[d];[0][d]viewsynth=0:soft_edges=0:pose=0|0|0|"
        self.assertSame(self.planes(*INPUTS, graph=graph + "0|0|90")[0], np.rot90(texture))
        angle = np.degrees(np.arctan(10 / 100))
        self.assertEqual(self.planes(*INPUTS, graph=graph + f"{angle}|0|0")[0, 32, 32], texture[32, 42])
        self.assertEqual(self.planes(*INPUTS, graph=graph + f"0|{angle}|0")[0, 32, 32], texture[22, 32])
        self.save("d.y4m", np.full((65, 65), 255))
        lowered = self.planes(*INPUTS, graph=graph.replace("pose=0|0|0|", "pose=0|0.5|0|0|0|0"))[0]
        self.assertSame(lowered[:60], texture[4:64])

    def test_unrectified_cameras_against_exact_views(self):
        for bits, poses, move in [(8, [[0, 0.2, 0.3, 3, -1, 4], [0, -0.2, -0.1, -3, 2, -2]], [0] * 6),
                                  (16, [[0] * 6] * 2, [0.1, 0.3, 1.5, 1, 1, -8])]:
            text = lambda pose: "|".join(map(str, pose))
            graph = "".join(f"{SOURCE}:bits={bits}:position={v}:pose={text(poses[v])}:output=both[t{v}][d{v}];" for v in range(2))
            graph += f"[t0][d0][t1][d1]viewsynth=0.5:2:soft_edges=0:pose={text(move)}"
            seen = self.planes(graph=graph + ":holes=1") == 0
            self.assertGreater(seen.mean(), 0.88)
            for plane, mask in [("y", seen), ("v", seen[:, ::2, ::2])]:
                view = self.planes(graph=graph, plane=plane)
                self.assertSame(view, self.planes("-filter_complex_threads", 7, graph=graph, plane=plane))
                exact = self.planes(graph=f"{SOURCE}:bits={bits}:position=0.5:pose={text(np.mean(poses, axis=0) + move)}", plane=plane)
                self.assertGreater(np.mean(abs(view - exact)[mask] <= 2 ** (bits - 7)), 0.93)

    def test_poses_travel_in_the_coded_file(self):
        source = self.scene(2, "s=160x96:d=0.08") + " --focal 200 --camera-pose 0,0,0,2,0,0 --camera-pose 0,0.1,0,-2,0,1"
        self.ffmvd(f"encode {source} --crf 0 --depth-crf 0 -o lossless.mkv")
        for name, words in [("a", source), ("b", "lossless.mkv")]:
            self.ffmvd(f"render {words} --position 0.3 --pose 0,0,0.5,0,1,0 -o {name}.y4m")
        self.assertSame(self.load("a.y4m"), self.load("b.y4m"))

    def test_divergence_and_convergence(self):
        texture = noise(8, 200)
        self.save("t.y4m", texture)
        for options, level, shift in [("", 255, 1), ("", 0, -1), ("--divergence 8 --convergence 0.25", 255, 6), ("--convergence 1", 255, 0)]:
            self.save("d.y4m", np.full((8, 200), level))
            self.ffmvd(f"render -t t.y4m -d d.y4m {options} --layout sbs -y -o o.y4m")
            left, right = np.hsplit(self.load("o.y4m")[0], 2)
            self.assertSame(left[:, 10:-10], np.roll(texture, shift, 1)[:, 10:-10])
            self.assertSame(right[:, 10:-10], np.roll(texture, -shift, 1)[:, 10:-10])


class Layouts(Case):
    def views(self, source, *positions):
        for p in positions:
            self.ffmvd(f"render {source} --position {p} -y -o one.y4m")
            yield self.load("one.y4m")

    def test_stereo(self):
        source = self.scene(2, "s=160x96:d=0.12:bits=10")
        left, right = self.views(source, 0.25, 0.75)
        for layout, axis, name in [("sbs", 2, "side by side"), ("tb", 1, "top and bottom")]:
            pair = np.concatenate([left, right], axis)
            for half in ("", "half-"):
                self.ffmvd(f"render {source} --layout {half}{layout} --spread 0.5 -y -o o.mkv")
                stream, = self.probe("-show_streams", "o.mkv")["streams"]
                self.assertEqual((stream["side_data_list"][0]["type"], stream["pix_fmt"]), (name, "yuv420p10le"))
                if half:
                    squeezed = (pair.take(range(0, pair.shape[axis], 2), axis) + pair.take(range(1, pair.shape[axis], 2), axis)) / 2
                    self.assertGreater(psnr(self.load("o.mkv"), squeezed, 10), 38)
                else:
                    self.assertSame(self.load("o.mkv"), pair)
            self.ffmvd(f"render {source} --layout {layout} -y -o o.mp4")
            shown = self.ffmpeg("-v", "info", "-i", "o.mp4", "-vf", "showinfo", "-f", "null", "-").stderr
            self.assertIn("type - " + name, shown)

    def test_pictures_pass_through_unharmed(self):
        self.save("d.y4m", np.zeros((21, 33)))
        for name, pixels, kept in [("t.png", "rgb24", "rgb24"), ("t.png", "rgb48be", "rgb48be"), ("t.nut", "yuyv422", "yuv422p")]:
            self.ffmpeg("-f", "lavfi", "-i", "testsrc=s=33x21:d=0.04", "-pix_fmt", pixels, "-c:v", "png" if "rgb" in pixels else "rawvideo", name)
            self.ffmvd(f"render -t {name} -d d.y4m --disparity 0:4 --position 0 -y -o o{name[1:]}")
            before, after = (self.ffmpeg("-i", n, "-pix_fmt", kept, "-f", "rawvideo", "-").stdout for n in (name, "o" + name[1:]))
            self.assertEqual(before, after)

    def test_audio_timestamps_and_colour_tags_pass_through(self):
        self.save("d.y4m", np.zeros((5, 21, 33)))
        tags = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc"
        self.ffmpeg("-filter_complex", f"mvdsrc=s=33x21:d=0.2:bits=10,{tags};sine=d=0.2", "-c:v", "ffv1", "-c:a", "flac", "t.mkv")
        entries = ["-show_entries", "stream=codec_name,pix_fmt,color_space,color_transfer,color_primaries:packet=pts,stream_index:stream_side_data="]
        for layout in ("tb", "half-sbs"):
            self.ffmvd(f"render -t t.mkv -d d.y4m --layout {layout} -y -o o.mkv")
            before, after = (self.probe(*entries, n) for n in ("t.mkv", "o.mkv"))
            after["streams"][0].pop("side_data_list", None)
            self.assertEqual(before["streams"], after["streams"])
            self.assertEqual(*(sorted((p["stream_index"], p["pts"]) for p in x["packets"]) for x in (before, after)))

    def test_anaglyph_has_the_left_eye_in_red(self):
        texture = np.zeros((16, 100))
        texture[:, 45:55] = 255
        self.save("t.y4m", texture)
        self.save("d.y4m", np.full((16, 100), 255))
        self.ffmvd("render -t t.y4m -d d.y4m --disparity 0:20 --layout anaglyph -o o.png")
        for plane, first in [("r", 55), ("b", 35)]:
            self.assertSame(np.flatnonzero(self.planes("-i", "o.png", plane=plane)[0, 8] > 128), range(first, first + 10))

    def test_quilt(self):
        source = self.scene(1, "s=72x96:d=0.04", near=4)
        self.assertEqual(self.ffmvd_json(f"render {source} --layout quilt -o q.y4m")["output"], "q_qs8x6a0.75.y4m")
        self.assertEqual(self.load("q_qs8x6a0.75.y4m").shape, (1, 576, 576))
        self.ffmvd(f"render {source} --layout quilt --position 1 --spread 5 -o q_qs3x2a0.75.y4m")
        views = [v[0] for v in self.views(source, -1.5, -0.5, 0.5, 1.5, 2.5, 3.5)]
        self.assertSame(self.load("q_qs3x2a0.75.y4m")[0], np.block([views[3:], views[:3]]))

    def test_a_large_quilt_is_reduced_with_its_parallax(self):
        texture = np.zeros((64, 4096))
        texture[:, 2000:2096] = 255
        self.save("t.y4m", texture)
        self.save("d.y4m", np.full((64, 4096), 255))
        self.ffmvd("render -t t.y4m -d d.y4m --disparity 0:100 --layout quilt --grid 2x1 --spread 2 -o q.y4m")
        self.assertSame(np.flatnonzero(self.load("q_qs2x1a64.y4m")[0, 9] > 128), [*range(1050, 1098), *range(2048 + 950, 2048 + 998)])

    def test_odd_tiles_are_padded(self):
        graph = "mvdsrc=s=33x21:d=0.04:output=both,viewsynth="
        grid, last = self.planes(graph=graph + "0.5:grid=2x2")[0], self.planes(graph=graph + "1")[0]
        self.assertSame(grid[:22, 34:], np.pad(last, (0, 1), "edge"))

    def test_animation(self):
        source = self.scene(1, "s=96x64:d=0.04", near=4)
        self.assertEqual(self.ffmvd_json(f"render {source} --animate 0.16 --spread 2 -o o.y4m")["frames"], 4)
        self.assertSame(self.load("o.y4m"), np.concatenate(list(self.views(source, 0, 1, 0, -1))))

    def test_refusals(self):
        source = self.scene(1)
        for options, phrase in [("--animate 1", "takes a still"), ("--position x+", "not a number"), ("--position 1/0", "from -100 to 100"),
                                ("--position 0 --spread 2", "--spread goes"), ("--layout sbs --grid 2x2", "--grid goes"),
                                ("--layout quilt --grid 20x20", "128"), ("--layout quilt --grid 4", "COLUMNSxROWS"), ("--pose 1,2", "six numbers"),
                                ("--pose 0,0,0,120,0,0", "behind"), ("--position 0 --divergence 2", "one geometry"),
                                ("--position 0 --unknown 300", "no level 300")]:
            self.assertRefused(self.ffmvd(f"render {source} {options} -o o.mkv", status=None), phrase)
        self.assertEqual(sorted(p.name for p in self.dir.iterdir()), ["d0.mkv", "t0.mkv"])
