/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A synthetic scene with exact depth, from any camera position.
 */

#include <math.h>

#include "mvd/common/pads.h"
#include "mvd/testsrc/room.h"
#include "mvd/common/framepair.h"
#include "mvd/testsrc/panels.h"
#include "mvd/render/dispatch.h"
#include "libavutil/depth_fields.h"
#include "libavutil/internal.h"
#include "libavutil/mathematics.h"

#include "filters.h"
#include "video.h"

enum Output { OUTPUT_TEXTURE, OUTPUT_DEPTH, OUTPUT_BOTH };
enum Scene { SCENE_PANELS, SCENE_ROOM };

typedef struct MVDSourceContext {
    const AVClass *class;
    FFMvdPanels scene;
    AVRational rate;
    int64_t duration;
    int output, bits, nb_views;
    double *pose;
    unsigned nb_pose;
    int kind; ///< an enum Scene, or -1
    FFMvdLens lens;

    AVDepthInfo camera;
    FFMvdDSP dsp;
    AVFilterLink *links[2]; ///< texture and depth; NULL if not offered
    int64_t pts;
} MVDSourceContext;

#define OFFSET(x) offsetof(MVDSourceContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption mvdsrc_options[] = {
    { "size", "picture size", OFFSET(scene.width), AV_OPT_TYPE_IMAGE_SIZE, { .str = "640x360" }, 0, 0, .flags = FLAGS },
    { "s", "picture size", OFFSET(scene.width), AV_OPT_TYPE_IMAGE_SIZE, { .str = "640x360" }, 0, 0, .flags = FLAGS },
    { "rate", "frame rate", OFFSET(rate), AV_OPT_TYPE_VIDEO_RATE, { .str = "25" }, 0, INT_MAX, .flags = FLAGS },
    { "r", "frame rate", OFFSET(rate), AV_OPT_TYPE_VIDEO_RATE, { .str = "25" }, 0, INT_MAX, .flags = FLAGS },
    { "duration", "length; negative is endless", OFFSET(duration), AV_OPT_TYPE_DURATION, { .i64 = -1 }, -1, INT64_MAX, .flags = FLAGS },
    { "d", "length; negative is endless", OFFSET(duration), AV_OPT_TYPE_DURATION, { .i64 = -1 }, -1, INT64_MAX, .flags = FLAGS },
    { "position", "of the camera: 0 is the first view, 1 the second", OFFSET(scene.position), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -100, 100, .flags = FLAGS },
    { "output", "what to output", OFFSET(output), AV_OPT_TYPE_INT, { .i64 = OUTPUT_TEXTURE }, 0, OUTPUT_BOTH, FLAGS, .unit = "output" },
        { "texture", "the picture", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_TEXTURE }, 0, 0, FLAGS, .unit = "output" },
        { "depth", "its depth, with the camera attached", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_DEPTH }, 0, 0, FLAGS, .unit = "output" },
        { "both", "two outputs: texture, then depth", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_BOTH }, 0, 0, FLAGS, .unit = "output" },
    { "far", "disparity between neighbouring views at level 0, in pixels", OFFSET(scene.far), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FLAGS },
    { "near", "disparity at the highest level; by default far + width / 20, and in the room that of 8 baselines' distance", OFFSET(scene.near), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FLAGS },
    { "nb_views", "views in the rig that the depth's camera names; by default 2, and 1 for a panorama", OFFSET(nb_views), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS, .flags = FLAGS },
    { "bits", "bits per sample: 8, 9, 10, 12, 14 or 16", OFFSET(bits), AV_OPT_TYPE_INT, { .i64 = 8 }, 8, 16, .flags = FLAGS },
    { "seed", "picks the textures and the motion", OFFSET(scene.seed), AV_OPT_TYPE_UINT, { .i64 = 0 }, 0, UINT32_MAX, .flags = FLAGS },
    FF_MVD_POSE_OPTION(OFFSET(pose), FLAGS),
    FF_MVD_PROJECTION_OPTION(OFFSET(lens.projection), "of the camera; by default perspective"),
    { "scene", "what to show; by default the panels, and the room for a panorama", OFFSET(kind), AV_OPT_TYPE_INT, { .i64 = -1 }, -1, SCENE_ROOM, FLAGS, .unit = "scene" },
        { "panels", "flat panels in front of the camera", 0, AV_OPT_TYPE_CONST, { .i64 = SCENE_PANELS }, 0, 0, FLAGS, .unit = "scene" },
        { "room", "a room with balls, all around it", 0, AV_OPT_TYPE_CONST, { .i64 = SCENE_ROOM }, 0, 0, FLAGS, .unit = "scene" },
    FF_MVD_FOV_OPTION(OFFSET(lens.fov), "degrees across a perspective view of the room; by default 90"),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(mvdsrc);

