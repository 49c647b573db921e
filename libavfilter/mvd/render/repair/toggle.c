/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/mvd/common/pads.h"
#include "toggle.h"

/* A pixel joins the object if it has this share of the ramp's height, in 1/65536. The object then
 * grows by one more pixel, which takes in the ring that cameras draw around it. */
#define THRESHOLD 26000

/* One pass over a plane, which sees the extremes of the square around each pixel. */
typedef struct Pass {
    const FFMvdDSP *dsp;
    FFMvdPlane src, dst;
    int radius;
    uint16_t min_height, threshold;
} Pass;

static void take_in(int16_t *restrict low, int16_t *restrict high, const int16_t *lows,
                    const int16_t *highs, int w)
{
#pragma omp simd
    for (int x = 0; x < w; x++) {
        low[x]  = FFMIN(low[x], lows[x]);
        high[x] = FFMAX(high[x], highs[x]);
    }
}

static void choose(uint16_t *restrict dst, const int16_t *own, const int16_t *low,
                   const int16_t *high, Pass p)
{
#pragma omp simd
    for (int x = 0; x < p.src.width; x++) {
        const uint16_t height = high[x] - low[x], rise = own[x] - low[x];
        const uint16_t needed = (uint32_t)height * p.threshold >> 16;
        const int16_t sample = own[x], end = rise >= needed ? high[x] : low[x];

        dst[x] = (uint16_t)(height > p.min_height ? end : sample) ^ 0x8000;
    }
}

static int toggle_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Pass *p = arg;
    const int w = p->src.width, r = p->radius, size = 2 * r + 1;
    int16_t *lows, *highs, *low, *high;
    FFMvdRows rows;

    if (ff_mvd_rows_alloc(&rows, w, size + 4) < 0)
        return AVERROR(ENOMEM);
    lows  = ff_mvd_row(&rows, size);
    highs = ff_mvd_row(&rows, size + 1);
    low   = ff_mvd_row(&rows, size + 2);
    high  = ff_mvd_row(&rows, size + 3);
    for (int y = y0 - 2 * r; y < y1; y++) {
        const int16_t *own = ff_mvd_row(&rows, (y + size) % size);

        ff_mvd_load_row(p->dsp, ff_mvd_row(&rows, (y + r + size) % size), &p->src, y + r);
        if (y < y0)
            continue;
        for (int i = 0; i < 4; i++)
            memcpy(ff_mvd_row(&rows, size + i) - r, own - r, (w + 2 * r) * sizeof(*own));
        for (int i = 0; i < size; i++)
            take_in(lows - r, highs - r, ff_mvd_row(&rows, i) - r, ff_mvd_row(&rows, i) - r,
                    w + 2 * r);
        for (int i = -r; i <= r; i++)
            take_in(low, high, lows + i, highs + i, w);
        choose((uint16_t *)ff_mvd_line(&p->dst, y), own, low, high, *p);
    }
    av_free(rows.memory);
    return 0;
}

int ff_mvd_toggle(AVFilterContext *ctx, const FFMvdToggle *t)
{
    const uint16_t height = av_clip_uint16(t->min_height);
    Pass sharpen          = {t->dsp, t->src, t->spare, t->radius, height, THRESHOLD};
    Pass grow             = {t->dsp, t->spare, t->dst, t->radius / 2, height / 2, 0};
    const int ret         = ff_mvd_execute(ctx, toggle_rows, &sharpen, t->src.height);

    return ret < 0 ? ret : ff_mvd_execute(ctx, toggle_rows, &grow, t->src.height);
}
