/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * vso's method: packing the pictures by which an encoder judges a depth.
 */

#ifndef AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H
#define AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H

#include "rig_inputs.h"

/** An object of ff_mvd_view_cost_refs_class. */
typedef struct FFMvdViewCostRefs {
    const AVClass *class;
    FFMvdRigInputs rig;
    FFMvdCostOptions cost;
} FFMvdViewCostRefs;

extern const AVClass ff_mvd_view_cost_refs_class;

int ff_mvd_view_cost_refs_init(AVFilterContext *ctx, FFMvdViewCostRefs *s);

/**
 * Make the head of a pack, but for its mean_weight and chroma rows. An unrectified rig, unless it
 * is a lone panorama, gets no targets, and so the cost that renders nothing. Errors are logged.
 * @param frames the texture and the depth of each of the rig's views
 */
int ff_mvd_view_cost_refs_describe(AVFilterContext *ctx, const FFMvdViewCostRefs *s,
                                   AVFrame *const *frames, FFMvdPack *head);

/** Copy those frames' pictures into a pack that has its head. */
int ff_mvd_view_cost_refs_fill(const FFMvdPack *pack, AVFrame *const *frames);

#endif /* AVFILTER_MVD_ANALYSE_VIEW_COST_REFS_H */
