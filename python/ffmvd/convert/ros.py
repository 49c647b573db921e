# SPDX-License-Identifier: GPL-2.0-or-later
"""ROS 1 bags, and ROS 2 recordings in SQLite or MCAP, through rosbags."""

from __future__ import annotations

import contextlib
import io
import pathlib
import struct
import warnings
from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

from .._native import Picture, convert_picture
from .recording import Choice, Recording, Sample, is_pinhole, need, pick, pick_depth, scale_camera

IMAGES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
DEPTH_TYPES = {"16UC1": "u2", "mono16": "u2", "16SC1": "i2", "32SC1": "i4", "32FC1": "f4", "64FC1": "f8"}
# FFmpeg's name of each encoding, and its bytes a pixel.
COLOUR_FORMATS = {
    "rgb8": ("rgb24", 3), "bgr8": ("bgr24", 3), "8UC3": ("bgr24", 3), "rgba8": ("rgba", 4), "bgra8": ("bgra", 4),
    "8UC4": ("bgra", 4), "mono8": ("gray", 1), "8UC1": ("gray", 1), "yuv422": ("uyvy422", 2), "uyvy": ("uyvy422", 2),
    "yuv422_yuy2": ("yuyv422", 2), "yuyv": ("yuyv422", 2),
    **{f"bayer_{order}8": (f"bayer_{order}8", 1) for order in ("rggb", "bggr", "gbrg", "grbg")},
}
PNG_SIGNATURE = b"\x89PNG"
# Cameras whose matrices differ by more than this share of the focal length are two cameras.
SAME_LENS = 0.01


class Bag:
    def __init__(self, path: str, files: contextlib.ExitStack) -> None:
        highlevel, typesys = need("rosbags.highlevel", "ros"), need("rosbags.typesys", "ros")
        self.path = path
        with self.reading():
            # Before Iron, ROS 2 did not store its message types.
            types = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
            self.reader = files.enter_context(highlevel.AnyReader([pathlib.Path(path)], default_typestore=types))

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """rosbags and its decompressors share no class of exception."""
        try:
            yield
        except Exception as error:
            raise ValueError(f"{self.path} is damaged, or no ROS recording: {error}") from error

    def topics(self, *types: str) -> list[str]:
        return sorted({c.topic for c in self.reader.connections if c.msgtype in types and c.msgcount})

    def messages(self, topic: str) -> Iterator[tuple[int, Any]]:
        with self.reading():
            for connection, time, data in self.reader.messages([c for c in self.reader.connections if c.topic == topic]):
                yield time, self.reader.deserialize(data, connection.msgtype)

    def first(self, topic: str) -> Any:
        return next(self.messages(topic))[1]


def _encoding(image: Any) -> str:
    """A compressed image's format is such as "16UC1; compressedDepth png", or only "jpeg"."""
    return str(image.encoding if hasattr(image, "encoding") else image.format.split(";")[0].strip())


def _rows(image: Any, pixel_size: int) -> NDArray[np.uint8]:
    data = np.asarray(image.data, np.uint8)
    if image.step < image.width * pixel_size or data.size < image.height * image.step:
        raise ValueError(f"An image of {image.width}x{image.height} in {image.encoding} has only {data.size} bytes")
    rows = data[:image.height * image.step].reshape(image.height, image.step)[:, :image.width * pixel_size]
    return np.ascontiguousarray(rows).reshape(image.height, image.width, pixel_size)


def _decompress(data: bytes) -> Any:
    return need("PIL.Image", "ros").open(io.BytesIO(data))


def _compressed_depth(image: Any) -> NDArray[Any]:
    """compressed_depth_image_transport puts 12 bytes before a PNG, in which floats are inverse depth."""
    data = bytes(image.data)
    header = data.find(PNG_SIGNATURE, 0, 16)
    if header not in (0, 12):
        raise ValueError(f"Depth that is compressed as '{image.format}' cannot be read; record it raw, or as PNG")
    levels = np.asarray(_decompress(data[header:])).astype(np.uint16)
    if not header or _encoding(image) != "32FC1":
        return levels
    gain, offset = np.array(struct.unpack("<ff", data[4:12]), np.float32)
    with np.errstate(divide="ignore"):
        return np.where(levels, gain / (levels.astype(np.float32) - offset), np.float32(np.nan))


