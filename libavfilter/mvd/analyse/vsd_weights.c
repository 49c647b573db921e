/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>

#include "libavutil/mvd/warp/geometry.h"

#include "hint_filter.h"
#include "libavfilter/mvd/common/pads.h"
#include "vsd_weights.h"

/* A block has an edge if its steps add up to one pixel of disparity across all its rows. */
#define EDGE_BLOCK (1.0 / FF_MVD_BLOCK)

#define OFFSET(x) offsetof(FFMvdVsdWeights, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption options[] = {
    { "strength", "how closely QP follows the weights; 1 is 3 QP per doubling, 0 leaves QP alone", OFFSET(strength), AV_OPT_TYPE_DOUBLE, { .dbl = 0.8 }, 0, 2, .flags = FLAGS },
    { "lambda_strength", "how closely lambda follows the weights; 1 is in inverse proportion", OFFSET(lambda_strength), AV_OPT_TYPE_DOUBLE, { .dbl = 0.85 }, 0, 2, .flags = FLAGS },
    { "lambda", "factor on every block's lambda; higher favours cheap modes over fine ones", OFFSET(lambda), AV_OPT_TYPE_DOUBLE, { .dbl = 1.2 }, 1.0 / 64, 64, .flags = FLAGS },
    { "edge", "weight of the texture's contrast where depth has an edge, per pixel of disparity", OFFSET(weighting.edge), AV_OPT_TYPE_DOUBLE, { .dbl = FF_MVD_DEFAULT_EDGE }, 0, 1e6, .flags = FLAGS },
    { "saturation", "how much less an error counts in blocks with depth edges, where errors are large", OFFSET(weighting.saturation), AV_OPT_TYPE_DOUBLE, { .dbl = FF_MVD_DEFAULT_SATURATION }, 0, 1e6, .flags = FLAGS },
    { "floor", "added to every squared gradient, to keep flat areas usable; with edge and saturation, 0 gives the papers' weight", OFFSET(weighting.floor), AV_OPT_TYPE_DOUBLE, { .dbl = FF_MVD_DEFAULT_FLOOR }, 0, 1e6, .flags = FLAGS },
    { "qp_slack", "QP steps that libx264 may stray to save signalling them; 0 is exact", OFFSET(qp_slack), AV_OPT_TYPE_INT, { .i64 = 5 }, 0, AV_BLOCK_HINT_MAX_QP_OFFSET, .flags = FLAGS },
    { "max_offset", "largest QP offset either way", OFFSET(max_offset), AV_OPT_TYPE_DOUBLE, { .dbl = 18 }, 0, AV_BLOCK_HINT_MAX_QP_OFFSET, .flags = FLAGS },
    { "virtual", "virtual views, evenly spaced, between two cameras", OFFSET(nb_virtual), AV_OPT_TYPE_INT, { .i64 = 3 }, 1, 1000, .flags = FLAGS },
    { "overlay", "output the map over the texture, in place of the depth", OFFSET(overlay), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "stats_file", "write each block's weight and hints here; - is standard output", OFFSET(stats_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

const AVClass ff_mvd_vsd_weights_class = {
    .class_name = "vsdmap",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_FILTER,
};

int ff_mvd_vsd_weights_init(AVFilterContext *ctx, FFMvdVsdWeights *s)
{
    avpriv_mvd_dsp_init(&s->dsp);
    return ff_mvd_stats_open(ctx, s->stats_path, &s->stats_file);
}

void ff_mvd_vsd_weights_uninit(FFMvdVsdWeights *s)
{
    av_freep(&s->blocks);
    if (s->stats_file && s->stats_file != stdout)
        fclose(s->stats_file);
}

void ff_mvd_vsd_weights_aim(FFMvdVsdWeights *s, AVFrame *const *frames, int view, int nb_views)
{
    s->flow     = ff_mvd_epipolar_flow(frames, view, nb_views);
    s->has_flow = 1;
}

typedef struct Job {
    const FFMvdVsdWeights *s;
    FFMvdPlane texture, depth;
    double level_shift;
} Job;

static int measure_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const Job *job           = arg;
    const FFMvdVsdWeights *s = job->s;
    const int ret = avpriv_mvd_block_stats(&s->dsp, s->blocks, &job->texture, &job->depth,
                                           job->level_shift, row0, row1);

    if (ret < 0 || !s->flow.nb_moves)
        return ret;
    return ff_mvd_epipolar_follow(&s->dsp, &s->flow, s->blocks, &job->texture, row0, row1);
}

int ff_mvd_vsd_weights_measure(AVFilterContext *ctx, FFMvdVsdWeights *s, const AVFrame *texture,
                               const AVFrame *depth)
{
    const AVDepthInfo *info = av_depth_info_get(depth);
    const int rows          = (depth->height - 1) / FF_MVD_BLOCK + 1;
    const int count         = rows * ((depth->width - 1) / FF_MVD_BLOCK + 1);
    Job job                 = {s, ff_mvd_plane(texture, 0, info->width, info->height),
                               ff_mvd_plane(depth, 0, info->width, info->height), ff_mvd_level_shift(info)};
    int ret;

    if (!s->blocks && !(s->blocks = av_calloc(count, sizeof(*s->blocks))))
        return AVERROR(ENOMEM);
    if (!s->has_flow)
        s->flow = ff_mvd_epipolar_flow_alone(info);
    if ((ret = ff_mvd_execute(ctx, measure_rows, &job, rows)) < 0)
        return ret;
    s->smooth = s->edge = 0;
    for (const FFMvdBlockStats *block = s->blocks; block < s->blocks + count; block++) {
        if (block->edges > EDGE_BLOCK)
            s->edge += block->contrast / count;
        else
            s->smooth += block->gradient / count;
    }
    return 0;
}

static float block_weight(const FFMvdVsdWeights *s, int index)
{
    return ff_mvd_block_weight(&s->blocks[index], &s->weighting);
}

static int set_hints(AVFilterContext *ctx, const FFMvdVsdWeights *s, AVBlockHints *hints,
                     const AVDepthInfo *info, AVFrame *out)
{
    const int count = hints->cols * hints->rows, sides = ff_mvd_vsd_sides(info);
    const double factor = sides * avpriv_mvd_vsd_factor(info, s->nb_virtual);
    double mean         = 0;

    hints->qp_slack = s->qp_slack;
    for (int i = 0; i < count; i++)
        mean += block_weight(s, i) / count;
    hints->mean_weight = factor / sides / s->nb_virtual * FFMAX(mean, 1e-3);
    for (int i = 0; i < count; i++) {
        const int col = i % hints->cols, row = i / hints->cols;
        AVBlockHint *hint = av_block_hint(hints, col, row);
        /* Relative to the frame's mean, so that CRF keeps its usual range whatever the geometry. */
        const float relative  = mean > 0 ? block_weight(s, i) / mean : 1;
        const float doublings = log2f(FFMAX(relative * sides, 1e-6f));
        const float offset = av_clipf(-3 * s->strength * doublings, -s->max_offset, s->max_offset);

        hint->qp_offset = offset;
        hint->lambda_scale =
            ff_mvd_lambda_scale(s->lambda * exp2f(-s->lambda_strength * doublings), offset);
        if (s->stats_file)
            fprintf(s->stats_file,
                    "n:%" PRId64 " col:%d row:%d weight:%g qp_offset:%g lambda_scale:%g\n",
                    s->nb_frames, col, row, factor * block_weight(s, i), hint->qp_offset,
                    hint->lambda_scale);
    }
    if (s->stats_file && ff_mvd_stats_flush(ctx, s->stats_path, s->stats_file) < 0)
        return AVERROR(EIO);
    if (ff_mvd_set_metadata(out, "lavfi.vsdmap.smooth", s->smooth) < 0 ||
        ff_mvd_set_metadata(out, "lavfi.vsdmap.edge", s->edge) < 0)
        return AVERROR(ENOMEM);
    return ff_mvd_set_metadata(out, "lavfi.vsdmap.weight", factor * mean);
}

int ff_mvd_vsd_weights_run(AVFilterContext *ctx, FFMvdVsdWeights *s, const AVFrame *texture,
                           AVFrame *depth)
{
    const int ret = ff_mvd_vsd_weights_measure(ctx, s, texture, depth);
    AVBlockHints *hints;

    if (ret < 0)
        return ret;
    if (!(hints = av_block_hints_create_side_data(depth, FF_MVD_BLOCK)))
        return AVERROR(ENOMEM);
    s->nb_frames++;
    return set_hints(ctx, s, hints, av_depth_info_get(depth), depth);
}
