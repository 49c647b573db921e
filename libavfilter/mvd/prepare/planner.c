/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "planner.h"
#include "thin_objects.h"

/* The squared gradient that a camera's noise alone gives; less is a blank picture. */
#define MIN_GRADIENT 1.0

/* Frames between fits of the balance's model, within one scene. */
#define FIT_INTERVAL 25

/* A scene's first frame is all that a still has, but each other sample stands for many frames. */
#define FIRST_FRAME_WEIGHT 0.25f

int ff_mvd_planner_check(AVFilterContext *ctx, FFMvdPlanner *s)
{
    const int ret = ff_mvd_tools_init(ctx, s->tools, &s->options, 0, s->nb_views, NULL);

    ff_mvd_tools_uninit(s->tools);
    return ret;
}

static int check_scene(AVFilterContext *ctx, const FFMvdPlanner *s, const FFMvdFrameSet *frame_set)
{
    FFMvdScene scene;
    int ret = 0;

    for (int view = 0; view < s->nb_views && ret >= 0; view++)
        ret = ff_mvd_dispatch_take_scene(ctx, &scene, &frame_set->frames[2 * view], 1);
    return ret;
}

/* In stacks, the default effort estimates the views' error instead of rendering it, and gives that
 * time to the textures, where it saves three times as much. */
static int lighten_depth(FFMvdPlanner *s, const FFMvdFrameSet *first)
{
    FFMvdCodingOptions *o = &s->options;

    if (!s->inter_view || o->method != FF_MVD_BY_DEFAULT || o->settings[FF_MVD_VSO] ||
        (o->effort != FF_MVD_BY_DEFAULT && o->effort != AV_CODING_EFFORT_DEFAULT))
        return 0;
    /* Without an effort, exact depth has no view cost. */
    for (int view = 0; view < s->nb_views && o->effort == FF_MVD_BY_DEFAULT; view++)
        if (av_depth_info_get(first->frames[2 * view + 1])->exact)
            return 0;
    return av_dict_set(&o->settings[FF_MVD_VSO], "cost", "vsd", 0);
}

int ff_mvd_planner_init(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *first)
{
    int waits = s->options.balance, ret = lighten_depth(s, first);

    if (ret < 0)
        return ret;
    for (int view = 0; view < s->nb_views; view++) {
        ret = ff_mvd_tools_init(ctx, &s->tools[view], &s->options, view, s->nb_views,
                                av_depth_info_get(first->frames[2 * view + 1]));

        if (ret < 0)
            return ret;
        waits |= s->tools[view].plan.public.scale == AV_CODING_SEARCH;
    }
    return waits ? AV_CODING_FIRST_FRAMES : 1;
}

static int fit_model(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_set)
{
    const int nb_virtual = s->options.nb_virtual;
    AVCodingModel model  = {.stacked = s->inter_view};
    double gradient      = 0;
    int ret              = check_scene(ctx, s, frame_set);

    if (ret < 0)
        return ret;
    for (int view = 0; view < s->nb_views; view++) {
        AVFrame *const *frames  = &frame_set->frames[2 * view];
        FFMvdVsdWeights *blocks = &s->tools[view].weights;
        const double shift      = ff_mvd_level_shift(av_depth_info_get(frames[1]));
        const double weight     = av_coding_view_weight(1, view, s->nb_views, nb_virtual);

        ff_mvd_vsd_weights_aim(blocks, frame_set->frames, view, s->nb_views);
        if ((ret = ff_mvd_vsd_weights_measure(ctx, blocks, frames[0], frames[1])) < 0)
            return ret;
        gradient += (blocks->smooth + blocks->edge) / s->nb_views;
        model.texture += 1 + av_coding_view_weight(0, view, s->nb_views, nb_virtual);
        model.smooth += weight * shift * shift * blocks->smooth;
        model.edge += weight * shift * blocks->edge;
        av_log(ctx, AV_LOG_VERBOSE, "View %d: %.3g pixels a level, smooth %.4g, edge %.4g\n", view,
               shift, blocks->smooth, blocks->edge);
    }
    for (int view = 0; view < s->nb_views && gradient >= MIN_GRADIENT; view++)
        s->tools[view].plan.public.model = model;
    return 0;
}

