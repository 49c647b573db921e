/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Frames that a filter keeps for its own use, and writes anew for each picture.
 */

#ifndef AVFILTER_MVD_COMMON_SCRATCH_H
#define AVFILTER_MVD_COMMON_SCRATCH_H

#include "pads.h"

/** Make *frame writable and of this shape, with any content. It is reused where it can be. */
static inline int ff_mvd_scratch(AVFrame **frame, enum AVPixelFormat format, int width, int height)
{
    if (*frame && (*frame)->format == format && (*frame)->width == width &&
        (*frame)->height == height && av_frame_is_writable(*frame))
        return 0;
    av_frame_free(frame);
    *frame = ff_mvd_alloc_frame(format, width, height);
    return *frame ? 0 : AVERROR(ENOMEM);
}

static inline int ff_mvd_scratch_gray(AVFrame **frame, int bits, int width, int height)
{
    return ff_mvd_scratch(frame, ff_mvd_format("gray", bits), width, height);
}

#endif /* AVFILTER_MVD_COMMON_SCRATCH_H */
