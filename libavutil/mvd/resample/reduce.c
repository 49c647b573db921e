/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "reduce.h"

static av_always_inline void summarize_block(const FFMvdBlockRow *out, const uint8_t *const *lines,
                                             ptrdiff_t x, int scale, int wide, ptrdiff_t last)
{
    int low = INT_MAX, high = 0, sum = scale * scale / 2;

#pragma GCC unroll 16
    for (int i = 0; i < scale * scale; i++) {
        const ptrdiff_t column =
            last < 0 ? x * scale + i % scale : FFMIN(x * scale + i % scale, last);
        const int level =
            wide ? ((const uint16_t *)lines[i / scale])[column] : lines[i / scale][column];

        low  = FFMIN(low, level);
        high = FFMAX(high, level);
        sum += level;
    }
    out->low[x]  = low;
    out->high[x] = high;
    out->mean[x] = (unsigned)sum / (scale * scale);
}

static av_always_inline void summarize(const FFMvdBlockRow *row, const FFMvdPlane *depth, int scale,
                                       int wide, int y)
{
    const FFMvdBlockRow out = *row;
    const int whole         = depth->width / scale;
    const uint8_t *lines[4];

    for (int j = 0; j < scale; j++)
        lines[j] = ff_mvd_line(depth, y * scale + j);
#pragma omp simd
    for (ptrdiff_t x = 0; x < whole; x++)
        summarize_block(&out, lines, x, scale, wide, -1);
    if (depth->width % scale)
        summarize_block(&out, lines, whole, scale, wide, depth->width - 1);
}

void ff_mvd_summarize_blocks(const FFMvdBlockRow *out, const FFMvdPlane *depth, int scale, int y)
{
    if (scale == 2 && depth->bits == 8)
        summarize(out, depth, 2, 0, y);
    else if (scale == 2)
        summarize(out, depth, 2, 1, y);
    else
        summarize(out, depth, 4, depth->bits > 8, y);
}

int ff_mvd_block_foreground(const FFMvdPlane *depth, int scale, int x, int y, double share)
{
    const int count = scale * scale;
    int levels[16], sum = 0, near_sum = 0, near_count = 0;

    for (int i = 0; i < count; i++) {
        levels[i] = ff_mvd_level_at(depth, ff_mvd_line(depth, y * scale + i / scale),
                                    FFMIN(x * scale + i % scale, depth->width - 1));
        sum += levels[i];
    }
    for (int i = 0; i < count; i++) {
        near_sum += levels[i] * count >= sum ? levels[i] : 0;
        near_count += levels[i] * count >= sum;
    }
    return lrint(share * near_sum / FFMAX(near_count, 1) + (1 - share) * sum / count);
}

void ff_mvd_halve_linear(uint16_t *dst, int32_t *scratch, const FFMvdPlane *depth, int y)
{
    static const int8_t taps[13] = {2, 0, -4, -3, 5, 19, 26, 19, 5, -3, -4, 0, 2};

    memset(scratch, 0, depth->width * sizeof(*scratch));
    for (int i = 0; i < 13; i++) {
        const uint8_t *line = ff_mvd_line(depth, 2 * y + i - 6);

        for (int x = 0; x < depth->width; x++)
            scratch[x] += taps[i] * ff_mvd_level_at(depth, line, x);
    }
    for (int x = 0; 2 * x < depth->width; x++) {
        int sum = 1 << 11;

        for (int i = 0; i < 13; i++)
            sum += taps[i] * scratch[av_clip(2 * x + i - 6, 0, depth->width - 1)];
        dst[x] = av_clip_uintp2(sum >> 12, depth->bits);
    }
}

void ff_mvd_put_levels(const FFMvdPlane *plane, int y, const uint16_t *levels)
{
    uint8_t *line   = ff_mvd_line(plane, y);
    const int width = plane->width;

    if (plane->bits > 8) {
        memcpy(line, levels, width * sizeof(*levels));
        return;
    }
#pragma omp simd
    for (int x = 0; x < width; x++)
        line[x] = levels[x];
}
