/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "libavutil/avstring.h"
#include "libavutil/base64.h"
#include "libavutil/mem.h"

#include "google.h"

#define GDEPTH   "http://ns.google.com/photos/1.0/depthmap"
#define GIMAGE   "http://ns.google.com/photos/1.0/image"
#define GAUDIO   "http://ns.google.com/photos/1.0/audio"
#define GCAMERA  "http://ns.google.com/photos/1.0/camera"
#define DD_DEPTH "http://ns.google.com/photos/dd/1.0/depthmap"
#define DD_IMAGE "http://ns.google.com/photos/dd/1.0/image"
#define DD_ITEM  "http://ns.google.com/photos/dd/1.0/item"
#define DD_LENS  "http://ns.google.com/photos/dd/1.0/imagingmodel"

#define MAX_ITEMS 64

/* Both formats have these fields. Either way the levels rise with the distance. */
static void describe_depth(const FFMvdXmp *xmp, const char *space, FFJpegParts *p)
{
    const char *units  = ff_mvd_xmp_text(xmp, space, "Units");
    const double scale = !strcmp(units, "mm") ? 0.001 : 1;

    p->depth = (FFMvdStatedDepth){
        .linear        = !strcmp(ff_mvd_xmp_text(xmp, space, "Format"), "RangeLinear"),
        .black_is_near = 1,
        .z_near        = scale * ff_mvd_xmp_number(xmp, space, "Near"),
        .z_far         = scale * ff_mvd_xmp_number(xmp, space, "Far"),
        .in_metres     = av_match_name(units, "m,mm,Meters"),
    };
    if (!strcmp(ff_mvd_xmp_text(xmp, space, "MeasureType"), "OpticRay"))
        ff_jpeg_parts_note_unread(p, "that its depth is along each ray, not the camera's axis");
    if (*ff_mvd_xmp_text(xmp, space, "Confidence") || *ff_mvd_xmp_text(xmp, space, "ConfidenceURI"))
        ff_jpeg_parts_note_unread(p, "its confidence map");
}

/* Leaves the part empty if the text is no picture. */
static int decode_part(const char *base64, FFJpegPart *part)
{
    const size_t room = strlen(base64) + 1;
    char *text        = av_malloc(room);
    uint8_t *data     = av_malloc(room);
    size_t length     = 0;
    int size;

    if (!text || !data) {
        av_free(text);
        av_free(data);
        return AVERROR(ENOMEM);
    }
    for (; *base64; base64++)
        if (!av_isspace(*base64))
            text[length++] = *base64;
    text[length] = 0;
    size         = av_base64_decode(data, text, (int)room);
    av_free(text);
    if (ff_jpeg_part_codec(data, size))
        *part = (FFJpegPart){data, size, data};
    else
        av_free(data);
    return 0;
}

static int read_embedded(const FFMvdXmp *xmp, const char *space, enum FFJpegRole role,
                         FFJpegParts *p)
{
    const char *base64 = ff_mvd_xmp_text(xmp, space, "Data");
    int ret;

    if (p->parts[role].data || (!*base64 && !*ff_mvd_xmp_text(xmp, space, "Mime")))
        return 0;
    if ((ret = decode_part(base64, &p->parts[role])) < 0)
        return ret;
    if (!p->parts[role].data)
        ff_jpeg_parts_note_unread(p, "a picture that its XMP lists, but that is missing");
    else if (role == FF_JPEG_DEPTH)
        describe_depth(xmp, space, p);
    return 0;
}

static int64_t read_bytes(const FFMvdXmp *xmp, const FFMvdXmpProperty *item, const char *name)
{
    return av_clip64(strtoll(ff_mvd_xmp_sibling(xmp, item, name), NULL, 10), 0, INT_MAX);
}

/* The items of the directory follow the first picture. Some cameras put a gain map between, and
 * the items are then found from the file's end. */
