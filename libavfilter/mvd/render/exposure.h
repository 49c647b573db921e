/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Bringing two cameras to one brightness and tint, so that no seam shows where only one sees.
 */

#ifndef AVFILTER_MVD_RENDER_EXPOSURE_H
#define AVFILTER_MVD_RENDER_EXPOSURE_H

#include <stdint.h>

/** Sums over samples of one plane that both sources see. */
typedef struct FFMvdExposureSums {
    int64_t count, sums[2], squares[2];
} FFMvdExposureSums;

/** For FFMvdDSP.adjust; all zero changes nothing. */
typedef struct FFMvdExposure {
    int16_t gain[2], offset[2];
} FFMvdExposure;

/** @param mixed the second source's share of the result, up to FF_MVD_BLEND_ONE */
FFMvdExposure ff_mvd_exposure_fit(const FFMvdExposureSums *sums, int mixed);

#endif /* AVFILTER_MVD_RENDER_EXPOSURE_H */
