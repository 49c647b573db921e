/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the encoders behind one mvdprepare share. They reach it through their frames' plans, and
 * never wait for each other's frames.
 */

#ifndef AVUTIL_MVD_PLAN_TRACK_GROUP_H
#define AVUTIL_MVD_PLAN_TRACK_GROUP_H

#include "libavutil/settled_plan.h"
#include "libavutil/thread.h"
#include "libavutil/view_stack.h"

/** One output of the filter. */
typedef struct FFMvdTrack {
    int index, is_depth;
    int views[AV_VIEW_STACK_MAX]; ///< the base layer's first
    int nb_layers;
} FFMvdTrack;

typedef struct FFMvdTrackGroup {
    /* The filter sets these, and the size and the model of `settled`, before its first frame. */
    FFMvdTrack tracks[AV_SETTLED_PLAN_MAX_TRACKS];
    char *save_path; ///< where `settled` is kept up to date, or NULL
    int lookahead;   ///< frame sets that a plan has, unless the video ends first

    AVMutex lock; ///< for the rest
    AVSettledPlan settled;
    AVSettledTrack estimates[AV_SETTLED_PLAN_MAX_TRACKS]; ///< by the first encoder that needed them
    int has_estimates;
    char *first_pass_paths[AV_SETTLED_PLAN_MAX_TRACKS]; ///< of the tracks that have finished it
} FFMvdTrackGroup;

static inline FFMvdTrackGroup *ff_mvd_track_group(const AVBufferRef *buffer)
{
    return (FFMvdTrackGroup *)buffer->data;
}

/** @return an empty FFMvdTrackGroup, which frees the paths that are put in it, or NULL */
AVBufferRef *avpriv_mvd_track_group_alloc(void);

/**
 * Record what an encoder has settled as it opened, and save the plan if that was asked for.
 * @param crf the textures' CRF that a total rate came to, or 0
 */
int avpriv_mvd_track_group_settle(void *logctx, FFMvdTrackGroup *group, int track, int scale,
                                  double crf);

/**
 * Record a track's first pass. Once all have theirs, the plan is saved at the path of each, for its
 * second pass.
 */
int avpriv_mvd_track_group_finish_pass(void *logctx, FFMvdTrackGroup *group, int track,
                                       const AVSettledTrack *result, double seconds,
                                       const char *path);

#endif /* AVUTIL_MVD_PLAN_TRACK_GROUP_H */
