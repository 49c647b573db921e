/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Down-sampling depth without regard to its texture.
 */

#ifndef AVUTIL_MVD_RESAMPLE_REDUCE_H
#define AVUTIL_MVD_RESAMPLE_REDUCE_H

#include "libavutil/mvd/rows.h"

/** For each block of a row of scale x scale blocks, in the depth's own levels. */
typedef struct FFMvdBlockRow {
    uint16_t *low, *high, *mean;
} FFMvdBlockRow;

void ff_mvd_summarize_blocks(const FFMvdBlockRow *out, const FFMvdPlane *depth, int scale, int y);

/** Block (x, y)'s mean, moved `share` of the way to that of the samples at or above it. */
int ff_mvd_block_foreground(const FFMvdPlane *depth, int scale, int x, int y, double share);

/** Row y of the depth halved by JSVM's 13-tap filter, centred on even samples. */
void ff_mvd_halve_linear(uint16_t *dst, int32_t *scratch, const FFMvdPlane *depth, int y);

void ff_mvd_put_levels(const FFMvdPlane *plane, int y, const uint16_t *levels);

#endif /* AVUTIL_MVD_RESAMPLE_REDUCE_H */
