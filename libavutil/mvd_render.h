/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering virtual views row by row; Ma, Wang and Gao, section II.
 */

#ifndef AVUTIL_MVD_RENDER_H
#define AVUTIL_MVD_RENDER_H

#include "frame.h"
#include "mvd_geometry.h"

/** The pictures of one moment. Textures share one planar format. */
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
int avpriv_mvd_scene_init(void *logctx, FFMvdScene *scene, int nb_views);

/**
 * Render luma rows y0 to y1 - 1 of several views, which share the work on their sources. Calls
 * for different rows may run at once, and give the same result however the rows are divided.
 *
 * @param outputs one frame per target, in the textures' format or, for luma alone, in gray
 */
int avpriv_mvd_render(const FFMvdDSP *dsp, const FFMvdScene *scene, const FFMvdTarget *targets,
                      AVFrame *const *outputs, int nb_targets, int y0, int y1);

/** Give each hole in a row the sample at the farther of its ends: what is uncovered is background.
 */
void avpriv_mvd_fill_holes(const FFMvdDSP *dsp, int16_t *samples, const int16_t *nearness, int w);

#endif /* AVUTIL_MVD_RENDER_H */
