"""No output replaces an input, a killed run leaves nothing for good, and a farm says "done" only when it is."""

import json
import os
import signal
import subprocess

import numpy as np
import slurm
from common import FFMVD, Case, plain_build
from PIL import Image

QUICK = "--method vsd --preset veryfast"


class SafetyCase(Case):
    def images(self, count=3):
        for name in ("rgb", "depth"):
            (self.dir / name).mkdir()
        for n in range(1, count + 1):
            Image.fromarray(np.full((32, 48, 3), 20 * n, "u1")).save(self.dir / f"rgb/{n}.png")
            Image.fromarray((1000 + 100 * n + np.indices((32, 48))[1]).astype("u2")).save(self.dir / f"depth/{n}.png")

    def contents(self):
        return {path: path.read_bytes() for path in self.dir.rglob("*") if path.is_file() and ".farm" not in str(path)}


class Inputs(SafetyCase):
    def test_no_file_of_a_sequence_is_replaced(self):
        self.images()
        (self.dir / "list.txt").write_text("depth/2.png\ndepth/3.png\n")
        (self.dir / "alias").symlink_to("depth")
        os.link(self.dir / "depth/3.png", self.dir / "hard.png")
        before = self.contents()
        for depth, output in [("depth", "depth/%d.png"), ("depth/*.png", "alias/%d.png"), ("./depth/%d.png", "rgb/../depth/%d.png"), ("depth", "rgb/%d.png"),
                              ("list.txt --shortest", "depth/%d.png"), ("depth --frames 1", "depth/3.png"), ("alias --frames 1", "hard.png")]:
            with self.subTest(depth=depth, output=output):
                self.assertRefused(self.ffmvd(f"render -t rgb -d {depth} --depth-unit mm --position 1 -y -o {output}", status=1), "is also an input")
                self.assertEqual(self.contents(), before)

    def test_no_verb_replaces_its_file(self):
        source = self.scene(1, "s=64x48:d=0.2")
        self.ffmvd(f"encode {source} {QUICK} --scalable -o c.mkv")
        (self.dir / "link.mkv").symlink_to("c.mkv")
        before = self.contents()
        for line in ("decode link.mkv -d c.mkv", "render c.mkv --position 1 -o ./link.mkv", "extract c.mkv --bitrate 1G -o link.mkv",
                     f"encode {source} -o ./d0.mkv", f"farm {source} -o ./t0.mkv", f"report c.mkv {source} -o d0.mkv"):
            with self.subTest(line):
                self.assertRefused(self.ffmvd(line, "-y", status=1), "is also an input")
        with open(self.dir / "t0.mkv") as redirected:
            self.assertRefused(self.ffmvd("encode -t - -d d0.mkv --disparity 0:4 -y -o t0.mkv", stdin=redirected, status=1), "is also an input")
        self.assertEqual(self.contents(), before)

    def test_no_part_of_a_playlist_is_replaced(self):
        self.ffmvd(f"encode {self.scene(1, 's=64x48:d=0.2')} {QUICK} -o c.mkv")
        self.ffmpeg("-i", "c.mkv", "-map", 0, "-c", "copy", "list.m3u8")
        (self.dir / "t.ffconcat").write_text("ffconcat version 1.0\nfile t0.mkv\n")
        before = self.contents()
        for line in ("render list.m3u8 --position 1 -o list0.ts", "encode -t t.ffconcat -d d0.mkv --disparity 0:4 -o t0.mkv"):
            self.assertRefused(self.ffmvd(line, "-y", status=1), "is also an input")
        self.assertEqual(self.contents(), before)

    def test_no_job_replaces_another_jobs_input(self):
        self.scene(2, "s=64x48:d=0.2")
        (self.dir / "jobs.txt").write_text("-t t0.mkv -d d0.mkv -o ./d1.mkv\n-t t1.mkv -d d1.mkv -o good.mkv\n")
        before = (self.dir / "d1.mkv").read_bytes()
        jobs = json.loads(self.ffmvd(f"farm jobs.txt --disparity 0:4 {QUICK} -y --json", status=3).stdout)["jobs"]
        self.assertEqual([job["state"] for job in jobs], ["failed", "done"])
        self.assertIn("is also an input", jobs[0]["error"])
        self.assertEqual((self.dir / "d1.mkv").read_bytes(), before)


class Leftovers(Case):
    def test_a_rerun_clears_what_the_dead_left_and_no_more(self):
        source = self.scene(1, "s=64x48:d=0.4")
        self.ffmpeg("-stream_loop", 5000, "-i", "d0.mkv", "-c", "copy", "long.mkv")
        (self.dir / "tmp").mkdir()
        env = {**os.environ, "TMPDIR": str(self.dir / "tmp")}
        left = lambda: {*self.dir.glob(".ffmvd-*"), *self.dir.glob("tmp/*")}

        def start():
            before = left()
            run = subprocess.Popen([FFMVD, *"encode -t long.mkv -d long.mkv --disparity 0:4 -o long-out.mkv".split()], cwd=self.dir, env=env, stderr=subprocess.DEVNULL)
            self.addCleanup(run.wait)
            self.addCleanup(run.kill)
            slurm.wait_until(lambda: any(any(folder.glob("*")) for folder in left() - before), "a partial file")
            run.send_signal(signal.SIGSTOP)
            return run, left() - before

        _, of_the_living = start()
        dead, _ = start()
        dead.kill()
        dead.wait()
        self.ffmvd(f"encode {source} {QUICK} -o o.mkv", env=env)
        self.assertEqual(left(), of_the_living)


