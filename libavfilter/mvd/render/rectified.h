/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering virtual views row by row; Ma, Wang and Gao, section II.
 */

#ifndef AVFILTER_MVD_RENDER_RECTIFIED_H
#define AVFILTER_MVD_RENDER_RECTIFIED_H

#include "libavutil/frame.h"
#include "libavutil/mvd/warp/geometry.h"
#include "libavutil/mvd/rows.h"

#include "exposure.h"

#define FF_MVD_MAX_PLANES 4

/** The pictures of one frame set. Textures share one planar format. */
typedef struct FFMvdScene {
    FFMvdRig rig;
    const AVFrame *textures[AV_DEPTH_MAX_VIEWS];
    const AVFrame *depths[AV_DEPTH_MAX_VIEWS];
    int soft_edges; ///< whether pixels on outlines are mixtures, as in a camera's pictures
} FFMvdScene;

/**
 * Check the textures and depths that the caller has set, and build the rig.
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_scene_init(void *logctx, FFMvdScene *scene, int nb_views);

/** Where a view is painted, and how. */
typedef struct FFMvdCanvas {
    int nb_planes; ///< the textures', or 1 for luma alone
    FFMvdPlane planes[FF_MVD_MAX_PLANES];
    FFMvdPlane holes; ///< if it has data, gets ff_mvd_map_holes() of each row
    FFMvdExposure exposure[FF_MVD_MAX_PLANES];

    FFMvdRows nearness; ///< if it has memory, gets that of each row of luma; 0 in holes
    int edge;           ///< set by the renderer: the least step in that nearness that is an outline
    int wraps;          ///< set by the renderer: whether the left and right edges meet
} FFMvdCanvas;

/** A plain canvas on the top left of a frame. */
static inline FFMvdCanvas ff_mvd_canvas(const AVFrame *frame, const FFMvdRig *rig)
{
    FFMvdCanvas canvas = {.nb_planes = av_pix_fmt_desc_get(frame->format)->nb_components};

    for (int p = 0; p < canvas.nb_planes; p++)
        canvas.planes[p] =
            ff_mvd_plane(frame, p, rig->views[0].info.width, rig->views[0].info.height);
    return canvas;
}

/** Set the canvas's exposure, from some rows of what both of the target's sources see. */
int ff_mvd_match_sources(const FFMvdDSP *dsp, const FFMvdScene *scene, const FFMvdTarget *target,
                         FFMvdCanvas *canvas);

/**
 * Render luma rows y0 to y1 - 1 of several views, which share the work on their sources. Calls
 * for different rows may run at once, and give the same result however the rows are divided.
 */
int ff_mvd_rectified_render(const FFMvdDSP *dsp, const FFMvdScene *scene,
                            const FFMvdTarget *targets, const FFMvdCanvas *canvases, int nb_targets,
                            int y0, int y1);

#endif /* AVFILTER_MVD_RENDER_RECTIFIED_H */
