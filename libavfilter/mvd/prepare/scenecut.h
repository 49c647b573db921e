/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding scene cuts once, so that all tracks can have their keyframes there.
 */

#ifndef AVFILTER_MVD_PREPARE_SCENECUT_H
#define AVFILTER_MVD_PREPARE_SCENECUT_H

#include "libavutil/frame.h"

/** Zero it at first, and free `last` at the end. */
typedef struct FFMvdScenecut {
    AVFrame *last;
    double last_change;
    int64_t age; ///< frames since the scene began
} FFMvdScenecut;

/** @return 1 if this frame of a planar texture starts a new scene, 0 if not, or an error */
int ff_mvd_scenecut_next(FFMvdScenecut *s, const AVFrame *texture);

#endif /* AVFILTER_MVD_PREPARE_SCENECUT_H */
