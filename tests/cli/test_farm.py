"""ffmvd farm: chunks, joins, resuming, job lists and Slurm."""

import errno
import json
import os
import pathlib
import resource
import shutil
import signal
import subprocess

import numpy as np
import slurm
from common import CODECS, FFMVD, SYSTEM_FFMPEG, Case, plain_build, psnr

QUICK = "--method vsd --preset veryfast"


class FarmCase(Case):
    def chunks(self, work="o.mkv.farm"):
        return sorted((self.dir / work).glob("*/chunk.nut"))

    def times(self, name, stream="v:0"):
        return sorted(float(p["pts_time"]) for p in self.probe("-select_streams", stream, "-show_packets", name)["packets"])

    def read(self, name):
        return (self.dir / name).read_bytes()


class Joining(FarmCase):
    def test_every_frame_once_with_audio_and_metadata(self):
        self.scene(1, "s=96x64:d=2:r=30000/1001")
        self.ffmpeg("-i", "t0.mkv", "-f", "lavfi", "-i", "sine=d=2", "-c:v", "libx264", "-g", 13, "-c:a", "aac", "-metadata", "title=Hall", "plain.mp4")
        self.ffmpeg("-display_rotation", 90, "-i", "plain.mp4", "-c", "copy", "t.mp4")
        for codec, name in zip(CODECS, ("o.mkv", "o.mp4")):
            line = f"-t t.mp4 -d d0.mkv --disparity 0:9 --crf 0 --preset veryfast --codec {codec}"
            self.assertEqual(self.ffmvd_json(f"farm {line} --chunk 16 -o {name}")["jobs"][0]["chunks"]["done"], 4)
            self.ffmvd(f"encode {line} -o whole{name}")
            for track, source in enumerate(("plain.mp4", "d0.mkv")):
                self.assertSame(self.planes("-noautorotate", "-i", name, graph=f"[0:{track}]null", program=SYSTEM_FFMPEG), np.rot90(self.load(source), 1, (1, 2)))
            for stream in ("v:0", "v:1", "a:0"):
                np.testing.assert_allclose(self.times(name, stream), self.times(f"whole{name}", stream), atol=0.0011)
            found = self.probe("-show_format", "-show_streams", name)
            self.assertEqual(found["format"]["tags"]["title"], "Hall")
            self.assertNotIn("side_data_list", found["streams"][0])

    def test_sequences_arrays_moving_cameras_and_limits(self):
        self.scene(1, "s=64x48:d=1.6")
        self.ffmpeg("-i", "t0.mkv", "t%d.png")
        np.save(self.dir / "d.npy", self.load("d0.mkv").astype("u1"))
        self.ffmpeg("-i", "d0.mkv", "-vf", "select=not(eq(n\\,16))*lt(n\\,35)", "-fps_mode", "passthrough", "-c:v", "ffv1", "gaps.mkv")
        (self.dir / "cam").write_text("".join(f"{v} {n} {n} {100 + n} {v / 10} 0 1 10\n" for v in range(2) for n in range(50)))
        for source, frames in [("-t t%d.png -d d.npy --cameras cam --views 0 --start-frame 3", 40), ("-t t0.mkv -d gaps.mkv --disparity 0:9 --shortest", 35),
                               ("-t t0.mkv -d d.npy --disparity 0:9 --frames 25", 25)]:
            self.assertEqual(self.ffmvd_json(f"farm -y {source} --crf 0 --chunk 8 -o o.mkv")["jobs"][0]["frames"], frames)
            self.ffmvd(f"encode -y {source} --crf 0 -o whole.mkv")
            for track in range(2):
                self.assertSame(self.load("o.mkv", track), self.load("whole.mkv", track))
            self.assertEqual(self.side_data("o.mkv", "epth", 1), self.side_data("whole.mkv", "epth", 1))
        self.assertRefused(self.ffmvd("farm -t t0.mkv -d gaps.mkv --disparity 0:9 -o x.mkv", status=1), "gaps.mkv ends after 34 frames")

    def test_size_is_that_of_one_encode(self):
        source = self.scene(1, "s=128x72:d=30")
        for codec in CODECS:
            self.assertEqual(self.ffmvd_json(f"farm -y {source} {QUICK} --codec {codec} -o o.mkv")["chunks_started"], 3)
            self.ffmvd(f"encode -y {source} {QUICK} --codec {codec} --threads 1 -o whole.mkv")
            self.assertTrue(0.96 < len(self.read("o.mkv")) / len(self.read("whole.mkv")) < 1.02)

    def test_a_bitrate_holds_over_the_whole(self):
        self.scene(1, "s=160x96:d=6")
        self.ffmpeg("-i", "t0.mkv", "-f", "lavfi", "-i", "sine=d=6", "-c:v", "copy", "-c:a", "aac", "-b:a", "32k", "t.mkv")
        for codec, name in zip(CODECS, ("o.mp4", "o.mkv")):
            self.ffmvd(f"farm -t t.mkv -d d0.mkv --disparity 0:16 {QUICK} --codec {codec} --bitrate 170k --chunk 50 -o {name}")
            self.assertAlmostEqual(len(self.read(name)) * 8 / 6 / 170e3, 1, delta=0.03)
            self.assertGreater(psnr(self.load(name, program=SYSTEM_FFMPEG), self.load("t0.mkv")), 30)

    def test_bits_move_to_the_hard_chunks(self):
        self.scene(1, "s=96x64:d=2.4")
        self.ffmpeg("-i", "t0.mkv", "-vf", "gblur=3:enable='lt(n,30)',noise=alls=12:allf=t:enable='gte(n,30)'", "-c:v", "ffv1", "t.mkv")
        line = f"-t t.mkv -d d0.mkv --disparity 0:9 {QUICK} --bitrate 250k"
        self.ffmvd(f"farm {line} --chunk 30 -o o.mkv")
        self.ffmvd(f"encode {line} --gop 30 -o whole.mkv")
        self.assertAlmostEqual(len(self.read("o.mkv")) * 8 / 2.4 / 250e3, 1, delta=0.03)
        self.assertGreater(psnr(self.load("o.mkv"), self.load("t.mkv")), psnr(self.load("whole.mkv"), self.load("t.mkv")) - 0.3)

        # A work folder whose chunks were coded at the mean rate goes on that way.
        plan = self.dir / "o.mkv.farm/plan.json"
        plan.write_text(plan.read_text().replace('"shared": 1,', ""))
        for folder in self.dir.glob("o.mkv.farm/*-*"):
            shutil.rmtree(folder)
        self.ffmvd("farm --work o.mkv.farm --task 1")
        (self.dir / "o.mkv").unlink()
        self.assertEqual(self.ffmvd_json(f"farm {line} --chunk 30 -o o.mkv")["chunks_started"], 1)
        self.assertAlmostEqual(len(self.read("o.mkv")) * 8 / 2.4 / 250e3, 1, delta=0.05)

    def test_views_that_share_tracks(self):
        line = f"{self.scene(3, 's=128x64:d=0.64', near=4)} {QUICK} --inter-view"
        self.ffmvd(f"farm {line} --chunk 8 -o o.mp4")
        self.ffmvd(f"farm {line} --chunk 8 --bitrate 400k -o o.mkv")
        self.assertEqual([s["tags"]["title"] for s in self.probe("-show_streams", "o.mkv")["streams"]], ["texture 1, 2, 0", "depth 1, 2, 0"])
        for name in ("o.mp4", "o.mkv"):
            for view in range(3):
                self.ffmvd(f"decode -y {name} --view {view} -t t.y4m -d d.y4m")
                self.assertGreater(psnr(self.load("t.y4m"), self.load(f"t{view}.mkv")), 30)
                self.assertGreater(psnr(self.load("d.y4m"), self.load(f"d{view}.mkv")), 28)

    def test_scalable_chunks_can_be_cut(self):
        source = self.scene(1, "s=96x64:d=2")
        self.ffmvd(f"farm {source} {QUICK} --scalable --gop 10 --chunk 20 -o o.mkv")
        self.assertNotIn("warning", self.ffmvd("decode o.mkv -t top.y4m").stderr)
        self.assertSame(self.load("top.y4m"), self.load("o.mkv", 2))
        self.assertNotIn("warning", self.ffmvd(f"extract o.mkv --bitrate {3 * len(self.read('o.mkv'))} -o cut.mkv").stderr)
        self.ffmvd(f"farm {source} {QUICK} --scalable --layers 3 --gop 10 --chunk 20 -o three.mp4")
        self.assertEqual(self.ffmvd_json("extract three.mp4 --bitrate 1G -o finest.mp4")["bases"], [2, 2])
        self.assertSame(self.load("finest.mp4"), self.load("top.y4m"))

    def test_deep_pyramids_are_joined_with_their_delay(self):
        line = f"{self.scene(2, 's=128x64:d=1.44', near=4)} --effort fast --inter-view --chunk 18"
        for name in "o.mkv", "o.mp4":
            self.assertNotIn("warning", self.ffmvd(f"farm {line} -o {name}").stderr)
        self.assertSame(self.load("o.mp4"), self.load("o.mkv"))
        times = np.array([(p["dts"], p["pts"]) for p in self.probe("-select_streams", "v:0", "-show_packets", "o.mp4")["packets"]])
        self.assertEqual(len(set(np.diff(times[:, 0]))), 1)
        self.assertTrue((times[:, 0] <= times[:, 1]).all())


