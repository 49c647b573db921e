/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering whole views on a filter's slice threads.
 */

#ifndef AVFILTER_MVD_VIEWS_H
#define AVFILTER_MVD_VIEWS_H

#include "libavutil/mvd_render.h"

#include "avfilter.h"

#define FF_MVD_MAX_POSITIONS 128

/** Render the scene at each position into the matching frame. Errors are logged. */
int ff_mvd_render_views(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                        const double *positions, AVFrame *const *outputs, int count);

#endif /* AVFILTER_MVD_VIEWS_H */