class Farms(SafetyCase):
    def test_a_lists_times_are_part_of_the_input(self):
        self.images(9)
        line = f"-t rgb.txt -d depth.txt --depth-unit mm --depth-crf 0 --shortest -y {QUICK}"
        for late in (0, 2):
            for name, start in (("rgb", 2), ("depth", late)):
                (self.dir / f"{name}.txt").write_text("".join(f"{1305031102 + (start + n) / 30:.6f} {name}/{n}.png\n" for n in range(1, 10)))
            self.ffmvd(f"farm {line} -o o.mkv")
            self.ffmvd("decode -y o.mkv -d back.npy")
            self.assertEqual(np.load(self.dir / "back.npy")[0, 0, 0], 1300 - 100 * late)

    def test_the_status_is_of_the_output_that_is_named(self):
        self.ffmvd(f"farm {self.scene(1, 's=64x48:d=0.2')} {QUICK} --work work -o a.mkv")
        self.ffmvd("farm --status --work work -o ./a.mkv")
        self.assertRefused(self.ffmvd("farm --status --work work -o b.mkv", status=1), "No job", "b.mkv")

    def test_it_takes_every_source_that_encode_takes(self):
        source = self.scene(2, "s=96x48:d=0.96", near=4)
        self.ffmpeg("-i", "t0.mkv", "-c:v", "libx264", "-g", 10, "t.ts")
        self.ffmvd(f"encode {source} {QUICK} --inter-view -o coded.mkv")
        self.ffmpeg("-i", "t0.mkv", "-i", "t1.mkv", "-filter_complex", "hstack", "-c:v", "ffv1", "sbs.mkv")
        for source, tracks, alike in [("-t t.ts -d d0.mkv --disparity 0:4", 2, range(2)), ("-t coded.mkv", 4, range(4)), ("-d d0.mkv --disparity 0:4", 1, [0]),
                                      ("-t t0.mkv -t t1.mkv", 4, [0, 2]), ("-t sbs.mkv --stereo sbs", 4, [0, 2])]:
            with self.subTest(source):
                line = f"-y {source} --crf 0 --depth-crf 0 --preset veryfast"
                self.assertEqual(self.ffmvd_json(f"farm {line} --chunk 8 -o o.mkv")["jobs"][0]["chunks"]["done"], 3)
                self.ffmvd(f"encode {line} -o whole.mkv")
                self.assertEqual(len(self.probe("-show_streams", "o.mkv")["streams"]), tracks)
                for track in alike:
                    self.assertSame(self.load("o.mkv", track), self.load("whole.mkv", track))

    def test_the_tags_are_those_of_one_encode(self):
        self.scene(1, "s=96x48:d=0.64")
        self.ffmpeg("-i", "t0.mkv", "-vf", "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc", "-metadata", "title=Hall",
                    "-metadata:s:v", "language=fra", "-c:v", "libx264", "t.mkv")
        for options, name in [("--codec hevc", "o.mkv"), ("--codec hevc --projection equirect", "o.mp4"), ("--projection equirect", "o.mkv")]:
            found = []
            for verb in ("encode", "farm --chunk 8"):
                self.ffmvd(f"{verb} -y -t t.mkv -d d0.mkv --disparity 0:4 {QUICK} {options} -o {name}")
                found.append(self.probe("-show_entries", "stream=codec_tag_string,field_order,color_range,color_space,color_transfer,color_primaries,"
                                        "chroma_location,sample_aspect_ratio:stream_tags:stream_disposition:stream_side_data:format_tags", name))
            self.assertEqual(*found, options)
            self.assertEqual(found[1]["streams"][0]["color_transfer"], "smpte2084")
        self.ffmvd(f"farm -y -t t0.mkv -d d0.mkv --disparity 0:4 {QUICK} -o o.mkv")
        self.assertEqual([stream["color_range"] for stream in self.probe("-show_streams", "o.mkv")["streams"]], ["tv", "pc"])

    @plain_build
    def test_slurms_jobs_keep_their_plan_and_are_cancelled_by_number(self):
        line = f"farm {self.scene(1, 's=64x48:d=0.2')} {QUICK} --slurm --sbatch=--partition=closed --sbatch=--job-name=mine"
        with slurm.cluster() as env:
            queue = lambda: set(self.call("squeue", "-h", "-o", "%F", env=env).stdout.decode().split())
            self.ffmvd(f"{line} --work work --detach -o a.mkv", env=env)
            first, plan = queue(), (self.dir / "work/plan.json").read_text()
            self.assertRefused(self.ffmvd(f"{line} --work work --detach --crf 30 -o b.mkv", env=env, status=1), "another farm", "--work")
            self.assertEqual((queue(), (self.dir / "work/plan.json").read_text()), (first, plan))

            with subprocess.Popen([FFMVD, *f"{line} --work other -o c.mkv".split()], cwd=self.dir, env=env, stderr=subprocess.DEVNULL) as waiting:
                slurm.wait_until(lambda: len(queue()) == 4, "both jobs")
                waiting.send_signal(signal.SIGINT)
            self.assertEqual((waiting.returncode, queue()), (130, first))

            self.call("scancel", *first, env=env)
            slurm.wait_until(lambda: not queue(), "the queue to empty")
            self.ffmvd(f"{line} --work work --detach --crf 30 -o b.mkv", env=env)
            self.assertEqual(len(queue()), 2)
