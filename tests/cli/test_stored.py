"""Files that a release wrote must decode the same for ever. Add to tests/stored; never change what is there."""

import hashlib
import json
import shutil

from common import TOP, Case

STORED = TOP / "tests/stored"


class Stored(Case):
    def test_each_file_decodes_as_it_did(self):
        expected = json.loads((STORED / "checksums.json").read_text())
        self.assertEqual(sorted(expected), sorted(path.name for path in STORED.glob("*.m*")))
        for name, views in expected.items():
            for view, sums in enumerate(views):
                self.ffmvd(f"decode -y --view {view} -t t.yuv -d d.npy", STORED / name)
                self.assertEqual([hashlib.md5((self.dir / part).read_bytes()).hexdigest() for part in ("t.yuv", "d.npy")], sums, name)

    def test_an_unknown_version_is_refused_by_name(self):
        data = (STORED / "restored-1.mkv").read_bytes()
        mark = bytes.fromhex("9b52c817a43de68f")
        (self.dir / "new.mkv").write_bytes(data.replace(mark + b"\1", mark + b"\7"))
        for line in ("info new.mkv", "decode new.mkv -d d.mkv", "render new.mkv --position 1 -o v.mkv"):
            self.assertRefused(self.ffmvd(line, status=1), "version 7")

    def test_a_farms_work_folder_is_joined(self):
        shutil.copytree(STORED / "farm", self.dir, dirs_exist_ok=True)
        self.assertEqual(self.ffmvd_json("farm --work work --join")["jobs"][0]["state"], "done")
        self.assertSame(self.load("o.mkv", 1), self.load("both.mkv", 1))
