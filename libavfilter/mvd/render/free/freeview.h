/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering with a free camera: any pose, from pinholes or panoramas, into either. Pixels leave
 * their rows, so all of a source's depth is warped forwards before any colour is fetched backwards.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_FREEVIEW_H
#define AVFILTER_MVD_RENDER_FREE_FREEVIEW_H

#include "libavfilter/avfilter.h"

#include "libavfilter/mvd/render/rectified.h"
#include "reproject.h"

/**
 * Render one view on the filter's threads, with the same result for any number of them.
 * @param match whether to even out the sources' exposure
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_freeview_render(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                           const FFMvdViewpoint *viewpoint, int match, FFMvdCanvas *canvas);

#endif /* AVFILTER_MVD_RENDER_FREE_FREEVIEW_H */
