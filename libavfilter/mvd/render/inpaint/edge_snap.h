/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Moving the outlines of depth to just outside those of its texture, and making them steps. A soft
 * outline would stretch the object, and one that lies inside it would leave a ghost behind.
 * Between outlines, the terraces of rounded or coded depth are smoothed.
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_EDGE_SNAP_H
#define AVFILTER_MVD_RENDER_INPAINT_EDGE_SNAP_H

#include "libavfilter/avfilter.h"

#include "libavfilter/mvd/render/rectified.h"

/** What a view's frames have shown of its kind of depth. Zero at first. */
typedef struct FFMvdOutlines {
    int surveys, blurred;
    float share; ///< of the outlines that are blurred
} FFMvdOutlines;

/** Write a view's depth, snapped, to a frame of 16-bit gray. Levels are shifted up, so the rig
 * holds. */
int ff_mvd_edge_snap(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene, int view,
                     FFMvdOutlines *outlines, const AVFrame *out);

#endif /* AVFILTER_MVD_RENDER_INPAINT_EDGE_SNAP_H */
