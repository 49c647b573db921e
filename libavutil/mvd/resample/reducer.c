/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/depth_info.h"
#include "libavutil/block_hints.h"

#include "libavutil/mvd/frames.h"
#include "reduce.h"
#include "reducer.h"

/* The most, in 8-bit levels, by which a sample whose source stands still may lag its solution. */
#define STEADY_LAG 2

typedef struct Job {
    FFMvdPlane src, dst;
} Job;

/* Replaces each block's mean by the solution. */
static void take_solution(const FFMvdReducer *s, const Job *job, const FFMvdBlockRow *blocks, int y)
{
    const float *solution = ff_mvd_solver_row(s->solver, y);
    const int unit = 1 << (job->dst.bits - 8), width = job->dst.width,
              top     = (1 << job->dst.bits) - 1;
    const int bounded = s->options.mode == FF_MVD_BALANCED,
              lag     = s->options.steady && s->started ? STEADY_LAG * unit : 0;
    uint16_t *means = s->history + 2 * (size_t)y * width, *outputs = means + width;
    uint16_t *mean      = blocks->mean;
    const uint16_t *low = blocks->low, *high = blocks->high;

#pragma omp simd
    for (int x = 0; x < width; x++) {
        const int own = low[x], far = high[x], least = bounded ? own : 0,
                  most = bounded ? far : top, last = outputs[x];
        int level = (int)(solution[x] * unit + 0.5f);

        level = FFMIN(FFMAX(level, least), most);
        level =
            (means[x] == mean[x]) & (FFABS(level - last) <= lag) & (last >= least) & (last <= most)
                ? last
                : level;
        means[x]   = mean[x];
        outputs[x] = mean[x] = level;
    }
}

static void favour_foreground(const FFMvdReducerOptions *o, const Job *job,
                              const FFMvdBlockRow *blocks, int y)
{
    const double share = o->mode == FF_MVD_BALANCED ? o->foreground : 1;

    for (int x = 0; x < job->dst.width; x++)
        if (blocks->high[x] - blocks->low[x] > o->spread << (job->dst.bits - 8))
            blocks->mean[x] = ff_mvd_block_foreground(&job->src, o->solve.scale, x, y, share);
}

/* Leaves each sample at its start, which is the last frame's result if its source stands still. */
static void propose(const FFMvdReducer *s, const Job *job, const FFMvdBlockRow *blocks, int y)
{
    const size_t width = job->dst.width, count = width * job->dst.height;
    const float *solution = ff_mvd_solver_row(s->solver, y);
    const int unit = 1 << (job->dst.bits - 8), holds = s->options.steady && s->started;
    uint16_t *starts = s->history + 2 * width * y, *outputs = starts + width;
    uint16_t *bounded = s->proposals + width * y, *foreground = bounded + count;

    favour_foreground(&s->options, job, blocks, y);
    for (size_t x = 0; x < width; x++) {
        const int low = blocks->low[x], high = blocks->high[x], start = blocks->mean[x];

        bounded[x]    = av_clip((int)(solution[x] * unit + 0.5f), low, high);
        foreground[x] = high;
        if (holds && starts[x] == start && outputs[x] >= low && outputs[x] <= high)
            blocks->mean[x] = outputs[x];
        starts[x] = start;
    }
}

static int descend(void *logctx, FFMvdReducer *s, AVFrame *out, const FFMvdPlane *plane,
                   const FFMvdCostSource *source, int threads)
{
    const size_t width             = plane->width;
    const FFMvdProposals proposals = {s->proposals, s->proposals + width * plane->height};
    const int ret                  = ff_mvd_descend(logctx, out, &proposals, source, threads);

    for (int y = 0; y < plane->height; y++)
        for (int x = 0; x < plane->width; x++)
            s->history[(2 * y + 1) * width + x] = ff_mvd_level_at(plane, ff_mvd_line(plane, y), x);
    return ret;
}

static int reduce_rows(const FFMvdReducer *s, const Job *job, int y0, int y1)
{
    const FFMvdReducerOptions *o = &s->options;
    const size_t w               = FFALIGN(job->dst.width, 2);
    const int sharp              = o->mode == FF_MVD_NONLINEAR || o->mode == FF_MVD_BALANCED;
    uint16_t *memory             = av_malloc_array(5 * w, sizeof(*memory));

    if (!memory)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        const FFMvdBlockRow blocks = {memory, memory + w, memory + 4 * w};

        if (o->mode == FF_MVD_LINEAR)
            ff_mvd_halve_linear(blocks.mean, (int32_t *)memory, &job->src, y);
        else
            ff_mvd_summarize_blocks(&blocks, &job->src, o->solve.scale, y);
        if (o->verify)
            propose(s, job, &blocks, y);
        else if (s->solver)
            take_solution(s, job, &blocks, y);
        if (sharp && !o->verify)
            favour_foreground(o, job, &blocks, y);
        ff_mvd_put_levels(&job->dst, y, blocks.mean);
    }
    av_free(memory);
    return 0;
}