class Resuming(FarmCase):
    def setUp(self):
        super().setUp()
        self.line = f"farm {self.scene(1, 's=160x96:d=1.6')} --effort fast --chunk 10 -o o.mkv"

    def reference(self):
        self.ffmvd(self.line, "--work", "elsewhere", "-j", 1)
        data = self.read("o.mkv")
        (self.dir / "o.mkv").unlink()
        return data

    def test_only_what_is_missing_is_redone(self):
        expected = self.reference()
        self.assertEqual([self.ffmvd_json(self.line)["chunks_started"] for _ in range(2)], [4, 0])
        first, second, *_ = self.chunks()
        first.write_bytes(first.read_bytes()[:-40] + bytes(40))
        second.unlink()
        (self.dir / "o.mkv").unlink()
        status = json.loads(self.ffmvd("farm --work o.mkv.farm --status --json", status=4).stdout)["jobs"][0]
        self.assertEqual((status["state"], status["chunks"]["done"]), ("waiting", 2))
        self.assertEqual(self.ffmvd_json(self.line)["chunks_started"], 2)
        self.assertEqual(self.read("o.mkv"), expected)
        self.assertRegex(self.ffmvd(self.line, "--status").stdout.decode(), r"done +4/4 .* o.mkv")

    def test_changed_inputs_and_options_are_noticed(self):
        self.ffmvd(self.line)
        before = self.read("o.mkv")
        self.assertRefused(self.ffmvd(self.line, "--crf", 30, status=1), "-y")
        self.assertEqual(self.ffmvd_json(self.line, "--crf", 30, "-y")["chunks_started"], 4)
        self.assertLess(len(self.read("o.mkv")), len(before))
        self.assertEqual(self.ffmvd_json(self.line, "-y", "-j", 3)["chunks_started"], 0)
        self.assertEqual(self.read("o.mkv"), before)
        times = (self.dir / "d0.mkv").stat()
        self.ffmpeg("-i", "d0.mkv", "-vf", "vflip", "-c:v", "ffv1", "other.mkv")
        shutil.copyfile(self.dir / "other.mkv", self.dir / "d0.mkv")
        os.utime(self.dir / "d0.mkv", ns=(times.st_atime_ns, times.st_mtime_ns))
        (self.dir / "o.mkv").unlink()
        self.assertRefused(self.ffmvd("farm --work o.mkv.farm --join", status=1), "changed during the work")
        self.assertEqual(self.ffmvd_json(self.line)["chunks_started"], 4)
        self.assertNotEqual(self.read("o.mkv"), before)

    def workers(self):
        for process in pathlib.Path("/proc").glob("[0-9]*"):
            try:
                if (process / "exe").resolve() == FFMVD.resolve() and (process / "cwd").resolve() == self.dir.resolve() and b"--task" in (process / "cmdline").read_bytes():
                    yield int(process.name)
            except OSError:
                pass

    def test_a_killed_worker_and_an_interrupt(self):
        self.line = self.line.replace("fast", "best")
        expected = self.reference()
        for status, phrase in [(130, "the same command goes on"), (1, "worker was killed")]:
            with subprocess.Popen([FFMVD, *self.line.split()], cwd=self.dir, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as farm:
                slurm.wait_until(lambda: list(self.workers()), "a worker")
                if status == 1:
                    os.kill(next(self.workers()), signal.SIGKILL)
                else:
                    farm.send_signal(signal.SIGINT)
                self.assertIn(phrase, farm.communicate(timeout=300)[1])
            self.assertEqual((farm.returncode, list(self.workers()), (self.dir / "o.mkv").exists()), (status, [], False))
        self.assertEqual(self.ffmvd_json(self.line)["chunks_started"], 1)
        self.assertEqual(self.read("o.mkv"), expected)
        self.assertEqual(list(self.dir.glob("**/.ffmvd-*")), [])

    def test_a_full_disk(self):
        self.line += " --crf 8"  # GNU Parallel will not start with room for under 8 KB
        expected = self.reference()
        sizes = [path.stat().st_size for path in self.chunks("elsewhere")]
        for limit, left in [(min(sizes) - 1, 0), (max(sizes), 4)]:
            done = self.ffmvd(self.line, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
            self.assertRefused(done, "Cannot write")
            self.assertEqual((len(self.chunks()), (self.dir / "o.mkv").exists()), (left, False))
        self.assertEqual(self.ffmvd_json(self.line)["chunks_started"], 0)
        self.assertEqual(self.read("o.mkv"), expected)

    def test_refusals(self):
        for line, phrase in [("farm", "list of jobs"), (f"{self.line} --detach", "--slurm"), (f"{self.line} --task 0", "only --work"), ("farm jobs -o o.mkv", "its own"),
                             ("farm -t - -d d0.mkv -o o.mkv", "must be a file"), ("farm -t t0.mkv -d d0.mkv -o o.y4m", ".mkv")]:
            self.assertRefused(self.ffmvd(line, status=2), phrase)
        self.assertRefused(self.ffmvd(self.line, status=1, env={"PATH": "/nowhere"}), "install the package parallel")
        self.assertRefused(self.ffmvd("farm --work o.mkv.farm --task 4", status=2), "4 tasks")
        plan = self.dir / "o.mkv.farm/plan.json"
        for text, phrase in [(plan.read_text().replace('"version": 1', '"version": 2'), "format version 2"), ("{}", "not a farm's plan")]:
            plan.write_text(text)
            self.assertRefused(self.ffmvd(self.line, status=1), phrase)
            self.assertEqual(plan.read_text(), text)


@plain_build
class WithoutLocks(FarmCase):
    def setUp(self):
        super().setUp()
        self.line = f"farm {self.scene(1, 's=160x96:d=0.8')} {QUICK} --chunk 10 -o o.mkv"
        # A worker that has STOP set stops itself just before it puts its chunk in place.
        (self.dir / "shim.c").write_text("""
            #include <errno.h>
            #include <signal.h>
            #include <stdlib.h>
            int flock(int fd, int how) { errno = atoi(getenv("FLOCK_ERROR")); return -1; }
            int fsync(int fd) { return getenv("STOP") ? unsetenv("STOP"), raise(SIGSTOP) : 0; }""")
        self.call("cc", "-shared", "-fPIC", "-o", "shim.so", "shim.c")
        self.env = {**os.environ, "LD_PRELOAD": str(self.dir / "shim.so"), "FLOCK_ERROR": "524"}

    def staged(self):
        return list(self.dir.glob("o.mkv.farm/*/.ffmvd-*"))

    def stopped_worker(self):
        worker = subprocess.Popen([FFMVD, *"farm --work o.mkv.farm --task 0".split()], cwd=self.dir, env={**self.env, "STOP": "1"}, stderr=subprocess.DEVNULL)
        self.addCleanup(worker.wait)
        self.addCleanup(worker.kill)
        self.assertTrue(os.WIFSTOPPED(os.waitpid(worker.pid, os.WUNTRACED)[1]))
        return worker

    def running(self):
        return json.loads(self.ffmvd("farm --work o.mkv.farm --status --json", env=self.env, status=4).stdout)["jobs"][0]["chunks"]["running"]

    def forget(self):
        for path in (self.chunks()[0], self.dir / "o.mkv"):
            path.unlink()

    def test_any_refusal_of_a_lock_is_survived(self):
        self.ffmvd(self.line)
        expected = self.read("o.mkv")
        for error in (errno.ENOTSUP, errno.ENOSYS, 524):
            self.forget()
            self.ffmvd(self.line, env={**self.env, "FLOCK_ERROR": str(error)})
            self.assertEqual(self.read("o.mkv"), expected)

    def test_only_the_files_of_the_dead_are_cleared(self):
        self.ffmvd(self.line, env=self.env)
        expected = self.read("o.mkv")
        self.forget()
        dead = self.stopped_worker()
        dead.kill()
        dead.wait()
        (litter,) = self.staged()
        self.assertEqual(self.running(), 0)
        elsewhere = litter.with_name(".ffmvd-00000000-00000001-abcdef")
        elsewhere.mkdir()

        live = self.stopped_worker()
        self.assertEqual((self.running(), litter.exists(), len(self.staged())), (1, False, 2))
        self.ffmvd(self.line, env=self.env)
        self.assertEqual((self.read("o.mkv"), len(self.staged())), (expected, 2))
        live.send_signal(signal.SIGCONT)
        self.assertEqual((live.wait(), self.staged()), (0, [elsewhere]))
        self.ffmvd(self.line, "--status", env=self.env)


class Lists(FarmCase):
    def make_list(self):
        """Two good jobs, in a folder whose name a shell would stumble over, among four bad ones."""
        self.scene(1, "s=64x48:d=1")
        self.folder = self.dir / "a b'c $(d);{} %j 深"
        self.folder.mkdir()
        (self.folder / "cut.mkv").write_bytes(self.read("d0.mkv")[:-700])
        shutil.copy(self.dir / "d0.mkv", self.folder / "d `e` {}.mkv")
        (self.folder / "jobs.txt").write_text("\r\n".join([
            "# tonight", "-t ../t0.mkv -d absent.mkv -o bad.mkv", "-t ../t0.mkv\t-d 'd `e` {}.mkv' -o \"one's.mkv\"", "", "--speed 11",
            "-t ../t0.mkv -d cut.mkv -o worse.mkv", "-t ../t0.mkv -d ../d0.mkv --codec hevc -o two.mp4 # last", "-t ../t0.mkv -d ../d0.mkv -o ./two.mp4"]), "utf-16")
        return f"farm --disparity 0:9 {QUICK} --codec h264 --chunk 8 --json", self.folder / "jobs.txt"

    def check_list(self, done):
        jobs = json.loads(done.stdout)["jobs"]
        self.assertEqual([job["state"] for job in jobs], ["failed", "done", "failed", "failed", "done", "failed"])
        for job, phrase in zip(jobs, ["absent.mkv", "", "no option --speed", "cut.mkv", "", "earlier job"]):
            self.assertIn(phrase, job["error"] or "")
        self.assertIn("jobs.txt:5", done.stderr)
        for name, codec in [("one's.mkv", "h264"), ("two.mp4", "hevc")]:
            found = self.ffmvd_json("info", self.folder / name)
            self.assertEqual((found["frames"], found["tracks"][1]["codec"]), (25, codec))

    def test_one_bad_job_does_not_stop_the_rest(self):
        line = self.make_list()
        self.check_list(self.ffmvd(*line, status=3))
        self.check_list(self.ffmvd(*line, "--status", status=3))

    def test_slurm(self):
        line = self.make_list()
        single = f"farm -t t0.mkv -d d0.mkv --disparity 0:9 {QUICK} --chunk 8 -o o.mkv"
        self.ffmvd(single, "--work", "local")
        expected = self.read("o.mkv")
        (self.dir / "o.mkv").unlink()
        with slurm.cluster() as env:
            queue = lambda *words: self.call("squeue", "-h", "-o", "%K %E", *words, env=env).stdout.decode().splitlines()
            self.check_list(self.ffmvd(*line, "--slurm", env=env, status=3))
            self.assertRefused(self.ffmvd(single, "--slurm", "--sbatch=--partition=absent", env=env, status=1), "invalid partition")

            self.ffmvd("farm --work o.mkv.farm --task 1")
            self.ffmvd(single, "--slurm", "--detach", "-j", 1, "--sbatch=--partition=closed", env=env)
            self.assertRegex(" ".join(sorted(queue("-p", "closed"))), r"^0,2%1 \(null\) N/A afterany:\d+")
            self.ffmvd(single, "--status", status=4)
            self.call("scontrol", "update", "PartitionName=closed", "State=UP", env=env)
            slurm.wait_until(lambda: not queue(), "the queue to empty")
            self.ffmvd(single, "--status")
            logs = {log.name: log.read_text() for log in self.dir.glob("o.mkv.farm/logs/*")}
            self.assertEqual({name: text.count("chunk over") for name, text in logs.items()}, {"task-0000.log": 1, "task-0002.log": 1, "join.log": 0})
            self.assertEqual(self.read("o.mkv"), expected)
