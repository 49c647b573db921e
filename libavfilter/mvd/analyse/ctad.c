/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mvd/warp/geometry.h"

#include "ctad.h"
#include "hint_filter.h"
#include "libavfilter/mvd/common/pads.h"

#define BLOCK FF_MVD_BLOCK

#define OFFSET(x) offsetof(FFMvdCtad, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption options[] = {
    { "edge_pixels", "a block with more edge pixels than this is textured (N_e)", OFFSET(edge_pixels), AV_OPT_TYPE_INT, { .i64 = 5 }, 0, BLOCK * BLOCK, .flags = FLAGS },
    { "low", "Canny's lower threshold", OFFSET(low), AV_OPT_TYPE_INT, { .i64 = 20 }, 0, 254, .flags = FLAGS },
    { "high", "Canny's upper threshold; lower finds more texture", OFFSET(high), AV_OPT_TYPE_INT, { .i64 = 50 }, 0, 254, .flags = FLAGS },
    { "gop", "frames between fits of the two slopes", OFFSET(gop), AV_OPT_TYPE_INT, { .i64 = 12 }, 1, INT_MAX, .flags = FLAGS },
    { "scene_cut", "mean change of the texture, in 8-bit steps, that also starts a fit", OFFSET(scene_cut), AV_OPT_TYPE_DOUBLE, { .dbl = 25 }, 0, 255, .flags = FLAGS },
    { "allocation", "give each region its own QP", OFFSET(allocation), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "rdo", "give each region its own lambda", OFFSET(rdo), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "strength", "scales the QP offsets and lambda's exponent; 1 is the paper", OFFSET(strength), AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 2, .flags = FLAGS },
    { "grading", "vary QP and lambda within each region, as vsdmap's strength does; 0 is the paper", OFFSET(grading), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 2, .flags = FLAGS },
    { "max_ratio", "limit on the ratio of the two slopes", OFFSET(max_ratio), AV_OPT_TYPE_DOUBLE, { .dbl = 30 }, 1, 1e6, .flags = FLAGS },
    { "mad_floor", "added to both regions' MAD, so that flat depth gets no tiny step; 0 is the paper", OFFSET(mad_floor), AV_OPT_TYPE_DOUBLE, { .dbl = 4 }, 0, 255, .flags = FLAGS },
    { "qp_slack", "QP steps that libx264 may stray to save signalling them; 0 is exact", OFFSET(qp_slack), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_BLOCK_HINT_MAX_QP_OFFSET, .flags = FLAGS },
    { "noise_ctad", "to check the model: add uniform noise of up to this many 8-bit levels to textured blocks", OFFSET(noise[FF_MVD_TEXTURED]), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 255, .flags = FLAGS },
    { "noise_csad", "the same for smooth blocks", OFFSET(noise[FF_MVD_SMOOTH]), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 255, .flags = FLAGS },
    { "overlay", "output the labels over the texture, textured in red, in place of the depth", OFFSET(overlay), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

const AVClass ff_mvd_ctad_class = {
    .class_name = "ctad",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_FILTER,
};

int ff_mvd_ctad_init(AVFilterContext *ctx, FFMvdCtad *s)
{
    avpriv_mvd_dsp_init(&s->dsp);
    av_lfg_init(&s->random, 1);
    s->sad = av_pixelutils_get_sad_fn(4, 4, 0, ctx);
    if (s->low <= s->high)
        return s->sad ? 0 : AVERROR(ENOSYS);
    av_log(ctx, AV_LOG_ERROR, "low must not be above high\n");
    return AVERROR(EINVAL);
}

void ff_mvd_ctad_uninit(FFMvdCtad *s)
{
    av_freep(&s->stats);
    for (int i = 0; i < 2; i++) {
        av_freep(&s->frames[i].texture.data);
        av_freep(&s->frames[i].depth.data);
        av_freep(&s->frames[i].blocks);
    }
}

static int allocate_frame(FFMvdRegionFrame *frame, const AVDepthInfo *info)
{
    FFMvdPlane plane = {.width  = info->width,
                        .height = info->height,
                        .stride = FFALIGN(info->width, BLOCK),
                        .bits   = 8};

    frame->cols    = plane.stride / BLOCK;
    frame->rows    = FFALIGN(info->height, BLOCK) / BLOCK;
    frame->texture = frame->depth = plane;
    frame->texture.data           = av_malloc_array(frame->rows * BLOCK, plane.stride);
    frame->depth.data             = av_malloc_array(frame->rows * BLOCK, plane.stride);
    frame->blocks                 = av_calloc(frame->rows, frame->cols * sizeof(*frame->blocks));
    return frame->texture.data && frame->depth.data && frame->blocks ? 0 : AVERROR(ENOMEM);
}

typedef struct Job {
    const FFMvdCtad *s;
    const AVFrame *frames[2];
} Job;

/* Copies both inputs to 8 bits and whole blocks. */
static int load_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const Job *job     = arg;
    const FFMvdCtad *s = job->s;
    FFMvdRows rows;

    if (ff_mvd_rows_alloc(&rows, s->frames[0].depth.width, 1) < 0)
        return AVERROR(ENOMEM);
    for (int i = 0; i < 2; i++) {
        const FFMvdPlane *to  = i ? &s->frames[0].depth : &s->frames[0].texture;
        const FFMvdPlane from = ff_mvd_plane(job->frames[i], 0, to->width, to->height);

        for (int y = row0 * BLOCK; y < row1 * BLOCK; y++) {
            ff_mvd_load_row(&s->dsp, ff_mvd_row(&rows, 0), &from, y);
            s->dsp.store[0](to->data + y * to->stride, ff_mvd_row(&rows, 0), to->stride, 8);
        }
    }
    av_free(rows.memory);
    return 0;
}

