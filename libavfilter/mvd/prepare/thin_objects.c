/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mem.h"

#include "thin_objects.h"

/* A pixel is thin if it stands out, by a pixel of disparity, from both pixels that are this far
 * away in its row or in its column. The restoration's median outvotes such a pixel. */
#define REACH 3

/* Fewer thin pixels in a stripe are specks, and not an object. */
#define MIN_PIXELS 24

/* Rows that are counted together. */
#define GROUP      8
#define PER_STRIPE (FF_MVD_STRIPE / GROUP)

static av_always_inline uint8_t stands_out(uint8_t level, uint8_t a, uint8_t b, uint8_t step)
{
    const uint8_t high = FFMAX(a, b), low = FFMIN(a, b);
    const uint8_t above = FFMAX(level, high) - high, below = low - FFMIN(level, low);

    return (uint8_t)(above | below) > step;
}

static av_always_inline uint8_t top_byte(const uint8_t *line, ptrdiff_t x, int shift)
{
    return shift ? ((const uint16_t *)line)[x] >> shift : line[x];
}

static av_always_inline int count_row(const FFMvdPlane *depth, int y, uint8_t step, int shift)
{
    const uint8_t *line = ff_mvd_line(depth, y), *up = ff_mvd_line(depth, y - REACH),
                  *down = ff_mvd_line(depth, y + REACH);
    const ptrdiff_t end = depth->width - REACH;
    uint16_t count      = 0;

#pragma omp simd reduction(+ : count)
    for (ptrdiff_t x = REACH; x < end; x++) {
        const uint8_t level = top_byte(line, x, shift);

        count += stands_out(level, top_byte(line, x - REACH, shift),
                            top_byte(line, x + REACH, shift), step) |
                 stands_out(level, top_byte(up, x, shift), top_byte(down, x, shift), step);
    }
    return count;
}

int ff_mvd_thin_objects_find(FFMvdThinStripe *stripe, const AVFrame *frame)
{
    const AVDepthInfo *info = av_depth_info_get(frame);
    const FFMvdPlane depth  = ff_mvd_plane(frame, 0, info->width, info->height);
    const uint8_t step      = av_clipd(1 / FFMAX(ff_mvd_level_shift(info), 1e-6), 2, UINT8_MAX);
    const int nb_groups     = FFMAX((depth.height - 1) / GROUP + 1, PER_STRIPE);
    int *counts             = av_calloc(nb_groups, sizeof(*counts));
    int total = 0, most = 0, first = 0, own = 0;

    if (!counts)
        return AVERROR(ENOMEM);
    for (int y = 0; y < depth.height; y++)
        counts[y / GROUP] += depth.bits > 8 ? count_row(&depth, y, step, FFMAX(depth.bits - 8, 1))
                                            : count_row(&depth, y, step, 0);
    /* The object goes in the stripe's middle, where it has its true surroundings. */
    for (int i = 0; i < nb_groups; i++) {
        const int pair = counts[i] + (i + 1 < nb_groups ? counts[i + 1] : 0);

        total += counts[i];
        if (pair > most) {
            most  = pair;
            first = av_clip(i - 1, 0, nb_groups - PER_STRIPE);
        }
    }
    for (int i = 0; i < PER_STRIPE; i++)
        own += counts[first + i];
    av_free(counts);
    stripe->top   = FFMAX(FFMIN(first * GROUP, depth.height - FF_MVD_STRIPE), 0) & ~3;
    stripe->count = own >= MIN_PIXELS ? (float)total / (float)own : 0;
    return 0;
}