static int config_output(AVFilterLink *link)
{
    MVDSourceContext *s = link->src->priv;

    s->links[s->output == OUTPUT_DEPTH || FF_OUTLINK_IDX(link)] = link;

    link->w                          = s->scene.width;
    link->h                          = s->scene.height;
    link->sample_aspect_ratio        = (AVRational){1, 1};
    link->time_base                  = av_inv_q(s->rate);
    ff_filter_link(link)->frame_rate = s->rate;
    return 0;
}

/* Pixels per radian in the middle of the picture; the panels have only disparities. */
static av_cold double focal_of(const MVDSourceContext *s)
{
    const double fov = s->lens.fov ? s->lens.fov : FF_MVD_DEFAULT_FOV;

    if (s->lens.projection)
        return av_depth_projection_focal(s->lens.projection, s->scene.width);
    return s->scene.room ? s->scene.width / (2 * tan(fov * M_PI / 360)) : 1;
}

static av_cold void set_defaults(MVDSourceContext *s)
{
    FFMvdPanels *scene = &s->scene;

    s->lens.projection = FFMAX(s->lens.projection, AV_DEPTH_PROJECTION_PERSPECTIVE);
    scene->room        = s->kind < 0 ? s->lens.projection > 0 : s->kind == SCENE_ROOM;
    if (!s->nb_views)
        s->nb_views = s->lens.projection ? 1 : 2;
    if (isnan(scene->near))
        scene->near =
            scene->room ? focal_of(s) / FF_MVD_ROOM_NEAREST : scene->far + scene->width / 20.0;
}

static av_cold void place_camera(MVDSourceContext *s)
{
    AVDepthInfo *info = &s->camera;

    avpriv_depth_info_init(info);
    info->width       = s->scene.width;
    info->height      = s->scene.height;
    info->view        = av_clip(lrint(s->scene.position), 0, s->nb_views - 1);
    info->nb_views    = s->nb_views;
    info->source_bits = s->bits;
    info->projection  = s->lens.projection;
    info->focal       = focal_of(s);
    info->inv_far     = s->scene.far / info->focal;
    info->inv_near    = s->scene.near / info->focal;
    /* As in viewsynth, the positions of a lone panorama are those of a stereo panorama's eyes. */
    if (info->projection && s->nb_views == 1)
        s->scene.eye = s->scene.position;
    else
        info->position = s->scene.position;
    if (s->nb_pose)
        ff_mvd_pose_apply(info, s->pose);
    if (s->nb_pose || s->scene.room)
        s->scene.posed = info;
}

static av_cold int init(AVFilterContext *ctx)
{
    MVDSourceContext *s = ctx->priv;
    const char *fault   = NULL;
    int ret             = 0;

    if ((ret = ff_mvd_lens_check(ctx, &s->lens)) < 0)
        return ret;
    set_defaults(s);
    if (FFMIN(s->scene.width, s->scene.height) < 1 ||
        FFMAX(s->scene.width, s->scene.height) > AV_DEPTH_MAX_SIZE)
        fault = "The size must be from 1 to " AV_STRINGIFY(AV_DEPTH_MAX_SIZE) " each way";
    else if (!(s->scene.near > s->scene.far))
        fault = "near must be greater than far";
    else if (ff_mvd_format("yuv420p", s->bits) == AV_PIX_FMT_NONE)
        fault = "bits must be 8, 9, 10, 12, 14 or 16";
    else if (!s->scene.room && (s->lens.projection || s->lens.fov))
        fault = "Panoramas and fov need scene=room";
    if (fault) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    if ((ret = ff_mvd_pose_check(ctx, s->nb_pose)) < 0)
        return ret;
    place_camera(s);
    avpriv_mvd_dsp_init(&s->dsp);
    for (int i = OUTPUT_TEXTURE; i <= OUTPUT_DEPTH; i++) {
        AVFilterPad pad = {.name         = i ? "depth" : "texture",
                           .type         = AVMEDIA_TYPE_VIDEO,
                           .config_props = config_output};

        if ((s->output == i || s->output == OUTPUT_BOTH) && (ret = ff_append_outpad(ctx, &pad)) < 0)
            return ret;
    }
    return 0;
}

