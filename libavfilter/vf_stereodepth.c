/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turn a left and a right picture into two views with depth and cameras.
 */

#include <math.h>

#include "mvd/common/framepair.h"
#include "mvd/common/pads.h"
#include "mvd/stereo/matcher.h"
#include "libavutil/depth_fields.h"
#include "libavutil/internal.h"
#include "libavutil/stereo3d.h"

#include "filters.h"
#include "video.h"

#define MIN_DISPARITY 0.1 /* pixels; distances must be finite */

typedef struct StereoDepthContext {
    const AVClass *class;
    double baseline, fov;
    int bits;

    FFMvdFramePair sync;
    FFMvdMatcher matcher;
    int waited, told_of_alignment;
    unsigned told; ///< a bit for each verdict
} StereoDepthContext;

#define OFFSET(x) offsetof(StereoDepthContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption stereodepth_options[] = {
    { "baseline", "millimetres between the cameras, which with fov gives distances in metres; 0 takes what the frames state", OFFSET(baseline), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 1e9, .flags = FLAGS },
    { "fov", "one eye's horizontal field of view, in degrees; 0 takes what the frames state", OFFSET(fov), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 179, .flags = FLAGS },
    { "align", "resample a right eye that lies higher or lower than the left, or is rolled", OFFSET(matcher.aligns), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "bits", "bits of the depth: 8, 10, 12 or 16", OFFSET(bits), AV_OPT_TYPE_INT, { .i64 = 8 }, 8, 16, .flags = FLAGS },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(stereodepth);

static av_cold int init(AVFilterContext *ctx)
{
    const StereoDepthContext *s = ctx->priv;

    if (ff_mvd_format("yuv420p", s->bits) != AV_PIX_FMT_NONE)
        return 0;
    av_log(ctx, AV_LOG_ERROR, "No pixel format has %d bits; take 8, 10, 12 or 16\n", s->bits);
    return AVERROR(EINVAL);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    StereoDepthContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    ff_mvd_matcher_uninit(&s->matcher);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    StereoDepthContext *s               = ctx->priv;
    const AVFilterFormats *offered      = ctx->inputs[0]->incfg.formats;
    const int settled                   = offered && offered->nb_formats == 1;
    AVFilterFormatsConfig *const ends[] = {in[0], in[1], out[0], out[2]};

    /* One round of negotiation usually settles what the left eye is. */
    if (!settled && !s->waited++)
        return AVERROR(EAGAIN);
    for (int i = 1; i < 4; i += 2) {
        const int ret =
            ff_mvd_fixed_formats(out[i], ff_mvd_format("yuv420p", s->bits), AVCOL_RANGE_JPEG);

        if (ret < 0)
            return ret;
    }
    return settled ? ff_mvd_planar_formats(&ctx->inputs[0]->incfg, ends, 4)
                   : ff_mvd_group_formats(FF_MVD_PLANAR, ends, 4);
}

static int check_sizes(AVFilterLink *outlink)
{
    AVFilterContext *ctx     = outlink->src;
    const AVFilterLink *left = ctx->inputs[0], *right = ctx->inputs[1];

    if (left->w != right->w || left->h != right->h) {
        av_log(ctx, AV_LOG_ERROR,
               "The left eye is %dx%d, but the right is %dx%d; scale or crop them to one size\n",
               left->w, left->h, right->w, right->h);
        return AVERROR(EINVAL);
    }
    if (FFMAX(left->w, left->h) > AV_DEPTH_MAX_SIZE) {
        av_log(ctx, AV_LOG_ERROR, "An eye has at most %d pixels each way; scale them down\n",
               AV_DEPTH_MAX_SIZE);
        return AVERROR(EINVAL);
    }
    return 0;
}

