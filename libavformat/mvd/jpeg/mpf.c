/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavformat/mvd/photo/xmp_schemas.h"

#include "mpf.h"

#define MAX_PICTURES 64
#define ENTRY_SIZE   16

#define TAG_COUNT      0xb001
#define TAG_ENTRIES    0xb002
#define TAG_VIEWPOINT  0xb101 /* counted from the left */
#define TAG_BASELINE   0xb206
#define TAG_EXIF       0x8769
#define TAG_FOCAL_35MM 0xa405

#define CLASS_THUMBNAIL 1 /* the third byte of a type */
#define TYPE_DISPARITY  0x020002

#define DIAGONAL_35MM 43.27

/* In metres; all ones mean that it is unknown. */
static double read_baseline(const FFMvdIfd *attributes)
{
    const uint32_t at  = ff_mvd_ifd_value(attributes, TAG_BASELINE);
    const uint32_t num = ff_mvd_ifd_read(attributes, at, 4);
    const uint32_t den = ff_mvd_ifd_read(attributes, at + 4ULL, 4);

    return at && den && num != UINT32_MAX ? (double)num / den : 0;
}

static double read_fov(const FFJpegHeader *header)
{
    FFMvdIfd camera = header->exif;
    uint32_t focal;

    camera.start = ff_mvd_ifd_value(&header->exif, TAG_EXIF);
    focal        = ff_mvd_ifd_value(&camera, TAG_FOCAL_35MM);
    if (!focal || !header->width)
        return 0;
    return atan(DIAGONAL_35MM * header->width / hypot(header->width, header->height) / 2 / focal) *
           360 / M_PI;
}

/* The first picture has its own attributes after the index, and the others have only theirs. */
static void take_eye(FFJpegParts *p, FFJpegPart part, const FFJpegHeader *first,
                     const FFJpegHeader *second)
{
    const FFMvdIfd attributes = ff_mvd_ifd_next(first->mpf);
    const uint32_t viewpoint  = ff_mvd_ifd_value(&second->mpf, TAG_VIEWPOINT);

    p->parts[FF_JPEG_RIGHT_EYE] = part;
    if (viewpoint && viewpoint < ff_mvd_ifd_value(&attributes, TAG_VIEWPOINT))
        FFSWAP(FFJpegPart, p->parts[FF_JPEG_MAIN], p->parts[FF_JPEG_RIGHT_EYE]);
    p->pair.baseline = fmax(read_baseline(&attributes), read_baseline(&second->mpf));
    p->pair.fov      = read_fov(first);
}

static const char *kind_of(const FFMvdXmp *xmp)
{
    const char *apple = ff_mvd_xmp_apple_type(xmp);

    if (*apple)
        return apple;
    return ff_mvd_xmp_next(xmp, "http://ns.adobe.com/hdr-gain-map", "Version", NULL)
               ? "its HDR gain map"
               : "a further picture";
}

static int read_picture(void *logctx, FFJpegPart part, uint32_t type, const FFJpegHeader *first,
                        FFJpegParts *p)
{
    FFJpegHeader header;
    const int ret = ff_jpeg_header_read(logctx, part.data, part.size, &header);

    if (type == TYPE_DISPARITY && !p->parts[FF_JPEG_RIGHT_EYE].data)
        take_eye(p, part, first, &header);
    else if (!p->parts[FF_JPEG_DEPTH].data &&
             ff_mvd_xmp_apple_depth(&header.xmp, FFMAX(first->width, first->height), &p->depth))
        p->parts[FF_JPEG_DEPTH] = part;
    else
        ff_jpeg_parts_note_unread(p, kind_of(&header.xmp));
    ff_mvd_xmp_free(&header.xmp);
    return ret;
}

int ff_jpeg_mpf_read(void *logctx, const uint8_t *file, int size, const FFJpegHeader *first,
                     FFJpegParts *p)
{
    const FFMvdIfd *index  = &first->mpf;
    const uint32_t count   = ff_mvd_ifd_value(index, TAG_COUNT);
    const uint64_t entries = ff_mvd_ifd_value(index, TAG_ENTRIES);

    if (count > MAX_PICTURES)
        ff_jpeg_parts_note_unread(p, "the pictures past the limit of 64");
    for (uint32_t i = 1; entries && i < FFMIN(count, MAX_PICTURES); i++) {
        const uint64_t entry = entries + ENTRY_SIZE * i;
        const uint32_t type  = ff_mvd_ifd_read(index, entry, 4) & 0xffffff;
        const int64_t length = ff_mvd_ifd_read(index, entry + 4, 4);
        const int64_t start  = index->tiff - file + ff_mvd_ifd_read(index, entry + 8, 4);
        int ret;

        if (type >> 16 == CLASS_THUMBNAIL)
            continue;
        /* An editor may keep the index and drop the pictures. */
        if (start + length > size || ff_jpeg_part_codec(file + start, length) != AV_CODEC_ID_MJPEG)
            ff_jpeg_parts_note_unread(p, "a picture that its index lists, but that is cut off");
        else if ((ret = read_picture(logctx, (FFJpegPart){file + start, (int)length, NULL}, type,
                                     first, p)) < 0)
            return ret;
    }
    return 0;
}
