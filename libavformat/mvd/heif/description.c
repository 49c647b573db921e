/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/avstring.h"

#include "depth_sei.h"
#include "description.h"

#define DEPTH_TYPES "urn:mpeg:hevc:2015:auxid:2,urn:mpeg:mpegB:cicp:systems:auxiliary:depth"
#define ALPHA_TYPE  "urn:mpeg:hevc:2015:auxid:1"
#define UUID_SIZE   16

static void read_colour(FFHeifDescription *d, GetByteContext *g)
{
    const uint32_t kind = bytestream2_get_le32(g);

    if (kind == MKTAG('p', 'r', 'o', 'f') || kind == MKTAG('r', 'I', 'C', 'C'))
        d->icc = *g;
    if (kind != MKTAG('n', 'c', 'l', 'x') || bytestream2_get_bytes_left(g) < 7)
        return;
    d->has_colour = 1;
    d->primaries  = (int)bytestream2_get_be16(g);
    d->transfer   = (int)bytestream2_get_be16(g);
    d->matrix     = (int)bytestream2_get_be16(g);
    d->full_range = (int)(bytestream2_get_byte(g) >> 7);
}

static void read_auxiliary(void *logctx, FFHeifDescription *d, GetByteContext *g)
{
    size_t length = 0;

    bytestream2_skip(g, 4);
    for (unsigned c; (c = bytestream2_get_byte(g));)
        if (length < sizeof(d->auxiliary_type) - 1)
            d->auxiliary_type[length++] = av_isgraph((int)c) ? (char)c : '?';
    d->auxiliary_type[length] = 0;
    d->is_depth               = av_match_name(d->auxiliary_type, DEPTH_TYPES);
    if (!strcmp(d->auxiliary_type, ALPHA_TYPE))
        av_strlcpy(d->auxiliary_type, "alpha", sizeof(d->auxiliary_type));
    if (d->is_depth)
        ff_heif_depth_sei_read(logctx, *g, &d->depth);
}

static void read_intrinsics(FFHeifDescription *d, GetByteContext *g)
{
    const int shift = (int)(bytestream2_get_be32(g) >> 8 & 31);

    d->focal = ldexp((int32_t)bytestream2_get_be32(g), -shift);
}

static void read_extrinsics(FFHeifDescription *d, GetByteContext *g)
{
    const uint32_t present = bytestream2_get_be32(g);

    for (int axis = 0; axis < 3; axis++)
        if (present >> axis & 1)
            d->position[axis] = (int32_t)bytestream2_get_be32(g) / 1e6;
}

/* If the box has that UUID, its body then starts after it. */
static int take_uuid(FFMvdBox *box, const char *uuid)
{
    if (!ff_mvd_box_is(box, "uuid") || bytestream2_get_bytes_left(&box->body) < UUID_SIZE ||
        memcmp(box->body.buffer, uuid, UUID_SIZE) != 0)
        return 0;
    bytestream2_skip(&box->body, UUID_SIZE);
    return 1;
}

static int read_property(void *logctx, FFHeifDescription *d, FFMvdBox *box)
{
    GetByteContext *g = &box->body;

    if (ff_mvd_box_is(box, "ispe")) {
        bytestream2_skip(g, 4);
        d->width  = (int)(bytestream2_get_be32(g) & INT_MAX);
        d->height = (int)(bytestream2_get_be32(g) & INT_MAX);
    } else if (ff_mvd_box_is(box, "hvcC") || ff_mvd_box_is(box, "av1C")) {
        d->setup = *g;
    } else if (ff_mvd_box_is(box, "colr")) {
        read_colour(d, g);
    } else if (ff_mvd_box_is(box, "auxC")) {
        read_auxiliary(logctx, d, g);
    } else if (ff_mvd_box_is(box, "cmin") || take_uuid(box, FF_HEIF_UUID_INTRINSICS)) {
        read_intrinsics(d, g);
    } else if (ff_mvd_box_is(box, "cmex") || take_uuid(box, FF_HEIF_UUID_EXTRINSICS)) {
        read_extrinsics(d, g);
    } else if (take_uuid(box, FF_HEIF_UUID_DISPARITY)) {
        d->disparity = (int32_t)bytestream2_get_be32(g) / 1e4;
    } else {
        return ff_heif_read_property(&d->shown, box->start, g->buffer_end - box->start);
    }
    return 0;
}

int ff_heif_describe(void *logctx, const FFHeifMeta *meta, uint32_t id, FFHeifDescription *d)
{
    FFMvdBox properties[FF_HEIF_MAX_PROPERTIES];
    const int count = ff_heif_meta_properties(meta, id, properties);
    int ret;

    *d = (FFHeifDescription){0};
    for (int i = 0; i < count; i++)
        if ((ret = read_property(logctx, d, &properties[i])) < 0)
            return ret;
    return FFMIN(count, 0);
}
