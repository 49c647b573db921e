/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Render a virtual view from textures and their depths.
 */

#include "libavutil/internal.h"

#include "filters.h"
#include "mvd_links.h"
#include "mvd_sync.h"
#include "mvd_views.h"
#include "video.h"

typedef struct ViewSynthContext {
    const AVClass *class;
    int soft_edges, nb_views;
    double position;

    FFMvdSync sync;
    FFMvdDSP dsp;
} ViewSynthContext;

#define OFFSET(x) offsetof(ViewSynthContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption viewsynth_options[] = {
    { "position", "where to look from: 0 is the first view, 1 the second", OFFSET(position), AV_OPT_TYPE_DOUBLE, { .dbl = 0.5 }, -100, 100, .flags = FLAGS },
    { "views", "source views; each has a texture input and a depth input", OFFSET(nb_views), AV_OPT_TYPE_INT, { .i64 = 1 }, 1, AV_DEPTH_MAX_VIEWS, .flags = FLAGS },
    FF_MVD_SOFT_EDGES_OPTION(OFFSET(soft_edges)),
    FF_MVD_SYNC_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(viewsynth);

static av_cold int init(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    avpriv_mvd_dsp_init(&s->dsp);
    return ff_mvd_add_views(ctx, s->nb_views);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    ff_mvd_sync_uninit(ctx, &s->sync);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    const ViewSynthContext *s                               = ctx->priv;
    AVFilterFormatsConfig *pictures[AV_DEPTH_MAX_VIEWS + 1] = {out[0]};

    for (int i = 0; i < s->nb_views; i++) {
        const int ret = ff_mvd_group_formats(FF_MVD_LUMA, &in[2 * i + 1], 1);

        if (ret < 0)
            return ret;
        pictures[i + 1] = in[2 * i];
    }
    return ff_mvd_group_formats(FF_MVD_PLANAR, pictures, s->nb_views + 1);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const ViewSynthContext *s = ctx->priv;
    AVFilterLink *outlink     = ctx->outputs[0];
    FFMvdScene scene          = {.soft_edges = s->soft_edges};
    AVFrame *out;
    int ret;

    if ((ret = ff_mvd_take_scene(ctx, &scene, frames, s->nb_views)) < 0)
        return ret;
    if (!(out = ff_get_video_buffer(outlink, outlink->w, outlink->h)))
        return AVERROR(ENOMEM);
    if ((ret = av_frame_copy_props(out, frames[0])) >= 0 &&
        (ret = ff_mvd_render_views(ctx, &s->dsp, &scene, &s->position, &out, 1)) >= 0)
        ff_mvd_repeat_borders(out, scene.rig.views[0].info.width, scene.rig.views[0].info.height);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    return ff_mvd_sync_activate(ctx, &s->sync, process);
}

static int config_output(av_unused AVFilterLink *outlink)
{
    return 0; /* everything is as on input 0, but a filter with several inputs must say so */
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_viewsynth = {
    .name        = "viewsynth",
    .description = NULL_IF_CONFIG_SMALL("Render a virtual view from textures and depths."),
    .priv_size   = sizeof(ViewSynthContext),
    .priv_class  = &viewsynth_class,
    .flags       = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
