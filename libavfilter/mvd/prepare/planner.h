/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * mvdprepare's method: giving every frame of a moment its hints and its coding plan.
 */

#ifndef AVFILTER_MVD_PREPARE_PLANNER_H
#define AVFILTER_MVD_PREPARE_PLANNER_H

#include "scenecut.h"
#include "efforts.h"

enum FFMvdKeyframes { FF_MVD_KEYS_SHARED, FF_MVD_KEYS_REGULAR, FF_MVD_KEYS_OWN };

/** Texture 0, depth 0, texture 1, ... of one time, in the forms that are coded. */
typedef struct FFMvdFrameSet {
    AVFrame *frames[2 * AV_DEPTH_MAX_VIEWS];
} FFMvdFrameSet;

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdPlanner {
    FFMvdCodingOptions options;
    int keyframes, nb_views, inter_view;

    FFMvdTools tools[AV_DEPTH_MAX_VIEWS];
    FFMvdScenecut cuts;
    int64_t nb_moments;
} FFMvdPlanner;

/* All of these log their errors. */

/** Check the options, before there is a picture. */
int ff_mvd_planner_check(AVFilterContext *ctx, FFMvdPlanner *s);

/**
 * Set the tools up for the first moment.
 * @return how many moments ff_mvd_planner_start() wants, or an error
 */
int ff_mvd_planner_init(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *first);

/** Plan the first moments, which are fewer than that if the video is shorter. */
int ff_mvd_planner_start(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_sets,
                         int count);

/** Plan a later one. */
int ff_mvd_planner_next(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_set);

void ff_mvd_planner_uninit(FFMvdPlanner *s);

#endif /* AVFILTER_MVD_PREPARE_PLANNER_H */
