/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Two cures for depth that a network made frame by frame: it wavers, as a whole and in patches,
 * and it uses an arbitrary part of its levels.
 */

#ifndef AVFILTER_MVD_RENDER_REPAIR_STABILIZE_H
#define AVFILTER_MVD_RENDER_REPAIR_STABILIZE_H

#include "libavfilter/avfilter.h"
#include "libavutil/mvd/rows.h"

/** Zero at first, but for the options. */
typedef struct FFMvdStabilize {
    double steady; ///< the last frame's share, where the picture has not changed
    int stretch;   ///< whether the used levels are spread over all

    AVFrame *last_texture;
    AVFrame *steadied; ///< 16-bit gray, before it is stretched
    double range[2];   ///< of its used levels
} FFMvdStabilize;

/** @param dst of 16 bits, to which levels are shifted up */
int ff_mvd_stabilize(AVFilterContext *ctx, FFMvdStabilize *s, const AVFrame *texture,
                     const FFMvdPlane *depth, const FFMvdPlane *dst);

void ff_mvd_stabilize_uninit(FFMvdStabilize *s);

#endif /* AVFILTER_MVD_RENDER_REPAIR_STABILIZE_H */
