"""Reading HLS, DASH and URLs, from a server on loopback that the test starts."""

import functools
import http.server
import threading

import numpy as np
from common import psnr
from test_movie import MovieCase

PREPARE = "mvdprepare=divergence=4:effort=fast"
LADDER = f"[0]scale=48:32[t];[1]scale=48:32[d];[t][d]{PREPARE};[0][1]{PREPARE}"
HLS = "-f hls -hls_time 0.32 -hls_playlist_type vod".split() + ["-var_stream_map", "v:0,v:1 v:2,v:3"]
FORMS = {"ts": ("ladder.m3u8", [*HLS, "rung%v.m3u8"]),
         "fmp4": ("ladder.m3u8", [*HLS, "-hls_segment_type", "fmp4", "rung%v.m3u8"]),
         "dash": ("ladder.mpd", ["-f", "dash", "-seg_duration", 0.32, "-adaptation_sets", "id=0,streams=0,2 id=1,streams=1,3", "ladder.mpd"])}


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def copyfile(self, source, output):
        data = source.read()
        output.write(data[: len(data) // 2] if self.path == self.server.broken else data)


class Playlists(MovieCase):
    def setUp(self):
        super().setUp()
        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=self.dir))
        self.server.broken = None # the path whose connection drops halfway
        self.server.handle_error = lambda *_: None # a reader may hang up
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        self.scene(1, "s=96x64:d=1.6")
        # The small rung comes first, so that a reader must look for the best.
        self.ffmpeg("-i", "t0.mkv", "-i", "d0.mkv", "-filter_complex", LADDER, "-c:v", "libx264", "-preset", "veryfast", "-crf", 16,
                    "-force_key_frames", "expr:not(mod(n,8))", "-forced-idr", 1, "all.mkv")
        for name, first in (("small.mkv", 0), ("large.mkv", 2)):
            self.ffmpeg("-i", "all.mkv", "-map", f"0:{first}", "-map", f"0:{first + 1}", "-c", "copy", name)

    def publish(self, form):
        name, words = FORMS[form]
        self.ffmpeg("-i", "all.mkv", "-map", 0, "-c", "copy", *words)
        (self.dir / "ladder.m3u8").write_text("#EXTM3U\n" + "".join(f"#EXT-X-STREAM-INF:BANDWIDTH={i + 1}00000\nrung{i}.m3u8\n" for i in (0, 1)))
        return f"{self.url}/{name}"

    def source(self, url):
        return "mvdmovie=" + url.replace(":", r"\\:")

    def test_rungs_are_not_cameras(self):
        large = self.render("large.mkv")
        self.assertSame(self.render(f"{self.url}/large.mkv"), large)
        for form in FORMS:
            url = self.publish(form)
            info = self.ffmvd_json(f"info {url}")
            self.assertEqual([info[key] for key in ("views", "rungs", "width", "frames")], [1, 2, 96, 40], form)
            self.assertSame(self.render(url), large)
            self.assertSame(self.render(url, "--start 1.2"), large[30:])
            self.assertSame(self.planes(graph=f"{self.source(url)}:rung=1:kinds=texture"), self.load("small.mkv"))
        self.assertRefused(self.ffmvd(f"info {url} --rung 2", status=1), "no rung 2")

    def test_it_goes_on_when_the_rung_changes(self):
        large = self.render("large.mkv")
        small = self.render("small.mkv", "--scale 96x64")
        self.assertGreater(psnr(small, large), psnr(self.raw("[0:0]null", "-i", "large.mkv"), large) + 1)
        for form, lines in (("fmp4", '#EXT-X-MAP:URI="init_{0}.mp4"\n#EXTINF:0.32,\nrung{0}{1}.m4s\n'), ("ts", "#EXTINF:0.32,\nrung{0}{1}.ts\n")):
            url = self.publish(form)
            segments = "".join(lines.format(rung, n) for n, rung in enumerate((1, 1, 0, 1, 1)))
            (self.dir / "mixed.m3u8").write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n{segments}#EXT-X-ENDLIST\n")
            mixed = self.render(f"{self.url}/mixed.m3u8")
            self.assertIn("scaling them to the first", self.log)
            self.assertSame(np.delete(mixed, range(16, 24), 0), np.delete(large, range(16, 24), 0))
            self.assertSame(mixed[16:24], small[16:24])

        switched = self.raw(f"{self.source(url)},viewsynth,sendcmd='0.59 mvdmovie rung 1'")
        self.assertSame(switched[:16], large[:16])
        self.assertSame(switched[16:24], mixed[16:24])
        self.assertEqual(len(switched), 40)

    def test_a_lost_segment_is_an_error(self):
        for form, segment in (("ts", "rung14.ts"), ("fmp4", "rung12.m4s"), ("dash", "chunk-stream3-00005.m4s")):
            url = self.publish(form)
            self.server.broken = f"/{segment}"
            self.ffmvd(f"render {url} --position 1 -o v.yuv", status=1)
            self.assertRefused(self.ffmpeg("-filter_complex", f"{self.source(url)},viewsynth", "-f", "null", "-", status=None), "Cannot ")
            (self.dir / segment).unlink()
            self.assertRefused(self.ffmvd(f"render {url} --position 1 -o v.yuv", status=1), "404")
            self.assertRefused(self.ffmpeg("-filter_complex", f"{self.source(url)},viewsynth", "-f", "null", "-", status=None), "404")
