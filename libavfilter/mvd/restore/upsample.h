/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Bringing a frame of depth to its texture's size and restoring its edges, on a filter's threads.
 */

#ifndef AVFILTER_MVD_RESTORE_UPSAMPLE_H
#define AVFILTER_MVD_RESTORE_UPSAMPLE_H

#include "libavfilter/avfilter.h"
#include "libavutil/depth_info.h"
#include "libavutil/mvd/resample/restore.h"

/** The setting for depth that signals none and is not its texture's size. */
#define FF_MVD_RESTORE_GUIDED 4

typedef struct FFMvdUpsampler {
    FFMvdDSP dsp;
    FFMvdUpDSP updsp;
    AVFrame *spare;   ///< holds every other pass's result
    AVFrame *thinned; ///< depth that was larger than its texture
} FFMvdUpsampler;

/** What is to be done to one frame. */
typedef struct FFMvdUpsampling {
    const AVFrame *texture;
    FFMvdPlane src;
    int scale, cosited; ///< as for avpriv_mvd_enlarge()
    int setting;        ///< as AVDepthInfo.restore; the caller may change it
    AVDepthInfo result; ///< of depth that has no info, only the size is set
} FFMvdUpsampling;

void ff_mvd_upsampler_init(FFMvdUpsampler *up);
void ff_mvd_upsampler_uninit(FFMvdUpsampler *up);

/** Work out what the depth signals, or else what its size calls for. Errors are logged. */
int ff_mvd_upsample_plan(void *logctx, FFMvdUpsampling *plan, const AVFrame *texture,
                         const AVFrame *depth);

/** Write the result to the top left of the first plane of out, which has the depth's bits. */
int ff_mvd_upsample(AVFilterContext *ctx, FFMvdUpsampler *up, const FFMvdUpsampling *plan,
                    AVFrame *out);

#endif /* AVFILTER_MVD_RESTORE_UPSAMPLE_H */
