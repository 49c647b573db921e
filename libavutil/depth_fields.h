/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The one list of AVDepthInfo's fields, for defaults, range checks, printing and the SEI.
 */

#ifndef AVUTIL_DEPTH_FIELDS_H
#define AVUTIL_DEPTH_FIELDS_H

#include "depth_info.h"

typedef struct FFDepthField {
    const char *name; ///< NULL ends the list
    size_t offset;
    uint8_t tag; ///< in the SEI, for ever: even for an int32_t, odd for a float
    double initial, min, max;
} FFDepthField;

extern const FFDepthField ff_depth_fields[];

static inline int ff_depth_tag_is_float(int tag)
{
    return tag & 1;
}

double ff_depth_field_get(const AVDepthInfo *info, const FFDepthField *field);
void ff_depth_field_set(AVDepthInfo *info, const FFDepthField *field, double value);

/** Give every field its default. */
void avpriv_depth_info_init(AVDepthInfo *info);

/** Remove one entry; av_frame_remove_side_data() would also remove other people's SEI messages. */
void avpriv_mvd_remove_side_data(AVFrame *frame, int index);

#endif /* AVUTIL_DEPTH_FIELDS_H */
