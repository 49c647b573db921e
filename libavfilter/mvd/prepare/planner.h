/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * mvdprepare's method: analysing each frame set, and giving its frames their hints and plans.
 */

#ifndef AVFILTER_MVD_PREPARE_PLANNER_H
#define AVFILTER_MVD_PREPARE_PLANNER_H

#include "libavutil/mvd/plan/frame_plan.h"

#include "scenecut.h"
#include "tools.h"

enum FFMvdKeyframes { FF_MVD_KEYS_SHARED, FF_MVD_KEYS_REGULAR, FF_MVD_KEYS_OWN };

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdPlanner {
    FFMvdRequest request; ///< the options among its fields, and nb_views
    AVDictionary *settings[FF_MVD_NB_TOOLS];
    int keyframes, nb_virtual, lookahead;
    char *save_path, *load_path;

    AVBufferRef *group; ///< an FFMvdTrackGroup
    AVSettledPlan *loaded;
    FFMvdTools tools[AV_DEPTH_MAX_VIEWS];
    FFMvdScenecut cuts;
    AVCodingModel model;
    AVBufferRef *queue[AV_CODING_FIRST_FRAMES]; ///< FFMvdFrameSets, oldest first
    int nb_queued;
    int first_wait; ///< sets that must have come before the first is analysed
    int window;     ///< sets that each plan refers to
    int64_t nb_analysed;
} FFMvdPlanner;

/* All of these log their errors. */

/** Check the options, load any plan, and make the group with its tracks. */
int ff_mvd_planner_init(AVFilterContext *ctx, FFMvdPlanner *s);

/** Take over an FFMvdFrameSet whose frames are in the form that is coded. */
int ff_mvd_planner_put(AVFilterContext *ctx, FFMvdPlanner *s, AVBufferRef *set);

/**
 * @param frames receives a frame for each track, which is the caller's whatever the result
 * @param flush  no more sets are coming
 * @return 1 if there were frames, 0 if not, or an error
 */
int ff_mvd_planner_get(AVFilterContext *ctx, FFMvdPlanner *s, AVFrame **frames, int flush);

void ff_mvd_planner_uninit(FFMvdPlanner *s);

#endif /* AVFILTER_MVD_PREPARE_PLANNER_H */
