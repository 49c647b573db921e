/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavfilter/edge_common.h"

#include "ctad_regions.h"

#define BLOCK FF_MVD_BLOCK

/* Rows that blur, gradient, thinning and linking together look beyond a strip. */
#define CANNY_REACH  5
#define SEARCH_RANGE 32

/* ff_non_maximum_suppression() drops a crest two pixels wide, which is what a clean step makes. */
static void keep_crests(uint8_t *dst, const uint16_t *gradient, const uint8_t *direction, int w,
                        int h)
{
    const int across[] = {[DIRECTION_45UP]       = w - 1,
                          [DIRECTION_45DOWN]     = w + 1,
                          [DIRECTION_HORIZONTAL] = 1,
                          [DIRECTION_VERTICAL]   = w};

    for (int y = 1; y < h - 1; y++) {
        for (ptrdiff_t i = (ptrdiff_t)y * w + 1; i < (ptrdiff_t)(y + 1) * w - 1; i++) {
            const int step = across[direction[i]];

            if (gradient[i] > gradient[i - step] && gradient[i] >= gradient[i + step])
                dst[i] = av_clip_uint8(gradient[i]);
        }
    }
}

int ff_mvd_count_edges(const FFMvdRegionFrame *frame, int low, int high, int row0, int row1)
{
    const FFMvdPlane *texture = &frame->texture;
    const int top = FFMAX(row0 * BLOCK - CANNY_REACH, 0), w = texture->width;
    const int h        = FFMIN(row1 * BLOCK + CANNY_REACH, texture->height) - top;
    const size_t size  = (size_t)w * h;
    uint16_t *gradient = av_calloc(size, sizeof(*gradient) + 3);
    uint8_t *edges, *direction, *thin;

    if (!gradient)
        return AVERROR(ENOMEM);
    edges     = (uint8_t *)(gradient + size);
    direction = edges + size;
    thin      = direction + size;
    ff_gaussian_blur_8(w, h, edges, w, ff_mvd_line(texture, top), texture->stride, 1);
    ff_sobel_8(w, h, gradient, w, (int8_t *)direction, w, edges, w, 1);
    keep_crests(thin, gradient, direction, w, h);
    ff_double_threshold(low, high, w, h, edges, w, thin, w);

    for (int i = row0 * frame->cols; i < row1 * frame->cols; i++)
        frame->blocks[i].edge_pixels = 0;
    for (int y = row0 * BLOCK; y < FFMIN(row1 * BLOCK, texture->height); y++)
        for (int x = 0; x < w; x++)
            frame->blocks[y / BLOCK * frame->cols + x / BLOCK].edge_pixels +=
                !!edges[(y - top) * w + x];
    av_free(gradient);
    return 0;
}

/* The block against itself moved by (dx, dy), over the pixels for which both are in the picture. */
static float shifted_mse(const FFMvdDSP *dsp, const FFMvdPlane *texture, int x, int y, int dx,
                         int dy)
{
    const int w = FFMIN(BLOCK, texture->width - x - dx), h = FFMIN(BLOCK, texture->height - y - dy);
    uint64_t sum = 0;

    if (w <= 0 || h <= 0)
        return 0;
    for (int i = y; i < y + h; i++)
        sum += dsp->sse[0](ff_mvd_line(texture, i) + x, ff_mvd_line(texture, i + dy) + x + dx, w);
    return (float)sum / (w * h);
}

void ff_mvd_measure_shifts(const FFMvdDSP *dsp, const FFMvdRegionFrame *frame, int row0, int row1)
{
    for (int i = row0 * frame->cols; i < row1 * frame->cols; i++) {
        const int x = i % frame->cols * BLOCK, y = i / frame->cols * BLOCK;

        for (int d = 1; d <= FF_MVD_SHIFTS; d++)
            frame->blocks[i].shifted[d - 1] = shifted_mse(dsp, &frame->texture, x, y, d, 0) +
                                              shifted_mse(dsp, &frame->texture, x, y, 0, d);
    }
}

double ff_mvd_shift_slope(const double mse[FF_MVD_SHIFTS])
{
    const double mean_square = (FF_MVD_SHIFTS + 1) * (2 * FF_MVD_SHIFTS + 1) / 6.0;
    double covariance = 0, variance = 0;

    for (int d = 1; d <= FF_MVD_SHIFTS; d++) {
        covariance += (d * d - mean_square) * mse[d - 1];
        variance += (d * d - mean_square) * (d * d - mean_square);
    }
    return covariance / variance;
}

static const uint8_t *at(const FFMvdPlane *plane, int x, int y)
{
    return plane->data + y * plane->stride + x;
}

static int sad_from_mean(av_pixelutils_sad_fn sad, const FFMvdPlane *plane, int x, int y)
{
    uint8_t flat[BLOCK] = {0};

    memset(flat,
           (sad(at(plane, x, y), plane->stride, flat, 0) + BLOCK * BLOCK / 2) / (BLOCK * BLOCK),
           BLOCK);
    return sad(at(plane, x, y), plane->stride, flat, 0);
}

/* A diamond search with shrinking steps. */
static int search(av_pixelutils_sad_fn sad, const FFMvdRegionFrame *frame,
                  const FFMvdPlane *previous, int x, int y)
{
    static const int8_t moves[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    const uint8_t *block            = at(&frame->depth, x, y);
    int best = sad(block, frame->depth.stride, at(previous, x, y), previous->stride), bx = x,
        by = y;

    for (int step = 8; step && best;) {
        const int cx = bx, cy = by;

        for (int i = 0; i < 4; i++) {
            const int nx = av_clip(cx + step * moves[i][0], FFMAX(x - SEARCH_RANGE, 0),
                                   FFMIN(x + SEARCH_RANGE, (frame->cols - 1) * BLOCK));
            const int ny = av_clip(cy + step * moves[i][1], FFMAX(y - SEARCH_RANGE, 0),
                                   FFMIN(y + SEARCH_RANGE, (frame->rows - 1) * BLOCK));
            const int cost =
                sad(block, frame->depth.stride, at(previous, nx, ny), previous->stride);

            if (cost < best) {
                best = cost;
                bx   = nx;
                by   = ny;
            }
        }
        if (bx == cx && by == cy)
            step >>= 1;
    }
    return best;
}

void ff_mvd_predict_blocks(av_pixelutils_sad_fn sad, const FFMvdRegionFrame *frame,
                           const FFMvdRegionFrame *previous, int row0, int row1)
{
    for (int i = row0 * frame->cols; i < row1 * frame->cols; i++) {
        const int x = i % frame->cols * BLOCK, y = i / frame->cols * BLOCK;
        FFMvdRegionBlock *block = &frame->blocks[i];

        block->mad = (previous ? search(sad, frame, &previous->depth, x, y)
                               : sad_from_mean(sad, &frame->depth, x, y)) /
                     (float)(BLOCK * BLOCK);
        block->change = previous ? sad(at(&frame->texture, x, y), frame->texture.stride,
                                       at(&previous->texture, x, y), previous->texture.stride)
                                 : 0;
    }
}
