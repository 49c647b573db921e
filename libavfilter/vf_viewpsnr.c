/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The luma PSNR of views rendered from coded depth against those rendered from the source.
 */

#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>

#include "mvd/common/pads.h"
#include "mvd/restore/apply_sei.h"
#include "mvd/common/framepair.h"
#include "mvd/render/dispatch.h"
#include "libavutil/internal.h"
#include "libavutil/mathematics.h"
#include "libavutil/mvd/rows.h"

#include "filters.h"

#define ROW_BITS 3 /* of fraction in the sums, which are integers so that no order changes them */

typedef struct ViewPSNRContext {
    const AVClass *class;
    int soft_edges, nb_views, ref_textures, restore;
    double *given_positions;
    unsigned nb_given;
    char *stats_path;

    FFMvdFramePair sync;
    FFMvdDSP dsp;
    FFMvdApplySei signalled[2][AV_DEPTH_MAX_VIEWS]; ///< of the coded and the reference depths
    FILE *stats;
    double positions[FF_MVD_MAX_POSITIONS];
    int nb_positions, bits;
    AVFrame *rendered[2][FF_MVD_MAX_POSITIONS]; ///< luma from the coded and the reference inputs
    AVFrame *reference[2 * AV_DEPTH_MAX_VIEWS]; ///< what rendered[1] was made from
    atomic_uint_least64_t sse[FF_MVD_MAX_POSITIONS];
    double mse_sum, mse_max;
    int64_t nb_frames;
} ViewPSNRContext;

#define OFFSET(x) offsetof(ViewPSNRContext, x)
#define FLAGS     FF_MVD_FLAGS

static const AVOptionArrayDef positions_def = {.size_max = FF_MVD_MAX_POSITIONS, .sep = '|'};

