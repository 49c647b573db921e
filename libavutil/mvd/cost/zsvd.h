/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Zero synthesized view difference (ZSVD): how far each depth sample can move without changing a
 * rendered view; Ma, Wang and Gao, eq. 7 to 23.
 */

#ifndef AVUTIL_MVD_COST_ZSVD_H
#define AVUTIL_MVD_COST_ZSVD_H

#include "costdsp.h"
#include "libavutil/mvd/warp/dsp.h"

typedef struct FFMvdZsvdOptions {
    int precision; ///< positions per pixel that a renderer tells apart (N in eq. 8): 1 to 16
    int tolerance; ///< texture within this many 8-bit steps counts as equal (eq. 18, 19)
} FFMvdZsvdOptions;

/** A row of one source, in the forms of dsp.h, with its ends extended. */
typedef struct FFMvdZsvdRow {
    const int16_t *depth, *nearness, *texture;
    int width;
    int gain;         ///< that made nearness from depth
    int edge;         ///< the least step in nearness that is an outline
    int16_t *runs[2]; ///< scratch
} FFMvdZsvdRow;

/** Narrow low and high, which are depth samples, to what one target's shift allows. */
void avpriv_mvd_zsvd_bounds(const FFMvdCostDSP *dsp, int16_t *low, int16_t *high,
                            const FFMvdZsvdRow *row, const FFMvdShift *shift,
                            const FFMvdZsvdOptions *options);

#endif /* AVUTIL_MVD_COST_ZSVD_H */
