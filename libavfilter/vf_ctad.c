/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Give depth one QP and lambda under textured colour, and another under smooth colour.
 */

#include "libavutil/internal.h"

#include "mvd/analyse/hint_filter.h"
#include "mvd/common/pads.h"
#include "mvd/analyse/ctad.h"

static av_cold int init(AVFilterContext *ctx)
{
    return ff_mvd_ctad_init(ctx, ctx->priv);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    FFMvdCtad *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    ff_mvd_ctad_uninit(s);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_hint_filter_formats(in, out, ((const FFMvdCtad *)ctx->priv)->overlay);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    FFMvdCtad *s = ctx->priv;
    AVFrame *out;
    int ret;

    if (!ff_mvd_hint_filter_check(ctx, frames))
        return ff_mvd_deliver(ctx, NULL, AVERROR(EINVAL));
    if (!(out = ff_mvd_hint_filter_clone(frames)))
        return AVERROR(ENOMEM);
    ret = ff_mvd_ctad_run(ctx, s, frames[0], out);
    if (ret >= 0 && s->overlay)
        ret = ff_mvd_hint_filter_overlay(ctx, frames[0], &out);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    FFMvdCtad *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad outputs[] = {
    {.name         = "default",
     .type         = AVMEDIA_TYPE_VIDEO,
     .config_props = ff_mvd_hint_filter_config_output},
};

const AVFilter ff_vf_ctad = {
    .name = "ctad",
    .description =
        NULL_IF_CONFIG_SMALL("Set the QP and lambda of depth under textured and smooth colour."),
    .priv_size  = sizeof(FFMvdCtad),
    .priv_class = &ff_mvd_ctad_class,
    .flags      = AVFILTER_FLAG_SLICE_THREADS,
    .init       = init,
    .uninit     = uninit,
    .activate   = activate,
    FILTER_INPUTS(ff_mvd_texture_depth_inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
