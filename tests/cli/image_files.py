"""Writers of TIFF, EXR and HEIF, from their specifications, so that tests need no library's help."""

import struct
import zlib

import numpy as np


def tiff(values, order="<", tile=0, rows=5, deflate=False, big=False, extra=()):
    height, width = values.shape[:2]
    data = values.astype(values.dtype.newbyteorder(order))
    if tile:
        data = np.pad(data, ((0, -height % tile), (0, -width % tile))).astype(data.dtype)
        blocks = [data[y : y + tile, x : x + tile].tobytes() for y in range(0, height, tile) for x in range(0, width, tile)]
    else:
        blocks = [data[y : y + rows].tobytes() for y in range(0, height, rows)]
    blocks = [zlib.compress(b) if deflate else b for b in blocks]
    word, start = ("Q", 16) if big else ("I", 8)
    sizes = [len(b) for b in blocks]
    places = [start + sum(sizes[:n]) for n in range(len(blocks))]
    channels = values.size // (width * height)
    tags = {256: [width], 257: [height], 258: [8 * data.itemsize] * channels, 259: [8 if deflate else 1], 262: [1 + (channels > 2)], 277: [channels],
            339: ["uif".index(data.dtype.kind) + 1] * channels, **dict(extra)}
    tags |= {322: [tile], 323: [tile], 324: places, 325: sizes} if tile else {273: places, 278: [rows], 279: sizes}
    body, entries, room = b"".join(blocks), b"", struct.calcsize(word)
    for tag, items in sorted(tags.items()):
        short = tag in (258, 259, 262, 274, 277, 339)
        value = struct.pack(f"{order}{len(items)}{'H' if short else 'I'}", *items)
        if len(value) > room:
            body, value = body + value, struct.pack(order + word, start + len(body))
        entries += struct.pack(f"{order}HH{word}", tag, 3 if short else 4, len(items)) + value.ljust(room, b"\0")
    head = struct.pack(order + "HHHQ", 43, 8, 0, start + len(body)) if big else struct.pack(order + "HI", 42, start + len(body))
    return (b"II" if order == "<" else b"MM") + head + body + struct.pack(order + ("Q" if big else "H"), len(tags)) + entries + bytes(room)


def exr_zip(raw):
    halves = np.frombuffer(raw[::2] + raw[1::2], "u1")
    packed = zlib.compress(np.concatenate([halves[:1], np.diff(halves) + np.uint8(128)]).tobytes())
    return packed if len(packed) < len(raw) else raw