static FFJpegPart find_item(const uint8_t *file, int size, const FFMvdXmp *xmp, const char *uri)
{
    const FFMvdXmpProperty *item = ff_mvd_xmp_next(xmp, DD_ITEM, "Mime", NULL);
    const int64_t first =
        ff_jpeg_length(file, size) + (item ? read_bytes(xmp, item, "Padding") : 0);
    int64_t offset = 0, length = 0, total = 0, starts[2];

    for (int i = 0; item && i < MAX_ITEMS; i++) {
        if (!(item = ff_mvd_xmp_next(xmp, DD_ITEM, "Mime", item)))
            break;
        if (!strcmp(ff_mvd_xmp_sibling(xmp, item, "DataURI"), uri)) {
            offset = total;
            length = read_bytes(xmp, item, "Length");
        }
        total += read_bytes(xmp, item, "Length");
    }
    starts[0] = size - total + offset;
    starts[1] = first + offset;
    for (int i = 0; i < 2; i++)
        if (starts[i] >= first && starts[i] + length <= size &&
            ff_jpeg_part_codec(file + starts[i], length))
            return (FFJpegPart){file + starts[i], (int)length, NULL};
    return (FFJpegPart){0};
}

/* The specification divides the focal length by the longer side, but Android writes pixels. */
static double read_focal(const FFJpegHeader *first)
{
    const double focal = ff_mvd_xmp_number(&first->xmp, DD_LENS, "FocalLengthX");
    const double side  = FFMAX(ff_mvd_xmp_number(&first->xmp, DD_LENS, "ImageWidth"),
                               ff_mvd_xmp_number(&first->xmp, DD_LENS, "ImageHeight"));

    return focal * FFMAX(first->width, first->height) / (focal > 20 && side >= 1 ? side : 1);
}

static void read_dynamic_depth(const uint8_t *file, int size, const FFJpegHeader *first,
                               FFJpegParts *p)
{
    const FFMvdXmp *xmp = &first->xmp;
    const char *uri     = ff_mvd_xmp_text(xmp, DD_DEPTH, "DepthURI");

    if (!*uri || p->parts[FF_JPEG_DEPTH].data)
        return;
    if (!strcmp(ff_mvd_xmp_text(xmp, DD_DEPTH, "ItemSemantic"), "Segmentation")) {
        ff_jpeg_parts_note_unread(p, "its segmentation mask");
        return;
    }
    p->parts[FF_JPEG_DEPTH] = find_item(file, size, xmp, uri);
    if (!p->parts[FF_JPEG_DEPTH].data) {
        ff_jpeg_parts_note_unread(p, "a depth that its XMP lists, but that is cut off");
        return;
    }
    describe_depth(xmp, DD_DEPTH, p);
    p->depth.focal = read_focal(first);
    if (!p->parts[FF_JPEG_ORIGINAL].data &&
        !strcmp(ff_mvd_xmp_text(xmp, DD_IMAGE, "ItemSemantic"), "Original"))
        p->parts[FF_JPEG_ORIGINAL] =
            find_item(file, size, xmp, ff_mvd_xmp_text(xmp, DD_IMAGE, "ItemURI"));
}

int ff_jpeg_google_read(const uint8_t *file, int size, const FFJpegHeader *first, FFJpegParts *p)
{
    const FFMvdXmp *xmp = &first->xmp;
    int ret;

    /* In the panoramas of Cardboard Camera and VR180 cameras, GImage is the right eye. */
    if ((ret = read_embedded(xmp, GDEPTH, FF_JPEG_DEPTH, p)) < 0 ||
        (ret = read_embedded(xmp, GIMAGE, p->is_panorama ? FF_JPEG_RIGHT_EYE : FF_JPEG_ORIGINAL,
                             p)) < 0)
        return ret;
    read_dynamic_depth(file, size, first, p);
    if (*ff_mvd_xmp_text(xmp, GAUDIO, "Mime"))
        ff_jpeg_parts_note_unread(p, "its sound");
    if (ff_mvd_xmp_number(xmp, GCAMERA, "MotionPhoto") > 0 ||
        ff_mvd_xmp_number(xmp, GCAMERA, "MicroVideo") > 0)
        ff_jpeg_parts_note_unread(p, "its video");
    return 0;
}
