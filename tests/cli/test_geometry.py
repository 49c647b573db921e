"""A depth's camera, holes and exact values follow its picture through FFmpeg's own filters."""

import numpy as np

from common import Case, noise, psnr

LOSSLESS = ("-c:v", "libx264", "-preset", "ultrafast", "-qp", 0)
# Each filter, and what it does to an array of rows.
TURNS = {"hflip": lambda a: a[..., ::-1], "vflip": lambda a: a[..., ::-1, :], "hflip,vflip": lambda a: a[..., ::-1, ::-1],
         "transpose=cclock_flip": lambda a: np.swapaxes(a, -1, -2), "transpose=clock": lambda a: np.rot90(a, -1, (-2, -1)),
         "transpose=cclock": lambda a: np.rot90(a, 1, (-2, -1)), "transpose=clock_flip": lambda a: np.swapaxes(a, -1, -2)[..., ::-1, ::-1]}


class Geometry(Case):
    def edit(self, *words, before=(), name="a.mkv", **options):
        return self.ffmpeg(*before, "-i", name, "-map", 0, *words, *LOSSLESS, "b.mkv", **options)

    def render(self, name, options):
        return self.planes("-i", name, graph=f"viewsynth={options}")[0]

    def code(self, *sources, then="null"):
        """Writes a.mkv with a view for each set of mvdsrc's options."""
        graph = ";".join(f"mvdsrc=d=0.04:output=both:{source}[t{i}][d{i}];[d{i}]{then}[e{i}]" for i, source in enumerate(sources))
        self.ffmpeg("-filter_complex", graph, *(w for i in range(len(sources)) for w in ("-map", f"[t{i}]", "-map", f"[e{i}]")), *LOSSLESS, "a.mkv")

    def camera(self, name="b.mkv", track=1):
        return {key: float(value) for key, value in self.side_data(name, "Depth", track)[0].items() if key != "side_data_type"}


