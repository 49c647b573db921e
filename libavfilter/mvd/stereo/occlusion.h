/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Disparities for what one eye alone sees: beside near objects, and in a strip at the side.
 */

#ifndef AVFILTER_MVD_STEREO_OCCLUSION_H
#define AVFILTER_MVD_STEREO_OCCLUSION_H

#include "pyramid.h"

/**
 * Give each unmatched pixel the surface that it reaches over the least change of colour, among
 * those that would hide nothing that the other eye sees. Afterwards scratch[0] has the matches.
 * @param low,high the disparities' range; what has no match at all gets the lowest
 */
int ff_mvd_occlusion_fill(AVFilterContext *ctx, FFMvdPyramidLevel *level, int low, int high);

#endif /* AVFILTER_MVD_STEREO_OCCLUSION_H */
