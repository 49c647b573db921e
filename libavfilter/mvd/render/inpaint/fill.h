/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The better way to fill holes; doc/rendering.md. It works on the canvas after a view is
 * rendered, and knows no camera, so it serves every renderer.
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_FILL_H
#define AVFILTER_MVD_RENDER_INPAINT_FILL_H

#include "libavfilter/avfilter.h"
#include "libavutil/opt.h"

#include "libavfilter/mvd/render/rectified.h"

enum FFMvdFillMethod { FF_MVD_FILL_FAST, FF_MVD_FILL_BEST };

/* clang-format off */
#define FF_MVD_FILL_OPTIONS(offset, option_flags)                                                  \
    { "fill", "how to fill what no source sees", offset, AV_OPT_TYPE_INT, { .i64 = FF_MVD_FILL_FAST }, FF_MVD_FILL_FAST, FF_MVD_FILL_BEST, option_flags, .unit = "fill" }, \
        { "fast", "repeat the background beside each hole", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_FILL_FAST }, 0, 0, option_flags, .unit = "fill" }, \
        { "best", "continue the background from all sides and from earlier frames, and fit the depth's outlines to the colour's", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_FILL_BEST }, 0, 0, option_flags, .unit = "fill" }
/* clang-format on */

/** The state for one video. Zero at first. */
typedef struct FFMvdFiller {
    AVFrame *guessed, *blur; ///< with `behind`, the guess for one view at a time
    FFMvdRows behind;
    struct FFMvdTemporal **histories; ///< one for each view
    int nb_views, soft_edges;
} FFMvdFiller;

/**
 * Before rendering: give each canvas room for its nearness, which stays the filler's. A canvas must
 * show the same view in every frame.
 */
int ff_mvd_fill_begin(FFMvdFiller *filler, const FFMvdScene *scene, FFMvdCanvas *canvases,
                      int count);

/** After rendering: fill the holes of those canvases anew. Errors are logged. */
int ff_mvd_fill_finish(AVFilterContext *ctx, FFMvdFiller *filler, const FFMvdDSP *dsp,
                       const FFMvdCanvas *canvases, int count);

void ff_mvd_fill_uninit(FFMvdFiller *filler);

#endif /* AVFILTER_MVD_RENDER_INPAINT_FILL_H */