class Views(Geometry):
    """Rendering and then filtering equals filtering and then rendering."""

    def assertAlike(self, a, b, least=38):
        self.assertEqual(a.shape, b.shape)
        self.assertGreater(psnr(a, b), least)

    def test_a_free_camera_sees_the_turned_scene(self):
        self.code("s=192x128:scene=room:nb_views=1:pose=1|0.5|0|20|10|5")
        self.edit("-vf", "crop=160:96:24:6,scale=160:128")
        (self.dir / "b.mkv").rename(self.dir / "a.mkv")
        view = self.render("a.mkv", "position=0:pose=0.4|0.2|0.3|0|0|0")
        for name, turn in TURNS.items():
            with self.subTest(name):
                # The camera moves up the slope of this ramp, which turns as the picture does.
                ramp = turn(np.array([[0, 0.4], [0.2, 0.6]]))
                right, down = ramp[0, 1] - ramp[0, 0], ramp[1, 0] - ramp[0, 0]
                # The renderer works along rows, so a transposed outline is drawn a little differently.
                least = 31 if "transpose" in name else 44
                self.edit("-vf", name)
                self.assertAlike(self.render("b.mkv", f"position=0:pose={right}|{down}|0.3|0|0|0")[12:-12, 12:-12], turn(view)[12:-12, 12:-12], least)

    def test_a_free_camera_sees_the_cut_scene(self):
        self.code("s=192x128:scene=room:nb_views=1")
        pose = "position=0:pose=0.3|0.2|0.8|2|1|0"
        view = self.render("a.mkv", pose)
        self.edit("-vf", "crop=128:96:64:0")
        self.assertAlike(self.render("b.mkv", pose)[16:-16, 16:-16], view[16:80, 80:-16], 55)
        self.edit("-vf", "pad=256:160:60:4")
        self.assertAlike(self.render("b.mkv", pose)[20:116, 76:236], view[16:-16, 16:-16], 55)

    def test_scaling_keeps_the_parallax(self):
        self.code("s=192x128:near=16:position=0", "s=192x128:near=16:position=1")
        for words in (("-vf", "scale=96:64"), ("-s", "96x128"), ("-vf", "crop=160:96:16:8,scale=240:144")):
            with self.subTest(words):
                self.edit(*words)
                chain = words[1] if words[0] == "-vf" else f"scale={words[1]}"
                self.assertAlike(self.render("b.mkv", "views=2"), self.planes("-i", "a.mkv", graph=f"viewsynth=views=2,{chain},format=yuv420p")[0], 32)

    def test_mirrored_views_are_numbered_from_the_left(self):
        self.code("s=160x96:position=0", "s=160x96:position=1")
        self.edit("-vf", "hflip")
        first, second = self.camera(), self.camera(track=3)
        self.assertEqual((first["view"], second["view"]), (1, 0))
        self.assertEqual(first["position"] - second["position"], first["baseline"])
        self.assertAlike(self.render("b.mkv", "views=2:position=0.25"), self.render("a.mkv", "views=2:position=0.25")[:, ::-1])

    def test_readers_take_mirrored_views_from_the_left(self):
        self.code(*(f"s=160x96:nb_views=3:position={view}" for view in range(3)))
        wanted = self.render("a.mkv", "views=3:position=1.75")[:, ::-1]
        self.edit("-vf", "hflip")
        flips = "".join(f"[a{i}]hflip[b{i}];" for i in range(6))
        labels = lambda letter: "".join(f"[{letter}{i}]" for i in range(6))
        self.ffmpeg("-filter_complex", f"mvdmovie=a.mkv{labels('a')};{flips}{labels('b')}mvdprepare=views=3:inter_view=1", "-c:v", "libx265", "-crf", 6, "c.mkv")
        for name in ("b.mkv", "c.mkv"):
            self.ffmvd(f"render -y {name} --position 0.25 -o view.y4m")
            self.assertAlike(self.load("view.y4m")[0], wanted, 36)

    def test_a_lone_view_keeps_its_baseline_to_the_right(self):
        self.code("s=160x96:nb_views=1:far=-3")
        self.edit(before=("-display_rotation", 180))
        self.assertAlike(self.render("b.mkv", "position=1"), self.render("a.mkv", "position=-1")[::-1, ::-1], 33)

    def test_reduced_depth(self):
        for size, scale in (("160x96", 2), ("162x90", 4)):
            self.ffmvd(f"encode -y {self.scene(1, f's={size}:d=0.04', near=8)} --depth-scale {scale} --restore off --crf 5 -o a.mkv")
            view = self.render("a.mkv", "position=1")
            for name, change, position in (("vflip", TURNS["vflip"], 1), ("hflip", TURNS["hflip"], -1),
                                           ("crop=120:64:20:10", lambda a: a[10:74, 20:140], 1)):
                with self.subTest(name, size=size):
                    self.edit("-vf", name)
                    self.assertAlike(self.render("b.mkv", f"position={position}")[:, 12:-12], change(view)[:, 12:-12], 37)
            self.edit("-s", "80x48")
            self.assertAlike(self.render("b.mkv", "position=1"), self.planes("-i", "a.mkv", graph="viewsynth=position=1,scale=80:48,format=yuv420p")[0], 28)

    def test_panoramas(self):
        self.code("s=256x128:projection=equirect:pose=0|0|0|30|10|0")
        view = self.render("a.mkv", "position=0:pose=0.3|0.2|0.1|15|0|0:size=96x96")
        self.edit("-vf", "hflip")
        self.assertAlike(self.render("b.mkv", "position=0:pose=-0.3|0.2|0.1|-15|0|0:size=96x96"), view[:, ::-1], 50)
        self.edit("-vf", "scale=512:192")
        self.assertAlike(self.render("b.mkv", "position=0:pose=0.3|0.2|0.1|15|0|0:size=96x96"), view, 38)

    def test_what_has_no_right_camera_is_refused(self):
        for source, name, phrase in (("projection=equirect", "crop=64:32", "panorama"), ("projection=equirect", "transpose", "panorama"),
                                     ("nb_views=2", "transpose", "above each other"), ("nb_views=1", "tile=2x1,hflip", "changed its size")):
            with self.subTest(name, source=source):
                self.code(f"s=128x64:{source}")
                self.assertRefused(self.edit("-vf", name, "-v", "error", status=None), "cannot follow", phrase)
                self.edit("-filter:v:1", f"{name},setdepth=far=0:near=4")

    def test_a_plan_is_for_the_picture_that_it_was_made_of(self):
        self.code("s=128x64:position=0", "s=128x64:position=1")
        for graph in ("mvdprepare=views=2", "mvdprepare=views=2:inter_view=1"):
            done = self.ffmpeg("-i", "a.mkv", "-filter_complex", graph, "-s", "64x32", "-c:v", "libx265", "b.mkv", status=None)
            self.assertRefused(done, "before mvdprepare")


