/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "view_cost_refs.h"
#include "epipolar.h"

#define OFFSET(x) offsetof(FFMvdViewCostRefs, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption options[] = {
    FF_MVD_RIG_OPTIONS(OFFSET(rig)),
    { "cost", "what the encoder minimises", OFFSET(cost.render), AV_OPT_TYPE_INT, { .i64 = 1 }, 0, 1, FLAGS, .unit = "cost" },
        { "vsd", "each pixel's error times its texture gradient; quick", 0, AV_OPT_TYPE_CONST, { .i64 = 0 }, 0, 0, FLAGS, .unit = "cost" },
        { "svdc", "the true change in the rendered views", 0, AV_OPT_TYPE_CONST, { .i64 = 1 }, 0, 0, FLAGS, .unit = "cost" },
    { "fidelity", "weight of the depth's own error, as a share of the mean weight; higher serves other renderers and positions", OFFSET(cost.fidelity), AV_OPT_TYPE_FLOAT, { .dbl = 0.5 }, 0, 100, .flags = FLAGS },
    { "lambda", "factor on the lambda of RD decisions; higher saves bits at the same QP", OFFSET(cost.lambda), AV_OPT_TYPE_FLOAT, { .dbl = 1 }, 1.0 / 64, 64, .flags = FLAGS },
    { "saturation", "limit on one pixel's change in the VSD estimate, in 8-bit steps", OFFSET(cost.saturation), AV_OPT_TYPE_FLOAT, { .dbl = 20 }, 1, 255, .flags = FLAGS },
    { "interleave", "judge each row by one position in turn; 0 renders all, slowly", OFFSET(cost.interleave), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "zsvd", "estimate, instead of rendering, rows that stay within their ZSVD bounds", OFFSET(cost.prune), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    FF_MVD_ZSVD_OPTIONS(OFFSET(cost.zsvd), 4, 1),
    { "audit", "render those rows too, and have the encoder log how often the bounds were right", OFFSET(cost.audit), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "skip_bits", "libx264 skips a macroblock at once when that costs no more than this many bits", OFFSET(cost.skip_bits), AV_OPT_TYPE_INT, { .i64 = 8 }, 0, 1000, .flags = FLAGS },
    { "qp_search", "further QPs at which libx264 analyses each coded macroblock; each adds its time", OFFSET(cost.qp_search), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 8, .flags = FLAGS },
    { "level_search", "how many of a block's quantized levels libx265 tries a step away; needs signhide=0", OFFSET(cost.level_search), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1024, .flags = FLAGS },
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
    if (!s->cost.render && (s->rig.nb_given || s->cost.audit)) {
        av_log(ctx, AV_LOG_ERROR, "positions and audit apply only to cost=svdc\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_zsvd_check(ctx, &s->cost.zsvd) < 0 ? AVERROR(EINVAL)
                                                     : ff_mvd_rig_inputs_place(ctx, &s->rig);
}

int ff_mvd_view_cost_refs_describe(AVFilterContext *ctx, const FFMvdViewCostRefs *s,
                                   AVFrame *const *frames, FFMvdPack *head)
{
    FFMvdScene scene;
    const int ret = ff_mvd_dispatch_take_scene(ctx, &scene, frames, s->rig.nb_views);

    if (ret < 0)
        return ret;
    *head = (FFMvdPack){
        .options = s->cost, .rig = scene.rig, .own = s->rig.view, .soft_edges = s->rig.soft_edges};
    for (int i = 0; i < s->rig.nb_views; i++)
        head->depth_bits[i] = av_pix_fmt_desc_get(scene.depths[i]->format)->comp[0].depth;
    head->flow = ff_mvd_epipolar_flow(frames, s->rig.view, s->rig.nb_views);
    /* The eyes of a stereo panorama keep their rows, and the flow weighs those by latitude. */
    if (head->flow.eyes)
        scene.rig.unrectified = 0;
    if (scene.rig.unrectified) {
        head->options.render = 0;
        return 0;
    }
    head->nb_targets = s->rig.nb_positions;
    return ff_mvd_rig_inputs_targets(ctx, &s->rig, &scene.rig, head->targets);
}

static int copy_plane(const FFMvdPlane *to, const AVFrame *frame, int plane, int top)
{
    const FFMvdPlane from = ff_mvd_plane(frame, plane, frame->width, frame->height);
    FFMvdRows rows;
    FFMvdDSP dsp;

    if (ff_mvd_rows_alloc(&rows, from.width, 1) < 0)
        return AVERROR(ENOMEM);
    avpriv_mvd_dsp_init(&dsp);
    for (int y = 0; y < to->height; y++) {
        if (from.bits == to->bits) {
            memcpy(ff_mvd_line(to, y), ff_mvd_line(&from, top + y), to->width << (to->bits > 8));
            continue;
        }
        ff_mvd_load_row(&dsp, ff_mvd_row(&rows, 0), &from, top + y);
        ff_mvd_store_row(&dsp, to, y, ff_mvd_row(&rows, 0));
    }
    av_free(rows.memory);
    return 0;
}

int ff_mvd_view_cost_refs_fill(const FFMvdPack *pack, AVFrame *const *frames)
{
    FFMvdPackPlanes planes;
    int ret;

    avpriv_mvd_pack_layout(pack, &planes);
    for (int i = 0; i < pack->rig.nb_views; i++)
        if ((ret = copy_plane(&planes.textures[i], frames[2 * i], 0, 0)) < 0 ||
            (ret = copy_plane(&planes.depths[i], frames[2 * i + 1], 0, 0)) < 0)
            return ret;
    for (int i = 0; i < 2 && pack->chroma_rows; i++)
        if ((ret = copy_plane(&planes.chroma[i], frames[2 * pack->own], 1 + i, pack->chroma_top)) <
            0)
            return ret;
    return 0;
}
