/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Show how far each depth sample can move unseen, or move it there to make it cheap to code.
 */

#include <string.h>

#include "mvd/analyse/hint_filter.h"
#include "mvd/common/pads.h"
#include "mvd/analyse/rig_inputs.h"
#include "libavutil/internal.h"
#include "libavutil/mvd/rows.h"

enum Output { OUTPUT_SMOOTH, OUTPUT_LOW, OUTPUT_HIGH, OUTPUT_RANGE };
enum Row { DEPTH, NEARNESS, TEXTURE, LOW, HIGH, RUNS, NB_ROWS = RUNS + 2 };

/* Times that strict mode takes back the samples near a change, before it takes back the row. */
#define REPAIRS 3

typedef struct ZSVDContext {
    const AVClass *class;
    FFMvdRigInputs rig;
    FFMvdZsvdOptions zsvd;
    int output, strict, radius;
    double limit;

    FFMvdDSP dsp;
    FFMvdCostDSP costdsp;
    AVFrame *views[2][FF_MVD_MAX_TARGETS]; ///< from the source and from the result, in strict mode
    AVFrame *holes[2][FF_MVD_MAX_TARGETS]; ///< their maps, which viewsynth smooths by
} ZSVDContext;

#define OFFSET(x) offsetof(ZSVDContext, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption zsvd_options[] = {
    FF_MVD_RIG_OPTIONS(OFFSET(rig)),
    { "output", "what to output", OFFSET(output), AV_OPT_TYPE_INT, { .i64 = OUTPUT_SMOOTH }, 0, OUTPUT_RANGE, FLAGS, .unit = "output" },
        { "smooth", "the depth, smoothed within its bounds", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_SMOOTH }, 0, 0, FLAGS, .unit = "output" },
        { "low", "each sample's lower bound", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_LOW }, 0, 0, FLAGS, .unit = "output" },
        { "high", "its upper bound", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_HIGH }, 0, 0, FLAGS, .unit = "output" },
        { "range", "the distance between the two", 0, AV_OPT_TYPE_CONST, { .i64 = OUTPUT_RANGE }, 0, 0, FLAGS, .unit = "output" },
    { "strict", "render the positions as viewsynth would, and take back every move that changes one", OFFSET(strict), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    FF_MVD_ZSVD_OPTIONS(OFFSET(zsvd), 16, 0),
    { "limit", "the most that a sample may move, in 8-bit levels", OFFSET(limit), AV_OPT_TYPE_DOUBLE, { .dbl = 255 }, 0, 255, .flags = FLAGS },
    { "radius", "of the mean towards which samples move", OFFSET(radius), AV_OPT_TYPE_INT, { .i64 = 2 }, 1, 16, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(zsvd);

static av_cold int init(AVFilterContext *ctx)
{
    ZSVDContext *s = ctx->priv;

    avpriv_mvd_dsp_init(&s->dsp);
    avpriv_mvd_costdsp_init(&s->costdsp);
    s->strict &= s->output == OUTPUT_SMOOTH;
    return ff_mvd_zsvd_check(ctx, &s->zsvd) < 0 ? AVERROR(EINVAL)
                                                : ff_mvd_rig_inputs_init(ctx, &s->rig);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ZSVDContext *s = ctx->priv;

    ff_mvd_framepair_uninit(ctx, &s->rig.sync);
    for (int i = 0; i < 2 * FF_MVD_MAX_TARGETS; i++) {
        av_frame_free(&s->views[i & 1][i / 2]);
        av_frame_free(&s->holes[i & 1][i / 2]);
    }
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_rig_inputs_formats(&((const ZSVDContext *)ctx->priv)->rig, in, out);
}

static int config_output(AVFilterLink *outlink)
{
    ZSVDContext *s              = outlink->src->priv;
    const AVFilterLink *texture = outlink->src->inputs[0];

    for (int i = 0; s->strict && i < 2 * s->rig.nb_positions; i++) {
        AVFrame **view = &s->views[i & 1][i / 2], **holes = &s->holes[i & 1][i / 2];

        av_frame_free(view);
        av_frame_free(holes);
        if (!(*view = ff_mvd_alloc_frame(texture->format, texture->w, texture->h)) ||
            !(*holes = ff_mvd_alloc_frame(AV_PIX_FMT_GRAY8, texture->w, texture->h)))
            return AVERROR(ENOMEM);
    }
    return ff_mvd_rig_inputs_config_output(&s->rig, outlink);
}

typedef struct Job {
    FFMvdScene scenes[2]; ///< with the source's depth, and with the result
    FFMvdTarget targets[FF_MVD_MAX_TARGETS];
    FFMvdCanvas canvases[2][FF_MVD_MAX_TARGETS];
    FFMvdPlane texture, depth, out;
} Job;

static void find_bounds(const ZSVDContext *s, const Job *job, const FFMvdRows *rows, int y)
{
    const FFMvdRig *rig               = &job->scenes[0].rig;
    const struct FFMvdRigView *camera = &rig->views[s->rig.view];
    const int w = job->depth.width, limit = s->limit * 256;
    int16_t *depth = ff_mvd_row(rows, DEPTH), *nearness = ff_mvd_row(rows, NEARNESS);
    int16_t *low = ff_mvd_row(rows, LOW), *high = ff_mvd_row(rows, HIGH);
    const FFMvdZsvdRow row = {depth,
                              nearness,
                              ff_mvd_row(rows, TEXTURE),
                              w,
                              camera->gain,
                              rig->edge,
                              {ff_mvd_row(rows, RUNS), ff_mvd_row(rows, RUNS + 1)}};

    ff_mvd_load_row(&s->dsp, depth, &job->depth, y);
    ff_mvd_load_row(&s->dsp, ff_mvd_row(rows, TEXTURE), &job->texture, y);
    s->dsp.rescale(nearness, depth, w, camera->gain, camera->base);
    ff_mvd_extend_row(nearness, w);
    for (int x = 0; x < w; x++) {
        low[x]  = av_clip_int16(depth[x] - limit);
        high[x] = av_clip_int16(depth[x] + limit);
    }
    for (int i = 0; i < s->rig.nb_positions; i++)
        avpriv_mvd_zsvd_bounds(&s->costdsp, low, high, &row,
                               &job->targets[i].shift[job->targets[i].source[0] != s->rig.view],
                               &s->zsvd);
}

/* sums has room for the row and the radius on both sides. */
static void write_row(const ZSVDContext *s, const Job *job, const FFMvdRows *rows, int32_t *sums,
                      int y)
{
    const int w = job->depth.width, shift = 16 - job->depth.bits, r = s->radius,
              area = (2 * r + 1) * (2 * r + 1);
    uint8_t *line  = ff_mvd_line(&job->out, y);
    int sum        = area / 2;

    memset(sums, 0, (w + 2 * r) * sizeof(*sums));
    for (int j = y - r; j <= y + r && s->output == OUTPUT_SMOOTH; j++) {
        const uint8_t *source = ff_mvd_line(&job->depth, j);

        for (int i = 0; i < w + 2 * r; i++)
            sums[i] += ff_mvd_level_at(&job->depth, source, av_clip(i - r, 0, w - 1));
    }
    for (int i = 0; i < 2 * r; i++)
        sum += sums[i];
    for (int x = 0; x < w; x++) {
        const int low      = AV_CEIL_RSHIFT(ff_mvd_row(rows, LOW)[x] + 32768, shift);
        const int high     = (ff_mvd_row(rows, HIGH)[x] + 32768) >> shift;
        const int levels[] = {[OUTPUT_SMOOTH] = av_clip((sum + sums[x + 2 * r]) / area, low, high),
                              [OUTPUT_LOW]    = low,
                              [OUTPUT_HIGH]   = high,
                              [OUTPUT_RANGE]  = high - low};

        ff_mvd_set_level(&job->out, line, x, levels[s->output]);
        sum += sums[x + 2 * r] - sums[x];
    }
}

/* Marks the columns where row y of a view differs. Returns whether there are any. */
static int find_changes(const Job *job, int target, int y, int16_t *changed)
{
    const FFMvdCanvas *old = &job->canvases[0][target], *new = &job->canvases[1][target];
    const int w = job->depth.width, h = job->depth.height;
    int any = 0;

    memset(changed, 0, w * sizeof(*changed));
    for (int p = -1; p < old->nb_planes; p++) {
        const FFMvdPlane a = p < 0 ? old->holes : old->planes[p],
                         b = p < 0 ? new->holes : new->planes[p];
        const int down = a.height < h, across = a.width < w;
        const uint8_t *before = ff_mvd_line(&a, y >> down), *after = ff_mvd_line(&b, y >> down);

        if (y & down || !memcmp(before, after, a.width << (a.bits > 8)))
            continue;
        any = 1;
        for (int x = 0; x < a.width; x++)
            changed[x << across] |= ff_mvd_level_at(&a, before, x) != ff_mvd_level_at(&b, after, x);
    }
    return any;
}

/* Takes back the samples that land, before or after their move, within `reach` of a change. */
static void take_back(const ZSVDContext *s, const Job *job, int target, int y,
                      const int16_t *changed, int reach)
{
    const struct FFMvdRigView *camera = &job->scenes[0].rig.views[s->rig.view];
    const FFMvdShift *shift =
        &job->targets[target].shift[job->targets[target].source[0] != s->rig.view];
    const uint8_t *source = ff_mvd_line(&job->depth, y);
    uint8_t *result       = ff_mvd_line(&job->out, y);
    const int w           = job->depth.width;

    for (int x = 0; x < w; x++) {
        const int levels[2] = {ff_mvd_level_at(&job->depth, source, x),
                               ff_mvd_level_at(&job->out, result, x)};
        int guilty          = 0;

        for (int i = 0; i < 2 && levels[0] != levels[1]; i++) {
            const int nearness =
                camera->base +
                (((uint32_t)levels[i] << (16 - job->depth.bits)) * camera->gain >> 16);
            const int landing = x - (ff_mvd_shift(shift, nearness) >> 4);

            for (int t = FFMAX(landing - reach, 0); t <= FFMIN(landing + reach, w - 1); t++)
                guilty |= changed[t];
        }
        if (guilty)
            ff_mvd_set_level(&job->out, result, x, levels[0]);
    }
}

static int make_strict(const ZSVDContext *s, const Job *job, int y, int16_t *changed)
{
    const int count = s->rig.nb_positions;
    int ret = ff_mvd_rectified_render(&s->dsp, &job->scenes[0], job->targets, job->canvases[0],
                                      count, y, y + 1),
        any = 1;

    if (ret < 0)
        return ret;
    for (int round = 0; round <= REPAIRS && any; round++) {
        ret = ff_mvd_rectified_render(&s->dsp, &job->scenes[1], job->targets, job->canvases[1],
                                      count, y, y + 1);
        if (ret < 0)
            return ret;
        any = 0;
        for (int i = 0; i < count; i++) {
            if (find_changes(job, i, y, changed)) {
                take_back(s, job, i, y, changed, 2 << 2 * round);
                any = 1;
            }
        }
    }
    if (any)
        memcpy(ff_mvd_line(&job->out, y), ff_mvd_line(&job->depth, y),
               job->depth.width << (job->depth.bits > 8));
    return ret;
}

static int run_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const ZSVDContext *s = ctx->priv;
    const Job *job       = arg;
    int32_t *sums        = av_malloc_array(job->depth.width + 2 * s->radius, sizeof(*sums));
    FFMvdRows rows;
    int ret =
        ff_mvd_rows_alloc(&rows, job->depth.width, NB_ROWS) < 0 || !sums ? AVERROR(ENOMEM) : 0;

    for (int y = y0; y < y1 && ret >= 0; y++) {
        find_bounds(s, job, &rows, y);
        write_row(s, job, &rows, sums, y);
        if (s->strict)
            ret = make_strict(s, job, y, ff_mvd_row(&rows, RUNS));
    }
    av_free(rows.memory);
    av_free(sums);
    return ret;
}

static int set_canvases(const ZSVDContext *s, Job *job)
{
    for (int i = 0; s->strict && i < 2 * s->rig.nb_positions; i++) {
        FFMvdCanvas *canvas = &job->canvases[i & 1][i / 2];

        *canvas       = ff_mvd_canvas(s->views[i & 1][i / 2], &job->scenes[0].rig);
        canvas->holes = ff_mvd_canvas(s->holes[i & 1][i / 2], &job->scenes[0].rig).planes[0];
        if (ff_mvd_match_sources(&s->dsp, &job->scenes[0], &job->targets[i / 2], canvas) < 0)
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int process(AVFilterContext *ctx, AVFrame *const *frames)
{
    const ZSVDContext *s = ctx->priv;
    const int view       = s->rig.view;
    const AVDepthInfo *info;
    AVFrame *out;
    Job job;
    int ret = ff_mvd_rig_inputs_aim(ctx, &s->rig, frames, &job.scenes[0], job.targets);

    if (ret < 0 || (ret = set_canvases(s, &job)) < 0)
        return ret;
    if (!(out = ff_mvd_new_depth(ctx->outputs[0],
                                 (AVFrame *const[]){frames[0], frames[2 * view + 1]})))
        return AVERROR(ENOMEM);
    info                       = &job.scenes[0].rig.views[view].info;
    job.scenes[1]              = job.scenes[0];
    job.scenes[1].depths[view] = out;
    job.texture                = ff_mvd_plane(frames[2 * view], 0, info->width, info->height);
    job.depth                  = ff_mvd_plane(frames[2 * view + 1], 0, info->width, info->height);
    job.out                    = ff_mvd_plane(out, 0, info->width, info->height);
    if ((ret = ff_mvd_execute(ctx, run_rows, &job, info->height)) >= 0)
        ff_mvd_repeat_borders(out, info->width, info->height);
    return ff_mvd_deliver(ctx, out, ret);
}

static int activate(AVFilterContext *ctx)
{
    ZSVDContext *s = ctx->priv;

    return ff_mvd_framepair_activate(ctx, &s->rig.sync, process);
}

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_zsvd = {
    .name = "zsvd",
    .description =
        NULL_IF_CONFIG_SMALL("Smooth depth within the range that rendered views cannot show."),
    .priv_size  = sizeof(ZSVDContext),
    .priv_class = &zsvd_class,
    .flags      = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_SLICE_THREADS,
    .init       = init,
    .uninit     = uninit,
    .activate   = activate,
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