class Samples(Geometry):
    def source(self, width=64, height=48, texture=None, options="--depth-crf 0"):
        self.save("t.y4m", noise(*(texture or (height, width))))
        depth = (1000 + noise(height, width, bits=10)).astype("u2")
        depth[3:9, 5:20] = 0
        np.save(self.dir / "d.npy", depth)
        self.ffmvd(f"encode -y -t t.y4m -d d.npy --depth-unit mm --focal 100 {options} -o a.mkv")
        return depth

    def decode(self):
        self.ffmvd("decode -y b.mkv -d back.npy")
        return np.load(self.dir / "back.npy").squeeze()

    def test_exact_values(self):
        depth = self.source()
        others = {"crop=40:30:8:6": lambda a: a[6:36, 8:48], "pad=80:60:10:4": lambda a: np.pad(a, ((4, 8), (10, 6))),
                  "scale=128:96": lambda a: a.repeat(2, 0).repeat(2, 1), "scale=32:12": lambda a: a[2::4, 1::2],
                  "hflip=enable=0,transpose=passthrough=landscape,format=yuv420p10,fps=25,tpad,reverse": lambda a: a}
        for name, change in {**TURNS, **others}.items():
            with self.subTest(name):
                self.assertNotIn("dropped", self.edit("-vf", name).stderr)
                self.assertSame(self.decode(), change(depth))

    def test_autorotation(self):
        depth = self.source()
        self.edit(before=("-display_rotation", 90))
        self.assertSame(self.decode(), np.rot90(depth))

    def test_the_camera_matrix(self):
        self.source()
        self.edit("-vf", "crop=40:32:4:12,scale=80:96,transpose=clock")
        camera = self.camera()
        # The axis met the picture 32 and 24 pixels from its corner.
        self.assertSame([camera[key] for key in ("width", "height", "focal", "focal_y", "axis_x", "axis_y")],
                        [96, 80, 300, 200, 96 - 3 * (24 - 12) - 48, 2 * (32 - 4) - 40])

    def test_padding_that_moves_joins_the_picture(self):
        depth = self.source(63, 47)
        self.edit("-vf", "hflip")
        self.assertSame(self.decode(), np.pad(depth, ((0, 0), (0, 1)), "edge")[:, ::-1])

    def test_a_smaller_source_keeps_its_samples(self):
        depth = self.source(32, 24, texture=(96, 128))
        for name, wanted in (("transpose=cclock", np.rot90(depth)), ("scale=64:48", depth), ("scale=16:12", depth), ("crop=64:48:8:4", depth[1:13, 2:18]),
                             ("crop=64:48:2:4", depth.repeat(4, 0).repeat(4, 1)[4:52, 2:66])):
            with self.subTest(name):
                self.edit("-vf", name)
                self.assertSame(self.decode(), wanted)
                self.render("b.mkv", "position=1")

    def test_holes_without_values(self):
        depth = self.source(options="--depth-crf 20")
        self.edit("-vf", "vflip,pad=70:48")
        self.assertSame(self.decode() == 0, np.pad(depth[::-1], ((0, 0), (0, 6))) == 0)

    def test_other_filters_drop_what_they_make_stale(self):
        depth = self.source()
        for name in ("drawbox=0:0:32:48:black:fill", "gblur", "rotate=PI"):
            with self.subTest(name):
                self.assertIn("exact values and holes cannot follow", self.edit("-vf", name).stderr)
                self.assertFalse(self.camera().get("exact"))
                self.assertGreater((self.decode() != depth).mean(), 0.4)
