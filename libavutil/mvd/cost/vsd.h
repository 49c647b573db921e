/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The view synthesis distortion (VSD) model: how much squared error in the rendered views one
 * unit of squared error in a depth sample causes. Both are on the 8-bit scale.
 */

#ifndef AVUTIL_MVD_COST_VSD_H
#define AVUTIL_MVD_COST_VSD_H

#include "libavutil/depth_info.h"

#include "libavutil/mvd/rows.h"

#define FF_MVD_BLOCK 16

/** Means over the pixels of a block. */
typedef struct FFMvdBlockStats {
    float gradient; ///< squared horizontal texture gradient; Yao et al., eq. 12
    float edges;    ///< depth steps, in pixels of disparity, each limited
    float contrast; ///< each step times the squared gradient, over two pixels, where it lies
} FFMvdBlockStats;

/** Our terms beyond the papers' squared gradient; all zero gives that alone. */
typedef struct FFMvdWeighting {
    double edge, saturation, floor;
} FFMvdWeighting;

#define FF_MVD_DEFAULT_EDGE       2
#define FF_MVD_DEFAULT_SATURATION 4
#define FF_MVD_DEFAULT_FLOOR      6

static inline float ff_mvd_block_weight(const FFMvdBlockStats *block, const FFMvdWeighting *w)
{
    return (w->floor + block->gradient + w->edge * block->contrast) /
           (1 + w->saturation * block->edges);
}

/**
 * The factor on the squared gradient for one neighbour's worth of virtual views: the sum over the
 * N views of (blend weight * pixels of shift per level)^2; Xiao et al., eq. 14. With a single
 * source there is no blending, and the weight is 1.
 */
double avpriv_mvd_vsd_factor(const AVDepthInfo *info, int nb_virtual);

/** How many sides of a camera have virtual views: 2 inside a rig, else 1. */
static inline int ff_mvd_vsd_sides(const AVDepthInfo *info)
{
    return 1 + (info->view > 0 && info->view < info->nb_views - 1);
}

/**
 * Measure block rows row0 to row1 - 1, into the array of all of the frame's blocks.
 * @param level_shift from ff_mvd_level_shift()
 */
int avpriv_mvd_block_stats(const FFMvdDSP *dsp, FFMvdBlockStats *stats, const FFMvdPlane *texture,
                           const FFMvdPlane *depth, double level_shift, int row0, int row1);

#endif /* AVUTIL_MVD_COST_VSD_H */
