/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Comparing the outlines of depth with those of its texture. Where a sharp one lies inside its
 * object, it would leave a ghost behind, and is moved outwards.
 */

#ifndef AVFILTER_MVD_RENDER_REPAIR_EDGE_SNAP_H
#define AVFILTER_MVD_RENDER_REPAIR_EDGE_SNAP_H

#include "libavfilter/avfilter.h"

#include "libavfilter/mvd/render/rectified.h"

/** What a view's frames have shown of its kind of depth. Zero at first. */
typedef struct FFMvdEdgeSnap {
    int blurred;      ///< whether its outlines are ramps that begin inside the objects
    float ramp_width; ///< in pixels

    int nb_surveys;
    float share; ///< of such outlines
    AVDepthInfo last_info;
    int last_was_key;
} FFMvdEdgeSnap;

/**
 * Look at some rows of a view's next frame. Earlier frames are forgotten where a group of pictures
 * starts or the camera changes, so a stream that is cut or joined there renders as its parts do.
 */
void ff_mvd_edge_snap_survey(FFMvdEdgeSnap *s, const FFMvdScene *scene, int view);

/** Write a view's depth, snapped, to 16-bit gray. Levels are shifted up, so the rig holds. */
int ff_mvd_edge_snap(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene, int view,
                     const AVFrame *out);

#endif /* AVFILTER_MVD_RENDER_REPAIR_EDGE_SNAP_H */
