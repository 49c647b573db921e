/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/log.h"
#include "libavutil/mem_internal.h"

#include "cost.h"
#include "svdc.h"
#include "vsd.h"

/* Leaves room for the encoders to add up a few costs, and the rate, in 32 bits. */
#define MAX_COST (1 << (FF_MVD_COST_BITS - 1))

static void set_factors(FFMvdCost *cost)
{
    const FFMvdCostGeometry *geometry = cost->geometry;
    const FFMvdCostOptions *o         = &cost->options;
    const AVDepthInfo *info           = &geometry->rig.views[geometry->own].info;
    /* To the coded frame's squared error, from that of 8-bit levels at full size. */
    const double unit = (1 << 2 * (cost->coded.bits - 8)) / (o->lambda * cost->scale * cost->scale);
    const int sides   = ff_mvd_vsd_sides(info);

    /* The mean weight is for the mean over the positions on one side. */
    cost->by_squares = unit * o->fidelity / 256;
    cost->by_weighted =
        unit * sides * avpriv_mvd_vsd_factor(info, 3) / 3 / geometry->mean_weight / 64;
    cost->by_view = unit * sides / FFMAX(cost->targets_per_row, 1) / geometry->mean_weight / 16;
    cost->cap =
        av_clipd(8 * o->saturation / (0.5 * ff_mvd_level_shift(info)), 1, FF_MVD_MAX_PRODUCT);
}

int avpriv_mvd_cost_open(void *logctx, FFMvdCost **out, FFMvdCostShared *shared,
                         const AVFrame *frame, const FFMvdCostSource *source,
                         const FFMvdCostOptions *options)
{
    const AVDepthInfo *info = av_depth_info_get(frame);
    const int nb_bands      = (info->height - 1) / FF_MVD_BAND + 1;
    const int nb_targets    = source->geometry.nb_targets;
    FFMvdCost *cost;

    *out = cost = av_mallocz(
        sizeof(*cost) + nb_bands * sizeof(cost->bands[0])); // NOLINT(bugprone-sizeof-expression)
    if (!cost)
        return AVERROR(ENOMEM);
    /* Only a reduced block needs the samples around it. */
    if (info->scale > 1 && frame->buf[0] &&
        !(cost->coded_buffer = av_buffer_ref(av_frame_get_plane_buffer(frame, 0))))
        return AVERROR(ENOMEM);
    cost->source   = source;
    cost->geometry = &source->geometry;
    cost->options  = *options;
    cost->options.render &= nb_targets > 0;
    /* Reduced depth gains nothing by it. */
    if (!cost->options.render || info->scale > 1)
        cost->options.restore_passes = 0;
    cost->shared          = shared;
    cost->nb_bands        = nb_bands;
    cost->width           = info->width;
    cost->height          = info->height;
    cost->scale           = info->scale;
    cost->cosited         = info->cosited;
    cost->coded           = ff_mvd_plane(frame, 0, av_depth_info_coded(info, info->width),
                                         av_depth_info_coded(info, info->height));
    cost->targets_per_row = cost->options.interleave ? FFMIN(nb_targets, 1) : nb_targets;
    cost->rows_per_row    = cost->options.render
                                ? FF_MVD_FIRST_VIEW + cost->targets_per_row * FF_MVD_VIEW_ROWS
                                : FF_MVD_GRADIENT + 1;
    /* Not a multiple of a page, or a block's rows would fight over the same cache lines. */
    cost->stride = (FFALIGN(cost->width, 32) + 2 * FF_MVD_PAD) | 32;
    avpriv_mvd_dsp_init(&cost->dsp);
    avpriv_mvd_costdsp_init(&cost->costdsp);
    if (cost->options.restore_passes)
        ff_mvd_block_restorer_init(&cost->restorer, cost->coded.bits, cost->options.restore_passes);
    set_factors(cost);

    if (!shared->pool) {
        shared->pool_size = ff_mvd_band_size(cost);
        shared->pool      = av_buffer_pool_init(shared->pool_size, av_buffer_allocz);
    }
    if (shared->pool_size < ff_mvd_band_size(cost)) {
        av_log(logctx, AV_LOG_ERROR, "The kind of view cost changes mid-stream\n");
        return AVERROR(EINVAL);
    }
    return shared->pool ? 0 : AVERROR(ENOMEM);
}

