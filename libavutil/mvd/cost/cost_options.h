/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a view cost measures, as the options of the vso filter say.
 */

#ifndef AVUTIL_MVD_COST_COST_OPTIONS_H
#define AVUTIL_MVD_COST_COST_OPTIONS_H

#include "zsvd.h"

#define FF_MVD_DEFAULT_FIDELITY    0.5f
#define FF_MVD_DEFAULT_PIXEL_LIMIT 20 ///< for `saturation`

typedef struct FFMvdCostOptions {
    int render;     ///< the true change in the views (SVDC); else VSD for each pixel
    int interleave; ///< judge each row by one position in turn, instead of by all
    int prune;      ///< do not render rows within their ZSVD bounds
    int audit;      ///< render them all the same, and count how often the bounds were right
    FFMvdZsvdOptions zsvd;
    float fidelity;     ///< weight of the depth's own squared error, relative to the mean weight
    float lambda;       ///< factor on the encoder's lambda
    float saturation;   ///< VSD: the most that one pixel of a view can change, in 8-bit steps
    int skip_bits;      ///< x264 skips a macroblock at once if that costs no more
    int qp_search;      ///< how many more QPs x264 tries for each macroblock
    int level_search;   ///< how many of a block's quantized levels x265 tries a step away
    int splat;          ///< every other row is rendered as a plain renderer would
    int restore_passes; ///< how many of AV_DEPTH_RESTORE_STEPS a block gets before it is judged
} FFMvdCostOptions;

#endif /* AVUTIL_MVD_COST_COST_OPTIONS_H */
