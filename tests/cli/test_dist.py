"""make dist: the wheel in a fresh environment, and the Linux archive in a bare Debian."""

import os
import re
import shutil
import subprocess
import sys
import unittest
import zipfile

from common import BUILD, TOP, Case, plain_build

JOB = """
import ffmvd, numpy, sys
depth = numpy.arange(64 * 48, dtype="u2").reshape(48, 64) + 500
with ffmvd.create("scan.mkv", unit="mm") as out:
    out.write(numpy.zeros((48, 64, 3), "u1"), depth)
with ffmvd.open("scan.mkv") as clip:
    assert (clip[0].depth == depth).all() and clip[0].render(1).shape == (48, 64, 3)
assert ffmvd.__file__.startswith(sys.argv[1]), ffmvd.__file__
print(open("/proc/self/maps").read())
"""
SCENE = """
ffmvd-ffmpeg -v error -filter_complex 'mvdsrc=s=160x96:d=0.2:output=both[t][d]' -map '[t]' t.y4m -map '[d]' d.y4m
for codec in h264 hevc; do ffmvd encode -t t.y4m -d d.y4m --disparity 0:8 --codec $codec -o $codec.mkv; done
ffmvd render hevc.mkv --position 0.5 -o view.y4m
"""


@plain_build
class Dist(Case):
    def make(self, kind):
        path = self.call(TOP / "ffbuild/dist.sh", BUILD, kind).stdout.decode().split()[-1]
        digest = self.call("sha256sum", path).stdout.decode().split()[0]
        self.assertIn(f"{digest}  {os.path.basename(path)}\n", (BUILD / "dist/SHA256SUMS").read_text())
        return path

    def install(self, what):
        """NumPy is the system's, as there may be no index to fetch it from."""
        self.call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "env")
        self.call("env/bin/python", "-m", "pip", "install", "--no-index", "--no-compile", what, env={**os.environ, "BUILD": str(BUILD)})
        bare = {"PATH": f"{self.dir}/env/bin:/usr/bin:/bin"}
        loaded = self.call("env/bin/python", "-c", JOB, self.dir, env=bare).stdout.decode()
        self.assertRegex(loaded, f"{self.dir}/env/.*libtiff-ffmvd")
        self.assertNotIn(str(BUILD), loaded)
        self.call("sh", "-ec", SCENE, env=bare)
        self.assertEqual(self.load("view.y4m").shape, (5, 96, 160))

    def test_the_wheel_works_outside_the_checkout(self):
        wheel = self.make("wheel")
        self.install(wheel)
        names = " ".join(zipfile.ZipFile(wheel).namelist())
        for name in "ffmvd/py.typed", "licenses/x265.txt", "licenses/libjansson", "licenses/SOURCES.txt":
            self.assertIn(name, names)

    @unittest.skipUnless(os.environ.get("DIST_TESTS"), "it runs make; see make dist-check")
    def test_pip_installs_the_checkout(self):
        self.install(TOP)

    @unittest.skipUnless(os.environ.get("DIST_TESTS"), "it downloads a system; see make dist-check")
    def test_the_linux_archive_runs_in_a_bare_system_as_nobody(self):
        if os.geteuid() or not shutil.which("debootstrap"):
            self.skipTest("debootstrap needs root")
        release = re.search(r"VERSION_CODENAME=(\w+)", open("/etc/os-release").read())[1]
        mirrors = subprocess.check_output(["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", f"Release: {release}"], text=True)
        mirror = next(uri for uri in mirrors.split() if re.search(r"/debian/?$", uri))
        self.call("debootstrap", "--variant=minbase", release, "system", mirror)
        folder = self.dir / "system/tmp/any folder"
        folder.mkdir()
        self.call("tar", "-xf", self.make("linux"), "--strip-components=1", "-C", folder)
        self.call("chroot", "--userspec=65534:65534", "system", "mkdir", "/tmp/work")
        # The loader finds a program's folder through /proc, which is mounted for this command alone.
        self.call("unshare", "--mount", "--pid", "--fork", "--mount-proc=system/proc", "chroot", "--userspec=65534:65534", "system",
                  "sh", "-ec", f"PATH='/tmp/any folder/bin':$PATH; cd /tmp/work; {SCENE}")
        self.assertEqual(self.load("system/tmp/work/view.y4m").shape, (5, 96, 160))
        self.assertTrue((folder / "licences/ffmpeg.txt").exists())
