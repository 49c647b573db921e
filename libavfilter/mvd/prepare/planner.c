/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avassert.h"

#include "layer_map.h"
#include "planner.h"
#include "thin_objects.h"

/* The squared gradient that a camera's noise alone gives; less is a blank picture. */
#define MIN_GRADIENT 1.0

/* Frames between fits of the balance's model, within one scene. */
#define FIT_INTERVAL 25

int ff_mvd_planner_init(AVFilterContext *ctx, FFMvdPlanner *s)
{
    FFMvdTrackGroup *group;
    int ret;

    s->request.shared_keyframes = s->keyframes != FF_MVD_KEYS_OWN;
    ret = ff_mvd_tools_init(ctx, s->tools, &s->request, s->settings, 0, NULL);
    ff_mvd_tools_uninit(s->tools);
    if (ret < 0 ||
        (s->load_path && (ret = av_settled_plan_load(ctx, &s->loaded, s->load_path)) < 0))
        return ret;
    if (!(s->group = avpriv_mvd_track_group_alloc()))
        return AVERROR(ENOMEM);
    group = ff_mvd_track_group(s->group);
    if (s->save_path && !(group->save_path = av_strdup(s->save_path)))
        return AVERROR(ENOMEM);
    if ((ret = ff_mvd_layer_map_tracks(ctx, group->tracks, &s->request)) < 0)
        return ret;
    group->settled.nb_tracks = ret;
    return 0;
}

static int check_loaded(AVFilterContext *ctx, const FFMvdPlanner *s, const AVSettledPlan *own)
{
    const AVSettledPlan *saved = s->loaded;

    if (saved->nb_tracks == own->nb_tracks && saved->width == own->width &&
        saved->height == own->height)
        return 0;
    av_log(ctx, AV_LOG_ERROR,
           "%s is for %d tracks of %dx%d, but these are %d of %dx%d; save a plan from this video\n",
           s->load_path, saved->nb_tracks, saved->width, saved->height, own->nb_tracks, own->width,
           own->height);
    return AVERROR(EINVAL);
}

static int take_saved_scale(AVFilterContext *ctx, FFMvdPlanner *s, FFMvdTools *t, int track)
{
    t->request.settled_scale = s->loaded->tracks[track].scale;
    avpriv_mvd_plan_resolve(&t->plan, &t->request, NULL);
    if (!(t->plan.notes & FF_MVD_NOTE_BAD_SCALE) && (t->request.has_texture || t->plan.scale == 1))
        return 0;
    av_log(ctx, AV_LOG_ERROR, "%s has the scale %d; use the options that it was saved with\n",
           s->load_path, t->request.settled_scale);
    return AVERROR(EINVAL);
}

static int set_up(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *first)
{
    FFMvdTrackGroup *group = ff_mvd_track_group(s->group);
    int ret, has_trials = s->request.total_rate;

    group->settled.width  = av_depth_info_get(first->frames[1])->width;
    group->settled.height = av_depth_info_get(first->frames[1])->height;
    group->lookahead      = 1 + s->lookahead;
    if (s->loaded && (ret = check_loaded(ctx, s, &group->settled)) < 0)
        return ret;
    for (int index = 0; index < group->settled.nb_tracks; index++) {
        const FFMvdTrack *track = &group->tracks[index];

        for (int i = 0; i < track->nb_layers && track->is_depth; i++) {
            const int view = track->views[i];
            FFMvdTools *t  = &s->tools[view];

            if ((ret = ff_mvd_tools_init(ctx, t, &s->request, s->settings, view,
                                         av_depth_info_get(first->frames[2 * view + 1]))) < 0 ||
                (s->loaded && (ret = take_saved_scale(ctx, s, t, index)) < 0))
                return ret;
            has_trials |= t->plan.scale == AV_CODING_SEARCH;
        }
    }
    s->window     = has_trials ? group->lookahead : 1;
    s->first_wait = s->tools[0].plan.balance ? group->lookahead : s->window;
    return 0;
}

