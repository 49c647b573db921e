/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From a source's values to levels.
 */

#ifndef AVFILTER_MVD_CONVERT_QUANTIZE_H
#define AVFILTER_MVD_CONVERT_QUANTIZE_H

#include "libavfilter/avfilter.h"
#include "libavutil/depth_info.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mvd/rows.h"

/** Zero at first; free `table` with av_freep(). One of these serves one bit depth. */
typedef struct FFMvdQuantizer {
    uint16_t *table; ///< the level of each integer value, for `info`
    AVDepthInfo info;
} FFMvdQuantizer;

/**
 * Write the samples' levels, with holes filled, to a plane of their size.
 * @return the number of values that lay outside the range of the levels, or a negative error code
 */
int ff_mvd_quantize_samples(AVFilterContext *ctx, FFMvdQuantizer *quantizer, const FFMvdPlane *out,
                            const AVDepthSamples *samples, const AVDepthInfo *info);

#endif /* AVFILTER_MVD_CONVERT_QUANTIZE_H */
