/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What one frame's match hands on to the next, so that depth stays still where the picture does.
 */

#ifndef AVFILTER_MVD_STEREO_HISTORY_H
#define AVFILTER_MVD_STEREO_HISTORY_H

#include "pyramid.h"

/** Measure the motion since the frame that was kept. */
void ff_mvd_history_compare(AVFilterContext *ctx, const FFMvdPyramidLevel *level);

/** Whether so much has changed that this is another scene. */
int ff_mvd_history_is_cut(const FFMvdPyramidLevel *level);

/** After ff_mvd_occlusion_fill(): where the picture is unchanged, take the last frame's guess. */
void ff_mvd_history_hold(AVFilterContext *ctx, const FFMvdPyramidLevel *level);

/** Draw the disparities towards the kept ones, as far as the picture is unchanged. */
void ff_mvd_history_steady(AVFilterContext *ctx, const FFMvdPyramidLevel *level);

void ff_mvd_history_keep(AVFilterContext *ctx, const FFMvdPyramidLevel *level);

#endif /* AVFILTER_MVD_STEREO_HISTORY_H */
