/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/intreadwrite.h"

#include "libavfilter/mvd/common/pads.h"
#include "pyramid.h"

/* The top level is small enough to search half of its width for each frame. */
#define TOP_WIDTH  256
#define TOP_HEIGHT 512

#define EYE_BYTES 13 /* for each element of a plane */
#define EXTENSION 32 /* columns that are filled beside a row */

static void *take_plane(const FFMvdPyramidLevel *level, uint8_t **next, int size, int count)
{
    uint8_t *first = *next + (FF_MVD_PYRAMID_MARGIN * level->stride + FF_MVD_STEREO_PAD) * size;

    *next += level->plane * size * count;
    return first;
}

static int init_level(FFMvdPyramidLevel *level, int width, int height)
{
    uint8_t *next;

    level->width  = width;
    level->height = height;
    level->stride = FFALIGN(width, FF_MVD_STEREO_LANES) + 2 * FF_MVD_STEREO_PAD;
    level->plane  = level->stride * (height + 2 * FF_MVD_PYRAMID_MARGIN);
    /* Not cleared, so that the planes that a level never uses take no memory. */
    if (!(next = level->memory = av_malloc_array(level->plane, 2 * EYE_BYTES)))
        return AVERROR(ENOMEM);
    for (FFMvdPyramidEye *eye = level->eyes; eye < level->eyes + 2; eye++) {
        eye->colour         = take_plane(level, &next, 1, 3);
        eye->last_luma      = take_plane(level, &next, 1, 1);
        eye->motion         = take_plane(level, &next, 1, 1);
        eye->disparity      = take_plane(level, &next, 2, 1);
        eye->last_disparity = take_plane(level, &next, 2, 1);
        for (int i = 0; i < 2; i++)
            eye->scratch[i] = take_plane(level, &next, 2, 1);
    }
    return 0;
}

int ff_mvd_pyramid_init(FFMvdPyramid *p, int width, int height)
{
    for (p->top = 0;; p->top++) {
        const int ret = init_level(&p->levels[p->top], width, height);

        if (ret < 0 || (width <= TOP_WIDTH && height <= TOP_HEIGHT) ||
            p->top + 1 == FF_MVD_PYRAMID_LEVELS)
            return ret;
        width  = AV_CEIL_RSHIFT(width, 1);
        height = AV_CEIL_RSHIFT(height, 1);
    }
}

void ff_mvd_pyramid_uninit(FFMvdPyramid *p)
{
    for (int i = 0; i < FF_MVD_PYRAMID_LEVELS; i++)
        av_freep(&p->levels[i].memory);
}

static void repeat_row(const FFMvdPyramidLevel *level, uint8_t *row, int size, int y)
{
    const ptrdiff_t stride = level->stride * size, length = (level->width + 2 * EXTENSION) * size;

    row -= EXTENSION * size;
    for (int i = 1; !y && i <= FF_MVD_PYRAMID_MARGIN; i++)
        memcpy(row - i * stride, row, length);
    for (int i = 1; y == level->height - 1 && i <= FF_MVD_PYRAMID_MARGIN; i++)
        memcpy(row + i * stride, row, length);
}

void ff_mvd_pyramid_extend(const FFMvdPyramidLevel *level, int16_t *plane, int y)
{
    ff_mvd_extend_row(plane + y * level->stride, level->width);
    repeat_row(level, (uint8_t *)(plane + y * level->stride), 2, y);
}

static void extend_colour(const FFMvdPyramidLevel *level, uint8_t *row, int y)
{
    for (int p = 0; p < 3; p++, row += level->plane) {
        ff_mvd_extend_bytes(row, level->width);
        repeat_row(level, row, 1, y);
    }
}

typedef struct RowJob {
    const FFMvdPyramidLevel *level;
    void (*job)(const FFMvdPyramidLevel *level, int eye, int y, const void *arg);
    const void *arg;
} RowJob;

static int run_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const RowJob *rows = arg;

    for (int eye = 0; eye < 2; eye++)
        for (int y = y0; y < y1; y++)
            rows->job(rows->level, eye, y, rows->arg);
    return 0;
}

void ff_mvd_pyramid_each_row(AVFilterContext *ctx, const FFMvdPyramidLevel *level,
                             void (*job)(const FFMvdPyramidLevel *level, int eye, int y,
                                         const void *arg),
                             const void *arg)
{
    ff_mvd_execute(ctx, run_rows, &(RowJob){level, job, arg}, level->height);
}

static void load_plane(uint8_t *dst, const FFMvdPlane *plane, int y, int doubled)
{
    const uint8_t *line = ff_mvd_line(plane, y);
    const int w         = plane->width;

    if (plane->bits == 8)
        memcpy(dst, line, w);
    for (int x = 0; plane->bits > 8 && x < w; x++)
        dst[x] = ((const uint16_t *)line)[x] >> (plane->bits - 8);
    for (int x = w - 1; doubled && x >= 0; x--)
        AV_WN16(dst + 2 * x, dst[x] * 0x101);
}

static void load_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const AVFrame *frame           = ((AVFrame *const *)arg)[eye];
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    uint8_t *row = level->eyes[eye].colour + y * level->stride, *u = row + level->plane;
    uint8_t *v = u + level->plane;

    for (int p = 0; p < 3; p++) {
        FFMvdPlane plane;

        if (p >= desc->nb_components) {
            memset(row + p * level->plane, 128, level->width);
            continue;
        }
        plane = ff_mvd_plane(frame, p, level->width, level->height);
        load_plane(row + p * level->plane, &plane, p ? y >> desc->log2_chroma_h : y,
                   p && desc->log2_chroma_w);
    }
    for (int x = 0; desc->flags & AV_PIX_FMT_FLAG_RGB && x < level->width; x++) {
        row[x] = (2 * row[x] + u[x] + v[x] + 2) >> 2;
        u[x]   = av_clip_uint8(128 + (u[x] - row[x]) / 2);
        v[x]   = av_clip_uint8(128 + (v[x] - row[x]) / 2);
    }
    extend_colour(level, row, y);
}

static void halve_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidLevel *full = level - 1;
    uint8_t *row                  = level->eyes[eye].colour + y * level->stride;

    for (int p = 0; p < 3; p++) {
        const uint8_t *a = full->eyes[eye].colour + p * full->plane + 2 * y * full->stride;
        const uint8_t *b = a + full->stride;
        uint8_t *dst     = row + p * level->plane;

        for (int x = 0, w = level->width; x < w; x++)
            dst[x] = (a[2 * x] + a[2 * x + 1] + b[2 * x] + b[2 * x + 1] + 2) >> 2;
    }
    extend_colour(level, row, y);
}

void ff_mvd_pyramid_load(AVFilterContext *ctx, FFMvdPyramid *p, AVFrame *const *frames)
{
    for (int i = 0; i <= p->top; i++)
        ff_mvd_pyramid_each_row(ctx, &p->levels[i], i ? halve_row : load_row, frames);
}
