/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Prepare the textures and depths of a scene so that libx264 and libx265 code them for their views.
 */

#include <stdlib.h>

#include "libavutil/avstring.h"
#include "libavutil/internal.h"

#include "filters.h"
#include "mvd/prepare/layer_map.h"
#include "mvd/convert/attach_camera.h"
#include "mvd/convert/coded_format.h"
#include "mvd/prepare/planner.h"
#include "video.h"

typedef struct PrepareContext {
    const AVClass *class;
    FFMvdAttachCamera geometry; ///< the options, for all views
    FFMvdPlanner planner;
    FFMvdFramePair sync;

    FFMvdTrack tracks[2 * AV_DEPTH_MAX_VIEWS]; ///< one for each output
    FFMvdAttachCamera labellers[AV_DEPTH_MAX_VIEWS];
    FFMvdFrameSet waiting[AV_CODING_FIRST_FRAMES];
    int nb_waiting, nb_wanted;
    int waited;
} PrepareContext;

#define OFFSET(x) offsetof(PrepareContext, x)
#define CODING(x) OFFSET(planner.options.x)
#define FLAGS     FF_MVD_FLAGS
#define CHOICE(name, help, value, kind)                                                            \
    {                                                                                              \
        name, help, 0, AV_OPT_TYPE_CONST, {.i64 = value}, 0, 0, FLAGS, .unit = kind                \
    }