def exr(*parts, zipped=False, tile=0, origin=(0, 0), size=None):
    """Each part is a dictionary of channels; with several, the key None has its name."""
    heads, chunks = b"", []
    for number, part in enumerate(parts):
        names = sorted(n for n in part if n)
        height, width = part[names[0]].shape
        kinds = [["<u4", "<f2", "<f4"].index(part[n].dtype.str) for n in names]
        across, down = (tile, tile) if tile else (width, 16 if zipped else 1)
        corners = [(x, y) for y in range(0, height, down) for x in range(0, width, across)]
        for x, y in corners:
            raw = b"".join(part[n][row, x : x + across].tobytes() for row in range(y, min(y + down, height)) for n in names)
            raw = exr_zip(raw) if zipped else raw
            place = struct.pack("<4i", x // tile, y // tile, 0, 0) if tile else struct.pack("<i", y + origin[1])
            chunks.append(struct.pack("<i", number) * (len(parts) > 1) + place + struct.pack("<i", len(raw)) + raw)
        fields = [("channels", "chlist", b"".join(n.encode() + b"\0" + struct.pack("<4i", k, 0, 1, 1) for n, k in zip(names, kinds)) + b"\0"),
                  ("compression", "compression", bytes([3 * zipped])), ("lineOrder", "lineOrder", b"\0"),
                  ("dataWindow", "box2i", struct.pack("<4i", *origin, origin[0] + width - 1, origin[1] + height - 1)),
                  ("displayWindow", "box2i", struct.pack("<4i", 0, 0, *(n - 1 for n in size or (width, height)))),
                  ("pixelAspectRatio", "float", struct.pack("<f", 1)), ("screenWindowCenter", "v2f", bytes(8)), ("screenWindowWidth", "float", struct.pack("<f", 1))]
        if tile:
            fields.append(("tiles", "tiledesc", struct.pack("<2IB", tile, tile, 0)))
        if len(parts) > 1:
            fields += [("name", "string", part[None].encode()), ("type", "string", b"tiledimage" if tile else b"scanlineimage"), ("chunkCount", "int", struct.pack("<i", len(corners)))]
        heads += b"".join(f"{n}\0{t}\0".encode() + struct.pack("<i", len(v)) + v for n, t, v in fields) + b"\0"
    head = struct.pack("<2i", 20000630, 0x402 | (0x1000 if len(parts) > 1 else 0x200 if tile else 0)) + heads + bytes(len(parts) > 1)
    places = np.cumsum([len(head) + 8 * len(chunks)] + [len(c) for c in chunks[:-1]])
    return head + places.astype("<u8").tobytes() + b"".join(chunks)


def box(kind, body, version=None):
    body = body if version is None else bytes([version, 0, 0, 0]) + body
    return struct.pack(">I", 8 + len(body)) + kind + body


def take_box(mp4, kind):
    at = mp4.rindex(kind) - 4
    return mp4[at : at + struct.unpack_from(">I", mp4, at)[0]]


def heif_item(mp4, width, height, *properties):
    """The only frame of an HEVC or AV1 file."""
    kind, setup = (b"hvc1", b"hvcC") if b"hvcC" in mp4 else (b"av01", b"av1C")
    return kind, take_box(mp4, b"mdat")[8:], [take_box(mp4, setup), box(b"ispe", struct.pack(">II", width, height), 0), *properties], ()


def heif_grid(tiles, columns, width, height, *properties):
    """Tiles are the numbers of items, from 1."""
    return b"grid", struct.pack(">4B2H", 0, 0, len(tiles) // columns - 1, columns - 1, width, height), [box(b"ispe", struct.pack(">II", width, height), 0), *properties], tiles


def heif(items, primary, references=(), more=b""):
    """A reference is a type, an item and those that it refers to."""
    numbered = list(enumerate(items, 1))
    properties = list(dict.fromkeys(p for item in items for p in item[2]))
    owners = b"".join(struct.pack(">HB", n, len(item[2])) + bytes(properties.index(p) + 1 for p in item[2]) for n, item in numbered)
    references = [(b"dimg", n, item[3]) for n, item in numbered if item[3]] + list(references)
    links = b"".join(box(kind, struct.pack(f">{2 + len(to)}H", n, len(to), *to)) for kind, n, to in references)
    names = b"".join(box(b"infe", struct.pack(">HH", n, 0) + item[0] + b"\0" + b"application/rdf+xml\0" * (item[0] == b"mime"), 2) for n, item in numbered)

    def head(start):
        places = b"".join(struct.pack(">4H2I", n, 0, 0, 1, start + sum(len(i[1]) for i in items[: n - 1]), len(item[1])) for n, item in numbered)
        return box(b"ftyp", b"heic\0\0\0\0mif1heic") + box(b"meta", b"".join([
            box(b"hdlr", bytes(4) + b"pict" + bytes(13), 0), box(b"pitm", struct.pack(">H", primary), 0), box(b"iinf", struct.pack(">H", len(items)) + names, 0),
            box(b"iref", links, 0), box(b"iprp", box(b"ipco", b"".join(properties)) + box(b"ipma", struct.pack(">I", len(items)) + owners, 0)),
            box(b"iloc", struct.pack(">BBH", 0x44, 0, len(items)) + places, 1), more]), 0)

    return head(len(head(0)) + 8) + box(b"mdat", b"".join(item[1] for item in items))
