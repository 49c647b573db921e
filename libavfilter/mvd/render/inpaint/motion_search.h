/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding the background around a hole in an earlier frame of the same view.
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_MOTION_SEARCH_H
#define AVFILTER_MVD_RENDER_INPAINT_MOTION_SEARCH_H

#include "libavfilter/mvd/render/rectified.h"

#define FF_MVD_TILE       16
#define FF_MVD_MAX_POINTS 48

/** A rendered view. */
typedef struct FFMvdSight {
    FFMvdPlane planes[FF_MVD_MAX_PLANES];
    FFMvdRows nearness; ///< 0 in holes
} FFMvdSight;

/** From now to then, in 1/16 pixel. */
typedef struct FFMvdVector {
    int32_t x, y;
} FFMvdVector;

typedef struct FFMvdMatch {
    FFMvdVector vector;
    float quality;     ///< from 0 for no likeness to 1
    float brightening; ///< of luma since then, in levels
} FFMvdMatch;

/** Some pixels of the background around a tile. */
typedef struct FFMvdPattern {
    int count;
    int nearest;  ///< anything nearer is in front of that background
    float spread; ///< the standard deviation of the levels
    struct FFMvdPoint {
        int x, y, level;
    } points[FF_MVD_MAX_POINTS];
} FFMvdPattern;

/** The nearness up to which a pixel of an earlier frame is taken for the same background. */
static inline int ff_mvd_background_limit(int behind, int edge)
{
    return behind + 2 * edge;
}

/**
 * Collect the pixels closest to (x, y) that have about the nearness `behind`.
 * @return whether there are enough to search for
 */
int ff_mvd_motion_search_init(FFMvdPattern *pattern, const FFMvdCanvas *canvas, int x, int y,
                              int behind);

/** Search around the guesses. The first is kept unless another place is clearly better. */
FFMvdMatch ff_mvd_motion_search(const FFMvdPattern *pattern, const FFMvdSight *then,
                                const FFMvdVector *guesses, int nb_guesses);

#endif /* AVFILTER_MVD_RENDER_INPAINT_MOTION_SEARCH_H */
