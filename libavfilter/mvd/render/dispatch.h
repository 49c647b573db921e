/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering whole views on a filter's slice threads.
 */

#ifndef AVFILTER_MVD_RENDER_DISPATCH_H
#define AVFILTER_MVD_RENDER_DISPATCH_H

#include "libavfilter/avfilter.h"
#include "libavutil/opt.h"

#include "libavfilter/mvd/camera/lens.h"
#include "libavfilter/mvd/camera/pose.h"
#include "rectified.h"

#define FF_MVD_MAX_POSITIONS 128

/* clang-format off */
#define FF_MVD_SOFT_EDGES_OPTION(offset)                                                         \
    { "soft_edges", "treat pixels on outlines as mixtures, as cameras make them; 0 suits "       \
      "unfiltered graphics", offset, AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1,                       \
      .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM }
/* clang-format on */

/** Add the inputs texture0, depth0, texture1, ... */
int ff_mvd_dispatch_add_views(AVFilterContext *ctx, int nb_views);

/** Make a scene of the frames of those inputs. Errors are logged. */
int ff_mvd_dispatch_take_scene(AVFilterContext *ctx, FFMvdScene *scene, AVFrame *const *frames,
                               int nb_views);

typedef struct FFMvdDispatch {
    const FFMvdDSP *dsp;
    const FFMvdScene *scene;
    const double *pose;    ///< FF_MVD_POSE numbers that move every view, or NULL
    int match;             ///< whether to even out the sources' exposure
    const FFMvdLens *lens; ///< or NULL
    /** The position in the middle of a grid, whose views are then a viewer's eyes; or NULL. */
    const double *centre;
} FFMvdDispatch;

/** Render the scene at each position onto the matching canvas. Errors are logged. */
int ff_mvd_dispatch_render(AVFilterContext *ctx, const FFMvdDispatch *views,
                           const double *positions, FFMvdCanvas *canvases, int count);

#endif /* AVFILTER_MVD_RENDER_DISPATCH_H */