static int analyse_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const FFMvdCtad *s            = arg;
    const FFMvdRegionFrame *frame = &s->frames[0];
    const int ret = avpriv_mvd_block_stats(&s->dsp, s->stats, &frame->texture, &frame->depth,
                                           s->level_shift, row0, row1);

    ff_mvd_predict_blocks(s->sad, frame, s->age ? &s->frames[1] : NULL, row0, row1);
    return ret < 0 ? ret : ff_mvd_count_edges(frame, s->low, s->high, row0, row1);
}

static int refresh_rows(av_unused AVFilterContext *ctx, void *arg, int row0, int row1)
{
    const FFMvdCtad *s = arg;

    if (s->intra && s->age)
        ff_mvd_predict_blocks(s->sad, &s->frames[0], NULL, row0, row1);
    ff_mvd_measure_shifts(&s->dsp, &s->frames[0], row0, row1);
    return 0;
}

static enum FFMvdRegion label_of(const FFMvdCtad *s, int index)
{
    return s->frames[0].blocks[index].edge_pixels > s->edge_pixels ? FF_MVD_TEXTURED
                                                                   : FF_MVD_SMOOTH;
}

static float weight_of(const FFMvdCtad *s, int index)
{
    static const FFMvdWeighting weighting = {FF_MVD_DEFAULT_EDGE, FF_MVD_DEFAULT_SATURATION,
                                             FF_MVD_DEFAULT_FLOOR};

    return ff_mvd_block_weight(&s->stats[index], &weighting);
}

static int analyse(AVFilterContext *ctx, FFMvdCtad *s, const AVFrame *texture, const AVFrame *depth)
{
    const AVDepthInfo *info       = av_depth_info_get(depth);
    const FFMvdRegionFrame *frame = &s->frames[0];
    double change                 = 0;
    int ret, present[2] = {0};

    FFSWAP(FFMvdRegionFrame, s->frames[0], s->frames[1]);
    if (!frame->blocks && (ret = allocate_frame(&s->frames[0], info)) < 0)
        return ret;
    if (!s->stats && !(s->stats = av_calloc(frame->rows, frame->cols * sizeof(*s->stats))))
        return AVERROR(ENOMEM);
    s->level_shift = ff_mvd_level_shift(info);
    if ((ret = ff_mvd_execute(ctx, load_rows, &(Job){s, {texture, depth}}, frame->rows)) < 0 ||
        (ret = ff_mvd_execute(ctx, analyse_rows, s, frame->rows)) < 0)
        return ret;
    for (int i = 0; i < frame->cols * frame->rows; i++) {
        change += frame->blocks[i].change / (double)(BLOCK * BLOCK * frame->cols * frame->rows);
        present[label_of(s, i)] = 1;
    }
    s->intra   = !s->age || change > s->scene_cut;
    s->refresh = s->intra || s->age >= s->gop;
    /* A region that was empty at the last fit has no slope yet. */
    for (int i = 0; i < 2; i++)
        s->refresh |= present[i] && isnan(s->regions[i].slope);
    if (s->refresh)
        ff_mvd_execute(ctx, refresh_rows, s, frame->rows);
    s->age = s->refresh ? 1 : s->age + 1;
    return 0;
}