static int reduce_plane(const FFMvdReducer *s, const Job *job, int threads)
{
    const int rows = job->dst.height, count = FFMIN(threads, rows);
    int ret = 0;

#pragma omp parallel for num_threads(count) reduction(min : ret)
    for (int i = 0; i < count; i++) {
        const int own = reduce_rows(s, job, rows * i / count, rows * (i + 1) / count);

        ret = FFMIN(ret, own);
    }
    return ret;
}

static int solve(FFMvdReducer *s, const FFMvdPlane *texture, const Job *job, int threads)
{
    if (!s->solver) {
        s->solver  = ff_mvd_solver_alloc(&s->options.solve, job->src.width, job->src.height);
        s->history = av_calloc(job->dst.height, 2 * job->dst.width * sizeof(*s->history));
        if (s->options.verify)
            s->proposals =
                av_malloc_array(job->dst.height, 2 * job->dst.width * sizeof(*s->proposals));
    }
    if (!s->solver || !s->history || (s->options.verify && !s->proposals))
        return AVERROR(ENOMEM);
    return ff_mvd_solver_run(s->solver, texture, &job->src, threads);
}

/* The linear filter reduces by 4 in two steps; this is the first. */
static int halve_first(FFMvdReducer *s, enum AVPixelFormat format, Job *job, int threads)
{
    const int w = AV_CEIL_RSHIFT(job->src.width, 1), h = AV_CEIL_RSHIFT(job->src.height, 1);
    Job first = *job;

    if (!s->half && !(s->half = ff_mvd_alloc_frame(format, w, h)))
        return AVERROR(ENOMEM);
    job->src = first.dst = ff_mvd_plane(s->half, 0, w, h);
    return reduce_plane(s, &first, threads);
}

static int reduce_hints(void *logctx, const AVFrame *in, AVFrame *out, int scale)
{
    const AVFrameSideData *sd = av_frame_get_side_data(in, AV_FRAME_DATA_BLOCK_HINTS);
    const AVBlockHints *from  = sd ? (const AVBlockHints *)sd->data : NULL;
    AVBlockHints *to;
    int ret;

    if (!sd)
        return 0;
    if ((ret = av_block_hints_check(logctx, sd, in)) < 0)
        return ret;
    if (!(to = av_block_hints_create_side_data(out, from->block_size)))
        return AVERROR(ENOMEM);
    to->qp_slack    = from->qp_slack;
    to->mean_weight = from->mean_weight;
    for (int i = 0, size = scale * to->block_size; i < to->cols * to->rows; i++) {
        AVBlockHint *hint = av_block_hint(to, i % to->cols, i / to->cols);

        av_block_hints_query(from, i % to->cols * size, i / to->cols * size, size, &hint->qp_offset,
                             &hint->lambda_scale);
    }
    return 0;
}

int avpriv_mvd_reduce(void *logctx, FFMvdReducer *s, AVFrame *out, const AVFrame *depth,
                      const FFMvdPlane *texture, const FFMvdCostSource *source, int threads)
{
    const FFMvdReducerOptions *o = &s->options;
    AVDepthInfo *info            = av_depth_info_attach(out, av_depth_info_get(depth));
    Job job;
    int ret = 0;

    if (!info)
        return AVERROR(ENOMEM);
    info->scale   = o->solve.scale;
    info->cosited = o->mode == FF_MVD_LINEAR;
    job.src       = ff_mvd_plane(depth, 0, info->width, info->height);
    job.dst       = ff_mvd_plane(out, 0, av_depth_info_coded(info, info->width),
                                 av_depth_info_coded(info, info->height));
    if (o->solves)
        ret = solve(s, texture, &job, threads);
    else if (o->mode == FF_MVD_LINEAR && info->scale == 4)
        ret = halve_first(s, out->format, &job, threads);
    if (ret < 0 || (ret = reduce_plane(s, &job, threads)) < 0 ||
        (o->verify && (ret = descend(logctx, s, out, &job.dst, source, threads)) < 0))
        return ret;
    s->started = 1;
    ff_mvd_repeat_borders(out, job.dst.width, job.dst.height);
    return reduce_hints(logctx, depth, out, o->solve.scale);
}

void avpriv_mvd_reducer_close(FFMvdReducer *s)
{
    av_freep(&s->solver);
    av_freep(&s->history);
    av_freep(&s->proposals);
    av_frame_free(&s->half);
    s->started = 0;
}