/* clang-format off */
static const AVOption viewpsnr_options[] = {
    { "views", "source views; inputs are each one's texture and depth, then each one's reference", OFFSET(nb_views), AV_OPT_TYPE_INT, { .i64 = 1 }, 1, AV_DEPTH_MAX_VIEWS, .flags = FLAGS },
    { "positions", "where to render; by default 0.25|0.5|0.75 of each gap between views", OFFSET(given_positions), AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &positions_def }, -100, 100, .flags = FLAGS },
    { "ref_textures", "references have a texture before their depth, so that texture errors count too", OFFSET(ref_textures), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "stats_file", "write each frame's figures here; - is standard output", OFFSET(stats_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    FF_MVD_SOFT_EDGES_OPTION(OFFSET(soft_edges)),
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    FF_MVD_RESTORE_OPTION(OFFSET(restore)),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(viewpsnr);

static av_cold int init(AVFilterContext *ctx)
{
    ViewPSNRContext *s = ctx->priv;
    int ret;

    avpriv_mvd_dsp_init(&s->dsp);
    s->nb_positions = s->nb_given ? (int)s->nb_given : 3 * FFMAX(s->nb_views - 1, 1);
    for (int i = 0; i < s->nb_positions; i++) {
        const int quarters = i + 1 + i / 3;

        s->positions[i] = s->nb_given ? s->given_positions[i] : quarters / 4.0;
    }
    if ((ret = ff_mvd_dispatch_add_views(ctx, s->nb_views)) < 0)
        return ret;
    for (int i = 0; i < 2 * s->nb_views; i++)
        if ((i & 1 || s->ref_textures) &&
            (ret = ff_mvd_add_input(ctx, i & 1 ? "refdepth" : "reftexture", i / 2)) < 0)
            return ret;
    return ff_mvd_stats_open(ctx, s->stats_path, &s->stats);
}

static double to_psnr(const ViewPSNRContext *s, double mse)
{
    const double peak = (1 << s->bits) - 1;

    return 10 * log10(peak * peak / mse);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewPSNRContext *s = ctx->priv;

    if (s->nb_frames)
        av_log(ctx, AV_LOG_INFO, "View PSNR y:%f min:%f frames:%" PRId64 "\n",
               to_psnr(s, s->mse_sum / s->nb_frames), to_psnr(s, s->mse_max), s->nb_frames);
    ff_mvd_framepair_uninit(ctx, &s->sync);
    for (int i = 0; i < 2 * FF_MVD_MAX_POSITIONS; i++)
        av_frame_free(&s->rendered[i & 1][i / 2]);
    for (int i = 0; i < 2 * AV_DEPTH_MAX_VIEWS; i++) {
        av_frame_free(&s->reference[i]);
        ff_mvd_apply_sei_uninit(&s->signalled[i & 1][i / 2]);
    }
    if (s->stats && s->stats != stdout)
        fclose(s->stats);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    AVFilterFormatsConfig *pictures[FF_MVD_MAX_INPUTS] = {out[0]};
    int count                                          = 1, ret;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        if (strstr(ctx->input_pads[i].name, "texture"))
            pictures[count++] = in[i];
        else if ((ret = ff_mvd_group_formats(FF_MVD_LUMA, &in[i], 1)) < 0)
            return ret;
    }
    return ff_mvd_group_formats(FF_MVD_LUMA, pictures, count);
}

static int config_output(AVFilterLink *outlink)
{
    ViewPSNRContext *s         = outlink->src->priv;
    const AVFilterLink *inlink = outlink->src->inputs[0];

    s->bits = av_pix_fmt_desc_get(outlink->format)->comp[0].depth;
    for (int i = 0; i < 2 * s->nb_positions; i++) {
        AVFrame **frame = &s->rendered[i & 1][i / 2];

        av_frame_free(frame);
        if (!(*frame = ff_mvd_alloc_frame(ff_mvd_format("gray", s->bits), inlink->w, inlink->h)))
            return AVERROR(ENOMEM);
    }
    return 0;
}

/* The solid angle of a panorama's row, relative to their mean, as in WS-PSNR. */
static uint64_t weigh_row(const AVDepthInfo *info, int y, uint64_t sse)
{
    const double step = M_PI / info->height;

    if (!info->projection)
        return sse << ROW_BITS;
    return llrint(ldexp(sse, ROW_BITS) * sin((y + 0.5) * step) * info->height * sin(step / 2));
}

static int compare_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    ViewPSNRContext *s      = ctx->priv;
    const AVDepthInfo *info = arg;

    for (int i = 0; i < s->nb_positions; i++) {
        const FFMvdPlane a = ff_mvd_plane(s->rendered[0][i], 0, info->width, info->height);
        const FFMvdPlane b = ff_mvd_plane(s->rendered[1][i], 0, info->width, info->height);
        uint64_t sum       = 0;

        for (int y = y0; y < y1; y++)
            sum += weigh_row(
                info, y, s->dsp.sse[s->bits > 8](ff_mvd_line(&a, y), ff_mvd_line(&b, y), a.width));
        atomic_fetch_add(&s->sse[i], sum);
    }
    return 0;
}

static int report(AVFilterContext *ctx, AVFrame *out, double pixels)
{
    ViewPSNRContext *s = ctx->priv;
    double mse         = 0;
    int ret;

    for (int i = 0; i < s->nb_positions; i++) {
        const double one = ldexp(atomic_exchange(&s->sse[i], 0), -ROW_BITS) / pixels;
        char key[40];

        mse += one / s->nb_positions;
        snprintf(key, sizeof(key), "lavfi.viewpsnr.psnr.%d", i);
        if ((ret = ff_mvd_set_metadata(out, key, to_psnr(s, one))) < 0)
            return ret;
    }
    s->mse_sum += mse;
    s->mse_max = FFMAX(s->mse_max, mse);
    s->nb_frames++;
    if ((ret = ff_mvd_set_metadata(out, "lavfi.viewpsnr.mse", mse)) < 0 ||
        (ret = ff_mvd_set_metadata(out, "lavfi.viewpsnr.psnr", to_psnr(s, mse))) < 0 || !s->stats)
        return ret;
    fprintf(s->stats, "n:%" PRId64 " mse:%.6f psnr:%.4f\n", s->nb_frames, mse, to_psnr(s, mse));
    return ff_mvd_stats_flush(ctx, s->stats_path, s->stats);
}