static void free_bands(FFMvdCost *cost, int first, int end)
{
    for (int i = first; i < end; i++) {
        const FFMvdBand *band = atomic_exchange(&cost->bands[i], NULL);
        AVBufferRef *buffer   = band ? band->buffer : NULL;

        av_buffer_unref(&buffer);
    }
}

void avpriv_mvd_cost_close(FFMvdCost **cost)
{
    if (!*cost)
        return;
    free_bands(*cost, 0, (*cost)->nb_bands);
    av_buffer_unref(&(*cost)->coded_buffer);
    av_freep(cost);
}

static void audit(const FFMvdCost *cost, unsigned all, unsigned outside, unsigned moved)
{
    const unsigned masks[FF_MVD_AUDIT_COUNTS] = {all, all & ~outside, all & ~moved,
                                                 all & ~outside & ~moved};

    for (int i = 0; i < FF_MVD_AUDIT_COUNTS; i++)
        atomic_fetch_add_explicit(&cost->shared->audit[i], av_popcount(masks[i]),
                                  memory_order_relaxed);
}

/* A piece of the full-size picture that lies within one band. */
static float judge_piece(FFMvdCost *cost, int x, int y, int width, int height,
                         const int16_t *candidate, float limit)
{
    DECLARE_ALIGNED(32, int16_t, restored)[FF_MVD_BAND * FF_MVD_MAX_BLOCK];
    const FFMvdCostOptions *o = &cost->options;
    const FFMvdBand *band     = ff_mvd_band_get(cost, y);
    FFMvdInspection block     = {
            .plane   = cost->stride,
            .stride  = cost->stride * cost->rows_per_row,
            .width   = FFMIN(width, cost->width - x),
            .height  = FFMIN(height, cost->height - y),
            .bounded = o->render,
            .cap     = cost->cap,
    };
    uint64_t change = 0;
    float sum;
    unsigned moved;

    if (!band) {
        atomic_store(&cost->shared->failed, 1);
        return 0;
    }
    block.rows = ff_mvd_band_row(cost, band, y, FF_MVD_SOURCE) + x;
    cost->costdsp.inspect(&block, candidate);
    /* The depth's own error is that of what is coded, as later blocks are predicted from it. */
    sum = (int64_t)block.squares * cost->by_squares;
    if (sum > limit)
        return sum;
    if (o->restore_passes && block.most > block.least &&
        ff_mvd_restore_block(&cost->restorer, restored, candidate, width, height)) {
        candidate = restored;
        cost->costdsp.inspect(&block, candidate);
    }
    if (o->audit) {
        ff_mvd_render_change(cost, band, &block, x, y, candidate, (1u << block.height) - 1,
                             INFINITY, &moved);
        audit(cost, (1u << block.height) - 1, block.outside, moved);
    }
    sum += (int64_t)block.weighted * cost->by_weighted;
    if (block.outside)
        change = ff_mvd_render_change(cost, band, &block, x, y, candidate, block.outside,
                                      (limit - sum) / (cost->by_view * band->weight), &moved);
    return sum + (int64_t)change * cost->by_view * band->weight;
}

/* An encoder's block among the source's reduced samples. */
typedef struct Block {
    int x, y, width, height;
    const uint8_t *recon;
    ptrdiff_t stride; ///< in bytes
} Block;

