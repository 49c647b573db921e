/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From mvdprepare's options to the tools that will run. What depends on the codec is in
 * libavcodec/mvd/enc/setup.c.
 */

#ifndef AVFILTER_MVD_PREPARE_EFFORTS_H
#define AVFILTER_MVD_PREPARE_EFFORTS_H

#include "libavutil/mvd/plan.h"

#include "libavfilter/mvd/analyse/ctad.h"
#include "libavfilter/mvd/analyse/view_cost_refs.h"
#include "libavfilter/mvd/analyse/downscale_options.h"
#include "libavfilter/mvd/analyse/vsd_weights.h"

/** For an option that was not given. */
#define FF_MVD_BY_DEFAULT (-2)

enum FFMvdTool { FF_MVD_VSDMAP, FF_MVD_CTAD, FF_MVD_VSO, FF_MVD_DEPTHDOWN, FF_MVD_NB_TOOLS };

typedef struct FFMvdCodingOptions {
    int effort, method, scale, restore; ///< as in AVCodingPlan, or FF_MVD_BY_DEFAULT
    int balance, nb_virtual;
    AVDictionary *settings[FF_MVD_NB_TOOLS]; ///< options of those filters
} FFMvdCodingOptions;

/** The tools of one view's depth. Zero them at first. */
typedef struct FFMvdTools {
    FFMvdPlan plan; ///< what all frames have in common
    int interval;   ///< frames between samples
    FFMvdVsdWeights weights;
    FFMvdCtad ctad;
    FFMvdViewCostRefs judge;
    FFMvdDownscaleOptions reduction;
} FFMvdTools;

/**
 * Refuse options that contradict each other or would have no effect, and set the tools up.
 * @param info the view's first depth info; NULL only checks the options
 */
int ff_mvd_tools_init(AVFilterContext *ctx, FFMvdTools *tools, const FFMvdCodingOptions *options,
                      int view, int nb_views, const AVDepthInfo *info);

void ff_mvd_tools_uninit(FFMvdTools *tools);

/** The first of the views that a view's judge sees: itself and its neighbours. */
static inline int ff_mvd_first_neighbour(int view)
{
    return FFMAX(view - 1, 0);
}

#endif /* AVFILTER_MVD_PREPARE_EFFORTS_H */
