/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Both eyes' pictures and disparities, at the full size and at each half of it.
 */

#ifndef AVFILTER_MVD_STEREO_PYRAMID_H
#define AVFILTER_MVD_STEREO_PYRAMID_H

#include "libavfilter/avfilter.h"

#include "stereodsp.h"

#define FF_MVD_PYRAMID_LEVELS 8
#define FF_MVD_PYRAMID_MARGIN 8 ///< rows of room above and below each plane
#define FF_MVD_NO_MATCH       INT16_MIN

/** A disparity is the left eye's column less the right eye's, in both eyes. */
typedef struct FFMvdPyramidEye {
    uint8_t *colour; ///< luma and two planes of chroma, all of one size
    int16_t *disparity;
    int16_t *scratch[2];

    /* What the last frame left. */
    uint8_t *last_luma;
    int16_t *last_disparity;
    uint8_t *motion; ///< how far the luma around each pixel has changed since then
} FFMvdPyramidEye;

typedef struct FFMvdPyramidLevel {
    int width, height;
    ptrdiff_t stride, plane; ///< elements from row to row, and from one plane of colour to the next
    FFMvdPyramidEye eyes[2];
    uint8_t *memory;
} FFMvdPyramidLevel;

/** Zero at first. */
typedef struct FFMvdPyramid {
    FFMvdPyramidLevel levels[FF_MVD_PYRAMID_LEVELS];
    int top; ///< the index of the smallest level
} FFMvdPyramid;

/** Which way an eye's pixel lies in the other eye, for a positive disparity. */
static inline int ff_mvd_pyramid_direction(int eye)
{
    return eye ? 1 : -1;
}

/** The other eye's column, which may lie outside the picture. */
static inline int ff_mvd_pyramid_partner(int eye, int x, int disparity)
{
    return x + ff_mvd_pyramid_direction(eye) * ((disparity + FF_MVD_STEREO_PIXEL / 2) >> 4);
}

int ff_mvd_pyramid_init(FFMvdPyramid *p, int width, int height);
void ff_mvd_pyramid_uninit(FFMvdPyramid *p);

/** Fill the colour of all levels from two planar frames. */
void ff_mvd_pyramid_load(AVFilterContext *ctx, FFMvdPyramid *p, AVFrame *const *frames);

/** Repeat the ends of row y into the room beside it, and the first or last row beyond it. */
void ff_mvd_pyramid_extend(const FFMvdPyramidLevel *level, int16_t *plane, int y);

/** Run a job on each row of both eyes, on the filter's threads. */
void ff_mvd_pyramid_each_row(AVFilterContext *ctx, const FFMvdPyramidLevel *level,
                             void (*job)(const FFMvdPyramidLevel *level, int eye, int y,
                                         const void *arg),
                             const void *arg);

#endif /* AVFILTER_MVD_STEREO_PYRAMID_H */
