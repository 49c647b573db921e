/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * depthdown's options.
 */

#ifndef AVFILTER_MVD_ANALYSE_DOWNSCALE_OPTIONS_H
#define AVFILTER_MVD_ANALYSE_DOWNSCALE_OPTIONS_H

#include "libavutil/mvd/resample/reducer.h"

#include "libavfilter/mvd/common/framepair.h"

/** An object of ff_mvd_downscale_options_class. */
typedef struct FFMvdDownscaleOptions {
    const AVClass *class;
    FFMvdReducer reducer;
    int pad;
    FFMvdFramePair sync;
} FFMvdDownscaleOptions;

extern const AVClass ff_mvd_downscale_options_class;

/** Check the options, and fill in the mode's defaults. Errors are logged. */
int ff_mvd_downscale_options_init(AVFilterContext *ctx, FFMvdReducerOptions *s);

#endif /* AVFILTER_MVD_ANALYSE_DOWNSCALE_OPTIONS_H */
