/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Making decoded depth ready to render, by what its stream signals: exact values, reduction and
 * restoration.
 */

#ifndef AVFILTER_MVD_RESTORE_APPLY_SEI_H
#define AVFILTER_MVD_RESTORE_APPLY_SEI_H

#include "libavutil/opt.h"

#include "libavfilter/mvd/convert/quantize.h"
#include "upsample.h"

/* clang-format off */
#define FF_MVD_RESTORE_OPTION(offset)                                                            \
    { "restore", "enlarge and restore depth as its stream signals, and use its exact values; "   \
      "0 takes the decoded picture as it is", offset, AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1,      \
      .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM }
/* clang-format on */

/** The state for one input of depth. Zero at first. */
typedef struct FFMvdApplySei {
    FFMvdUpsampler upsampler;
    FFMvdQuantizer quantizer;
    AVDepthSamples samples;
    AVFrame *exact, *restored;
    int warned_of_values, warned_of_rgb;
} FFMvdApplySei;

/**
 * If *depth signals anything, point it to a frame of gray that needs nothing more. That frame
 * stays the state's, and is valid until the next call. Errors are logged.
 */
int ff_mvd_apply_sei(AVFilterContext *ctx, FFMvdApplySei *s, const AVFrame *texture,
                     const AVFrame **depth);

void ff_mvd_apply_sei_uninit(FFMvdApplySei *s);

#endif /* AVFILTER_MVD_RESTORE_APPLY_SEI_H */
