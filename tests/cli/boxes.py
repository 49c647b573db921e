"""Readers of MP4 boxes, HEVC headers and Matroska elements that share no code with FFmpeg."""

import struct

# The boxes that hold others, and how many bytes of their own come first.
PARENTS = dict.fromkeys("moov trak mdia minf stbl tref vexu eyes cams cmfy pack sv3d proj".split(), 0) | {"stsd": 8, "hvc1": 78, "hev1": 78, "avc1": 78}
ENTRY = "moov/trak/mdia/minf/stbl/stsd/"


def boxes(data, path=""):
    """The payload of the first box at each path, in the file's order."""
    found, at = {}, 0
    while at + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        start = at + (16 if size == 1 else 8)
        size = struct.unpack_from(">Q", data, at + 8)[0] if size == 1 else size
        assert 8 <= size <= len(data) - at, (path, name)
        name, payload = name.decode("latin1"), data[start:at + size]
        children = boxes(payload[PARENTS[name]:], f"{path}{name}/") if name in PARENTS else {}
        for key, value in {path + name: payload, **children}.items():
            found.setdefault(key, value)
        at += size
    return found


def sample_entry(data, tag):
    """The boxes in the first sample entry with that tag."""
    prefix = f"{ENTRY}{tag}/"
    return {path[len(prefix):]: payload for path, payload in boxes(data).items() if path.startswith(prefix)}


def kind(nal):
    """An HEVC NAL unit's type and layer."""
    return nal[0] >> 1, (nal[0] & 1) << 5 | nal[1] >> 3


def header_units(record, skip):
    """The NAL units of an hvcC record (skip 22) or an lhvC record (skip 5)."""
    units, at = [], skip + 1
    for _ in range(record[skip]):
        count, at = int.from_bytes(record[at + 1:at + 3], "big"), at + 3
        for _ in range(count):
            size = int.from_bytes(record[at:at + 2], "big")
            units.append(record[at + 2:at + 2 + size])
            at += 2 + size
    assert at == len(record)
    return units


def sample_units(data):
    """The NAL units of an MP4 file that has nothing but video."""
    media, at = boxes(data)["mdat"], 0
    while at < len(media):
        size = int.from_bytes(media[at:at + 4], "big")
        yield media[at + 4:at + 4 + size]
        at += 4 + size


def matroska_video(data):
    """The elements that describe the first video track, as numbers by their ID."""
    def number(at):
        length = 9 - data[at].bit_length()
        return int.from_bytes(data[at:at + length], "big"), length

    at, end, found = 0, None, {}
    while at != end:
        name, length = number(at)
        size, more = number(at + length)
        size, at = size & ~(1 << 7 * more), at + length + more
        if name in (0x18538067, 0x1654AE6B, 0xAE, 0xE0):  # Segment, Tracks, TrackEntry, Video
            end = at + size if name == 0xE0 else None
            continue
        if end:
            found[name] = int.from_bytes(data[at:at + size], "big")
        at += size
    return found