static void sum_region(FFMvdCtad *s, enum FFMvdRegion label)
{
    const FFMvdRegionFrame *frame = &s->frames[0];
    FFMvdRegionModel *region      = &s->regions[label];
    double mse[FF_MVD_SHIFTS]     = {0};

    region->blocks = region->mad = region->weight = 0;
    for (int i = 0; i < frame->cols * frame->rows; i++) {
        if (label_of(s, i) != label)
            continue;
        region->blocks++;
        region->weight += weight_of(s, i);
        region->mad += frame->blocks[i].mad;
        for (int d = 0; s->refresh && d < FF_MVD_SHIFTS; d++)
            mse[d] += frame->blocks[i].shifted[d];
    }
    region->mad /= FFMAX(region->blocks, 1);
    region->weight /= FFMAX(region->blocks, 1);
    if (s->refresh)
        region->slope = region->blocks ? ff_mvd_shift_slope(mse) / region->blocks : NAN;
}

static void solve(FFMvdCtad *s)
{
    FFMvdRegionModel *smooth = &s->regions[FF_MVD_SMOOTH], *textured = &s->regions[FF_MVD_TEXTURED];
    /* A_CTAD / A_CSAD, eq. 44; at least 1 by eq. 23. */
    const double ratio =
        av_clipd(FFMAX(textured->slope, 1e-9) / FFMAX(smooth->slope, 1e-9), 1, s->max_ratio);
    const double m_s = smooth->mad + s->mad_floor + 1e-9, m_t = textured->mad + s->mad_floor + 1e-9;
    const double mu = smooth->blocks / (smooth->blocks + textured->blocks);
    double steps[2], lambdas[2];

    smooth->hint = textured->hint = (AVBlockHint){.lambda_scale = 1};
    if (!smooth->blocks || !textured->blocks)
        return;
    /* Eq. 32 and 33, relative to the single step that spends the same bits by eq. 28. */
    steps[FF_MVD_TEXTURED] =
        sqrt(m_t) * ((1 - mu) * sqrt(m_t) + mu * sqrt(m_s / ratio)) / ((1 - mu) * m_t + mu * m_s);
    steps[FF_MVD_SMOOTH] = steps[FF_MVD_TEXTURED] * sqrt(ratio * m_s / m_t);
    /* Eq. 45 and 46, relative to that step's lambda. */
    lambdas[FF_MVD_TEXTURED] = mu / ratio + 1 - mu;
    lambdas[FF_MVD_SMOOTH]   = mu + (1 - mu) * ratio;

    for (int i = 0; i < 2; i++) {
        AVBlockHint *hint = &s->regions[i].hint;

        if (s->allocation)
            hint->qp_offset = av_clipd(6 * s->strength * log2(steps[i]),
                                       -AV_BLOCK_HINT_MAX_QP_OFFSET, AV_BLOCK_HINT_MAX_QP_OFFSET);
        if (s->rdo)
            hint->lambda_scale = ff_mvd_lambda_scale(pow(lambdas[i], s->strength), hint->qp_offset);
    }
}

static int export_labels(const FFMvdCtad *s, AVFrame *out)
{
    const FFMvdRegionFrame *frame = &s->frames[0];
    char *labels = av_malloc_array(frame->rows, frame->cols + 1), *p = labels;

    if (!labels)
        return AVERROR(ENOMEM);
    for (int i = 0; i < frame->cols * frame->rows; i++) {
        if (i && i % frame->cols == 0)
            *p++ = '/';
        *p++ = label_of(s, i) == FF_MVD_TEXTURED ? 'T' : 'S';
    }
    *p = 0;
    return av_dict_set(&out->metadata, "lavfi.ctad.labels", labels, AV_DICT_DONT_STRDUP_VAL);
}

