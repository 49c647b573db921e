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

/* clang-format off */
#define FF_MVD_SOFT_EDGES_OPTION(offset)                                                         \
    { "soft_edges", "treat pixels on outlines as mixtures, as cameras make them; 0 suits "       \
      "unfiltered graphics", offset, AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1,                       \
      .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM }
/* clang-format on */

/** Add the inputs texture0, depth0, texture1, ... */
int ff_mvd_add_views(AVFilterContext *ctx, int nb_views);

/** Make a scene of the frames of those inputs. Errors are logged. */
int ff_mvd_take_scene(AVFilterContext *ctx, FFMvdScene *scene, AVFrame *const *frames,
                      int nb_views);

/** Render the scene at each position into the matching frame. Errors are logged. */
int ff_mvd_render_views(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                        const double *positions, AVFrame *const *outputs, int count);

#endif /* AVFILTER_MVD_VIEWS_H */
