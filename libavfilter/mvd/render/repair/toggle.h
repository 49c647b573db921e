/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Making steps of the ramps that a network's depth has at outlines, by morphological toggle
 * contrast. The steps lie just outside the objects, so that no part of one is left behind as a
 * ghost. The colour has no say, so the outlines are as smooth and as still as the network's.
 */

#ifndef AVFILTER_MVD_RENDER_REPAIR_TOGGLE_H
#define AVFILTER_MVD_RENDER_REPAIR_TOGGLE_H

#include "libavfilter/avfilter.h"
#include "libavutil/mvd/rows.h"

#define FF_MVD_TOGGLE_MAX_RADIUS 8

typedef struct FFMvdToggle {
    const FFMvdDSP *dsp;
    FFMvdPlane src;
    FFMvdPlane spare, dst; ///< of 16 bits, to which levels are shifted up
    int radius;            ///< half of a ramp's width
    int min_height;        ///< of a ramp, in those levels
} FFMvdToggle;

int ff_mvd_toggle(AVFilterContext *ctx, const FFMvdToggle *toggle);

#endif /* AVFILTER_MVD_RENDER_REPAIR_TOGGLE_H */
