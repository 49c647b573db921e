/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/bytestream.h"
#include "libavcodec/mjpeg.h"
#include "libavutil/mem.h"
#include "libavutil/mvd/exif.h"

#include "header.h"

/* How each kind of segment starts, with the closing zero. */
#define EXIF_MARK     "Exif\0"
#define MPF_MARK      "MPF"
#define XMP_MARK      "http://ns.adobe.com/xap/1.0/"
#define EXTENDED_MARK "http://ns.adobe.com/xmp/extension/"

#define GOOGLE_SPACES "ns.google.com/photos/"
#define GUID_SIZE     32

#define TAKE_MARK(body, mark) take(body, mark, sizeof(mark))

static int take(GetByteContext *body, const char *mark, int size)
{
    if (bytestream2_get_bytes_left(body) < size || memcmp(body->buffer, mark, size) != 0)
        return 0;
    bytestream2_skip(body, size);
    return 1;
}

/* Steps over coded data too. Returns the next marker that has a body, or EOI, or 0 at the end. */
static int next_segment(GetByteContext *g, GetByteContext *body)
{
    while (bytestream2_get_bytes_left(g) >= 2) {
        int marker, length;

        if (bytestream2_get_byte(g) != 0xff || (marker = (int)bytestream2_peek_byte(g)) == 0xff)
            continue;
        bytestream2_skip(g, 1);
        if (marker == EOI)
            return EOI;
        if (marker < SOF0 || (marker >= RST0 && marker <= SOI))
            continue;
        length = (int)bytestream2_get_be16(g) - 2;
        if (length < 0 || length > bytestream2_get_bytes_left(g))
            return 0;
        bytestream2_init(body, g->buffer, length);
        bytestream2_skip(g, length);
        return marker;
    }
    return 0;
}

/* The same, but the header ends where the first scan starts. */
static int next_header_segment(GetByteContext *g, GetByteContext *body)
{
    const int marker = next_segment(g, body);

    return marker == SOS || marker == EOI ? 0 : marker;
}

/* XMP of over 64 kB comes in pieces, each with the packet's GUID and length and its own place. */
static int read_extension(void *logctx, const uint8_t *jpeg, int size, FFMvdXmp *xmp)
{
    const char *guid = ff_mvd_xmp_text(xmp, "http://ns.adobe.com/xmp/note", "HasExtendedXMP");
    GetByteContext g, body;
    uint8_t *packet = NULL;
    uint32_t total  = 0;
    int ret;

    if (strlen(guid) != GUID_SIZE)
        return 0;
    bytestream2_init(&g, jpeg, size);
    while (next_header_segment(&g, &body)) {
        uint32_t length, offset;

        if (!TAKE_MARK(&body, EXTENDED_MARK) || !take(&body, guid, GUID_SIZE))
            continue;
        length = bytestream2_get_be32(&body);
        offset = bytestream2_get_be32(&body);
        if (!packet) {
            total = FFMIN(length, (uint32_t)size);
            if (!(packet = av_mallocz(total + 1)))
                return AVERROR(ENOMEM);
        }
        if (offset < total)
            bytestream2_get_buffer(&body, packet + offset, total - offset);
    }
    ret = ff_mvd_xmp_add(logctx, xmp, packet, total);
    av_free(packet);
    return ret;
}

int ff_jpeg_header_read(void *logctx, const uint8_t *jpeg, int size, FFJpegHeader *header)
{
    GetByteContext g, body;
    int has_xmp = 0, ret;

    *header = (FFJpegHeader){0};
    bytestream2_init(&g, jpeg, size);
    for (int marker; (marker = next_header_segment(&g, &body));) {
        if (marker >= SOF0 && marker <= SOF3) {
            bytestream2_skip(&body, 1);
            header->height = (int)bytestream2_get_be16(&body);
            header->width  = (int)bytestream2_get_be16(&body);
        } else if (marker == APP1 && TAKE_MARK(&body, EXIF_MARK)) {
            header->exif = ff_mvd_ifd_first(body.buffer, bytestream2_get_bytes_left(&body));
        } else if (marker == APP2 && TAKE_MARK(&body, MPF_MARK)) {
            header->mpf = ff_mvd_ifd_first(body.buffer, bytestream2_get_bytes_left(&body));
        } else if (marker == APP1 && TAKE_MARK(&body, XMP_MARK)) {
            has_xmp = 1;
            ret     = ff_mvd_xmp_add(logctx, &header->xmp, body.buffer,
                                     bytestream2_get_bytes_left(&body));
            if (ret < 0)
                return ret;
        }
    }
    return has_xmp ? read_extension(logctx, jpeg, size, &header->xmp) : 0;
}

int ff_jpeg_has_orientation(const uint8_t *file, int size)
{
    GetByteContext g, body;

    bytestream2_init(&g, file, size);
    if (bytestream2_get_be16(&g) != (0xff00 | SOI))
        return 0;
    while (next_header_segment(&g, &body)) {
        FFMvdIfd exif;

        if (!TAKE_MARK(&body, EXIF_MARK))
            continue;
        exif = ff_mvd_ifd_first(body.buffer, bytestream2_get_bytes_left(&body));
        return !!ff_mvd_ifd_value(&exif, FF_MVD_EXIF_ORIENTATION);
    }
    return 0;
}

int ff_jpeg_length(const uint8_t *jpeg, int size)
{
    GetByteContext g, body;

    bytestream2_init(&g, jpeg, size);
    for (int marker; (marker = next_segment(&g, &body));)
        if (marker == EOI)
            return bytestream2_tell(&g);
    return size;
}

int ff_jpeg_may_have_parts(AVIOContext *pb)
{
    char body[UINT16_MAX];

    if (avio_rb16(pb) != (0xff00 | SOI))
        return 0;
    while (avio_r8(pb) == 0xff) {
        const int marker = avio_r8(pb), length = (int)avio_rb16(pb) - 2;

        if (marker == SOS || length < 0 || avio_read(pb, (uint8_t *)body, length) != length)
            return 0;
        body[length] = 0;
        if (marker == APP2 && !strcmp(body, MPF_MARK))
            return 1;
        if (marker == APP1 && length > (int)sizeof(XMP_MARK) && !strcmp(body, XMP_MARK) &&
            (strstr(body + sizeof(XMP_MARK), GOOGLE_SPACES) ||
             strstr(body + sizeof(XMP_MARK), "HasExtendedXMP")))
            return 1;
    }
    return 0;
}
