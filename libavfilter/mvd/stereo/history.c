/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/common.h"

#include "history.h"

/* The share of the last disparity, in 16ths, and the motion at which none is left. */
#define MAX_INERTIA    14
#define INERTIA_MOTION 120

#define HOLD_MOTION 20 /* below it, an unmatched pixel keeps its disparity */

/* A cut changes the luma by this share of its own spread, as mean differences. */
#define CUT_CHANGE 0.6

/* Motion is the sum of the changes of a pixel and four others around it. */
static void compare_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidEye *e = &level->eyes[eye];
    const ptrdiff_t up = y ? -level->stride : 0, down = y + 1 < level->height ? level->stride : 0;
    const uint8_t *now = e->colour + y * level->stride, *last = e->last_luma + y * level->stride;
    uint8_t *motion = e->motion + y * level->stride;
    int own = FFABS(now[0] - last[0]), before = own;

    for (int x = 0, w = level->width; x < w; x++) {
        const int after = x + 1 < w ? FFABS(now[x + 1] - last[x + 1]) : own;

        motion[x] = FFMIN(before + own + after + FFABS(now[x + up] - last[x + up]) +
                              FFABS(now[x + down] - last[x + down]),
                          255);
        before    = own;
        own       = after;
    }
}

void ff_mvd_history_compare(AVFilterContext *ctx, const FFMvdPyramidLevel *level)
{
    ff_mvd_pyramid_each_row(ctx, level, compare_row, NULL);
}

int ff_mvd_history_is_cut(const FFMvdPyramidLevel *level)
{
    const FFMvdPyramidEye *e = &level->eyes[0];
    int64_t sum = 0, spread = 0, change = 0;
    int mean;

    for (int y = 0; y < level->height; y++)
        for (int x = 0; x < level->width; x++)
            sum += e->colour[y * level->stride + x];
    mean = (int)(sum / (level->width * level->height));
    for (int y = 0; y < level->height; y++) {
        for (ptrdiff_t at = y * level->stride, end = at + level->width; at < end; at++) {
            spread += FFABS(e->colour[at] - mean);
            change += FFABS(e->colour[at] - e->last_luma[at]);
        }
    }
    return change > CUT_CHANGE * spread;
}

static void hold_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidEye *e = &level->eyes[eye];

    for (ptrdiff_t at = y * level->stride, end = at + level->width; at < end; at++)
        if (e->scratch[0][at] == FF_MVD_NO_MATCH && e->motion[at] < HOLD_MOTION)
            e->disparity[at] = e->last_disparity[at];
    ff_mvd_pyramid_extend(level, e->disparity, y);
}

void ff_mvd_history_hold(AVFilterContext *ctx, const FFMvdPyramidLevel *level)
{
    ff_mvd_pyramid_each_row(ctx, level, hold_row, NULL);
}

static void steady_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidEye *e = &level->eyes[eye];
    const int16_t *last      = e->last_disparity + y * level->stride;
    const uint8_t *motion    = e->motion + y * level->stride;
    int16_t *now             = e->disparity + y * level->stride;

    for (int x = 0, w = level->width; x < w; x++) {
        const int apart = last[x] - now[x];
        const int share = FFMAX(INERTIA_MOTION - motion[x], 0) * MAX_INERTIA / INERTIA_MOTION;

        if (FFABS(apart) <= FF_MVD_SAME_SURFACE)
            now[x] += (apart * share + 8) >> 4;
    }
    ff_mvd_pyramid_extend(level, e->disparity, y);
}

void ff_mvd_history_steady(AVFilterContext *ctx, const FFMvdPyramidLevel *level)
{
    ff_mvd_pyramid_each_row(ctx, level, steady_row, NULL);
}

static void keep_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidEye *e = &level->eyes[eye];
    const ptrdiff_t at       = y * level->stride;

    memcpy(e->last_luma + at, e->colour + at, level->width);
    memcpy(e->last_disparity + at, e->disparity + at, level->width * sizeof(*e->disparity));
}

void ff_mvd_history_keep(AVFilterContext *ctx, const FFMvdPyramidLevel *level)
{
    ff_mvd_pyramid_each_row(ctx, level, keep_row, NULL);
}
