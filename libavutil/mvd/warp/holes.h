/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Filling what no source sees, along each row, from the background.
 */

#ifndef AVUTIL_MVD_WARP_HOLES_H
#define AVUTIL_MVD_WARP_HOLES_H

#include "libavutil/mvd/rows.h"

/** Move x to the end of its hole. Return the pixel that fills it, or -1 if there is none. */
static inline int ff_mvd_cross_hole(const int16_t *nearness, int *x, int w)
{
    const int left = *x - 1;

    while (*x < w && !nearness[*x])
        ++*x;
    return *x < w && (left < 0 || nearness[*x] < nearness[left]) ? *x : left;
}

/**
 * Give each hole a sample from beyond the farther of its ends: what is uncovered is background.
 * @param inset samples to paint over there too, as long as they stay within `edge` of its nearness
 */
void avpriv_mvd_fill_holes(const FFMvdDSP *dsp, int16_t *samples, const int16_t *nearness, int w,
                           int inset, int edge);

#endif /* AVUTIL_MVD_WARP_HOLES_H */