static void report(AVFilterContext *ctx, const AVFrame *left)
{
    static const char *const verdicts[] = {
        [FF_MVD_SURVEY_FLAT]      = "both eyes show the same picture, so the depth is flat",
        [FF_MVD_SURVEY_UNRELATED] = "the pictures hardly match, so they seem to be no stereo pair; "
                                    "check that they show the same moment, from side by side",
        [FF_MVD_SURVEY_SWAPPED]   = "the eyes seem to be swapped, which turns the depth inside "
                                    "out; give the left eye first",
    };
    StereoDepthContext *s = ctx->priv;
    const FFMvdMatcher *m = &s->matcher;

    if (verdicts[m->verdict] && !(s->told >> m->verdict & 1))
        av_log(ctx, AV_LOG_WARNING, "At %.2f s %s\n", left->pts * av_q2d(ctx->inputs[0]->time_base),
               verdicts[m->verdict]);
    s->told |= 1 << m->verdict;
    if (m->aligned && !s->told_of_alignment++)
        av_log(ctx, AV_LOG_INFO,
               "The right eye is about %.1f rows out of line with the left, and is resampled\n",
               ff_mvd_align_size(&m->align));
}

/* Parallel cameras see nothing at a negative disparity. Where these do, they converge or their
 * pictures were moved, and the farthest point is taken to be at infinity. */
static void describe_metres(const FFMvdMatcher *m, double baseline, double fov, AVDepthInfo *info)
{
    const double shift = m->farthest < -1 ? 1 - m->farthest : 0;
    const double far   = FFMAX(m->range[0] + shift, MIN_DISPARITY);
    const double near  = FFMAX(m->range[1] + shift, far + 1);

    info->focal        = info->width / (2 * tan(fov * M_PI / 360));
    info->baseline     = baseline;
    info->position     = baseline;
    info->center       = shift;
    info->inv_far      = far / (info->focal * baseline);
    info->inv_near     = near / (info->focal * baseline);
    info->source_bits  = 32;
    info->source_curve = AV_DEPTH_CURVE_LINEAR;
    info->source_unit  = 1;
    info->source_far   = 1 / info->inv_far;
    info->source_near  = 1 / info->inv_near;
    info->source_ratio = near / far;
}

/* The right eye's camera; the left's has view, position and center 0. */
static int describe(AVFilterContext *ctx, const AVFrame *left, AVDepthInfo *info)
{
    const StereoDepthContext *s = ctx->priv;
    const AVFrameSideData *sd   = av_frame_get_side_data(left, AV_FRAME_DATA_STEREO3D);
    const AVStereo3D *stated    = sd ? (const AVStereo3D *)sd->data : &(AVStereo3D){0};
    const double baseline       = s->baseline ? s->baseline / 1e3 : stated->baseline / 1e6;
    const double fov            = s->fov ? s->fov : av_q2d(stated->horizontal_field_of_view);

    avpriv_depth_info_init(info);
    info->width       = left->width;
    info->height      = left->height;
    info->view        = 1;
    info->nb_views    = 2;
    info->source_bits = s->bits;
    info->position    = 1;
    info->inv_far     = s->matcher.range[0];
    info->inv_near    = s->matcher.range[1];
    if (baseline > 0 && fov > 0 && fov < 180 && !av_depth_projection_detect(left)) {
        describe_metres(&s->matcher, baseline, fov, info);
    } else if (s->baseline || s->fov) {
        av_log(ctx, AV_LOG_ERROR,
               "Distances need flat pictures, and both baseline and fov; give both or neither\n");
        return AVERROR(EINVAL);
    }
    return av_depth_info_check(ctx, info, NULL);
}

typedef struct Quantizer {
    FFMvdPlane levels;
    const int16_t *disparity;
    ptrdiff_t stride;
    int64_t gain, offset; ///< in 1/65536 of a level
} Quantizer;

static int quantize_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Quantizer q = *(const Quantizer *)arg;

    for (int y = y0; y < y1; y++) {
        const int16_t *src = q.disparity + y * q.stride;
        uint8_t *dst       = ff_mvd_line(&q.levels, y);

        for (int x = 0; x < q.levels.width; x++)
            ff_mvd_set_level(
                &q.levels, dst, x,
                av_clip_uintp2((int)((src[x] * q.gain + q.offset) >> 16), q.levels.bits));
    }
    return 0;
}

