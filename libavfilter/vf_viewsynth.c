/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Render a virtual view, or a grid of them, from textures and their depths.
 */

#include <math.h>
#include <string.h>

#include "mvd/render/inpaint/fill.h"
#include "mvd/render/repair/repair.h"
#include "mvd/common/pads.h"
#include "mvd/restore/apply_sei.h"
#include "mvd/render/streak_blur.h"
#include "mvd/common/framepair.h"
#include "mvd/render/dispatch.h"
#include "libavutil/eval.h"
#include "libavutil/imgutils.h"
#include "libavutil/internal.h"
#include "libavutil/stereo3d.h"

#include "filters.h"
#include "video.h"

typedef struct ViewSynthContext {
    const AVClass *class;
    char *position_text;
    int soft_edges, nb_views, match, smooth, show_holes, restore, fill;
    int columns, rows;
    double spread;
    double *pose;
    unsigned nb_pose;
    FFMvdLens lens;

    FFMvdFramePair sync;
    FFMvdDSP dsp;
    FFMvdApplySei signalled[AV_DEPTH_MAX_VIEWS];
    FFMvdRepair repair;
    FFMvdFiller filler;
    AVExpr *position;
    int tile_w, tile_h, waited;
    AVFrame *hidden; ///< whichever of the picture and its map of holes is not output
    AVFrame *spare;
} ViewSynthContext;

#define OFFSET(x) offsetof(ViewSynthContext, x)
#define FLAGS     FF_MVD_FLAGS
#define RUNTIME   (FLAGS | AV_OPT_FLAG_RUNTIME_PARAM)

