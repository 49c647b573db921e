/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Label a video as depth: attach its camera, and put its samples in the form that is coded.
 */

#include "mvd/convert/attach_camera.h"
#include "mvd/convert/coded_format.h"
#include "libavutil/internal.h"

#include "filters.h"

typedef struct SetDepthContext {
    const AVClass *class;
    FFMvdAttachCamera labeller;
    int bits;

    int waited;
} SetDepthContext;

#define OFFSET(x) offsetof(SetDepthContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption setdepth_options[] = {
    FF_MVD_CAMERA_OPTIONS(OFFSET(labeller.label)),
    { "bits", "round the levels to this many bits; 0 keeps the input's", OFFSET(bits), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 16, .flags = FLAGS },
    { "pad", "repeat the last column and row to reach the even size that 4:2:0 encoders need", OFFSET(labeller.pad), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    FF_MVD_UNKNOWN_OPTION(OFFSET(labeller)),
    FF_MVD_INTRINSICS_OPTION(OFFSET(labeller.label)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(setdepth);

static av_cold int init(AVFilterContext *ctx)
{
    SetDepthContext *s = ctx->priv;

    if (s->bits && ff_mvd_format("yuv420p", s->bits) == AV_PIX_FMT_NONE) {
        av_log(ctx, AV_LOG_ERROR, "bits must be 8, 9, 10, 12, 14 or 16\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_attach_camera_init(ctx, &s->labeller);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ff_mvd_attach_camera_uninit(&((SetDepthContext *)ctx->priv)->labeller);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    SetDepthContext *s = ctx->priv;

    return ff_mvd_coded_format_query(ctx, in, out, s->bits, &s->waited);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx = outlink->src;
    SetDepthContext *s   = ctx->priv;
    const int from       = av_pix_fmt_desc_get(ctx->inputs[0]->format)->comp[0].depth;
    const int to         = av_pix_fmt_desc_get(outlink->format)->comp[0].depth;
    const int ret        = ff_mvd_attach_camera_config(&s->labeller, ctx->inputs[0], outlink);

    if (ret >= 0 && !s->bits && to < from)
        av_log(ctx, AV_LOG_WARNING, "Rounding %d-bit depth to the %d bits that the output takes\n",
               from, to);
    return ret;
}

static int filter_frame(AVFilterLink *inlink, AVFrame *in)
{
    AVFilterContext *ctx = inlink->dst;
    SetDepthContext *s   = ctx->priv;
    AVFrame *out         = NULL;
    const int ret = ff_mvd_attach_camera_run(&s->labeller, inlink, ctx->outputs[0], in, &out);

    av_frame_free(&in);
    return ff_mvd_deliver(ctx, out, ret);
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_setdepth = {
    .name        = "setdepth",
    .description = NULL_IF_CONFIG_SMALL("Label a video as depth, and attach its camera."),
    .priv_size   = sizeof(SetDepthContext),
    .priv_class  = &setdepth_class,
    .flags       = AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .uninit      = uninit,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
