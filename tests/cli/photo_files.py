"""Writers of what phones and cameras put around their pictures: XMP, MPF, ICC profiles and MP4-AT."""

import base64
import hashlib
import struct

from image_files import box

SPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "note": "http://ns.adobe.com/xmp/note/",
    "apdi": "http://ns.apple.com/pixeldatainfo/1.0/", "depthData": "http://ns.apple.com/depthData/1.0/",
    "GDepth": "http://ns.google.com/photos/1.0/depthmap/", "GImage": "http://ns.google.com/photos/1.0/image/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
    **{name: f"http://ns.google.com/photos/dd/1.0/{name.lower()}/" for name in "Device Container Item Camera Image DepthMap ImagingModel".split()},
}
DISPLAY_P3 = (0.51512, 0.2412, -0.00105), (0.29198, 0.69225, 0.04189), (0.1571, 0.06657, 0.78407)
ADOBE_RGB = (0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457)
SRGB = (0.43607, 0.22249, 0.01392), (0.38515, 0.71687, 0.09708), (0.14307, 0.06061, 0.7141)


def attributes(prefix, **fields):
    return "".join(f' {prefix}:{name}="{value}"' for name, value in fields.items())


def elements(prefix, **fields):
    return "".join(f"<{prefix}:{name}>{value}</{prefix}:{name}>" for name, value in fields.items())


def array(items):
    return "<rdf:Seq>" + "".join(f"<rdf:li>{item}</rdf:li>" for item in items) + "</rdf:Seq>"


def xmp(inside="", on=""):
    spaces = attributes("xmlns", **{name: uri for name, uri in SPACES.items() if name == "rdf" or f"{name}:" in inside + on})
    return f'<x:xmpmeta xmlns:x="adobe:ns:meta/"{spaces}><rdf:RDF><rdf:Description{on}>{inside}</rdf:Description></rdf:RDF></x:xmpmeta>'.encode()


def apple_depth(kind, low, high, accuracy="relative"):
    """A lens whose focal length is three quarters of the picture's longer side."""
    return xmp(elements("apdi", AuxiliaryImageType=kind, FloatMinValue=low, FloatMaxValue=high) + elements(
        "depthData", Accuracy=accuracy, IntrinsicMatrix=array([3000, 0, 0, 0, 3000, 0, 2000, 1500, 1]),
        IntrinsicMatrixReferenceWidth=4000, IntrinsicMatrixReferenceHeight=3000))


def segment(number, body):
    return struct.pack(">BBH", 255, 224 + number, len(body) + 2) + body


def with_segments(jpeg, *segments):
    return jpeg[:2] + b"".join(segments) + jpeg[2:]


def xmp_segment(packet):
    return segment(1, b"http://ns.adobe.com/xap/1.0/\0" + packet)


def extended_xmp(on, packet, piece=700):
    """The pieces come last first, as their order is free."""
    guid = hashlib.md5(packet).hexdigest().upper()
    pieces = [segment(1, b"http://ns.adobe.com/xmp/extension/\0" + guid.encode() + struct.pack(">2I", len(packet), at) + packet[at : at + piece])
              for at in range(0, len(packet), piece)]
    return xmp_segment(xmp(on=on + attributes("note", HasExtendedXMP=guid))) + b"".join(reversed(pieces))


def gdepth(jpeg, depth, original=None, **fields):
    data = attributes("GDepth", Data=base64.encodebytes(depth).decode())
    data += attributes("GImage", Data=base64.b64encode(original).decode()) if original else ""
    return with_segments(jpeg, extended_xmp(attributes("GDepth", Mime="image/png", **fields), xmp(on=data)))


def dynamic_depth(jpeg, depth, original, between=b"", after=b"", **fields):
    parts = {"primary": b"", "android/original": original, "android/depthmap": depth}
    items = [f"<Container:Item{attributes('Item', Mime='image/jpeg', Length=len(part), DataURI=uri)}/>" for uri, part in parts.items()]
    camera = elements("Camera", DepthMap=elements("DepthMap", DepthURI="android/depthmap", **fields), ImagingModel=elements("ImagingModel", FocalLengthX=0.5),
                      Image=elements("Image", ItemSemantic="Original", ItemURI="android/original"))
    packet = xmp(elements("Device", Container=elements("Container", Directory=array(items)), Cameras=array([camera])))
    return with_segments(jpeg, extended_xmp("", packet)) + between + original + depth + after


