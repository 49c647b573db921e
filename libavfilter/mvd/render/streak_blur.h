/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Hiding the streaks that are left where holes were filled along rows.
 */

#ifndef AVFILTER_MVD_RENDER_STREAK_BLUR_H
#define AVFILTER_MVD_RENDER_STREAK_BLUR_H

#include "libavfilter/avfilter.h"
#include "libavutil/mvd/rows.h"

#define FF_MVD_MAX_BLUR 16 ///< rows each way, and so the highest value in a map

/** Write 0 outside holes, and in them the distance, capped, from the end that fills them. */
void ff_mvd_map_holes(const FFMvdDSP *dsp, uint8_t *map, const int16_t *nearness, int w);

/**
 * Make each sample in a hole the mean of the hole above and below it, over more rows the further
 * it is from real picture. No foreground is mixed in.
 * @param map   from ff_mvd_map_holes(), at the size of luma
 * @param spare a frame in the planes' format, at least as large
 */
int ff_mvd_streak_blur(AVFilterContext *ctx, const FFMvdPlane *planes, int nb_planes,
                       const FFMvdPlane *map, const AVFrame *spare);

/** The same for row y of one plane with that subsampling, whose holes are written to another. */
void ff_mvd_blur_row(const FFMvdPlane *dst, const FFMvdPlane *src, const FFMvdPlane *map,
                     int log2_w, int log2_h, int y);

#endif /* AVFILTER_MVD_RENDER_STREAK_BLUR_H */