static int render(AVFilterContext *ctx, const FFMvdScene *scene, int which)
{
    const ViewPSNRContext *s  = ctx->priv;
    const FFMvdDispatch views = {.dsp = &s->dsp, .scene = scene};
    FFMvdCanvas canvases[FF_MVD_MAX_POSITIONS];

    for (int i = 0; i < s->nb_positions; i++)
        canvases[i] = ff_mvd_canvas(s->rendered[which][i], &scene->rig);
    return ff_mvd_dispatch_render(ctx, &views, s->positions, canvases, s->nb_positions);
}

/* A search compares many candidates with one reference; that is rendered only once. Holding its
 * frames keeps their buffers from being reused, so equal pointers mean equal pictures. */
static int render_reference(AVFilterContext *ctx, const FFMvdScene *scene)
{
    ViewPSNRContext *s = ctx->priv;
    int changed        = 0;

    for (int i = 0; i < 2 * s->nb_views; i++) {
        const AVFrame *frame = (i & 1 ? scene->depths : scene->textures)[i / 2],
                      *last  = s->reference[i];

        if (last && last->data[0] == frame->data[0] &&
            (!(i & 1) || av_depth_info_equal(av_depth_info_get(last), av_depth_info_get(frame))))
            continue;
        changed = 1;
        av_frame_free(&s->reference[i]);
        if (!(s->reference[i] = av_frame_clone(frame)))
            return AVERROR(ENOMEM);
    }
    return changed ? render(ctx, scene, 1) : 0;
}

static int finish_scene(AVFilterContext *ctx, FFMvdScene *scene, int which)
{
    ViewPSNRContext *s = ctx->priv;
    int ret;

    for (int i = 0; s->restore && i < s->nb_views; i++)
        if ((ret = ff_mvd_apply_sei(ctx, &s->signalled[which][i], scene->textures[i],
                                    &scene->depths[i])) < 0)
            return ret;
    return ff_mvd_scene_init(ctx, scene, s->nb_views);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const ViewPSNRContext *s  = ctx->priv;
    AVFrame *const *reference = frames + 2 * s->nb_views;
    FFMvdScene scenes[2]      = {{.soft_edges = s->soft_edges}, {.soft_edges = s->soft_edges}};
    AVDepthInfo *info = &scenes[0].rig.views[0].info, *ref_info = &scenes[1].rig.views[0].info;
    AVFrame *out;
    int ret;

    for (int i = 0; i < s->nb_views; i++) {
        scenes[0].textures[i] = frames[2 * i];
        scenes[0].depths[i]   = frames[2 * i + 1];
        scenes[1].textures[i] = s->ref_textures ? *reference++ : frames[2 * i];
        scenes[1].depths[i]   = *reference++;
    }
    for (int i = 0; i < 2; i++)
        if ((ret = finish_scene(ctx, &scenes[i], i)) < 0)
            return ret;
    if (info->width != ref_info->width || info->height != ref_info->height) {
        av_log(ctx, AV_LOG_ERROR, "The depth is %dx%d, but its reference is %dx%d\n", info->width,
               info->height, ref_info->width, ref_info->height);
        return AVERROR(EINVAL);
    }
    if ((ret = render(ctx, &scenes[0], 0)) < 0 || (ret = render_reference(ctx, &scenes[1])) < 0)
        return ret;
    ff_mvd_execute(ctx, compare_rows, info, info->height);

    out = av_frame_clone(frames[0]);
    return ff_mvd_deliver(
        ctx, out, out ? report(ctx, out, (double)info->width * info->height) : AVERROR(ENOMEM));
}

static int activate(AVFilterContext *ctx)
{
    ViewPSNRContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_viewpsnr = {
    .name        = "viewpsnr",
    .description = NULL_IF_CONFIG_SMALL("Measure the PSNR of views rendered from coded depth."),
    .priv_size   = sizeof(ViewPSNRContext),
    .priv_class  = &viewpsnr_class,
    .flags       = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