static int export_metadata(const FFMvdCtad *s, AVFrame *out)
{
    static const char *const regions[] = {[FF_MVD_SMOOTH] = "csad", [FF_MVD_TEXTURED] = "ctad"};
    static const char *const names[]   = {"blocks", "slope", "mad", "qp_offset", "lambda_scale"};

    for (int i = 0; i < 2; i++) {
        const FFMvdRegionModel *r = &s->regions[i];
        const double values[]     = {r->blocks, r->slope, r->mad, r->hint.qp_offset,
                                     r->hint.lambda_scale};

        for (size_t j = 0; j < FF_ARRAY_ELEMS(values); j++) {
            char key[48];
            int ret;

            snprintf(key, sizeof(key), "lavfi.ctad.%s.%s", regions[i], names[j]);
            if ((ret = ff_mvd_set_metadata(out, key, values[j])) < 0)
                return ret;
        }
    }
    /* Last, because the metadata filter cuts a long line short, newline and all. */
    return export_labels(s, out);
}

static int add_noise(FFMvdCtad *s, AVFrame *out)
{
    const int ret          = av_frame_make_writable(out);
    const FFMvdPlane plane = ff_mvd_plane(out, 0, out->width, out->height);

    if (ret < 0)
        return ret;
    for (int y = 0; y < plane.height; y++) {
        uint8_t *line = ff_mvd_line(&plane, y);

        for (int x = 0; x < plane.width; x++) {
            const double reach = s->noise[label_of(s, y / BLOCK * s->frames[0].cols + x / BLOCK)] *
                                 (1 << (plane.bits - 8));
            const int noise = lrint(reach * (av_lfg_get(&s->random) / 2147483648.0 - 1));

            ff_mvd_set_level(&plane, line, x,
                             av_clip_uintp2(ff_mvd_level_at(&plane, line, x) + noise, plane.bits));
        }
    }
    return 0;
}

/* The region's hint, moved by the block's weight relative to the region's. */
static AVBlockHint hint_of(const FFMvdCtad *s, int index)
{
    const FFMvdRegionModel *region = &s->regions[label_of(s, index)];
    const float change             = -3 * s->grading * log2f(weight_of(s, index) / region->weight);
    AVBlockHint hint               = region->hint;

    if (s->allocation)
        hint.qp_offset = av_clipf(hint.qp_offset + change, -AV_BLOCK_HINT_MAX_QP_OFFSET,
                                  AV_BLOCK_HINT_MAX_QP_OFFSET);
    else if (s->rdo)
        hint.lambda_scale = ff_mvd_lambda_scale(hint.lambda_scale, -change);
    return hint;
}

int ff_mvd_ctad_run(AVFilterContext *ctx, FFMvdCtad *s, const AVFrame *texture, AVFrame *depth)
{
    AVBlockHints *hints;
    int ret = analyse(ctx, s, texture, depth);

    if (ret < 0)
        return ret;
    if (!(hints = av_block_hints_create_side_data(depth, BLOCK)))
        return AVERROR(ENOMEM);
    sum_region(s, FF_MVD_SMOOTH);
    sum_region(s, FF_MVD_TEXTURED);
    solve(s);
    hints->qp_slack = s->qp_slack;
    for (int i = 0; i < hints->cols * hints->rows; i++) {
        AVBlockHint *hint = av_block_hint(hints, i % hints->cols, i / hints->cols);

        *hint = hint_of(s, i);
        /* An overlay shows the labels, even where both regions have one QP. */
        if (s->overlay)
            hint->qp_offset = label_of(s, i) == FF_MVD_TEXTURED ? -6 : 6;
    }
    if ((ret = export_metadata(s, depth)) < 0)
        return ret;
    return s->noise[0] || s->noise[1] ? add_noise(s, depth) : 0;
}