/* Row y of the reduced depth from column x - 1 on, with the candidate inside the block. */
static void gather_row(const FFMvdCost *cost, const Block *b, int x, int y, int count,
                       int32_t *levels)
{
    const FFMvdPlane *coded = &cost->coded;
    const int row           = av_clip(y, 0, coded->height - 1),
              inside        = row >= b->y && row < b->y + b->height;
    const uint8_t *source   = ff_mvd_line(coded, row),
                  *recon    = inside ? b->recon + (row - b->y) * b->stride : NULL;

    for (int i = 0; i < count + 2; i++) {
        const int column = av_clip(x - 1 + i, 0, coded->width - 1),
                  own    = inside && column >= b->x && column < b->x + b->width;

        levels[i] = ff_mvd_level_at(coded, own ? recon : source, own ? column - b->x : column)
                    << (16 - coded->bits);
    }
}

/* Enlarges the piece at (x, y) of the reduced grid bilinearly; Yao et al., eq. 19. */
static av_always_inline void enlarge_piece(const FFMvdCost *cost, const Block *b, int x, int y,
                                           int width, int height, int16_t *out, int scale)
{
    int32_t rows[FF_MVD_BAND / 2 + 2][FF_MVD_MAX_BLOCK / 2 + 2] = {0},
                                                             mixed[FF_MVD_MAX_BLOCK / 2 + 2];
    int offsets[4]; /* of each phase from its own sample, in 1/8 */

    for (int k = 0; k < scale; k++)
        offsets[k] = cost->cosited ? 8 * k / scale : (8 * k + 4) / scale - 4;
    for (int j = 0; j < height + 2; j++)
        gather_row(cost, b, x, y - 1 + j, width, rows[j]);
    for (int j = 0; j < height * scale; j++, out += FF_MVD_MAX_BLOCK) {
        const int down = offsets[j % scale], share = FFABS(down);
        const int32_t *own = rows[j / scale + 1], *other = rows[j / scale + (down < 0 ? 0 : 2)];

#pragma omp simd
        for (int i = 0; i < width + 2; i++)
            mixed[i] = own[i] * (8 - share) + other[i] * share;
        for (int k = 0; k < scale; k++) {
            const int32_t *beside = mixed + (offsets[k] < 0 ? 0 : 2);
            const int across      = FFABS(offsets[k]);

            for (int i = 0; i < width; i++)
                out[i * scale + k] =
                    ((mixed[i + 1] * (8 - across) + beside[i] * across) >> 6) - 32768;
        }
    }
}

static float judge_block(FFMvdCost *cost, const Block *b, float limit)
{
    DECLARE_ALIGNED(32, int16_t, candidate)[FF_MVD_BAND * FF_MVD_MAX_BLOCK];
    const int scale = cost->scale, bits = cost->coded.bits;
    const int piece_w = FFMIN(b->width, FF_MVD_MAX_BLOCK / scale),
              piece_h = FFMIN(b->height, FF_MVD_BAND / scale);
    const int right   = FFMIN(b->x + b->width, cost->coded.width),
              bottom  = FFMIN(b->y + b->height, cost->coded.height);
    float sum         = 0;

    for (int y = b->y; y < bottom; y += piece_h) {
        for (int x = b->x; x < right && sum <= limit; x += piece_w) {
            if (scale == 1)
                cost->costdsp.load[bits > 8](candidate, b->recon + (y - b->y) * b->stride,
                                             b->stride, b->width, piece_h, bits);
            else if (scale == 2)
                enlarge_piece(cost, b, x, y, piece_w, piece_h, candidate, 2);
            else
                enlarge_piece(cost, b, x, y, piece_w, piece_h, candidate, 4);
            sum += judge_piece(cost, x * scale, y * scale, piece_w * scale, piece_h * scale,
                               candidate, limit - sum);
        }
    }
    return sum;
}

