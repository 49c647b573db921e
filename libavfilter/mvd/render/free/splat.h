/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The free camera's forward warp: a whole picture of a source's depth, as the view sees it.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_SPLAT_H
#define AVFILTER_MVD_RENDER_FREE_SPLAT_H

#include "libavfilter/avfilter.h"

#include "libavfilter/mvd/render/rectified.h"
#include "reproject.h"

/** Make the padding of a row go on from its other end if it wraps, and else repeat its ends. */
void ff_mvd_pad_row(int16_t *row, int w, int wraps);

/**
 * Warp one of the reprojection's sources, on the filter's threads.
 * @param warped as many rows of zeros as the view has, which get its nearness where it sees any
 */
int ff_mvd_splat(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                 const FFMvdReprojection *reprojection, int side, const FFMvdRows *warped);

#endif /* AVFILTER_MVD_RENDER_FREE_SPLAT_H */
