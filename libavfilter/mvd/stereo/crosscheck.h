/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rejecting the matches that the other eye does not confirm, and those that stand alone.
 */

#ifndef AVFILTER_MVD_STEREO_CROSSCHECK_H
#define AVFILTER_MVD_STEREO_CROSSCHECK_H

#include "pyramid.h"

/**
 * Set such disparities to FF_MVD_NO_MATCH.
 * @param min_area the fewest pixels that a surface must have
 */
int ff_mvd_crosscheck(AVFilterContext *ctx, FFMvdPyramidLevel *level, int min_area);

#endif /* AVFILTER_MVD_STEREO_CROSSCHECK_H */