static int query_formats(const AVFilterContext *ctx, av_unused AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    const MVDSourceContext *s = ctx->priv;
    int ret                   = 0;

    for (unsigned i = 0; i < ctx->nb_outputs && ret >= 0; i++)
        ret = ff_mvd_fixed_formats(out[i], ff_mvd_format("yuv420p", s->bits),
                                   s->output == OUTPUT_DEPTH || i ? AVCOL_RANGE_JPEG
                                                                  : AVCOL_RANGE_MPEG);
    return ret;
}

static int trace_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const MVDSourceContext *s = ctx->priv;
    AVFrame *const *frames    = arg;

    return ff_mvd_panels_trace(&s->dsp, &s->scene, frames[0], frames[1], y0, y1);
}

static int label_depth(const MVDSourceContext *s, AVFrame *depth)
{
    ff_mvd_fill_chroma(depth);
    return av_depth_info_attach(depth, &s->camera) ? 0 : AVERROR(ENOMEM);
}

static int make_frames(AVFilterContext *ctx, AVFrame *frames[2])
{
    MVDSourceContext *s = ctx->priv;
    int ret;

    for (int i = 0; i < 2; i++) {
        if (!s->links[i] || ff_outlink_get_status(s->links[i]))
            continue;
        if (!(frames[i] = ff_get_video_buffer(s->links[i], s->scene.width, s->scene.height)))
            return AVERROR(ENOMEM);
        frames[i]->pts      = s->pts;
        frames[i]->duration = 1;
    }
    ff_mvd_panels_arrange(&s->scene, s->pts++ / av_q2d(s->rate));
    if ((ret = ff_mvd_execute(ctx, trace_rows, frames, s->scene.height)) < 0)
        return ret;
    if (frames[0] && (ret = av_depth_projection_attach(frames[0], s->camera.projection)) < 0)
        return ret;
    return frames[1] ? label_depth(s, frames[1]) : 0;
}

static int activate(AVFilterContext *ctx)
{
    const MVDSourceContext *s = ctx->priv;
    AVFrame *frames[2]        = {0};
    int wanted                = 0, ret;

    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        wanted |= ff_outlink_frame_wanted(ctx->outputs[i]);
    if (!wanted)
        return FFERROR_NOT_READY;
    if (s->duration >= 0 &&
        av_rescale_q(s->pts, av_inv_q(s->rate), AV_TIME_BASE_Q) >= s->duration) {
        for (unsigned i = 0; i < ctx->nb_outputs; i++)
            if (!ff_outlink_get_status(ctx->outputs[i]))
                ff_outlink_set_status(ctx->outputs[i], AVERROR_EOF, s->pts);
        return 0;
    }
    ret = make_frames(ctx, frames);
    for (int i = 0; i < 2; i++) {
        if (ret >= 0 && frames[i])
            ret = ff_filter_frame(s->links[i], frames[i]);
        else
            av_frame_free(&frames[i]);
    }
    return ret;
}

const AVFilter ff_vsrc_mvdsrc = {
    .name        = "mvdsrc",
    .description = NULL_IF_CONFIG_SMALL("Generate a scene with exact depth, from any position."),
    .priv_size   = sizeof(MVDSourceContext),
    .priv_class  = &mvdsrc_class,
    .flags       = AVFILTER_FLAG_DYNAMIC_OUTPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .activate    = activate,
    FILTER_QUERY_FUNC2(query_formats),
};
