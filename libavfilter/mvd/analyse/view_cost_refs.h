/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * vso's method: describing the views by which an encoder judges a depth.
 */

#ifndef AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H
#define AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H

#include "rig_inputs.h"

/** An object of ff_mvd_view_cost_refs_class. */
typedef struct FFMvdViewCostRefs {
    const AVClass *class;
    FFMvdRigInputs rig;
    FFMvdCostOptions options;
} FFMvdViewCostRefs;

extern const AVClass ff_mvd_view_cost_refs_class;

int ff_mvd_view_cost_refs_init(AVFilterContext *ctx, FFMvdViewCostRefs *s);

/**
 * An unrectified rig, unless it is a lone panorama, gets no targets, and so the cost that renders
 * nothing. Errors are logged.
 * @param frames the texture and the depth of each of the rig's views; the own depth has its hints
 */
int ff_mvd_view_cost_refs_describe(AVFilterContext *ctx, const FFMvdViewCostRefs *s,
                                   AVFrame *const *frames, FFMvdCostGeometry *geometry);

#endif /* AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H */