static int check_views(AVFilterContext *ctx, const FFMvdPlanner *s, const FFMvdFrameSet *set)
{
    for (int view = 0; view < s->request.nb_views && s->request.has_texture; view++) {
        FFMvdScene scene;
        const int ret = ff_mvd_dispatch_take_scene(ctx, &scene, &set->frames[2 * view], 1);

        if (ret < 0)
            return ret;
    }
    return 0;
}

static int fit_model(AVFilterContext *ctx, FFMvdPlanner *s, const FFMvdFrameSet *set)
{
    const int nb_views  = s->request.nb_views;
    AVCodingModel model = {.stacked = s->request.stacked};
    double gradient     = 0;

    for (int view = 0; view < nb_views; view++) {
        AVFrame *const *frames  = &set->frames[2 * view];
        FFMvdVsdWeights *blocks = &s->tools[view].weights;
        const double shift      = ff_mvd_level_shift(av_depth_info_get(frames[1]));
        const double weight     = av_coding_view_weight(1, view, nb_views, s->nb_virtual);
        int ret;

        ff_mvd_vsd_weights_aim(blocks, set->frames, view, nb_views);
        if ((ret = ff_mvd_vsd_weights_measure(ctx, blocks, frames[0], frames[1])) < 0)
            return ret;
        gradient += (blocks->smooth + blocks->edge) / nb_views;
        model.texture += 1 + av_coding_view_weight(0, view, nb_views, s->nb_virtual);
        model.smooth += weight * shift * shift * blocks->smooth;
        model.edge += weight * shift * blocks->edge;
        av_log(ctx, AV_LOG_VERBOSE, "View %d: %.3g pixels a level, smooth %.4g, edge %.4g\n", view,
               shift, blocks->smooth, blocks->edge);
    }
    if (gradient >= MIN_GRADIENT)
        s->model = model;
    return 0;
}

static int add_hints(AVFilterContext *ctx, FFMvdTools *t, const FFMvdFrameSet *set, int view)
{
    AVFrame *const *frames = &set->frames[2 * view];

    av_frame_remove_side_data(frames[1], AV_FRAME_DATA_BLOCK_HINTS);
    if (t->plan.method == AV_CODING_METHOD_CTAD)
        return ff_mvd_ctad_run(ctx, &t->ctad, frames[0], frames[1]);
    if (t->plan.method != AV_CODING_METHOD_VSD && t->plan.method != AV_CODING_METHOD_VSO)
        return 0;
    ff_mvd_vsd_weights_aim(&t->weights, set->frames, view, t->request.nb_views);
    return ff_mvd_vsd_weights_run(ctx, &t->weights, frames[0], frames[1]);
}

static int analyse_view(AVFilterContext *ctx, FFMvdPlanner *s, FFMvdFrameSet *set, int view)
{
    FFMvdViewAnalysis *analysis = &set->views[view];
    AVFrame *const *frames      = &set->frames[2 * view];
    FFMvdTools *t               = &s->tools[view];
    const int projection        = av_depth_info_get(frames[1])->projection;
    const int searches          = t->plan.restore == AV_CODING_SEARCH;
    int ret;

    analysis->request       = t->request;
    analysis->request.model = s->loaded ? s->loaded->model : s->model;
    if ((ret = add_hints(ctx, t, set, view)) < 0 ||
        (projection && frames[0] &&
         (ret = av_depth_projection_attach(frames[0], projection)) < 0) ||
        (searches && (ret = ff_mvd_thin_objects_find(&analysis->thin, frames[1])) < 0))
        return ret;
    if (t->plan.method != AV_CODING_METHOD_VSO && t->plan.scale == 1 && !searches)
        return 0;
    return ff_mvd_view_cost_refs_describe(ctx, &t->cost, frames - 2 * t->cost.rig.view,
                                          &analysis->geometry);
}

