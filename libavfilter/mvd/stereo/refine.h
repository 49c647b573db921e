/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Moving the steps of dense disparities onto the colour's outlines, and finding their fractions.
 */

#ifndef AVFILTER_MVD_STEREO_REFINE_H
#define AVFILTER_MVD_STEREO_REFINE_H

#include "pyramid.h"

/** Set a level's disparities from those of the next smaller one. */
void ff_mvd_refine_enlarge(AVFilterContext *ctx, const FFMvdPyramidLevel *level);

/** A median that is weighted by likeness of colour. */
void ff_mvd_refine_outlines(AVFilterContext *ctx, const FFMvdStereoDSP *dsp,
                            FFMvdPyramidLevel *level);

/** One step of Lucas and Kanade's method, in a window that keeps to each pixel's surface. */
void ff_mvd_refine_fractions(AVFilterContext *ctx, const FFMvdStereoDSP *dsp,
                             FFMvdPyramidLevel *level);

#endif /* AVFILTER_MVD_STEREO_REFINE_H */
