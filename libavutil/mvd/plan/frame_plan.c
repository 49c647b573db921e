/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avassert.h"

#include "frame_plan.h"
#include "frame_refs.h"

static void free_set(av_unused void *opaque, uint8_t *data)
{
    FFMvdFrameSet *set = (FFMvdFrameSet *)data;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(set->frames); i++)
        av_frame_free(&set->frames[i]);
    av_free(set);
}

AVBufferRef *avpriv_mvd_frame_set_alloc(int nb_views)
{
    return ff_mvd_frame_refs_alloc(sizeof(FFMvdFrameSet) + nb_views * sizeof(FFMvdViewAnalysis),
                                   free_set);
}

static void free_plan(av_unused void *opaque, uint8_t *data)
{
    FFMvdFramePlan *plan = (FFMvdFramePlan *)data;

    for (int i = 0; i < plan->nb_sets; i++)
        av_buffer_unref(&plan->sets[i]);
    av_buffer_unref(&plan->group);
    av_free(plan);
}

static FFMvdFramePlan without_references(const FFMvdFramePlan *plan)
{
    return (FFMvdFramePlan){.public       = plan->public,
                            .request      = plan->request,
                            .is_cost_only = plan->is_cost_only,
                            .view         = plan->view,
                            .track        = plan->track};
}

int avpriv_mvd_frame_plan_attach(AVFrame *frame, const FFMvdFramePlan *plan)
{
    FFMvdFramePlan *copy =
        ff_mvd_frame_refs_attach(frame, AV_FRAME_DATA_CODING_PLAN, sizeof(*copy), free_plan);

    if (!copy)
        return AVERROR(ENOMEM);
    *copy = without_references(plan);
    for (; copy->nb_sets < plan->nb_sets; copy->nb_sets++)
        if (!(copy->sets[copy->nb_sets] = av_buffer_ref(plan->sets[copy->nb_sets])))
            return AVERROR(ENOMEM);
    return av_buffer_replace(&copy->group, plan->group);
}

int avpriv_mvd_frame_plan_get(const AVFrame *frame, FFMvdFramePlan *plan)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_CODING_PLAN);
    const FFMvdFramePlan *own = sd && sd->size == sizeof(*own) ? (FFMvdFramePlan *)sd->data : NULL;

    if (!own)
        *plan = (FFMvdFramePlan){0};
    else
        *plan = ff_mvd_frame_refs_are_valid(sd) ? *own : without_references(own);
    return !!own;
}

static AVCodingPlan summarize(const FFMvdRequest *request, const FFMvdFrameSet *set)
{
    AVCodingPlan public = {.shared_keyframes = request->shared_keyframes,
                           .scene_cut        = set->scene_cut,
                           .is_depth         = request->is_depth};
    FFMvdPlan plan;

    avpriv_mvd_plan_resolve(&plan, request, NULL);
    public.effort = plan.effort;
    if (request->is_depth) {
        public.method  = plan.method;
        public.scale   = plan.scale;
        public.restore = plan.restore;
        public.balance = plan.balance;
        public.model   = set->model;
    }
    return public;
}

AVFrame *avpriv_mvd_frame_plan_track_frame(const FFMvdTrack *track, AVBufferRef *group,
                                           AVBufferRef *const *sets, int nb_sets)
{
    const FFMvdFrameSet *set           = ff_mvd_frame_set(sets[0]);
    AVFrame *layers[AV_VIEW_STACK_MAX] = {0}, *frame = NULL;
    FFMvdFramePlan plan = {.track = track->index, .group = group};

    av_assert1(nb_sets >= 1 && nb_sets <= AV_CODING_FIRST_FRAMES);
    for (int i = 0; i < nb_sets; i++)
        plan.sets[i] = sets[i];
    for (int i = 0; i < track->nb_layers; i++) {
        plan.view             = track->views[i];
        plan.request          = set->views[plan.view].request;
        plan.request.is_depth = track->is_depth;
        plan.public           = summarize(&plan.request, set);
        plan.nb_sets          = track->is_depth || plan.request.total_rate ? nb_sets : 0;
        layers[i]             = av_frame_clone(set->frames[2 * plan.view + track->is_depth]);
        if (!layers[i] || avpriv_mvd_frame_plan_attach(layers[i], &plan) < 0)
            goto end;
    }
    if (track->nb_layers == 1)
        return layers[0];
    frame = av_view_stack_create(layers, track->nb_layers);
end:
    for (int i = 0; i < track->nb_layers; i++)
        av_frame_free(&layers[i]);
    return frame;
}