/* clang-format off */
static const AVOption mvdprepare_options[] = {
    { "views", "how many views there are, each with a texture and a depth; with cameras, their numbers or names in that file, such as 1|3", OFFSET(geometry.label.names), AV_OPT_TYPE_STRING | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &ff_mvd_names_def }, 0, 0, .flags = FLAGS },
    FF_MVD_DISPARITY_OPTIONS(OFFSET(geometry.label)),
    { "effort", "the best mix of tools for a given time; without it or method, default", CODING(effort), AV_OPT_TYPE_INT, { .i64 = FF_MVD_BY_DEFAULT }, FF_MVD_BY_DEFAULT, AV_CODING_EFFORT_BEST, FLAGS, .unit = "effort" },
        CHOICE("fast", "estimate the views' error for each pixel", AV_CODING_EFFORT_FAST, "effort"),
        CHOICE("default", "render the views in the encoder's decisions", AV_CODING_EFFORT_DEFAULT, "effort"),
        CHOICE("best", "also search QPs or modes, every restoration and the scale", AV_CODING_EFFORT_BEST, "effort"),
    { "balance", "offset the depths' CRF against the textures', so that one -crf serves all tracks", CODING(balance), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "virtual", "views that a viewer renders between two cameras, for that balance", CODING(nb_virtual), AV_OPT_TYPE_INT, { .i64 = 3 }, 1, 1000, .flags = FLAGS },
    { "method", "one tool alone, at full size and not restored, in place of an effort", CODING(method), AV_OPT_TYPE_INT, { .i64 = FF_MVD_BY_DEFAULT }, FF_MVD_BY_DEFAULT, AV_CODING_METHOD_VSO, FLAGS, .unit = "method" },
        CHOICE("plain", "the stock encoder", AV_CODING_METHOD_PLAIN, "method"),
        CHOICE("ctad", "a QP and lambda for textured and for smooth regions", AV_CODING_METHOD_CTAD, "method"),
        CHOICE("vsd", "a QP and lambda for each block", AV_CODING_METHOD_VSD, "method"),
        CHOICE("vso", "vsd, and the rendered views in the encoder's decisions", AV_CODING_METHOD_VSO, "method"),
    { "scale", "code depth 1, 2 or 4 times smaller each way; without it, by the effort", CODING(scale), AV_OPT_TYPE_INT, { .i64 = FF_MVD_BY_DEFAULT }, FF_MVD_BY_DEFAULT, 4, FLAGS, .unit = "search" },
    { "restore", "the setting, 1 to 4, by which decoded depth is sharpened; without it, by the effort", CODING(restore), AV_OPT_TYPE_INT, { .i64 = FF_MVD_BY_DEFAULT }, FF_MVD_BY_DEFAULT, AV_DEPTH_MAX_RESTORE, FLAGS, .unit = "restore" },
        CHOICE("auto", "the encoder tries each scale on the first frames", AV_CODING_SEARCH, "search"),
        CHOICE("auto", "the encoder tries them for each GOP", AV_CODING_SEARCH, "restore"),
        CHOICE("off", "none", 0, "restore"),
    { "keyframes", "where the tracks have their keyframes", OFFSET(planner.keyframes), AV_OPT_TYPE_INT, { .i64 = FF_MVD_KEYS_SHARED }, 0, FF_MVD_KEYS_OWN, FLAGS, .unit = "keyframes" },
        CHOICE("shared", "all at the first texture's scene cuts, so that a stream-copy cut keeps its depth", FF_MVD_KEYS_SHARED, "keyframes"),
        CHOICE("regular", "all after a whole GOP, whatever the scenes", FF_MVD_KEYS_REGULAR, "keyframes"),
        CHOICE("own", "each where its encoder likes", FF_MVD_KEYS_OWN, "keyframes"),
    { "inter_view", "stack neighbouring views, for libx265 to predict one from the other; two outputs for every two or three views", OFFSET(planner.inter_view), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "vsdmap", "options of that filter, as key=value pairs", CODING(settings[FF_MVD_VSDMAP]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "ctad", "options of that filter, as key=value pairs", CODING(settings[FF_MVD_CTAD]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "vso", "options of that filter, as key=value pairs", CODING(settings[FF_MVD_VSO]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "depthdown", "options of that filter, as key=value pairs", CODING(settings[FF_MVD_DEPTHDOWN]), AV_OPT_TYPE_DICT, { .str = NULL }, 0, 0, .flags = FLAGS },
    FF_MVD_CAMERAS_OPTIONS(OFFSET(geometry.label)),
    FF_MVD_GEOMETRY_OPTIONS(OFFSET(geometry.label)),
    FF_MVD_UNKNOWN_OPTION(OFFSET(geometry)),
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    FF_MVD_INTRINSICS_OPTION(OFFSET(geometry.label)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(mvdprepare);

static void free_moment(FFMvdFrameSet *frame_set)
{
    for (size_t i = 0; i < FF_ARRAY_ELEMS(frame_set->frames); i++)
        av_frame_free(&frame_set->frames[i]);
}

static int output_moment(AVFilterContext *ctx, FFMvdFrameSet *frame_set)
{
    const PrepareContext *s = ctx->priv;
    int ret                 = 0;

    for (unsigned i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        AVFrame *frame;

        if (ff_outlink_get_status(ctx->outputs[i]))
            continue;
        frame = ff_mvd_layer_map_frame(&s->tracks[i], frame_set->frames);
        ret   = frame ? ff_filter_frame(ctx->outputs[i], frame) : AVERROR(ENOMEM);
    }
    free_moment(frame_set);
    return ret;
}

static int output_waiting(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;
    const int count   = s->nb_waiting;
    int ret;

    if (!count)
        return 0;
    s->nb_waiting = 0;
    ret           = s->planner.nb_moments ? ff_mvd_planner_next(ctx, &s->planner, s->waiting)
                                          : ff_mvd_planner_start(ctx, &s->planner, s->waiting, count);
    for (int i = 0; i < count && ret >= 0; i++)
        ret = output_moment(ctx, &s->waiting[i]);
    s->nb_wanted = 1;
    return ret;
}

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

static int init_labeller(AVFilterContext *ctx, int view)
{
    PrepareContext *s           = ctx->priv;
    FFMvdAttachCamera *labeller = &s->labellers[view];
    FFMvdCameraOptions *label   = &labeller->label;

    *labeller     = s->geometry;
    labeller->pad = 1;
    if (!label->cameras_path)
        label->nb_names = label->nb_views = 0;
    if (ff_mvd_camera_options_is_given(label)) {
        label->view     = view;
        label->nb_views = label->nb_views ? label->nb_views : s->planner.nb_views;
    }
    return ff_mvd_attach_camera_init(ctx, labeller);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx       = outlink->src;
    PrepareContext *s          = ctx->priv;
    const FFMvdTrack *track    = &s->tracks[FF_OUTLINK_IDX(outlink)];
    const AVFilterLink *inlink = ctx->inputs[track->inputs[0]];

    outlink->sample_aspect_ratio = inlink->sample_aspect_ratio;
    outlink->w                   = FFALIGN(inlink->w, 2);
    outlink->h                   = FFALIGN(inlink->h, 2);
    for (int i = 0; i < track->nb_layers && track->inputs[0] & 1; i++) {
        const int input = track->inputs[i];
        const int ret =
            ff_mvd_attach_camera_config(&s->labellers[input / 2], ctx->inputs[input], outlink);

        if (ret < 0)
            return ret;
    }
    return ff_mvd_layer_map_config(track, outlink);
}

static int add_outputs(AVFilterContext *ctx)
{
    PrepareContext *s  = ctx->priv;
    const int nb_views = s->planner.nb_views;
    const int count    = 2 * (s->planner.inter_view ? av_view_group_count(nb_views) : nb_views);
    int ret            = 0;

    if (!count) {
        av_log(ctx, AV_LOG_ERROR,
               "inter_view predicts one view from another, so it needs two or more\n");
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < count && ret >= 0; i++) {
        AVFilterPad pad = {.name         = ctx->input_pads[i].name,
                           .type         = AVMEDIA_TYPE_VIDEO,
                           .config_props = config_output};

        s->tracks[i] = ff_mvd_layer_map_track(nb_views, s->planner.inter_view, i);
        ret          = ff_append_outpad(ctx, &pad);
    }
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;
    int ret           = count_views(ctx, &s->geometry.label);

    if (ret < 0)
        return ret;
    s->planner.nb_views = ret;
    s->sync.flush       = output_waiting;
    if ((ret = ff_mvd_planner_check(ctx, &s->planner)) < 0 ||
        (ret = ff_mvd_dispatch_add_views(ctx, s->planner.nb_views)) < 0)
        return ret;
    for (int view = 0; view < s->planner.nb_views; view++)
        if ((ret = init_labeller(ctx, view)) < 0)
            return ret;
    return add_outputs(ctx);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    PrepareContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    ff_mvd_planner_uninit(&s->planner);
    for (int i = 0; i < AV_DEPTH_MAX_VIEWS; i++)
        ff_mvd_attach_camera_uninit(&s->labellers[i]);
    for (int i = 0; i < AV_CODING_FIRST_FRAMES; i++)
        free_moment(&s->waiting[i]);
}

static int is_offered(const AVFilterFormats *offered, enum AVPixelFormat format)
{
    for (unsigned i = 0; i < offered->nb_formats; i++)
        if (offered->formats[i] == format)
            return 1;
    return 0;
}

/* The 4:2:0 format with the fewest bits that hold `bits` and that a link's taker has, else its
 * most. */
static enum AVPixelFormat coded_format(const AVFilterLink *outlink, int bits)
{
    enum AVPixelFormat best = AV_PIX_FMT_YUV420P;

    for (int own = 8; own <= 16; own++) {
        const enum AVPixelFormat format = ff_mvd_format("yuv420p", own);

        if (!is_offered(outlink->outcfg.formats, format))
            continue;
        best = format;
        if (own >= bits)
            break;
    }
    return best;
}

static int offered_bits(const AVFilterLink *inlink)
{
    return av_pix_fmt_desc_get(inlink->incfg.formats->formats[0])->comp[0].depth;
}

static int texture_formats(const AVFilterContext *ctx, const FFMvdTrack *track,
                           AVFilterFormatsConfig **in, AVFilterFormatsConfig *out)
{
    AVFilterFormatsConfig *ends[1 + AV_VIEW_STACK_MAX] = {out};

    for (int i = 0; i < track->nb_layers; i++)
        ends[1 + i] = in[track->inputs[i]];
    return ff_mvd_texture_formats(
        &ctx->inputs[track->inputs[0]]->incfg,
        coded_format(ctx->outputs[0], FFMIN(offered_bits(ctx->inputs[0]), 10)), ends,
        1 + track->nb_layers);
}

static int depth_formats(const AVFilterContext *ctx, int output, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig *out)
{
    const FFMvdTrack *track = &((const PrepareContext *)ctx->priv)->tracks[output];
    int bits                = 0;

    for (int i = 0; i < track->nb_layers; i++) {
        const int ret = ff_mvd_group_formats(FF_MVD_INTEGER, &in[track->inputs[i]], 1);

        if (ret < 0)
            return ret;
        bits = FFMAX(bits, offered_bits(ctx->inputs[track->inputs[i]]));
    }
    if (track->nb_layers > 1)
        bits = FFMIN(bits, FF_MVD_INTER_VIEW_BITS);
    return ff_mvd_fixed_formats(out, coded_format(ctx->outputs[output], bits), AVCOL_RANGE_JPEG);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    PrepareContext *s = ctx->priv;
    int settled       = 1, ret;

    /* The bit depths follow from what the inputs have and the encoders take. */
    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        if (!ctx->inputs[i]->incfg.formats ||
            (i < ctx->nb_outputs && !ctx->outputs[i]->outcfg.formats))
            return AVERROR(EAGAIN);
        settled &= ctx->inputs[i]->incfg.formats->nb_formats == 1;
    }
    /* One round of negotiation usually settles the inputs. */
    if (!settled && !s->waited++)
        return AVERROR(EAGAIN);
    for (unsigned i = 0; i < ctx->nb_outputs; i += 2)
        if ((ret = texture_formats(ctx, &s->tracks[i], in, out[i])) < 0 ||
            (ret = depth_formats(ctx, i + 1, in, out[i + 1])) < 0)
            return ret;
    return 0;
}

static int take_texture(AVFilterLink *outlink, const AVFrame *in, AVFrame **out)
{
    if (in->width == outlink->w && in->height == outlink->h)
        return (*out = av_frame_clone(in)) ? 0 : AVERROR(ENOMEM);
    *out = ff_get_video_buffer(outlink, outlink->w, outlink->h);
    if (!*out || av_frame_copy(*out, in) < 0 || av_frame_copy_props(*out, in) < 0)
        return AVERROR(ENOMEM);
    ff_mvd_repeat_borders(*out, in->width, in->height);
    return 0;
}

static void warn_of_rounding(AVFilterContext *ctx, const AVFrame *in, const AVFrame *out)
{
    const AVDepthInfo *info = av_depth_info_get(out);
    const int from          = av_pix_fmt_desc_get(in->format)->comp[0].depth;
    const int to            = av_pix_fmt_desc_get(out->format)->comp[0].depth;

    /* Other levels were made by us, and have more bits than their source deserves. */
    if (to < from && info->source_bits == from && !info->exact && !info->source_curve)
        av_log(ctx, AV_LOG_WARNING, "Coding %d-bit depth with the %d bits that the encoder holds\n",
               from, to);
}

static void warn_of_restoration(AVFilterContext *ctx, const AVFrame *in)
{
    const AVDepthInfo *info = av_depth_info_get(in);

    if (info && info->restore)
        av_log(ctx, AV_LOG_WARNING,
               "The depth signals a restoration, which is not applied here; put depthup before "
               "this filter to code it at its best\n");
}

static int take_layer(AVFilterContext *ctx, int input, AVFilterLink *outlink,
                      AVFrame *const *frames, AVFrame **out)
{
    PrepareContext *s = ctx->priv;
    const int ret     = input & 1
                            ? ff_mvd_attach_camera_run(&s->labellers[input / 2], ctx->inputs[input],
                                                       outlink, frames[input], out)
                            : take_texture(outlink, frames[input], out);

    if (ret < 0)
        return ret;
    (*out)->pts      = frames[0]->pts;
    (*out)->duration = frames[0]->duration;
    return 0;
}

static int take_moment(AVFilterContext *ctx, AVFrame *const *frames, FFMvdFrameSet *frame_set)
{
    PrepareContext *s = ctx->priv;
    int ret           = 0;

    for (unsigned i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        const FFMvdTrack *track = &s->tracks[i];

        /* Frames are made to fit the link, which for that long is one layer high. */
        ctx->outputs[i]->h /= track->nb_layers;
        for (int layer = 0; layer < track->nb_layers && ret >= 0; layer++)
            ret = take_layer(ctx, track->inputs[layer], ctx->outputs[i], frames,
                             &frame_set->frames[track->inputs[layer]]);
        ctx->outputs[i]->h *= track->nb_layers;
    }
    if (ret < 0 || s->nb_wanted)
        return ret;
    warn_of_restoration(ctx, frames[1]);
    warn_of_rounding(ctx, frames[1], frame_set->frames[1]);
    ret          = ff_mvd_planner_init(ctx, &s->planner, frame_set);
    s->nb_wanted = FFMAX(ret, 0);
    return FFMIN(ret, 0);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    PrepareContext *s = ctx->priv;
    int ret           = take_moment(ctx, frames, &s->waiting[s->nb_waiting]);

    if (ret >= 0 && ++s->nb_waiting == s->nb_wanted)
        ret = output_waiting(ctx);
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
