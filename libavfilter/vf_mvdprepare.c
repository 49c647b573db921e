/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Prepare the textures and depths of a scene so that libx264 and libx265 code them for their views.
 */

#include <stdlib.h>

#include "libavutil/avstring.h"
#include "libavutil/internal.h"

#include "filters.h"
#include "mvd/common/pads.h"
#include "mvd/prepare/coded_view.h"
#include "mvd/prepare/planner.h"
#include "mvd/prepare/track_formats.h"

typedef struct PrepareContext {
    const AVClass *class;
    FFMvdAttachCamera geometry; ///< the options, for all views
    FFMvdPlanner planner;
    FFMvdFramePair sync;

    const FFMvdTrack *tracks; ///< one for each output
    FFMvdCodedView views[AV_DEPTH_MAX_VIEWS];
} PrepareContext;

#define OFFSET(x) offsetof(PrepareContext, x)
#define CODING(x) OFFSET(planner.request.x)
#define FLAGS     FF_MVD_FLAGS
#define CHOICE(name, help, value, kind)                                                            \
    {                                                                                              \
        name, help, 0, AV_OPT_TYPE_CONST, {.i64 = value}, 0, 0, FLAGS, .unit = kind                \
    }

/* clang-format off */
static const AVOption mvdprepare_options[] = {
    { "views", "how many views there are, each with a texture and a depth; with cameras, their numbers or names in that file, such as 1|3", OFFSET(geometry.label.names), AV_OPT_TYPE_STRING | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &ff_mvd_names_def }, 0, 0, .flags = FLAGS },
    FF_MVD_DISPARITY_OPTIONS(OFFSET(geometry.label)),
    { "effort", "the best mix of tools for a given time; without it or method, default", CODING(effort), AV_OPT_TYPE_INT, { .i64 = FF_MVD_UNSET }, FF_MVD_UNSET, AV_CODING_EFFORT_BEST, FLAGS, .unit = "effort" },
        CHOICE("fast", "estimate the views' error for each pixel", AV_CODING_EFFORT_FAST, "effort"),
        CHOICE("default", "render the views in the encoder's decisions", AV_CODING_EFFORT_DEFAULT, "effort"),
        CHOICE("best", "also search QPs or modes, every restoration and the scale", AV_CODING_EFFORT_BEST, "effort"),
    { "balance", "offset the depths' CRF against the textures', so that one -crf serves all tracks", CODING(balance), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "virtual", "views that a viewer renders between two cameras, for that balance", OFFSET(planner.nb_virtual), AV_OPT_TYPE_INT, { .i64 = 3 }, 1, 1000, .flags = FLAGS },
    { "method", "one tool alone, at full size and not restored, in place of an effort", CODING(method), AV_OPT_TYPE_INT, { .i64 = FF_MVD_UNSET }, FF_MVD_UNSET, AV_CODING_METHOD_ANCHOR, FLAGS, .unit = "method" },
        CHOICE("plain", "the stock encoder", AV_CODING_METHOD_PLAIN, "method"),
        CHOICE("ctad", "a QP and lambda for textured and for smooth regions", AV_CODING_METHOD_CTAD, "method"),
        CHOICE("vsd", "a QP and lambda for each block", AV_CODING_METHOD_VSD, "method"),
        CHOICE("vso", "vsd, and the rendered views in the encoder's decisions", AV_CODING_METHOD_VSO, "method"),
        CHOICE("anchor", "the stock encoder with the stock settings that those take, as in the benchmarks", AV_CODING_METHOD_ANCHOR, "method"),
    { "scale", "code depth 1, 2 or 4 times smaller each way; without it, by the effort", CODING(scale), AV_OPT_TYPE_INT, { .i64 = FF_MVD_UNSET }, FF_MVD_UNSET, 4, FLAGS, .unit = "search" },
    { "restore", "the setting, 1 to 5, by which decoded depth is sharpened; without it, by the effort", CODING(restore), AV_OPT_TYPE_INT, { .i64 = FF_MVD_UNSET }, FF_MVD_UNSET, AV_DEPTH_MAX_RESTORE, FLAGS, .unit = "restore" },
        CHOICE("auto", "the encoder tries each scale on the first frames", AV_CODING_SEARCH, "search"),
        CHOICE("auto", "the encoder tries them for each GOP", AV_CODING_SEARCH, "restore"),
        CHOICE("off", "none", 0, "restore"),
    { "keyframes", "where the tracks have their keyframes", OFFSET(planner.keyframes), AV_OPT_TYPE_INT, { .i64 = FF_MVD_KEYS_SHARED }, 0, FF_MVD_KEYS_OWN, FLAGS, .unit = "keyframes" },
        CHOICE("shared", "all at the first texture's scene cuts, so that a stream-copy cut keeps its depth", FF_MVD_KEYS_SHARED, "keyframes"),
        CHOICE("regular", "all after a whole GOP, whatever the scenes", FF_MVD_KEYS_REGULAR, "keyframes"),
        CHOICE("own", "each where its encoder likes", FF_MVD_KEYS_OWN, "keyframes"),
    { "inter_view", "stack neighbouring views, for libx265 to predict one from the other; two outputs for every two or three views", CODING(stacked), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "vsdmap", "options of that filter, as key=value pairs", OFFSET(planner.settings[FF_MVD_VSDMAP]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "ctad", "options of that filter, as key=value pairs", OFFSET(planner.settings[FF_MVD_CTAD]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "vso", "options of that filter, as key=value pairs", OFFSET(planner.settings[FF_MVD_VSO]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "depthdown", "options of that filter, as key=value pairs", OFFSET(planner.settings[FF_MVD_DEPTHDOWN]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    FF_MVD_CAMERAS_OPTIONS(OFFSET(geometry.label)),
    FF_MVD_GEOMETRY_OPTIONS(OFFSET(geometry.label)),
    FF_MVD_UNKNOWN_OPTION(OFFSET(geometry)),
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    FF_MVD_INTRINSICS_OPTION(OFFSET(geometry.label)),
    { "rate", "what the encoders' b, maxrate and bufsize are for", CODING(total_rate), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, FLAGS, .unit = "rate" },
        CHOICE("track", "each track by itself", 0, "rate"),
        CHOICE("total", "all tracks together with their SEI, split by the balance", 1, "rate"),
    { "save_plan", "write what the encoders choose as they start to this file", OFFSET(planner.save_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "load_plan", "take those choices from this file, so that chunks can be joined", OFFSET(planner.load_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "lookahead", "the most frames to hold back for those choices; ffmpeg makes it 0 for -tune zerolatency", OFFSET(planner.lookahead), AV_OPT_TYPE_INT, { .i64 = AV_CODING_FIRST_FRAMES - 1 }, 0, AV_CODING_FIRST_FRAMES - 1, .flags = FLAGS },
    { "textures", "0 if the views have only their depths", CODING(has_texture), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(mvdprepare);

static int count_views(AVFilterContext *ctx, FFMvdCameraOptions *label)
{
    int count = label->nb_names ? (int)label->nb_names : FFMAX(label->nb_views, 1);

    if (!label->cameras_path && label->nb_names) {
        char *end;

        count = av_clip64(strtol(label->names[0], &end, 10), 0, INT_MAX);
        if (label->nb_names > 1 || *end || count < 1 || count > AV_DEPTH_MAX_VIEWS ||
            (label->nb_views && label->nb_views != count)) {
            av_log(ctx, AV_LOG_ERROR, "Without cameras, views is their number, from 1 to %d\n",
                   AV_DEPTH_MAX_VIEWS);
            return AVERROR(EINVAL);
        }
    }
    if (count > 1 && label->nb_pose) {
        av_log(ctx, AV_LOG_ERROR,
               "One pose cannot fit several views; give each depth its own with setdepth\n");
        return AVERROR(EINVAL);
    }
    return count;
}

static int init_camera(AVFilterContext *ctx, int view)
{
    PrepareContext *s         = ctx->priv;
    FFMvdAttachCamera *camera = &s->views[view].camera;
    FFMvdCameraOptions *label = &camera->label;

    *camera = s->geometry;
    if (!label->cameras_path)
        label->nb_names = label->nb_views = 0;
    if (ff_mvd_camera_options_is_given(label)) {
        label->view     = view;
        label->nb_views = label->nb_views ? label->nb_views : s->planner.request.nb_views;
    }
    return ff_mvd_attach_camera_init(ctx, camera);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx        = outlink->src;
    PrepareContext *s           = ctx->priv;
    const FFMvdRequest *request = &s->planner.request;
    const FFMvdTrack *track     = &s->tracks[FF_OUTLINK_IDX(outlink)];
    const AVFilterLink *own =
        ctx->inputs[ff_mvd_layer_map_input(request, track->views[0], track->is_depth)];
    const AVFilterLink *picture = ctx->inputs[ff_mvd_layer_map_input(request, track->views[0], 0)];

    for (int i = 0; i < track->nb_layers; i++) {
        FFMvdCodedView *view = &s->views[track->views[i]];
        int ret;

        view->inlinks[track->is_depth] =
            ctx->inputs[ff_mvd_layer_map_input(request, track->views[i], track->is_depth)];
        view->outlinks[track->is_depth] = outlink;
        if (track->is_depth && (ret = ff_mvd_coded_view_config(view)) < 0)
            return ret;
    }
    outlink->sample_aspect_ratio =
        (own->w == picture->w && own->h == picture->h ? own : picture)->sample_aspect_ratio;
    return ff_mvd_layer_map_config(track, request, outlink);
}

static int add_pads(AVFilterContext *ctx)
{
    PrepareContext *s            = ctx->priv;
    const FFMvdTrackGroup *group = ff_mvd_track_group(s->planner.group);
    int ret;

    for (int view = 0; view < s->planner.request.nb_views; view++)
        if ((s->planner.request.has_texture &&
             (ret = ff_mvd_add_input(ctx, "texture", view)) < 0) ||
            (ret = ff_mvd_add_input(ctx, "depth", view)) < 0)
            return ret;
    s->tracks = group->tracks;
    for (int i = 0; i < group->settled.nb_tracks; i++) {
        AVFilterPad pad = {.name         = ctx->input_pads[i].name,
                           .type         = AVMEDIA_TYPE_VIDEO,
                           .config_props = config_output};

        if ((ret = ff_append_outpad(ctx, &pad)) < 0)
            return ret;
    }
    return 0;
}

/* Outputs the next frame of each track. Returns 1 if there were any. */
static int output_next(AVFilterContext *ctx, int at_end)
{
    PrepareContext *s                           = ctx->priv;
    AVFrame *frames[AV_SETTLED_PLAN_MAX_TRACKS] = {0};
    int ret = ff_mvd_planner_get(ctx, &s->planner, frames, at_end);

    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        int sent;

        if (ret <= 0 || ff_outlink_get_status(ctx->outputs[i]))
            av_frame_free(&frames[i]);
        else if ((sent = ff_filter_frame(ctx->outputs[i], frames[i])) < 0)
            ret = sent;
    }
    return ret;
}

static int output_all(AVFilterContext *ctx, int at_end)
{
    int ret;

    while ((ret = output_next(ctx, at_end)) > 0)
        ;
    return ret;
}

static int flush(AVFilterContext *ctx)
{
    return output_all(ctx, 1);
}

static av_cold int init(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;
    int ret           = count_views(ctx, &s->geometry.label);

    if (ret < 0)
        return ret;
    s->planner.request.nb_views = ret;
    s->sync.flush               = flush;
    if ((ret = ff_mvd_planner_init(ctx, &s->planner)) < 0)
        return ret;
    for (int view = 0; view < s->planner.request.nb_views; view++)
        if ((ret = init_camera(ctx, view)) < 0)
            return ret;
    return add_pads(ctx);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    ff_mvd_planner_uninit(&s->planner);
    for (int i = 0; i < AV_DEPTH_MAX_VIEWS; i++)
        ff_mvd_coded_view_uninit(&s->views[i]);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    const PrepareContext *s = ctx->priv;

    return ff_mvd_track_formats_query(ctx, s->tracks, &s->planner.request, in, out);
}

static int fill_set(PrepareContext *s, AVFrame *const *frames, FFMvdFrameSet *set)
{
    const FFMvdRequest *request = &s->planner.request;

    for (int view = 0; view < request->nb_views; view++) {
        AVFrame *const in[] = {request->has_texture ? frames[2 * view] : NULL,
                               frames[ff_mvd_layer_map_input(request, view, 1)]};
        AVFrame **out = &set->frames[2 * view];
        const int ret = ff_mvd_coded_view_run(&s->views[view], in, out);

        if (ret < 0)
            return ret;
        for (int i = !request->has_texture; i < 2; i++) {
            av_frame_remove_side_data(out[i], AV_FRAME_DATA_CODING_PLAN);
            out[i]->pts      = frames[0]->pts;
            out[i]->duration = frames[0]->duration;
        }
    }
    return 0;
}

static int take_frames(AVFilterContext *ctx, AVFrame *const *frames)
{
    PrepareContext *s = ctx->priv;
    AVBufferRef *set  = avpriv_mvd_frame_set_alloc(s->planner.request.nb_views);
    int ret           = set ? fill_set(s, frames, ff_mvd_frame_set(set)) : AVERROR(ENOMEM);

    if (ret < 0) {
        av_buffer_unref(&set);
        return ret;
    }
    if ((ret = ff_mvd_planner_put(ctx, &s->planner, set)) < 0)
        return ret;
    return output_all(ctx, 0);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const int ret = take_frames(ctx, frames);

    for (unsigned i = 0; i < ctx->nb_outputs && ret < 0; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]))
            ff_outlink_set_status(ctx->outputs[i], ret, AV_NOPTS_VALUE);
    return ret;
}

static int activate(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

const AVFilter ff_vf_mvdprepare = {
    .name        = "mvdprepare",
    .description = NULL_IF_CONFIG_SMALL("Prepare textures and depths for libx264 or libx265."),
    .priv_size   = sizeof(PrepareContext),
    .priv_class  = &mvdprepare_class,
    .flags =
        AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_DYNAMIC_OUTPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init     = init,
    .uninit   = uninit,
    .activate = activate,
    FILTER_QUERY_FUNC2(query_formats),
};