def _depth(image: Any) -> NDArray[Any]:
    if hasattr(image, "format"):
        return _compressed_depth(image)
    if image.encoding not in DEPTH_TYPES:
        raise ValueError(f"The encoding {image.encoding} is no depth; pass another topic with --depth")
    dtype = np.dtype((">" if image.is_bigendian else "<") + DEPTH_TYPES[image.encoding])
    return _rows(image, dtype.itemsize).view(dtype)[..., 0]


def _colour(image: Any) -> NDArray[Any]:
    if hasattr(image, "format"):
        return np.asarray(_decompress(bytes(image.data)).convert("RGB"))
    if image.encoding not in COLOUR_FORMATS:
        raise ValueError(f"Colour in the encoding {image.encoding} cannot be read; pass --texture with another topic, or none")
    pixel_format, size = COLOUR_FORMATS[image.encoding]
    return convert_picture("format=rgb24", Picture.of(_rows(image, size), pixel_format), "the colour").array(np.uint8, 3)


def _stamp(image: Any) -> int:
    return int(image.header.stamp.sec) * 10**9 + int(image.header.stamp.nanosec)


def _camera(info: Any, shape: tuple[int, ...]) -> NDArray[np.float64] | None:
    """ROS 1 spells the matrix K, and ROS 2 k."""
    K = np.array(info.K if hasattr(info, "K") else info.k, float).reshape(3, 3)
    if not is_pinhole(K):
        return None
    return scale_camera(K, (info.height or shape[0], info.width or shape[1]), shape)


def _check_lenses(bag: Bag, names: Choice, K: NDArray[np.float64], shape: tuple[int, ...]) -> None:
    """Warn of what the file's one pinhole camera cannot say."""
    info = bag.first(names.camera or "")
    if np.any(info.D if hasattr(info, "D") else info.d) and "rect" not in (names.depth or ""):
        warnings.warn(f"The lens distortion in {names.camera} is not kept")
    with contextlib.suppress(ValueError):
        other = names.texture and pick("", None, (), bag.topics(CAMERA_INFO), names.texture)
        colour_K = _camera(bag.first(other), shape) if other else None
        if colour_K is not None and np.abs(colour_K - K).max() > SAME_LENS * K[0, 0]:
            warnings.warn("The depth is not aligned to the colour. Both are stored as recorded, so values and points "
                          "are right, but their colours and rendered views will be off")


def _unit(bag: Bag, depth: str) -> float | None:
    """The RealSense SDK records it among its sensor's options."""
    topic = pick("--depth-unit", None, (), [t for t in bag.topics("std_msgs/msg/Float32") if t.endswith("/Depth Units/value")], depth)
    return float(f"{bag.first(topic).data:.7g}") if topic else None


def read(path: str, choice: Choice, files: contextlib.ExitStack) -> Recording:
    if choice.times not in (None, "header", "log", "none"):
        raise ValueError("For ROS, --times is header, log or none")
    bag = Bag(path, files)
    images = {topic: bag.first(topic) for topic in bag.topics(*IMAGES)}
    deep = [topic for topic, image in images.items() if _encoding(image) in DEPTH_TYPES]
    depth = pick_depth(choice.depth, images, deep or [topic for topic in images if "depth" in topic.lower()])
    others = [topic for topic in images if topic not in (depth, *deep)]
    in_colour = [topic for topic in others if _encoding(images[topic]) not in ("mono8", "8UC1")]
    texture = pick("--texture", choice.texture, images, in_colour or others, depth)
    camera = pick("--camera", choice.camera, bag.topics(CAMERA_INFO), bag.topics(CAMERA_INFO), depth)
    times = choice.times or ("header" if all(_stamp(images[topic]) for topic in (depth, texture) if topic) else "log")

    def samples(source: Bag, topic: str) -> Iterator[Sample]:
        for time, image in source.messages(topic):
            yield Sample({"header": _stamp(image), "log": time}.get(times), (_depth if topic == depth else _colour)(image))

    shape = _depth(images[depth]).shape
    K = _camera(bag.first(camera), shape) if camera else None
    names = Choice(depth, texture, camera if K is not None else None, times)
    if K is not None:
        _check_lenses(bag, names, K, shape)
    # The two topics are read side by side, so each has a reader.
    return Recording(names, samples(bag, depth), samples(Bag(path, files), texture) if texture else None, K, _unit(bag, depth))