static int analyse(AVFilterContext *ctx, FFMvdPlanner *s, FFMvdFrameSet *set)
{
    int64_t scene_age = s->nb_analysed;
    int ret;

    if (s->keyframes == FF_MVD_KEYS_SHARED) {
        if ((ret = ff_mvd_scenecut_next(&s->cuts, set->frames[!s->request.has_texture])) < 0)
            return ret;
        set->scene_cut = ret;
        scene_age      = s->cuts.age;
    }
    if (s->tools[0].plan.balance && s->nb_analysed && scene_age % FIT_INTERVAL == 0 &&
        (ret = fit_model(ctx, s, set)) < 0)
        return ret;
    set->model = s->model;
    for (int view = 0; view < s->request.nb_views; view++)
        if ((ret = analyse_view(ctx, s, set, view)) < 0)
            return ret;
    s->nb_analysed++;
    return 0;
}

static int analyse_first_sets(AVFilterContext *ctx, FFMvdPlanner *s)
{
    FFMvdTrackGroup *group = ff_mvd_track_group(s->group);
    int ret;

    /* The last is the least likely to be the black of a fade. */
    if (s->tools[0].plan.balance &&
        (ret = fit_model(ctx, s, ff_mvd_frame_set(s->queue[s->nb_queued - 1]))) < 0)
        return ret;
    for (int i = 0; i < s->nb_queued; i++)
        if ((ret = analyse(ctx, s, ff_mvd_frame_set(s->queue[i]))) < 0)
            return ret;
    /* No encoder has the group yet. */
    group->settled.model = s->loaded ? s->loaded->model : s->model;
    return s->save_path ? av_settled_plan_save(ctx, &group->settled, s->save_path) : 0;
}

int ff_mvd_planner_put(AVFilterContext *ctx, FFMvdPlanner *s, AVBufferRef *buffer)
{
    FFMvdFrameSet *set = ff_mvd_frame_set(buffer);
    int ret;

    av_assert0(s->nb_queued < AV_CODING_FIRST_FRAMES);
    s->queue[s->nb_queued++] = buffer;
    if ((ret = check_views(ctx, s, set)) < 0 || (!s->window && (ret = set_up(ctx, s, set)) < 0))
        return ret;
    if (s->nb_analysed)
        return analyse(ctx, s, set);
    return s->nb_queued == s->first_wait ? analyse_first_sets(ctx, s) : 0;
}

int ff_mvd_planner_get(AVFilterContext *ctx, FFMvdPlanner *s, AVFrame **frames, int flush)
{
    const FFMvdTrackGroup *group = ff_mvd_track_group(s->group);
    int ret;

    if (!s->nb_queued || (!flush && (!s->nb_analysed || s->nb_queued < s->window)))
        return 0;
    if (!s->nb_analysed && (ret = analyse_first_sets(ctx, s)) < 0)
        return ret;
    for (int i = 0; i < group->settled.nb_tracks; i++)
        if (!(frames[i] = avpriv_mvd_frame_plan_track_frame(&group->tracks[i], s->group, s->queue,
                                                            FFMIN(s->nb_queued, s->window))))
            return AVERROR(ENOMEM);
    av_buffer_unref(&s->queue[0]);
    s->nb_queued--;
    for (int i = 0; i < s->nb_queued; i++)
        s->queue[i] = s->queue[i + 1];
    return 1;
}

void ff_mvd_planner_uninit(FFMvdPlanner *s)
{
    for (int view = 0; view < AV_DEPTH_MAX_VIEWS; view++)
        ff_mvd_tools_uninit(&s->tools[view]);
    while (s->nb_queued)
        av_buffer_unref(&s->queue[--s->nb_queued]);
    av_buffer_unref(&s->group);
    av_freep(&s->loaded);
    av_frame_free(&s->cuts.last);
}
