"""Seeds for the fuzzers of photos, auxiliary tracks and stream tags."""

import pathlib
import struct
import subprocess
import tempfile

import image_files as files
import photo_files as photos
from common import FFMPEG


def coded(suffix, *options):
    with tempfile.NamedTemporaryFile(suffix=suffix) as file:
        subprocess.run([FFMPEG, "-v", "error", "-y", "-f", "lavfi", "-i", "color=s=16x16", "-frames:v", "1", *options, file.name], check=True)
        return pathlib.Path(file.name).read_bytes()


def hevc(*options):
    return coded(".mp4", "-c:v", "libx265", "-x265-params", "log-level=none:info=0", "-tag:v", "hvc1", *options)


def heif():
    mp4 = hevc()
    item = lambda *properties: files.heif_item(mp4, 16, 16, *properties)
    shown = files.box(b"clap", struct.pack(">8i", 9, 1, 8, 1, 1, 2, 0, 1)), files.box(b"irot", b"\1"), files.box(b"imir", b"\0")
    colour = files.box(b"colr", b"nclx\0\1\0\1\0\1\0"), files.box(b"colr", b"prof" + bytes(9))
    camera = files.box(b"cmin", struct.pack(">4I", 8 << 8, 128, 128, 128)), files.box(b"cmex", struct.pack(">4I", 7, 1, 2, 3))
    depth, notes = item(photos.depth_mark(1, -1, 1)), (b"mime", photos.apple_depth("disparity", 1, 2), [], ())
    yield files.heif([item(*shown, *colour), depth, notes], 1, [(b"auxl", 2, [1]), (b"cdsc", 3, [2])])
    yield files.heif([item()] * 2 + [files.heif_grid([1, 2, 2, 1], 2, 30, 21, *shown), depth], 3)
    yield files.heif([item(*camera)] * 2, 1, more=files.box(b"grpl", files.box(b"ster", struct.pack(">4I", 9, 2, 1, 2), 0)))


def jpeg_photo():
    jpeg, png = coded(".jpg"), coded(".png")
    depth = photos.with_segments(jpeg, photos.xmp_segment(photos.apple_depth("depth", 1, 2)))
    panorama = photos.attributes("GPano", FullPanoWidthPixels=32, CroppedAreaImageWidthPixels=16, CroppedAreaLeftPixels=8, PoseHeadingDegrees=9)
    yield photos.gdepth(jpeg, png, jpeg, Near=1, Far=2, Units="mm")
    yield photos.dynamic_depth(jpeg, png, jpeg, Near=1, Far=2)
    yield photos.mpf(photos.with_segments(jpeg, photos.exif(6, 35)), [(0x20002, photos.with_segments(jpeg, photos.viewpoint(2, 60))), (0, depth)])
    yield photos.with_segments(jpeg, photos.xmp_segment(photos.xmp(on=panorama)))


def aux_tracks():
    return [photos.mp4_at(hevc("-vf", "spatial"), hevc(), [kind]) for kind in (1, 3)]


def stream_tags():
    return [photos.icc_profile(photos.DISPLAY_P3), "version=1 layers=1 primary=left baseline=19240 fov=63400 disparity=200 projection=fisheye"]


SEEDS = {seeds.__name__: seeds for seeds in (heif, jpeg_photo, aux_tracks, stream_tags)}