/* Frames since the scene began. */
static int64_t scene_age(const FFMvdPlanner *s)
{
    return s->keyframes == FF_MVD_KEYS_SHARED ? s->cuts.age : s->nb_moments;
}

static float sample_weight(const FFMvdPlanner *s, const FFMvdTools *t)
{
    const AVCodingPlan *p = &t->plan.public;
    const int64_t age     = scene_age(s);
    const int for_scale   = p->scale == AV_CODING_SEARCH && s->nb_moments < AV_CODING_FIRST_FRAMES;

    if (p->restore != AV_CODING_SEARCH && !for_scale)
        return 0;
    if (!age)
        return FIRST_FRAME_WEIGHT;
    return age % t->interval == t->interval / 2 ||
           (for_scale && t->interval / 2 >= AV_CODING_FIRST_FRAMES &&
            age == AV_CODING_FIRST_FRAMES / 2);
}

/* Returns the frame's new plan, with room after its pack, or NULL. */
static FFMvdPlan *attach_plan(AVFrame *frame, const FFMvdPlan *head, size_t room)
{
    AVFrameSideData *sd;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_CODING_PLAN);
    sd = av_frame_new_side_data(frame, AV_FRAME_DATA_CODING_PLAN, ff_mvd_plan_end(head) + room);
    return sd ? memcpy(sd->data, head, sizeof(*head)) : NULL;
}

static int add_hints(AVFilterContext *ctx, FFMvdTools *t, AVFrame *const *frames)
{
    av_frame_remove_side_data(frames[1], AV_FRAME_DATA_BLOCK_HINTS);
    switch (t->plan.public.method) {
    case AV_CODING_METHOD_PLAIN:
        return 0;
    case AV_CODING_METHOD_CTAD:
        return ff_mvd_ctad_run(ctx, &t->ctad, frames[0], frames[1]);
    default:
        return ff_mvd_vsd_weights_run(ctx, &t->weights, frames[0], frames[1]);
    }
}

static int pack_pictures(AVFilterContext *ctx, const FFMvdTools *t, FFMvdPlan *head,
                         const FFMvdFrameSet *frame_set, int view)
{
    AVFrame *const *rig          = &frame_set->frames[2 * ff_mvd_first_neighbour(view)];
    AVFrame *depth               = frame_set->frames[2 * view + 1];
    const AVFrameSideData *hints = av_frame_get_side_data(depth, AV_FRAME_DATA_BLOCK_HINTS);
    const FFMvdPlan *plan;
    FFMvdPack pack;
    const int ret = ff_mvd_view_cost_refs_describe(ctx, &t->judge, rig, &pack);

    if (ret < 0)
        return ret;
    pack.chroma_rows = AV_CEIL_RSHIFT(av_depth_info_get(depth)->height, 1);
    if (!head->sample_weight) {
        pack.chroma_top  = head->thin.top / 2;
        pack.chroma_rows = head->thin.count ? FFMIN(pack.chroma_rows, FF_MVD_STRIPE / 2) : 0;
    }
    pack.mean_weight = hints ? ((const AVBlockHints *)hints->data)->mean_weight : 0;
    if (!(pack.mean_weight > 0))
        pack.mean_weight = 1; /* only the searches use the pack, and they compare */
    head->pack_size = avpriv_mvd_pack_layout(&pack, NULL);
    if (!(plan = attach_plan(depth, head, 0)))
        return AVERROR(ENOMEM);
    *ff_mvd_plan_pack(plan) = pack;
    return ff_mvd_view_cost_refs_fill(ff_mvd_plan_pack(plan), rig);
}

