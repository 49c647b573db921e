"""Ladders for HLS and DASH, and live MPEG-TS: what the playlists say, and that each segment stands alone."""

import functools
import http.server
import re
import socket
import subprocess
import threading
import xml.etree.ElementTree as ET

import numpy as np

from common import FFMPEG, TIMEOUT, Case

SOURCE = "mvdsrc=s=128x64:d=2.4:r=10:output=both:nb_views=1"
PREPARE = "mvdprepare=divergence=4:keyframes=regular:effort=fast"
LADDER = f"{SOURCE}[t][d];[t]split[t0][t1];[d]split[d0][d1];[t0][d0]{PREPARE};[t1]scale=96:48[t2];[d1]scale=96:48[d2];[t2][d2]{PREPARE}"
HLS = "-f hls -hls_time 0.8 -hls_playlist_type vod -master_pl_name all.m3u8"
MPD = "{urn:mpeg:dash:schema:mpd:2011}"


class Origin(http.server.SimpleHTTPRequestHandler):
    def do_PUT(self):
        body = b""
        while size := int(self.rfile.readline(), 16):
            body += self.rfile.read(size + 2)[:size]
        self.server.uploads.append((self.path, body))

    def log_message(self, *_):
        pass


class Streaming(Case):
    def write(self, graph, line, *words):
        return self.ffmpeg("-filter_complex", graph, "-preset", "veryfast", "-g", 8, *words, *line.split())

    def serve(self):
        self.server = server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Origin, directory=self.dir))
        server.uploads = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}/"

    def render(self, name, first=0):
        return self.planes("-i", name, graph=f"[0:v:{first}][0:v:{first + 1}]viewsynth=position=1")

    def variants(self):
        found = re.findall(r"#EXT-X-STREAM-INF:(.*)\n(.*)", (self.dir / "all.m3u8").read_text())
        return [{"URI": uri, **{k: v.strip('"') for k, v in re.findall(r'([\w-]+)=("[^"]*"|[^,]*)', text)}} for text, uri in found]

    def segments(self, playlist):
        """The header, and each segment's seconds and bytes."""
        text = (self.dir / playlist).read_text()
        header = b"".join((self.dir / name).read_bytes() for name in re.findall(r'MAP:URI="(.*)"', text))
        return header, [(float(seconds), (self.dir / name).read_bytes()) for seconds, name in re.findall(r"#EXTINF:(.*),\n(.*)", text)]

    def test_hls_ladder(self):
        url = self.serve()
        # The tracks' B-frames differ, and with them the times at which their keyframes are decoded.
        for coding, kind, name in (("-c:v libx264 -bf:v:1 0 -bf:v:2 0", "fmp4", r"avc1\.6400\w\w"), ("-c:v libx264 -bf:v:0 0", "mpegts", r"avc1\.6400\w\w"),
                                   ("-c:v libx265 -flags +cgop -tag:v hvc1 -bf:v:1 0", "fmp4", r"hvc1\.1\.6\.L30\.90")):
            with self.subTest(coding, kind=kind):
                done = self.write(LADDER, f"{coding} {HLS} -hls_segment_type {kind} rung%v.m3u8", "-var_stream_map", "v:0,v:1 v:2,v:3")
                self.assertNotIn("hls", done.stderr)
                self.assertEqual([v["RESOLUTION"] for v in self.variants()], ["128x64", "96x48"])
                for rung, variant in enumerate(self.variants()):
                    self.assertRegex(variant["CODECS"], f"^{name},{name}$")
                    header, segments = self.segments(variant["URI"])
                    self.assertEqual([seconds for seconds, _ in segments], [0.8] * 3)
                    self.assertAlmostEqual(int(variant["BANDWIDTH"]) / max(10 * len(data) for _, data in segments), 1, delta=0.02)
                    whole = self.render(url + "all.m3u8", 2 * rung)
                    for i, (_, data) in enumerate(segments):
                        (self.dir / "alone").write_bytes(header + data)
                        self.assertSame(self.render("alone"), whole[8 * i:8 * i + 8])

    def test_segments_that_need_others_are_named(self):
        graph = f"{SOURCE},mvdprepare=keyframes=own:effort=fast"
        self.assertIn("-flags +cgop", self.write(graph, f"-c:v libx265 -x265-params b-adapt=0:scenecut=0 -tag:v hvc1 {HLS} a.m3u8").stderr)
        self.assertIn("keyframes differ", self.write(graph, f"-c:v libx264 -g:v:1 5 {HLS} a.m3u8").stderr)
        self.assertEqual(len(self.render("a.m3u8")), 24)

    def test_a_live_playlist_counts_every_track(self):
        # Until the end, the master playlist has only the stated rates to go by.
        self.write(f"{SOURCE},{PREPARE}:balance=0", f"-c:v libx264 -b:v:0 900k -b:v:1 100k -hls_time 0.8 -master_pl_name all.m3u8 {self.serve()}a.m3u8")
        self.assertIn(b"BANDWIDTH=1100000,RES", next(body for path, body in self.server.uploads if path == "/all.m3u8"))

    def test_depth_is_no_variant(self):
        done = self.write(f"{SOURCE},{PREPARE}", f"-c:v libx264 {HLS} %v.m3u8", "-var_stream_map", "v:0 v:1")
        self.assertIn("put it with its texture", done.stderr)
        self.assertEqual([v["URI"] for v in self.variants()], ["0.m3u8"])
        self.write(f"{SOURCE},{PREPARE}", "-c:v libx264 -hls_playlist 1 -hls_master_name all.m3u8 a.mpd")
        self.assertEqual([v["URI"] for v in self.variants()], ["media_0.m3u8"])

    def test_only_eyes_are_stereo(self):
        coding = f"-c:v libx265 -flags +cgop -tag:v hvc1 {HLS} -hls_segment_type fmp4 a.m3u8"
        self.write("testsrc2=s=128x64:d=0.4", f"-multiview sbs {coding}")
        self.assertEqual(self.variants()[0]["REQ-VIDEO-LAYOUT"], "CH-STEREO")
        self.assertIn("#EXT-X-VERSION:12", (self.dir / "all.m3u8").read_text())
        self.ffmpeg("-i", "a.m3u8", "-c", "copy", "-tag:v", "hvc1", *HLS.split(), "-hls_segment_type", "fmp4", "-hls_fmp4_init_filename", "b.mp4", "b.m3u8")
        self.assertEqual(self.variants()[0]["REQ-VIDEO-LAYOUT"], "CH-STEREO")
        views = ";".join(f"mvdsrc=s=96x64:d=0.2:output=both:position={v}[t{v}][d{v}]" for v in range(2))
        self.write(f"{views};[t0][d0][t1][d1]mvdprepare=views=2:inter_view=1:effort=fast", coding)
        self.assertNotIn("REQ-VIDEO-LAYOUT", self.variants()[0])

    def test_dash_ladder(self):
        for coding, sets, name in (("-c:v libx264", "id=0,streams=0,2 id=1,streams=1,3", r"avc1\.6400"),
                                   ("-c:v libx265 -flags +cgop -pix_fmt yuv420p10", "id=0,streams=v", r"hev1\.2\.4\.L30\.90$")):
            with self.subTest(coding):
                self.write(LADDER, f"{coding} -f dash -seg_duration 0.8 all.mpd", "-adaptation_sets", sets)
                offered, tied = [], {}
                for group in ET.parse(self.dir / "all.mpd").iter(MPD + "AdaptationSet"):
                    for track in group.iter(MPD + "Representation"):
                        number = int(track.get("id"))
                        self.assertRegex(track.get("codecs"), name)
                        chunks = [path.read_bytes() for path in sorted(self.dir.glob(f"chunk-stream{number}-*"))]
                        self.assertAlmostEqual(int(track.get("bandwidth")) / max(10 * len(data) for data in chunks), 1, delta=0.02)
                        if group.find(MPD + "EssentialProperty") is None and track.find(MPD + "EssentialProperty") is None:
                            offered.append(number)
                        else:
                            tied[number] = track.get("associationType"), track.get("associationId")
                self.assertEqual((offered, tied), ([0, 2], {1: ("vdep", "0"), 3: ("vdep", "2")}))
                self.write(LADDER, f"{coding} whole.mp4")
                for number in (2, 3):
                    (self.dir / f"{number}.mp4").write_bytes(b"".join((self.dir / name).read_bytes() for name in (f"init-stream{number}.m4s", f"chunk-stream{number}-00002.m4s")))
                self.assertSame(self.planes("-i", "2.mp4", "-i", "3.mp4", graph="viewsynth=position=1"), self.render("whole.mp4", 2)[8:16])

    def test_live_transport_stream(self):
        line = f"-filter_complex {SOURCE},{PREPARE} -c:v libx264 -preset veryfast -tune zerolatency -g 8 -f mpegts".split()
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(TIMEOUT)
            with subprocess.Popen([FFMPEG, "-nostdin", "-v", "error", *line, f"tcp://127.0.0.1:{server.getsockname()[1]}"]) as sender:
                with server.accept()[0] as link, link.makefile("rb") as stream:
                    views = self.planes("-f", "mpegts", "-i", "pipe:", graph="viewsynth=position=1", stdin=stream)
        self.assertEqual(sender.returncode, 0)
        self.ffmpeg(*line, "a.ts")
        self.assertEqual(np.shape(views), (24, 64, 128))
        self.assertSame(views, self.render("a.ts"))
