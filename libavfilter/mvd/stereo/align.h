/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Measuring and undoing a small vertical misalignment of the right eye.
 */

#ifndef AVFILTER_MVD_STEREO_ALIGN_H
#define AVFILTER_MVD_STEREO_ALIGN_H

#include "pyramid.h"

/**
 * By how many rows the right eye lies lower: at its centre, and the change from there to its right
 * and to its bottom edge. That covers a small pitch, roll and zoom.
 */
typedef struct FFMvdAlign {
    double centre, across, down;
} FFMvdAlign;

/** The root mean square over the picture, in rows. */
double ff_mvd_align_size(const FFMvdAlign *a);

/** Needs the top level's cross-checked matches. It gives all zeros where it cannot tell. */
FFMvdAlign ff_mvd_align_measure(const FFMvdPyramid *p);

/** Resample a planar frame into another of its size and format. */
int ff_mvd_align_apply(AVFilterContext *ctx, const FFMvdAlign *a, AVFrame *dst, const AVFrame *src);

#endif /* AVFILTER_MVD_STEREO_ALIGN_H */
