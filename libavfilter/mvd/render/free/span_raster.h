/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Most of a depth map is smooth. A run of pixels whose nearness changes evenly lands on a straight
 * line, which a few points give, and which is drawn many pixels at a time.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_SPAN_RASTER_H
#define AVFILTER_MVD_RENDER_FREE_SPAN_RASTER_H

#include "reproject.h"

/** Pixels between the points of a row that are projected: each run's first and middle ones. */
#define FF_MVD_KNOT (FF_MVD_RUN / 2)

/**
 * Make the span of a straight run. It has no height if it is out of sight.
 * @param knots where those points of the rows above, here and below land
 * @param first the index of the run's first point; its middle and the next run's first follow
 * @return 0 if it is too bent, steep or large, so that its pixels must land one by one
 */
int ff_mvd_span_of(FFMvdSpan *span, const FFMvdLandings knots[3], int first,
                   const FFMvdRaster *view, const FFMvdFootprint *footprint);

#endif /* AVFILTER_MVD_RENDER_FREE_SPAN_RASTER_H */
