/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * View synthesis optimisation: have the encoder judge depth by the views rendered from it.
 */

#include "libavutil/internal.h"
#include "libavutil/mvd/plan/frame_plan.h"

#include "mvd/analyse/hint_filter.h"
#include "mvd/common/pads.h"
#include "mvd/analyse/view_cost_refs.h"

static av_cold int init(AVFilterContext *ctx)
{
    FFMvdViewCostRefs *s = ctx->priv;
    const int ret        = ff_mvd_view_cost_refs_init(ctx, s);

    return ret < 0 ? ret : ff_mvd_dispatch_add_views(ctx, s->rig.nb_views);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    FFMvdViewCostRefs *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->rig.sync);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_rig_inputs_formats(&((const FFMvdViewCostRefs *)ctx->priv)->rig, in, out);
}

static int config_output(AVFilterLink *outlink)
{
    return ff_mvd_rig_inputs_config_output(&((const FFMvdViewCostRefs *)outlink->src->priv)->rig,
                                           outlink);
}

static int describe(AVFilterContext *ctx, AVFrame *const *frames, FFMvdFrameSet *set)
{
    const FFMvdViewCostRefs *s  = ctx->priv;
    const AVFrame *depth        = frames[2 * s->rig.view + 1];
    const AVFrameSideData *sd   = av_frame_get_side_data(depth, AV_FRAME_DATA_BLOCK_HINTS);
    FFMvdCostGeometry *geometry = &set->views[s->rig.view].geometry;
    int ret;

    if ((sd && (ret = av_block_hints_check(ctx, sd, depth)) < 0) ||
        (ret = ff_mvd_view_cost_refs_describe(ctx, s, frames, geometry)) < 0)
        return ret;
    if (s->options.render && !geometry->nb_targets) {
        av_log(ctx, AV_LOG_ERROR, "cost=svdc needs rectified cameras; for others, set cost=vsd\n");
        return AVERROR(EINVAL);
    }
    if (!sd || !(((const AVBlockHints *)sd->data)->mean_weight > 0)) {
        av_log(ctx, AV_LOG_ERROR, "The depth has no weights yet; pass it through vsdmap first\n");
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < 2 * s->rig.nb_views; i++)
        if (!(set->frames[i] = av_frame_clone(frames[i])))
            return AVERROR(ENOMEM);
    return 0;
}

static int attach_cost(AVFilterContext *ctx, AVFrame *const *frames, AVFrame *depth)
{
    const FFMvdViewCostRefs *s = ctx->priv;
    const AVCodingPlan *old    = av_coding_plan_get(depth);
    FFMvdFramePlan plan        = {
               .request.cost = s->options, .is_cost_only = 1, .view = s->rig.view, .nb_sets = 1};
    int ret;

    if (old && old->is_depth) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth has been through mvdprepare; give that its option vso instead\n");
        return AVERROR(EINVAL);
    }
    if (!(plan.sets[0] = avpriv_mvd_frame_set_alloc(s->rig.nb_views)))
        return AVERROR(ENOMEM);
    if ((ret = describe(ctx, frames, ff_mvd_frame_set(plan.sets[0]))) >= 0)
        ret = avpriv_mvd_frame_plan_attach(depth, &plan);
    av_buffer_unref(&plan.sets[0]);
    return ret;
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const FFMvdViewCostRefs *s = ctx->priv;
    AVFrame *out =
        ff_mvd_hint_filter_clone((AVFrame *const[]){frames[0], frames[2 * s->rig.view + 1]});

    return ff_mvd_deliver(ctx, out, out ? attach_cost(ctx, frames, out) : AVERROR(ENOMEM));
}

static int activate(AVFilterContext *ctx)
{
    FFMvdViewCostRefs *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->rig.sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_vso = {
    .name = "vso",
    .description =
        NULL_IF_CONFIG_SMALL("Have the encoder judge depth by the views rendered from it."),
    .priv_size  = sizeof(FFMvdViewCostRefs),
    .priv_class = &ff_mvd_view_cost_refs_class,
    .flags      = AVFILTER_FLAG_DYNAMIC_INPUTS,
    .init       = init,
    .uninit     = uninit,
    .activate   = activate,
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
