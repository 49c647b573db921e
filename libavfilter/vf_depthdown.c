/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reduce depth by 2 or 4, keeping what shows in rendered views.
 */

#include "libavutil/internal.h"

#include "mvd/analyse/hint_filter.h"
#include "mvd/common/pads.h"
#include "mvd/analyse/downscale_options.h"
#include "mvd/analyse/view_cost_refs.h"

static av_cold int init(AVFilterContext *ctx)
{
    FFMvdDownscaleOptions *s = ctx->priv;

    return ff_mvd_downscale_options_init(ctx, &s->reducer.options);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    FFMvdDownscaleOptions *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    avpriv_mvd_reducer_close(&s->reducer);
}

static int query_formats(av_unused const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_hint_filter_formats(in, out, 0);
}

static int config_output(AVFilterLink *outlink)
{
    const FFMvdDownscaleOptions *s = outlink->src->priv;
    const AVFilterLink *depth      = outlink->src->inputs[1];

    outlink->w = FFALIGN((depth->w - 1) / s->reducer.options.solve.scale + 1, 1 + s->pad);
    outlink->h = FFALIGN((depth->h - 1) / s->reducer.options.solve.scale + 1, 1 + s->pad);
    return 0;
}

/* A lone view does not know on which side its neighbour is. */
static int open_source(AVFilterContext *ctx, FFMvdCostSource **source, AVFrame *const *frames)
{
    const FFMvdViewCostRefs lone = {
        .rig = {.nb_views = 1, .soft_edges = 1, .positions = {-0.5, 0.5}, .nb_positions = 2}};
    FFMvdCostGeometry geometry;
    const int ret = ff_mvd_view_cost_refs_describe(ctx, &lone, frames, &geometry);

    return ret < 0 ? ret : avpriv_mvd_cost_source_alloc(source, &geometry, frames, 0, 0);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    FFMvdDownscaleOptions *s = ctx->priv;
    const AVDepthInfo *info  = ff_mvd_hint_filter_check(ctx, frames);
    FFMvdCostSource *source  = NULL;
    FFMvdPlane luma;
    AVFrame *out;
    int ret;

    if (!info)
        return ff_mvd_deliver(ctx, NULL, AVERROR(EINVAL));
    if (!(out = ff_mvd_new_depth(ctx->outputs[0], frames)))
        return AVERROR(ENOMEM);
    if (s->reducer.options.verify && (ret = open_source(ctx, &source, frames)) < 0)
        goto end;
    luma = ff_mvd_plane(frames[0], 0, info->width, info->height);
    ret  = avpriv_mvd_reduce(ctx, &s->reducer, out, frames[1], &luma, source,
                             ff_filter_get_nb_threads(ctx));
end:
    avpriv_mvd_cost_source_free(&source);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    FFMvdDownscaleOptions *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_depthdown = {
    .name = "depthdown",
    .description =
        NULL_IF_CONFIG_SMALL("Reduce depth's size with the least distortion of rendered views."),
    .priv_size  = sizeof(FFMvdDownscaleOptions),
    .priv_class = &ff_mvd_downscale_options_class,
    .flags      = AVFILTER_FLAG_SLICE_THREADS,
    .init       = init,
    .uninit     = uninit,
    .activate   = activate,
    FILTER_INPUTS(ff_mvd_texture_depth_inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
