/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding each block of a view in the base view, before either is coded.
 */

#ifndef AVCODEC_MVD_MVHEVC_VIEW_MATCH_H
#define AVCODEC_MVD_MVHEVC_VIEW_MATCH_H

#include "libavutil/frame.h"

#define FF_MVD_MATCH_BLOCK 16

typedef struct FFMvdBlockMatch {
    int16_t dx, dy; ///< luma samples from the block to its like in the base view
    float share;    ///< how much of the block's detail that predicts, from 0 to 1
} FFMvdBlockMatch;

typedef struct FFMvdMatch {
    /** For each plane, the view is about base * (64 + gain) / 64 + offset, in 8-bit steps. */
    int gain[3], offset[3];
    float taken; ///< about how much of the picture will be copied from the base view, from 0 to 1
    int cols, rows;
    FFMvdBlockMatch blocks[];
} FFMvdMatch;

/**
 * @param view,base planar YUV frames of one format and size
 * @return the match, to be freed with av_free(), or NULL if memory ran out
 */
FFMvdMatch *ff_mvd_match_views(const AVFrame *view, const AVFrame *base);

/**
 * The distinct vectors of the blocks in and beside a rectangle, that of its centre first.
 * @return how many, from 1 to max
 */
int ff_mvd_match_vectors(const FFMvdMatch *match, int x, int y, int width, int height,
                         int (*vectors)[2], int max);

#endif /* AVCODEC_MVD_MVHEVC_VIEW_MATCH_H */