static int plan_view(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_set,
                     int view, int cut)
{
    AVFrame *const *frames = &frame_set->frames[2 * view];
    FFMvdTools *t          = &s->tools[view];
    FFMvdPlan texture = {0}, depth = t->plan;
    const int projection = av_depth_info_get(frames[1])->projection;
    int ret;

    ff_mvd_vsd_weights_aim(&t->weights, frame_set->frames, view, s->nb_views);
    ret = add_hints(ctx, t, frames);
    if (ret < 0 || (projection && (ret = av_depth_projection_attach(frames[0], projection)) < 0))
        return ret;
    texture.public.shared_keyframes = depth.public.shared_keyframes =
        s->keyframes != FF_MVD_KEYS_OWN;
    texture.public.scene_cut = depth.public.scene_cut = cut;
    depth.sample_weight                               = sample_weight(s, t);
    texture.public.effort                             = depth.public.effort;
    if (!attach_plan(frames[0], &texture, 0))
        return AVERROR(ENOMEM);
    if (depth.public.restore == AV_CODING_SEARCH &&
        (ret = ff_mvd_thin_objects_find(&depth.thin, frames[1])) < 0)
        return ret;
    if (depth.public.method == AV_CODING_METHOD_VSO || depth.public.scale != 1 ||
        depth.sample_weight || depth.thin.count)
        return pack_pictures(ctx, t, &depth, frame_set, view);
    return attach_plan(frames[1], &depth, 0) ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_planner_next(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_set)
{
    const int cut = s->keyframes == FF_MVD_KEYS_SHARED
                        ? ff_mvd_scenecut_next(&s->cuts, frame_set->frames[0])
                        : 0;
    int ret       = cut < 0 ? cut : check_scene(ctx, s, frame_set);

    if (ret >= 0 && s->options.balance && s->nb_moments && scene_age(s) % FIT_INTERVAL == 0)
        ret = fit_model(ctx, s, frame_set);
    for (int view = 0; view < s->nb_views && ret >= 0; view++)
        ret = plan_view(ctx, s, frame_set, view, cut);
    s->nb_moments++;
    return ret;
}

/* An encoder must know its size as it opens, when it has seen only the first frame. So that frame
 * brings along what the others need to be coded on trial. */
static int bundle_ahead(const FFMvdFrameSet *frame_sets, int count, int track)
{
    AVFrame *first   = frame_sets[0].frames[track], *ahead[AV_CODING_FIRST_FRAMES];
    AVBufferRef *old = av_buffer_ref(av_frame_get_side_data(first, AV_FRAME_DATA_CODING_PLAN)->buf);
    FFMvdPlan *plan;

    if (!old)
        return AVERROR(ENOMEM);
    for (int i = 1; i < count; i++)
        ahead[i - 1] = frame_sets[i].frames[track];
    plan = attach_plan(first, (const FFMvdPlan *)old->data,
                       avpriv_mvd_bundle_write(NULL, ahead, count - 1));
    if (plan) {
        memcpy(plan, old->data, old->size);
        avpriv_mvd_bundle_write((uint8_t *)plan + old->size, ahead, count - 1);
    }
    av_buffer_unref(&old);
    return plan ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_planner_start(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *frame_sets,
                         int count)
{
    /* The last moment is the least likely to be the black of a fade. */
    int ret = s->options.balance ? fit_model(ctx, s, &frame_sets[count - 1]) : 0;

    for (int i = 0; i < count && ret >= 0; i++)
        ret = ff_mvd_planner_next(ctx, s, &frame_sets[i]);
    for (int view = 0; view < s->nb_views && count > 1 && ret >= 0; view++)
        if (s->tools[view].plan.public.scale == AV_CODING_SEARCH)
            ret = bundle_ahead(frame_sets, count, 2 * view + 1);
    return ret;
}

void ff_mvd_planner_uninit(FFMvdPlanner *s)
{
    for (int view = 0; view < AV_DEPTH_MAX_VIEWS; view++)
        ff_mvd_tools_uninit(&s->tools[view]);
    av_frame_free(&s->cuts.last);
}
