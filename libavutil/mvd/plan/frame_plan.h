/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The whole of AV_FRAME_DATA_CODING_PLAN. Every frame has all that an encoder needs to start at it.
 */

#ifndef AVUTIL_MVD_PLAN_FRAME_PLAN_H
#define AVUTIL_MVD_PLAN_FRAME_PLAN_H

#include "libavutil/mvd/cost/cost_source.h"

#include "plan.h"
#include "track_group.h"

/** Rows of the full-size picture that a search restores at a time: well above the restoration's
 * reach, and whole at every scale. */
#define FF_MVD_STRIPE 32

/** The stripe of a depth with most objects so thin that a restoration may wipe them out. */
typedef struct FFMvdThinStripe {
    int top;     ///< a multiple of 4
    float count; ///< the picture has this many times as much of them; 0 if it has next to none
} FFMvdThinStripe;

/** What a filter has found out about one view's frames. */
typedef struct FFMvdViewAnalysis {
    FFMvdRequest request;
    FFMvdCostGeometry geometry; ///< its rig is empty if the encoder needs no pictures
    FFMvdThinStripe thin;
} FFMvdViewAnalysis;

/** The frames of all views at one time, without their plans. It does not change once shared. */
typedef struct FFMvdFrameSet {
    AVFrame *frames[2 * AV_DEPTH_MAX_VIEWS]; ///< texture 0, depth 0, ...; textures may be NULL
    int scene_cut;
    AVCodingModel model; ///< of the current scene
    FFMvdViewAnalysis views[];
} FFMvdFrameSet;

typedef struct FFMvdFramePlan {
    AVCodingPlan public;
    FFMvdRequest request;
    int is_cost_only; ///< from the vso filter: only request.cost, the view and its set count
    int view, track;
    /** FFMvdFrameSets: of the frame's own time and, if the encoder may need them for trials, of the
     * next few. A texture has none unless it does. */
    AVBufferRef *sets[AV_CODING_FIRST_FRAMES];
    int nb_sets;
    AVBufferRef *group; ///< an FFMvdTrackGroup; NULL in a trial, and from the vso filter
} FFMvdFramePlan;

static inline FFMvdFrameSet *ff_mvd_frame_set(const AVBufferRef *buffer)
{
    return (FFMvdFrameSet *)buffer->data;
}

/** @return an empty FFMvdFrameSet, which frees the frames that are put in it, or NULL */
AVBufferRef *avpriv_mvd_frame_set_alloc(int nb_views);

/** Attach a copy of plan, with references of its own, in place of any that the frame has. */
int avpriv_mvd_frame_plan_attach(AVFrame *frame, const FFMvdFramePlan *plan);

/**
 * @param plan receives the frame's plan, which borrows its references, or zeros. Side data that was
 *             copied as bytes gives no references.
 * @return whether the frame has a plan
 */
int avpriv_mvd_frame_plan_get(const AVFrame *frame, FFMvdFramePlan *plan);

/**
 * Make a track's frame for the time of sets[0], with its plan; a stack if it has several layers.
 * @return NULL if memory ran out
 */
AVFrame *avpriv_mvd_frame_plan_track_frame(const FFMvdTrack *track, AVBufferRef *group,
                                           AVBufferRef *const *sets, int nb_sets);

/** The pictures by which the plan's depth is judged. See avpriv_mvd_cost_source_alloc(). */
static inline int ff_mvd_frame_plan_source(const FFMvdFramePlan *plan, FFMvdCostSource **source,
                                           int chroma_top, int chroma_rows)
{
    const FFMvdFrameSet *set          = ff_mvd_frame_set(plan->sets[0]);
    const FFMvdCostGeometry *geometry = &set->views[plan->view].geometry;

    return avpriv_mvd_cost_source_alloc(
        source, geometry, &set->frames[2 * (plan->view - geometry->own)], chroma_top, chroma_rows);
}

#endif /* AVUTIL_MVD_PLAN_FRAME_PLAN_H */
