/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What is done to a scene's depths before it is rendered; doc/rendering.md.
 */

#ifndef AVFILTER_MVD_RENDER_REPAIR_REPAIR_H
#define AVFILTER_MVD_RENDER_REPAIR_REPAIR_H

#include "edge_snap.h"
#include "stabilize.h"

/** The state for one video. Zero at first, but for the options. */
typedef struct FFMvdRepair {
    FFMvdStabilize stabilize; ///< for a scene of one view
    int sharpens;             ///< whether to make steps of ramps; -1 if the depth seems to need it

    FFMvdEdgeSnap outlines[AV_DEPTH_MAX_VIEWS];
    AVFrame *stabilized, *spare, *depths[AV_DEPTH_MAX_VIEWS];
} FFMvdRepair;

/**
 * Point the scene to better depths, which stay the repair's.
 * @param thorough whether to work on sharp outlines too, and on scenes of several views
 */
int ff_mvd_repair(AVFilterContext *ctx, FFMvdRepair *r, const FFMvdDSP *dsp, FFMvdScene *scene,
                  int thorough);

void ff_mvd_repair_uninit(FFMvdRepair *r);

#endif /* AVFILTER_MVD_RENDER_REPAIR_REPAIR_H */
