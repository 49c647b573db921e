/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Filling the free camera's holes. They can open in any direction, so each pixel looks both along
 * its row and along its column for the background.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_HOLE_FILL_H
#define AVFILTER_MVD_RENDER_FREE_HOLE_FILL_H

#include "libavfilter/mvd/render/rectified.h"

typedef struct FFMvdHoleFill {
    const FFMvdDSP *dsp;
    const FFMvdCanvas *canvas; ///< painted, but for its holes
    const FFMvdRows *nearness; ///< of each row of luma; 0 in holes
    int log2_w, log2_h;        ///< the subsampling of chroma
    int wraps;                 ///< whether the left and right edges meet
    int edge;                  ///< the least step in nearness that is an outline
} FFMvdHoleFill;

/**
 * Fill the holes of luma rows y0 to y1 - 1, and write those rows of the canvas's map of holes.
 * Only holes are written and only other pixels read, so calls may run at once.
 */
int ff_mvd_hole_fill(const FFMvdHoleFill *gaps, int y0, int y1);

#endif /* AVFILTER_MVD_RENDER_FREE_HOLE_FILL_H */
