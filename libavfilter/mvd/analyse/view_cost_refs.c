/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/block_hints.h"

#include "view_cost_refs.h"
#include "epipolar.h"

#define OFFSET(x) offsetof(FFMvdViewCostRefs, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption options[] = {
    FF_MVD_RIG_OPTIONS(OFFSET(rig)),
    { "cost", "what the encoder minimises", OFFSET(options.render), AV_OPT_TYPE_INT, { .i64 = 1 }, 0, 1, FLAGS, .unit = "cost" },
        { "vsd", "each pixel's error times its texture gradient; quick", 0, AV_OPT_TYPE_CONST, { .i64 = 0 }, 0, 0, FLAGS, .unit = "cost" },
        { "svdc", "the true change in the rendered views", 0, AV_OPT_TYPE_CONST, { .i64 = 1 }, 0, 0, FLAGS, .unit = "cost" },
    { "fidelity", "weight of the depth's own error, as a share of the mean weight; higher serves other renderers and positions", OFFSET(options.fidelity), AV_OPT_TYPE_FLOAT, { .dbl = FF_MVD_DEFAULT_FIDELITY }, 0, 100, .flags = FLAGS },
    { "lambda", "factor on the lambda of RD decisions; higher saves bits at the same QP", OFFSET(options.lambda), AV_OPT_TYPE_FLOAT, { .dbl = 1 }, 1.0 / 64, 64, .flags = FLAGS },
    { "saturation", "limit on one pixel's change in the VSD estimate, in 8-bit steps", OFFSET(options.saturation), AV_OPT_TYPE_FLOAT, { .dbl = FF_MVD_DEFAULT_PIXEL_LIMIT }, 1, 255, .flags = FLAGS },
    { "interleave", "judge each row by one position in turn; 0 renders all, slowly", OFFSET(options.interleave), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "zsvd", "estimate, instead of rendering, rows that stay within their ZSVD bounds", OFFSET(options.prune), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    FF_MVD_ZSVD_OPTIONS(OFFSET(options.zsvd), 4, 1),
    { "audit", "render those rows too, and have the encoder log how often the bounds were right", OFFSET(options.audit), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "skip_bits", "libx264 skips a macroblock at once when that costs no more than this many bits", OFFSET(options.skip_bits), AV_OPT_TYPE_INT, { .i64 = 8 }, 0, 1000, .flags = FLAGS },
    { "qp_search", "further QPs at which libx264 analyses each coded macroblock; each adds its time", OFFSET(options.qp_search), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 8, .flags = FLAGS },
    { "level_search", "how many of a block's quantized levels libx265 tries a step away; needs signhide=0", OFFSET(options.level_search), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1024, .flags = FLAGS },
    { "splat", "render every other row as a plain renderer does, which shows more of an error at an outline", OFFSET(options.splat), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

const AVClass ff_mvd_view_cost_refs_class = {
    .class_name = "vso",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_FILTER,
};

int ff_mvd_view_cost_refs_init(AVFilterContext *ctx, FFMvdViewCostRefs *s)
{
    if (!s->options.render && (s->rig.nb_given || s->options.audit)) {
        av_log(ctx, AV_LOG_ERROR, "positions and audit apply only to cost=svdc\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_zsvd_check(ctx, &s->options.zsvd) < 0 ? AVERROR(EINVAL)
                                                        : ff_mvd_rig_inputs_place(ctx, &s->rig);
}

int ff_mvd_view_cost_refs_describe(AVFilterContext *ctx, const FFMvdViewCostRefs *s,
                                   AVFrame *const *frames, FFMvdCostGeometry *geometry)
{
    const AVFrameSideData *hints =
        av_frame_get_side_data(frames[2 * s->rig.view + 1], AV_FRAME_DATA_BLOCK_HINTS);
    const float weight = hints ? ((const AVBlockHints *)hints->data)->mean_weight : 0;
    FFMvdScene scene;
    const int ret = ff_mvd_dispatch_take_scene(ctx, &scene, frames, s->rig.nb_views);

    if (ret < 0)
        return ret;
    *geometry = (FFMvdCostGeometry){
        .rig        = scene.rig,
        .own        = s->rig.view,
        .flow       = ff_mvd_epipolar_flow(frames, s->rig.view, s->rig.nb_views),
        .soft_edges = s->rig.soft_edges,
        /* Without weights, only the searches use the cost, and they compare. */
        .mean_weight = weight > 0 ? weight : 1,
    };
    /* The eyes of a stereo panorama keep their rows, and the flow weighs those by latitude. */
    if (geometry->flow.eyes)
        scene.rig.unrectified = 0;
    if (scene.rig.unrectified)
        return 0;
    geometry->nb_targets = s->rig.nb_positions;
    return ff_mvd_rig_inputs_targets(ctx, &s->rig, &scene.rig, geometry->targets);
}
