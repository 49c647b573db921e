/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Bring depth to its texture's size, and restore its edges by the texture's.
 */

#include "mvd/analyse/hint_filter.h"
#include "mvd/common/pads.h"
#include "mvd/common/framepair.h"
#include "mvd/restore/upsample.h"
#include "libavutil/internal.h"

#include "video.h"

#define RESTORE_AUTO (-1)

typedef struct DepthUpContext {
    const AVClass *class;
    int restore;

    FFMvdFramePair sync;
    FFMvdUpsampler upsampler;
} DepthUpContext;

#define OFFSET(x) offsetof(DepthUpContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption depthup_options[] = {
    { "restore", "how far edges follow the texture, from 1 (least) to 4, which can hurt estimated depth; 5 sharpens the depth's own steps instead", OFFSET(restore), AV_OPT_TYPE_INT, { .i64 = RESTORE_AUTO }, RESTORE_AUTO, AV_DEPTH_MAX_RESTORE, FLAGS | AV_OPT_FLAG_RUNTIME_PARAM, .unit = "restore" },
        { "auto", "as the stream signals; guided for depth that signals nothing", 0, AV_OPT_TYPE_CONST, { .i64 = RESTORE_AUTO }, 0, 0, FLAGS, .unit = "restore" },
        { "bilinear", "only interpolate", 0, AV_OPT_TYPE_CONST, { .i64 = 0 }, 0, 0, FLAGS, .unit = "restore" },
        { "guided", "the setting that follows the texture most", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_RESTORE_GUIDED }, 0, 0, FLAGS, .unit = "restore" },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(depthup);

static av_cold int init(AVFilterContext *ctx)
{
    DepthUpContext *s = ctx->priv;

    ff_mvd_upsampler_init(&s->upsampler);
    return 0;
}

static av_cold void uninit(AVFilterContext *ctx)
{
    DepthUpContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    ff_mvd_upsampler_uninit(&s->upsampler);
}

static int query_formats(av_unused const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_hint_filter_formats(in, out, 0);
}

static int config_output(AVFilterLink *outlink)
{
    if (FFMAX(outlink->src->inputs[0]->w, outlink->src->inputs[0]->h) > AV_DEPTH_MAX_SIZE) {
        av_log(outlink->src, AV_LOG_ERROR, "Depth can be at most %d pixels wide and high\n",
               AV_DEPTH_MAX_SIZE);
        return AVERROR(EINVAL);
    }
    return 0;
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    DepthUpContext *s     = ctx->priv;
    AVFilterLink *outlink = ctx->outputs[0];
    FFMvdUpsampling plan;
    AVFrame *out;
    int as_it_is, ret = ff_mvd_upsample_plan(ctx, &plan, frames[0], frames[1]);

    if (ret < 0)
        return ret;
    if (s->restore != RESTORE_AUTO)
        plan.setting = s->restore;
    as_it_is = !plan.setting && plan.scale == 1 && frames[1]->width == outlink->w &&
               frames[1]->height == outlink->h;
    out = as_it_is ? ff_mvd_hint_filter_clone(frames) : ff_mvd_new_depth(outlink, frames);
    if (!out)
        return ff_mvd_deliver(ctx, NULL, AVERROR(ENOMEM));
    if (!as_it_is) {
        if ((ret = ff_mvd_upsample(ctx, &s->upsampler, &plan, out)) < 0)
            return ff_mvd_deliver(ctx, out, ret);
        ff_mvd_repeat_borders(out, plan.result.width, plan.result.height);
    }
    if (av_depth_info_get(out) && !av_depth_info_attach(out, &plan.result))
        ret = AVERROR(ENOMEM);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    DepthUpContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_depthup = {
    .name = "depthup",
    .description =
        NULL_IF_CONFIG_SMALL("Enlarge depth to its texture's size, and restore its edges."),
    .priv_size       = sizeof(DepthUpContext),
    .priv_class      = &depthup_class,
    .flags           = AVFILTER_FLAG_SLICE_THREADS,
    .init            = init,
    .uninit          = uninit,
    .activate        = activate,
    .process_command = ff_filter_process_command,
    FILTER_INPUTS(ff_mvd_texture_depth_inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
