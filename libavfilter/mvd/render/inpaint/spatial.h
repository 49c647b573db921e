/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Guessing what is in holes from the picture around them. Each pixel of a hole looks in eight
 * directions and mixes the background that it meets. A direction counts for more the closer that
 * is, the less its colour changes further along, and the better it follows the background's lines.
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_SPATIAL_H
#define AVFILTER_MVD_RENDER_INPAINT_SPATIAL_H

#include "libavfilter/mvd/render/rectified.h"

/** What is thought to be in a canvas's holes. Outside them it is undefined. */
typedef struct FFMvdGuess {
    FFMvdPlane planes[FF_MVD_MAX_PLANES]; ///< shaped like the canvas's
    FFMvdRows nearness;
    FFMvdPlane blur;    ///< a map for ff_mvd_blur_row(), which is to take out the lines' streaks
    int log2_w, log2_h; ///< the subsampling of chroma, whose sample goes with its first pixel
} FFMvdGuess;

/** Guess luma rows y0 to y1 - 1. The result is the same however the rows are divided. */
int ff_mvd_spatial_inpaint(const FFMvdDSP *dsp, const FFMvdCanvas *canvas, const FFMvdGuess *guess,
                           int y0, int y1);

#endif /* AVFILTER_MVD_RENDER_INPAINT_SPATIAL_H */
