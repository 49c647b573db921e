/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "structure_tensor.h"

#define RADIUS 16
#define SPAN   (2 * RADIUS)

/* The nearness that parts the objects in a window from what is behind them. */
static int find_limit(const FFMvdCanvas *canvas, int left, int width, int top, int bottom)
{
    int16_t least = FF_MVD_NEAREST, most = 0;

    for (int y = top; y < bottom; y += 4) {
        const int16_t *nearness = ff_mvd_row(&canvas->nearness, y) + left;

#pragma omp simd reduction(min : least) reduction(max : most)
        for (int x = 0; x < width; x++) {
            const int16_t known = (nearness[x] - 1) & INT16_MAX; /* a hole becomes the nearest */

            least = FFMIN(least, known);
            most  = FFMAX(most, nearness[x]);
        }
    }
    return FFMIN(FFMAX((least + most) / 2, least + 2 * canvas->edge), FF_MVD_NEAREST);
}

static av_always_inline int16_t coarse(const uint8_t *line, int x, int shift)
{
    return shift ? (uint8_t)(((const uint16_t *)line)[x] >> shift) : line[x];
}

static av_always_inline int16_t is_behind(int16_t nearness, int16_t limit)
{
    return -((int16_t)((nearness - 1) & INT16_MAX) < limit);
}

/* Adds the blocks of 3x3 pixels in a row, by their corners, and returns how many counted. */
static av_always_inline int add_row(const FFMvdCanvas *canvas, int32_t sums[3], int left, int width,
                                    int y, int16_t limit, int shift)
{
    const uint8_t *upper = ff_mvd_line(canvas->planes, y),
                  *lower = ff_mvd_line(canvas->planes, y + 2);
    const int16_t *above = ff_mvd_row(&canvas->nearness, y - 1),
                  *below = ff_mvd_row(&canvas->nearness, y + 3);
    int16_t across[SPAN] = {0}, down[SPAN] = {0}, count = 0;
    int32_t xx = 0, xy = 0, yy = 0;

#pragma omp simd reduction(+ : count)
    for (int i = 0; i < width; i++) {
        const int x = left + i;
        /* A pixel of margin keeps the objects' own outlines out. */
        const int16_t taken = is_behind(above[x - 1], limit) & is_behind(above[x + 3], limit) &
                              is_behind(below[x - 1], limit) & is_behind(below[x + 3], limit);
        const int16_t falling = coarse(lower, x + 2, shift) - coarse(upper, x, shift);
        const int16_t rising  = coarse(upper, x + 2, shift) - coarse(lower, x, shift);

        across[i] = taken & (falling + rising);
        down[i]   = taken & (falling - rising);
        count -= taken;
    }
#pragma omp simd reduction(+ : xx, xy, yy)
    for (int i = 0; i < SPAN; i++) {
        xx += across[i] * across[i];
        xy += across[i] * down[i];
        yy += down[i] * down[i];
    }
    sums[0] += xx;
    sums[1] += xy;
    sums[2] += yy;
    return count;
}

void ff_mvd_structure_tensor(const FFMvdCanvas *canvas, int x, int y, float tensor[3])
{
    const FFMvdPlane *luma = canvas->planes;
    const int left = FFMAX(x - RADIUS, 1), width = FFMIN(x + RADIUS, luma->width - 3) - left;
    const int top = FFMAX(y - RADIUS, 1), bottom = FFMIN(y + RADIUS, luma->height - 3);
    const int16_t limit = find_limit(canvas, left, width, top, bottom);
    int32_t sums[3]     = {0};
    int count           = 0;

    for (int row = top; row < bottom; row += 2)
        count += luma->bits > 8 ? add_row(canvas, sums, left, width, row, limit, luma->bits - 8)
                                : add_row(canvas, sums, left, width, row, limit, 0);
    for (int i = 0; i < 3; i++)
        tensor[i] = (float)sums[i] / (4 * FFMAX(count, 1));
}
