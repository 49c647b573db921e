/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * AVDepthInfo as the payload of an SEI message; doc/formats.md specifies it.
 */

#include <string.h>

#include "depth_fields.h"
#include "intfloat.h"
#include "intreadwrite.h"
#include "log.h"
#include "mem.h"
#include "uuid.h"

static const AVUUID depth_uuid = {0x66, 0x66, 0x6d, 0x76, 0x64, 0xd3, 0x4e, 0x71,
                                  0x9b, 0x52, 0xc8, 0x17, 0xa4, 0x3d, 0xe6, 0x8f};

/* The lowest version that has every field which a reader must not skip. */
static int version_of(const AVDepthInfo *info)
{
    if (info && info->restore == AV_DEPTH_RESTORE_STEPS)
        return AV_DEPTH_SEI_VERSION_STEPS;
    if (info && info->source_shift)
        return AV_DEPTH_SEI_VERSION_SHIFT;
    return info && info->projection ? AV_DEPTH_SEI_VERSION_PANORAMA : AV_DEPTH_SEI_VERSION;
}

int av_depth_info_to_sei(const AVDepthInfo *info, uint8_t sei[AV_DEPTH_SEI_MAX_SIZE])
{
    uint8_t *p = sei + AV_UUID_LEN;

    av_uuid_copy(sei, depth_uuid);
    *p++ = version_of(info);
    for (const FFDepthField *field = ff_depth_fields; info && field->name; field++) {
        const double value = ff_depth_field_get(info, field);

        if (value == field->initial)
            continue;
        *p++ = field->tag;
        if (ff_depth_tag_is_float(field->tag)) {
            AV_WB32(p, av_float2int(value));
            p += 4;
        } else {
            uint32_t rest = (int32_t)value;

            for (; rest > 127; rest >>= 7)
                *p++ = rest | 128;
            *p++ = rest;
        }
    }
    return p - sei;
}

/* Returns the end of the value that starts at p, or NULL if it is cut short or too long. */
static const uint8_t *read_value(int tag, const uint8_t *p, const uint8_t *end, double *value)
{
    uint32_t sum = 0;

    if (ff_depth_tag_is_float(tag)) {
        if (end - p < 4)
            return NULL;
        *value = av_int2float(AV_RB32(p));
        return p + 4;
    }
    for (int shift = 0; shift < 28 && p < end; shift += 7) {
        sum |= (uint32_t)(*p & 127) << shift;
        if (*p++ < 128) {
            *value = sum;
            return p;
        }
    }
    return NULL;
}

int av_depth_sei_matches(const uint8_t *sei, size_t size)
{
    return size > AV_UUID_LEN && av_uuid_equal(sei, depth_uuid);
}

int av_depth_info_from_sei(void *logctx, AVDepthInfo *info, const uint8_t *sei, size_t size)
{
    const uint8_t *p, *end = sei + size;
    AVDepthInfo parsed;
    int version, ret;

    if (!av_depth_sei_matches(sei, size))
        return AVERROR(ENOENT);
    p       = sei + AV_UUID_LEN;
    version = *p;
    if (version < AV_DEPTH_SEI_VERSION || version > AV_DEPTH_SEI_VERSION_STEPS) {
        av_log(logctx, AV_LOG_ERROR,
               "The depth SEI has format version %d, and this ffmvd reads up to version %d; "
               "use a newer ffmvd\n",
               version, AV_DEPTH_SEI_VERSION_STEPS);
        return AVERROR(ENOTSUP);
    }
    if (++p == end)
        return 0;

    avpriv_depth_info_init(&parsed);
    while (p < end) {
        const int tag = *p;
        double value;

        p = read_value(tag, p + 1, end, &value);
        if (!p) {
            av_log(logctx, AV_LOG_ERROR, "The depth SEI is damaged at tag %d\n", tag);
            return AVERROR_INVALIDDATA;
        }
        for (const FFDepthField *field = ff_depth_fields; field->name; field++)
            if (field->tag == tag)
                ff_depth_field_set(&parsed, field, value);
    }
    if (version < AV_DEPTH_SEI_VERSION_SHIFT)
        parsed.source_shift = 0;
    if (version < AV_DEPTH_SEI_VERSION_PANORAMA)
        parsed.projection = AV_DEPTH_PROJECTION_PERSPECTIVE;
    ret = av_depth_info_check(logctx, &parsed, NULL);
    if (ret < 0)
        return ret;
    *info = parsed;
    return 1;
}

void avpriv_mvd_remove_side_data(AVFrame *frame, int index)
{
    AVFrameSideData **entry = &frame->side_data[index];

    av_buffer_unref(&(*entry)->buf);
    av_dict_free(&(*entry)->metadata);
    av_free(*entry);
    frame->nb_side_data--;
    memmove(entry, entry + 1, (frame->nb_side_data - index) * sizeof(AVFrameSideData *));
}
