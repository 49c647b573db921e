/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The camera model: from the sources' depth info and a position to the integers that warp a row.
 */

#ifndef AVUTIL_MVD_WARP_GEOMETRY_H
#define AVUTIL_MVD_WARP_GEOMETRY_H

#include "libavutil/depth_info.h"

#include "dsp.h"

/** Source cameras in order, with one scale of nearness for all. */
typedef struct FFMvdRig {
    int nb_views;
    struct FFMvdRigView {
        AVDepthInfo info;
        int gain, base; ///< for FFMvdDSP.rescale
    } views[AV_DEPTH_MAX_VIEWS];
    int unrectified;     ///< the cameras are turned, off their line, panoramic, or differ in lens
    int edge;            ///< the least step in nearness that is an object's outline
    double inv_farthest; ///< 1/Z at nearness 1
    double inv_step;     ///< change in 1/Z per unit of nearness
} FFMvdRig;

/** How to render one virtual view. */
typedef struct FFMvdTarget {
    int nb_sources; ///< 1 or 2
    int source[2];  ///< indices into the rig
    FFMvdShift shift[2];
    int mixed, tolerance, slope; ///< for FFMvdDSP.weigh
} FFMvdTarget;

/** Pixels that a point moves between neighbouring views per 8-bit level; Yao et al., eq. 9. */
static inline double ff_mvd_level_shift(const AVDepthInfo *info)
{
    return av_depth_info_parallax(info) / 255;
}

/**
 * Build a rig from depth frames, each of which must have valid depth info.
 * @return 0, or a negative error code after logging the cause
 */
int avpriv_mvd_rig_init(void *logctx, FFMvdRig *rig, const AVFrame *const *depths, int nb_views);

/** The first of the two cameras around a position, or nearest to it. */
int avpriv_mvd_pair_at(const FFMvdRig *rig, double position);

/** Set how the two sources mix, at a fraction of the baseline from the first. */
void avpriv_mvd_set_blending(FFMvdTarget *target, const FFMvdRig *rig, double fraction,
                             double baseline);

/**
 * Aim at a position: 0 is the rig's first view, 1 its second or, if it has only one, the place
 * one baseline away. An unrectified rig is refused: the free camera renders those.
 * @return 0, or a negative error code after logging the cause
 */
int avpriv_mvd_target_init(void *logctx, FFMvdTarget *target, const FFMvdRig *rig, double position);

#endif /* AVUTIL_MVD_WARP_GEOMETRY_H */
