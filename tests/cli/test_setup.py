"""How ./configure gets the upstream sources, with a stand-in for apt; and the check of includes."""

import os
import shutil

from common import BUILD, TOP, Case, plain_build

PINNED = [line.split()[1] for line in (TOP / "ffbuild/upstream.sha256").read_text().splitlines()]

# It knows the sources in $TARGETS, and only the one that has "good" in its name is Debian's.
APT = """#!/bin/bash
case "$*" in
indextargets*) echo "$TARGETS" ;;
*update) grep -q good sources.list ;;
*source*) cp "$POOL"/* . ;;
esac
"""


@plain_build
class Sources(Case):
    def setUp(self):
        super().setUp()
        for folder in ("bin", "pool"):
            (self.dir / folder).mkdir()
        (self.dir / "bin/apt-get").write_text(APT)
        (self.dir / "bin/apt-get").chmod(0o755)
        (self.dir / "pool" / PINNED[0]).write_text("not the pinned FFmpeg")
        for name in PINNED[1:]:
            shutil.copy(BUILD / f"tarballs/{name.split('_')[0]}.tar", self.dir / "pool" / name)

    def fetch(self, *words, targets="", **options):
        env = {**os.environ, "PATH": f"{self.dir}/bin:{os.environ['PATH']}", "FFMVD_CACHE": "relative/cache", "TARGETS": targets, "POOL": f"{self.dir}/pool"}
        return self.call(TOP / "ffbuild/fetch.sh", "out", *words, env=env, **options)

    def later_ffmpeg(self, name="ffmpeg_7.1.99.orig.tar.xz"):
        next((self.dir / "pool").glob("ffmpeg*")).rename(self.dir / "pool" / name)

    def test_a_mirror_of_any_name_and_a_relative_cache(self):
        if not os.path.exists("/usr/share/keyrings/debian-archive-keyring.gpg"):
            self.skipTest("Debian's key is not installed")
        self.later_ffmpeg()
        done = self.fetch(targets="bookworm file:/vendor/debian/\nbookworm file:/srv/good/")
        self.assertIn(b"7.1.99.orig.tar.xz, which Debian signed", done.stdout)
        self.assertEqual((self.dir / "out/ffmpeg.tar").read_text(), "not the pinned FFmpeg")
        self.assertEqual(len(list((self.dir / "relative/cache/sources").glob("*.tar.?z"))), 3)
        self.assertNotIn(b"Fetching", self.fetch().stdout)
        shutil.rmtree(self.dir / "relative")
        self.assertIn(b"Fetching", self.fetch("", "file:/good", targets="noble file:/ubuntu/").stdout)

    def test_without_a_mirror_it_names_the_files_and_their_place(self):
        places = [f"pool/main/{name[0]}/{name.split('_')[0]}/{name}" for name in PINNED]
        for targets in ("noble file:/ubuntu/", "bookworm file:/vendor/debian/"):
            self.assertRefused(self.fetch(targets=targets, status=1), "--sources=DIR", "--mirror=URL", *places)

    def test_a_folder_may_have_a_later_ffmpeg_but_not_a_damaged_one(self):
        self.assertRefused(self.fetch("pool", status=1), f"no {PINNED[0]} with the right checksum")
        for name in ("ffmpeg_7.1.99.orig.tar.xz", "ffmpeg-7.1.99.tar.xz"):
            self.later_ffmpeg(name)
            self.assertIn(f"{name}, whose checksum is not checked", self.fetch("pool").stdout.decode())
        self.later_ffmpeg("ffmpeg-8.0.tar.xz")
        self.assertRefused(self.fetch("pool", status=1), PINNED[0])


@plain_build
class Includes(Case):
    def test_wrong_directions_and_cycles_are_found(self):
        good = {"libavutil/mvd/a.h": "", "libavutil/mvd/b.h": "a.h", "libavfilter/mvd/c.h": "libavutil/mvd/b.h",
                "fftools/ffmvd/input/d.h": "", "fftools/ffmvd/cmd/e.h": "fftools/ffmvd/input/d.h"}
        for name, header, phrase in [("libavutil/mvd/b.c", "b.h", None), ("libavutil/mvd/a.c", "b.h", "include each other"),
                                     ("libavutil/x.c", "libavfilter/mvd/c.h", "not below"), ("fftools/ffmvd/input/x.c", "../cmd/e.h", "not below"),
                                     ("fftools/ffmvd/input/x.c", "libavutil/mvd/a.h", "private"), ("fftools/ffmvd/new/x.c", "../input/d.h", "no layer")]:
            for path, included in {**good, name: header}.items():
                (self.dir / path).parent.mkdir(parents=True, exist_ok=True)
                (self.dir / path).write_text(f'#include "{included}"\n')
            done = self.call(TOP / "tests/includes.sh", self.dir, status=int(bool(phrase)))
            self.assertIn(phrase or "", done.stderr)
            (self.dir / name).unlink()
