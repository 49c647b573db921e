/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "libavutil/common.h"

#include "zsvd.h"

/* Eq. 21 to 23: behind the outline at x, a hidden pixel may sink as long as it stays hidden.
 * `step` leads from the foreground to what it covers. Slack is in 1/16 pixel. */
static void add_occlusion(int16_t *sink, const FFMvdZsvdRow *row, const FFMvdShift *shift, int x,
                          int step)
{
    const int front = ff_mvd_shift(shift, row->nearness[x]);

    for (int i = x + step; i >= 0 && i < row->width; i += step) {
        /* How far inside the foreground's image this pixel lands. */
        const int cover = -step * (front - ff_mvd_shift(shift, row->nearness[i])) - 16 * abs(i - x);

        if (cover < 16)
            break;
        /* Sinking takes it further inside; it must not come out at the other side. */
        sink[i] = FFMAX(sink[i], FFMIN(cover, INT16_MAX / 2));
    }
}

static void find_outlines(int16_t *sink, int16_t *rise, const FFMvdZsvdRow *row,
                          const FFMvdShift *shift)
{
    const int step = shift->mul >= 0 ? -1 : 1;

    for (int start = 0; start < row->width; start += 16) {
        const int16_t *n = row->nearness + start;
        int16_t steepest = 0;

#pragma omp simd reduction(max : steepest)
        for (int i = 0; i < 16; i++) {
            const int16_t drop = n[i] - n[i + step];

            steepest = FFMAX(steepest, drop);
        }
        for (int x = start; steepest > row->edge && x < FFMIN(start + 16, row->width); x++) {
            if (row->nearness[x] - row->nearness[x + step] <= row->edge)
                continue;
            /* A pixel that hides others must stay where it is. */
            sink[x] = rise[x] = 0;
            add_occlusion(sink, row, shift, x, step);
        }
    }
}

void avpriv_mvd_zsvd_bounds(const FFMvdCostDSP *dsp, int16_t *low, int16_t *high,
                            const FFMvdZsvdRow *row, const FFMvdShift *shift,
                            const FFMvdZsvdOptions *options)
{
    /* Depth samples per 1/16 pixel of shift. */
    const float per_unit = FFMIN(
        32768.0f * 65536 * (1 << shift->down) / (abs(shift->mul) * (float)row->gain + 1), 65536);
    /* A rising pixel moves left under a positive shift, and takes the place of those on its left.
     */
    int16_t *rise = row->runs[0], *sink = row->runs[1];
    const int16_t *depth = row->depth, *nearness = row->nearness;
    const int cell = 16 / options->precision, width = row->width, leftward = shift->mul >= 0;
    const FFMvdShift own = *shift;

    dsp->flat_runs(leftward ? rise : sink, leftward ? sink : rise, row->texture, width,
                   options->tolerance * 256);
#pragma omp simd
    for (int x = 0; x < width; x++) {
        rise[x] *= 16;
        sink[x] *= 16;
    }
    find_outlines(sink, rise, row, shift);
#pragma omp simd
    for (int x = 0; x < width; x++) {
        /* Eq. 8 to 10: the room within the cell to which the renderer rounds this disparity. */
        const int within = (ff_mvd_shift(&own, nearness[x]) + cell / 2) & (cell - 1);
        const int above = leftward ? cell - 1 - within : within, below = cell - 1 - above;
        const int highest = depth[x] + (int)((rise[x] + above) * per_unit);
        const int lowest  = depth[x] - (int)((sink[x] + below) * per_unit);
        const int old_low = low[x], old_high = high[x];

        high[x] = FFMIN(old_high, highest);
        low[x]  = FFMAX(old_low, lowest);
    }
}