/* clang-format off */
static const AVOption viewsynth_options[] = {
    { "position", "where to look from: 0 is the first view, 1 the second; may use the time t and the frame number n", OFFSET(position_text), AV_OPT_TYPE_STRING, { .str = "0.5" }, 0, 0, .flags = RUNTIME },
    { "views", "source views; each has a texture input and a depth input", OFFSET(nb_views), AV_OPT_TYPE_INT, { .i64 = 1 }, 1, AV_DEPTH_MAX_VIEWS, .flags = FLAGS },
    FF_MVD_SOFT_EDGES_OPTION(OFFSET(soft_edges)),
    { "grid", "columns x rows of views around the position, from the bottom left; 2x1 is side-by-side stereo", OFFSET(columns), AV_OPT_TYPE_IMAGE_SIZE, { .str = "1x1" }, 0, 0, .flags = FLAGS },
    { "spread", "distance from the grid's first view to its last", OFFSET(spread), AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, -200, 200, .flags = RUNTIME },
    FF_MVD_POSE_OPTION(OFFSET(pose), RUNTIME),
    { "match", "even out brightness and tint between the two sources", OFFSET(match), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "smooth", "blur filled holes across rows, to hide their streaks", OFFSET(smooth), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "holes", "output a mask, white where no source sees anything, in place of the view", OFFSET(show_holes), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    FF_MVD_RESTORE_OPTION(OFFSET(restore)),
    FF_MVD_FILL_OPTIONS(OFFSET(fill), FLAGS),
    FF_MVD_LENS_OPTIONS(OFFSET(lens)),
    { "sharpen", "make steps of the ramps at outlines that a network's depth has; auto looks for them in a lone view, or with fill=best", OFFSET(repair.sharpens), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, .flags = FLAGS },
    { "steady", "calm depth that wavers: the last frame's share where the picture is still; 0.8 suits a network's depth", OFFSET(repair.stabilize.steady), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 0.99, .flags = FLAGS },
    { "stretch", "spread the levels that each scene uses over the whole range, and so over the whole divergence", OFFSET(repair.stabilize.stretch), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(viewsynth);

/* Keeps the old expression if the new one is bad. */
static int parse_position(AVFilterContext *ctx, const char *text)
{
    static const char *const names[] = {"t", "n", NULL};
    ViewSynthContext *s              = ctx->priv;
    AVExpr *expression;
    const int ret = av_expr_parse(&expression, text, names, NULL, NULL, NULL, NULL, 0, ctx);

    if (ret < 0) {
        av_log(ctx, AV_LOG_ERROR, "The position '%s' is not a number or an expression of t and n\n",
               text);
        return ret;
    }
    av_expr_free(s->position);
    s->position = expression;
    return 0;
}

static av_cold int init(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;
    int ret;

    if (s->columns < 1 || s->rows < 1 || s->columns > FF_MVD_MAX_POSITIONS / s->rows) {
        av_log(ctx, AV_LOG_ERROR, "A grid holds from 1 to %d views\n", FF_MVD_MAX_POSITIONS);
        return AVERROR(EINVAL);
    }
    if (s->columns * s->rows == 1 && s->spread != 1) {
        av_log(ctx, AV_LOG_ERROR, "spread needs a grid of several views\n");
        return AVERROR(EINVAL);
    }
    if (s->fill == FF_MVD_FILL_BEST && !s->smooth) {
        av_log(ctx, AV_LOG_ERROR, "smooth=0 is for fill=fast; fill=best leaves no streaks\n");
        return AVERROR(EINVAL);
    }
    if (s->nb_views > 1 && (s->repair.stabilize.steady || s->repair.stabilize.stretch)) {
        av_log(ctx, AV_LOG_ERROR, "steady and stretch are for one view; several would disagree\n");
        return AVERROR(EINVAL);
    }
    avpriv_mvd_dsp_init(&s->dsp);
    if ((ret = parse_position(ctx, s->position_text)) < 0 ||
        (ret = ff_mvd_pose_check(ctx, s->nb_pose)) < 0 ||
        (ret = ff_mvd_lens_check(ctx, &s->lens)) < 0)
        return ret;
    return ff_mvd_dispatch_add_views(ctx, s->nb_views);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->sync);
    for (int i = 0; i < AV_DEPTH_MAX_VIEWS; i++)
        ff_mvd_apply_sei_uninit(&s->signalled[i]);
    ff_mvd_repair_uninit(&s->repair);
    ff_mvd_fill_uninit(&s->filler);
    av_expr_free(s->position);
    av_frame_free(&s->hidden);
    av_frame_free(&s->spare);
}

static int process_command(AVFilterContext *ctx, const char *name, const char *value,
                           char *response, int size, int flags)
{
    const int ret = strcmp(name, "position") != 0 ? 0 : parse_position(ctx, value);

    return ret < 0 ? ret : ff_filter_process_command(ctx, name, value, response, size, flags);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    ViewSynthContext *s            = ctx->priv;
    const AVFilterFormats *offered = ctx->inputs[0]->incfg.formats;
    const int settled = offered && offered->nb_formats == 1, count = s->nb_views + !s->show_holes;
    AVFilterFormatsConfig *pictures[AV_DEPTH_MAX_VIEWS + 1];
    int ret;

    /* Left to choose, negotiation would convert a packed texture to the depth's 8-bit 4:2:0. One
     * round of it usually settles what the texture is. */
    if (!settled && !s->waited++)
        return AVERROR(EAGAIN);
    if (s->show_holes &&
        (ret = ff_mvd_fixed_formats(out[0], AV_PIX_FMT_GRAY8, AVCOL_RANGE_JPEG)) < 0)
        return ret;
    for (int i = 0; i < s->nb_views; i++) {
        if ((ret = ff_mvd_group_formats(FF_MVD_LUMA, &in[2 * i + 1], 1)) < 0)
            return ret;
        pictures[i] = in[2 * i];
    }
    pictures[s->nb_views] = out[0];
    return settled ? ff_mvd_planar_formats(&ctx->inputs[0]->incfg, pictures, count)
                   : ff_mvd_group_formats(FF_MVD_PLANAR, pictures, count);
}

static int config_output(AVFilterLink *outlink)
{
    ViewSynthContext *s            = outlink->src->priv;
    const AVFilterLink *texture    = outlink->src->inputs[0];
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(texture->format);

    /* Tiles cannot share a sample of chroma. */
    s->tile_w = FFALIGN(s->lens.width ? s->lens.width : texture->w,
                        s->columns > 1 ? 1 << desc->log2_chroma_w : 1);
    s->tile_h = FFALIGN(s->lens.width ? s->lens.height : texture->h,
                        s->rows > 1 ? 1 << desc->log2_chroma_h : 1);
    outlink->w = s->tile_w * s->columns;
    outlink->h = s->tile_h * s->rows;
    av_frame_free(&s->hidden);
    av_frame_free(&s->spare);
    if (av_image_check_size(outlink->w, outlink->h, 0, outlink->src) < 0)
        return AVERROR(EINVAL);
    s->hidden = ff_mvd_alloc_frame(s->show_holes ? texture->format : AV_PIX_FMT_GRAY8, outlink->w,
                                   outlink->h);
    s->spare  = ff_mvd_alloc_frame(texture->format, s->tile_w, s->tile_h);
    return s->hidden && s->spare ? 0 : AVERROR(ENOMEM);
}

static FFMvdCanvas tile_of(const ViewSynthContext *s, const AVFrame *frame, const FFMvdRig *rig,
                           int index)
{
    FFMvdCanvas canvas = ff_mvd_canvas(frame, rig);

    for (int p = 0; p < canvas.nb_planes; p++) {
        const FFMvdPlane size = ff_mvd_plane(frame, p, s->tile_w, s->tile_h);

        if (s->lens.width)
            canvas.planes[p] = ff_mvd_plane(frame, p, s->lens.width, s->lens.height);
        canvas.planes[p].data += (s->rows - 1 - index / s->columns) * size.height * size.stride +
                                 (index % s->columns * size.width << (size.bits > 8));
    }
    return canvas;
}

/* Repeats the last column and row where the tile is larger than the picture. */
static void pad_tile(const ViewSynthContext *s, const AVFrame *frame, const FFMvdRig *rig,
                     int index)
{
    const FFMvdCanvas canvas = tile_of(s, frame, rig, index);

    for (int p = 0; p < canvas.nb_planes; p++) {
        const FFMvdPlane *plane = &canvas.planes[p],
                         size   = ff_mvd_plane(frame, p, s->tile_w, s->tile_h);

        for (int y = 0; y < plane->height && size.width > plane->width; y++)
            ff_mvd_set_level(plane, ff_mvd_line(plane, y), plane->width,
                             ff_mvd_level_at(plane, ff_mvd_line(plane, y), plane->width - 1));
        for (int y = plane->height; y < size.height; y++)
            memcpy(plane->data + y * plane->stride, ff_mvd_line(plane, y),
                   size.width << (size.bits > 8));
    }
}

static int describe(const ViewSynthContext *s, AVFrame *out)
{
    AVStereo3D *stereo;

    av_frame_remove_side_data(out, AV_FRAME_DATA_STEREO3D);
    if (s->show_holes) {
        out->color_range = AVCOL_RANGE_JPEG;
        out->colorspace  = AVCOL_SPC_UNSPECIFIED;
        for (int y = 0; y < out->height; y++)
            for (uint8_t *p = out->data[0] + (ptrdiff_t)y * out->linesize[0], *end = p + out->width;
                 p < end; p++)
                *p = *p ? 255 : 0;
    }
    if (s->columns != 2 || s->rows != 1)
        return 0;
    if (!(stereo = av_stereo3d_create_side_data(out)))
        return AVERROR(ENOMEM);
    stereo->type = AV_STEREO3D_SIDEBYSIDE;
    return 0;
}

static int render(AVFilterContext *ctx, FFMvdScene *scene, double centre, const AVFrame *out)
{
    ViewSynthContext *s = ctx->priv;
    const int best = s->fill == FF_MVD_FILL_BEST, blurs = s->smooth && !s->show_holes && !best;
    const FFMvdDispatch views = {&s->dsp,  scene,    s->nb_pose ? s->pose : NULL,
                                 s->match, &s->lens, &centre};
    const int count           = s->columns * s->rows;
    FFMvdCanvas canvases[FF_MVD_MAX_POSITIONS];
    double positions[FF_MVD_MAX_POSITIONS] = {0};
    int ret;

    for (int i = 0; i < count; i++) {
        positions[i] = centre + (count > 1 ? s->spread * (i / (count - 1.0) - 0.5) : 0);
        canvases[i]  = tile_of(s, s->show_holes ? s->hidden : out, &scene->rig, i);
        if (s->show_holes || blurs)
            canvases[i].holes =
                tile_of(s, s->show_holes ? out : s->hidden, &scene->rig, i).planes[0];
    }
    if ((ret = ff_mvd_repair(ctx, &s->repair, &s->dsp, scene, best)) < 0 ||
        (best && (ret = ff_mvd_fill_begin(&s->filler, scene, canvases, count)) < 0) ||
        (ret = ff_mvd_dispatch_render(ctx, &views, positions, canvases, count)) < 0)
        return ret;
    if (best && !s->show_holes &&
        (ret = ff_mvd_fill_finish(ctx, &s->filler, &s->dsp, canvases, count)) < 0)
        return ret;
    for (int i = 0; i < count; i++) {
        if (blurs && (ret = ff_mvd_streak_blur(ctx, canvases[i].planes, canvases[i].nb_planes,
                                               &canvases[i].holes, s->spare)) < 0)
            return ret;
        pad_tile(s, out, &scene->rig, i);
    }
    return 0;
}

static int take_scene(AVFilterContext *ctx, FFMvdScene *scene, AVFrame *const *frames)
{
    ViewSynthContext *s = ctx->priv;
    int ret;

    for (int i = 0; i < s->nb_views; i++) {
        scene->textures[i] = frames[2 * i];
        scene->depths[i]   = frames[2 * i + 1];
        if (s->restore && (ret = ff_mvd_apply_sei(ctx, &s->signalled[i], scene->textures[i],
                                                  &scene->depths[i])) < 0)
            return ret;
    }
    return ff_mvd_scene_init(ctx, scene, s->nb_views);
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const ViewSynthContext *s = ctx->priv;
    AVFilterLink *outlink     = ctx->outputs[0];
    const double values[]     = {frames[0]->pts * av_q2d(ctx->inputs[0]->time_base),
                                 ff_filter_link(outlink)->frame_count_in};
    const double position     = av_expr_eval(s->position, values, NULL);
    FFMvdScene scene          = {.soft_edges = s->soft_edges};
    AVFrame *out;
    int ret;

    if (!(fabs(position) <= 100)) {
        av_log(ctx, AV_LOG_ERROR, "At %g s the position is %g; it must be from -100 to 100\n",
               values[0], position);
        return AVERROR(ERANGE);
    }
    if ((ret = ff_mvd_pose_check(ctx, s->nb_pose)) < 0 ||
        (ret = take_scene(ctx, &scene, frames)) < 0)
        return ret;
    if (!(out = ff_get_video_buffer(outlink, outlink->w, outlink->h)))
        return AVERROR(ENOMEM);
    if ((ret = av_frame_copy_props(out, frames[0])) < 0 ||
        (ret = render(ctx, &scene, position, out)) < 0 || (ret = describe(s, out)) < 0)
        return ff_mvd_deliver(ctx, out, ret);
    ret = ff_mvd_lens_label(&s->lens, &scene.rig, s->nb_pose > 0, out);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_viewsynth = {
    .name            = "viewsynth",
    .description     = NULL_IF_CONFIG_SMALL("Render a virtual view from textures and depths."),
    .priv_size       = sizeof(ViewSynthContext),
    .priv_class      = &viewsynth_class,
    .flags           = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init            = init,
    .uninit          = uninit,
    .activate        = activate,
    .process_command = process_command,
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
