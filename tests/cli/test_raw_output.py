"""Raw .yuv output, whose frames may go to the file without an encoder."""

import numpy as np
from common import Case


class RawOutput(Case):
    def test_frames_keep_their_order_with_any_threads(self):
        source = self.scene(1, "s=256x32:d=0.2")
        for threads in (1, 4):
            self.ffmvd(f"render -y {source} --position 0 --threads {threads} -o v.yuv")
            self.assertSame(np.fromfile(self.dir / "v.yuv", "u1").reshape(5, 48, 256)[:, :32], self.load("t0.mkv"))