uint32_t avpriv_mvd_cost_block(FFMvdCost *cost, int x, int y, int width, int height,
                               const void *recon, ptrdiff_t stride, uint32_t limit)
{
    const int wide    = cost->coded.bits > 8;
    const Block block = {x, y, width, height, recon, stride * (1 + wide)};
    FFMvdCostKey key  = {0};
    int result;

    if (cost->shared->in_order && x + width >= cost->coded.width) {
        const int done =
            FFMIN((y - y % FF_MVD_MAX_BLOCK) * cost->scale / FF_MVD_BAND, cost->nb_bands);

        free_bands(cost, atomic_exchange(&cost->nb_freed, done), done);
    }
    if (cost->options.render) {
        key = ff_mvd_cost_key(&cost->cache, x, y, recon, block.stride, width << wide, height);
        if ((result = ff_mvd_cost_recall(key)) >= 0)
            return result;
    }
    /* With this margin, a sum that was cut short is above the limit however it is rounded. */
    result = av_clipf(judge_block(cost, &block, 1.001f * limit + 2) + 0.5f, 0, MAX_COST);
    if (key.entry && result < MAX_COST && (uint32_t)result <= limit)
        ff_mvd_cost_store(key, result);
    return result;
}

float ff_mvd_cost_sample(FFMvdCost *cost, int x, int y, float limit)
{
    const FFMvdPlane *coded = &cost->coded;
    const int left          = FFMAX(x - 1, 0);
    float sum               = 0;

    /* Row by row, as a piece must lie within one band. */
    for (int row = FFMAX(y - 1, 0); row <= FFMIN(y + 1, coded->height - 1) && sum <= limit; row++) {
        const uint8_t *levels = ff_mvd_line(coded, row) + (left << (coded->bits > 8));

        sum += judge_block(cost, &(Block){left, row, 4, 1, levels, coded->stride}, limit - sum);
    }
    return sum;
}

static double estimate_rows(FFMvdCost *cost, const FFMvdPlane *candidate, int top)
{
    DECLARE_ALIGNED(32, int16_t, piece)[FF_MVD_BAND * FF_MVD_MAX_BLOCK];
    const int wide = candidate->bits > 8;
    double sum     = 0;

    for (int y = 0, h; y < candidate->height; y += h) {
        h = FFMIN(candidate->height - y, FF_MVD_BAND - (top + y) % FF_MVD_BAND);
        for (int x = 0; x < cost->width; x += FF_MVD_MAX_BLOCK) {
            const int w = FFMIN(cost->width - x, FF_MVD_MAX_BLOCK);

            for (int row = 0; row < h; row++)
                cost->dsp.load[wide](piece + row * FF_MVD_MAX_BLOCK,
                                     ff_mvd_line(candidate, y + row) + (x << wide), w,
                                     candidate->bits);
            sum += judge_piece(cost, x, top + y, w, h, piece, INFINITY);
        }
    }
    /* Undo the encoder's unit, which depends on the scale. */
    return sum * cost->scale * cost->scale;
}

int avpriv_mvd_cost_rows(FFMvdCost *cost, const FFMvdPlane *candidate, int top, double *error)
{
    FFMvdRows rows;

    if (!cost->options.render) {
        *error += estimate_rows(cost, candidate, top);
        return atomic_load(&cost->shared->failed) ? AVERROR(ENOMEM) : 0;
    }
    if (ff_mvd_rows_alloc(&rows, cost->width, 1) < 0)
        return AVERROR(ENOMEM);
    for (int y = 0; y < candidate->height; y++) {
        const FFMvdBand *band = ff_mvd_band_get(cost, top + y);

        if (!band) {
            av_free(rows.memory);
            return AVERROR(ENOMEM);
        }
        ff_mvd_load_row(&cost->dsp, ff_mvd_row(&rows, 0), candidate, y);
        *error +=
            ff_mvd_band_error(cost, band, top + y, ff_mvd_row(&rows, 0)) / 16.0 * band->weight;
    }
    av_free(rows.memory);
    return 0;
}