def directory(entries, following=0):
    """A little-endian TIFF directory of (tag, type, count, value)."""
    return struct.pack("<H", len(entries)) + b"".join(struct.pack("<2H2I", *e) for e in entries) + struct.pack("<I", following)


def exif(orientation=1, focal_35mm=0):
    return segment(1, b"Exif\0\0II*\0\x08\0\0\0" + directory([(274, 3, 1, orientation), (0x8769, 4, 1, 38)]) + directory([(0xA405, 3, 1, focal_35mm)]))


def viewpoint(number, millimetres):
    """The MPF segment of a picture that is not the first."""
    return segment(2, b"MPF\0II*\0\x08\0\0\0" + directory([(0xB101, 4, 1, number), (0xB206, 5, 1, 38)]) + struct.pack("<2I", millimetres, 1000))


def mpf(jpeg, pictures, first_viewpoint=1):
    """Pictures are pairs of a type and a file."""
    def index(size):
        starts = [size - 10 + sum(len(p) for _, p in pictures[:n]) for n in range(len(pictures))]
        rows = struct.pack("<3I2H", 0x30000, size, 0, 0, 0) + b"".join(struct.pack("<3I2H", kind, len(p), at, 0, 0) for (kind, p), at in zip(pictures, starts))
        return segment(2, b"MPF\0II*\0\x08\0\0\0" + directory([(0xB001, 4, 1, len(pictures) + 1), (0xB002, 7, len(rows), 38)], 38 + len(rows))
                       + rows + directory([(0xB101, 4, 1, first_viewpoint)]))

    return with_segments(jpeg, index(len(jpeg) + len(index(10)))) + b"".join(p for _, p in pictures)


def icc_profile(colorants):
    """With the curve of sRGB."""
    fixed = lambda *values: b"".join(struct.pack(">i", round(v * 65536)) for v in values)
    curve = b"para\0\0\0\0\0\3\0\0" + fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
    tags = {bytes([c]) + b"XYZ": b"XYZ \0\0\0\0" + fixed(*xyz) for c, xyz in zip(b"rgb", colorants)} | {bytes([c]) + b"TRC": curve for c in b"rgb"}
    table, body, start = b"", b"", 132 + 12 * len(tags)
    for name, tag in tags.items():
        table, body = table + name + struct.pack(">2I", start + len(body), len(tag)), body + tag
    return (struct.pack(">I", start + len(body)) + b"\0\0\0\0\4\0\0\0mntrRGB XYZ ").ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + body


def depth_mark(kind, *numbers):
    """An auxC property with a depth representation SEI: Z near and far, or for kind 1 the least and greatest disparity.
    The numbers are powers of two."""
    bits = ("0011" if kind == 1 else "1100") + {0: "1", 1: "0101", 2: "011"}[kind]
    bits += "".join(f"0{31 + exponent:07b}000000" for exponent in numbers) + "1"
    payload = int(bits.ljust(48, "0"), 2).to_bytes(6, "big")
    nal = b"\x4e\1\xb1\6" + payload
    return box(b"auxC", b"urn:mpeg:hevc:2015:auxid:2\0" + struct.pack(">2I", len(nal) + 4, len(nal)) + nal, 0)


def with_keys(mp4, **values):
    """Adds MP4-AT's metadata to a file that ends in its moov box."""
    at = mp4.rindex(b"moov") - 4
    keys = box(b"keys", struct.pack(">I", len(values)) + b"".join(box(b"mdta", f"auxiliary.tracks.{key}".encode()) for key in values), 0)
    items = b"".join(box(struct.pack(">I", n), box(b"data", struct.pack(">2I", 75, 0) + value)) for n, value in enumerate(values.values(), 1))
    return mp4[:at] + box(b"moov", mp4[at + 8 :] + box(b"meta", box(b"hdlr", bytes(8) + b"mdta" + bytes(13)) + keys + box(b"ilst", items)))


def mp4_at(outer, inner, types):
    inner = with_keys(inner, interleaved=b"\0", map=bytes([1, len(types), *types]))
    return outer + struct.pack(">I4sQ", 1, b"axte", 16 + len(inner)) + inner