static int make_depth(AVFilterContext *ctx, const AVFrame *left, int eye, AVFrame **depth)
{
    const StereoDepthContext *s    = ctx->priv;
    const FFMvdPyramidLevel *level = s->matcher.pyramid.levels;
    AVDepthInfo info;
    double far, gain;
    int ret;

    if ((ret = describe(ctx, left, &info)) < 0)
        return ret;
    far  = (double)info.focal * info.baseline * info.inv_far - info.center;
    gain = 65536.0 * ((1 << s->bits) - 1) / av_depth_info_parallax(&info);
    if (!eye) {
        info.view     = 0;
        info.position = info.center = 0;
    }
    *depth = ff_get_video_buffer(ctx->outputs[2 * eye + 1], left->width, left->height);
    if (!*depth || !av_depth_info_attach(*depth, &info))
        return AVERROR(ENOMEM);
    (*depth)->sample_aspect_ratio = left->sample_aspect_ratio;
    ff_mvd_fill_chroma(*depth);
    return ff_mvd_execute(
        ctx, quantize_rows,
        &(Quantizer){ff_mvd_plane(*depth, 0, left->width, left->height), level->eyes[eye].disparity,
                     level->stride, llrint(gain / FF_MVD_STEREO_PIXEL), llrint(32768 - gain * far)},
        left->height);
}

static int make_texture(const StereoDepthContext *s, const AVFrame *in, int eye, AVFrame **texture)
{
    if (!(*texture = av_frame_clone(eye && s->matcher.aligned ? s->matcher.aligned : in)))
        return AVERROR(ENOMEM);
    /* From here on, the depth's info describes the cameras. */
    av_frame_remove_side_data(*texture, AV_FRAME_DATA_STEREO3D);
    av_frame_remove_side_data(*texture, AV_FRAME_DATA_VIEW_ID);
    return 0;
}

static int output(AVFilterContext *ctx, AVFrame *const *frames, int index)
{
    AVFrame *out = NULL;
    int ret;

    if (ff_outlink_get_status(ctx->outputs[index]))
        return 0;
    ret = index & 1 ? make_depth(ctx, frames[0], index / 2, &out)
                    : make_texture(ctx->priv, frames[index / 2], index / 2, &out);
    if (ret < 0) {
        av_frame_free(&out);
        return ret;
    }
    out->pts      = frames[0]->pts;
    out->duration = frames[0]->duration;
    return ff_filter_frame(ctx->outputs[index], out);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    StereoDepthContext *s = ctx->priv;
    int ret               = ff_mvd_matcher_run(ctx, &s->matcher, frames);

    if (ret < 0)
        goto fail;
    report(ctx, frames[0]);
    for (int i = 0; i < 4; i++)
        if ((ret = output(ctx, frames, i)) < 0)
            goto fail;
    return 0;
fail:
    for (int i = 0; i < 4; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]))
            ff_outlink_set_status(ctx->outputs[i], ret, AV_NOPTS_VALUE);
    return ret;
}

static int activate(AVFilterContext *ctx)
{
    StereoDepthContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad inputs[] = {
    {.name = "left", .type = AVMEDIA_TYPE_VIDEO},
    {.name = "right", .type = AVMEDIA_TYPE_VIDEO},
};

static const AVFilterPad outputs[] = {
    {.name = "texture0", .type = AVMEDIA_TYPE_VIDEO, .config_props = check_sizes},
    {.name = "depth0", .type = AVMEDIA_TYPE_VIDEO, .config_props = check_sizes},
    {.name = "texture1", .type = AVMEDIA_TYPE_VIDEO, .config_props = check_sizes},
    {.name = "depth1", .type = AVMEDIA_TYPE_VIDEO, .config_props = check_sizes},
};

const AVFilter ff_vf_stereodepth = {
    .name        = "stereodepth",
    .description = NULL_IF_CONFIG_SMALL("Estimate the depth of both eyes of a stereo pair."),
    .priv_size   = sizeof(StereoDepthContext),
    .priv_class  = &stereodepth_class,
    .flags       = AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
