/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From mvdprepare's options to one view's request, and to the analyses that it calls for.
 */

#ifndef AVFILTER_MVD_PREPARE_TOOLS_H
#define AVFILTER_MVD_PREPARE_TOOLS_H

#include "libavutil/mvd/plan/plan.h"

#include "libavfilter/mvd/analyse/ctad.h"
#include "libavfilter/mvd/analyse/downscale_options.h"
#include "libavfilter/mvd/analyse/view_cost_refs.h"
#include "libavfilter/mvd/analyse/vsd_weights.h"

enum FFMvdTool { FF_MVD_VSDMAP, FF_MVD_CTAD, FF_MVD_VSO, FF_MVD_DEPTHDOWN, FF_MVD_NB_TOOLS };

/** Zero it at first. */
typedef struct FFMvdTools {
    FFMvdRequest request;
    FFMvdPlan plan; ///< as far as it is known without the encoder
    FFMvdVsdWeights weights;
    FFMvdCtad ctad;
    FFMvdViewCostRefs cost;
    FFMvdDownscaleOptions reduction;
} FFMvdTools;

/**
 * Refuse options that contradict each other or would have no effect, and set the tools up.
 * @param common   what all views' requests have in common
 * @param settings the user's options of each FFMvdTool
 * @param info     the view's first depth info; NULL only checks the options
 */
int ff_mvd_tools_init(AVFilterContext *ctx, FFMvdTools *tools, const FFMvdRequest *common,
                      AVDictionary *const *settings, int view, const AVDepthInfo *info);

void ff_mvd_tools_uninit(FFMvdTools *tools);

#endif /* AVFILTER_MVD_PREPARE_TOOLS_H */
