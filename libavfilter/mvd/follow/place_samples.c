/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"

#include "place_samples.h"

/* One axis of the grid of samples, before any transposition. */
typedef struct Axis {
    int picture;  ///< pixels that the old samples cover
    int from, to; ///< samples, before and after
} Axis;

/* A source of its own size keeps its samples if the window's borders run between them. */
static int keeps_grid(const FFMvdPlacement *p, const Axis *axes)
{
    for (int i = 0; i < 2; i++)
        if ((int64_t)p->origin[i] * axes[i].from % axes[i].picture ||
            (int64_t)p->size[i] * axes[i].from % axes[i].picture ||
            (int64_t)p->size[i] * axes[i].from / axes[i].picture > AV_DEPTH_MAX_SIZE)
            return 0;
    return 1;
}

/* The old sample for a new one, or -1. */
static int find_sample(const FFMvdPlacement *p, const Axis *axes, int i, int index)
{
    const Axis *axis    = &axes[i];
    const double centre = p->mirror[i] ? axis->to - index - 0.5 : index + 0.5;
    const double place  = p->origin[i] + centre * p->size[i] / axis->to;

    /* Padding to an even size repeats the last pixel. */
    if (place < 0 || place >= FFALIGN(axis->picture, 2))
        return -1;
    return FFMIN((int)(place * axis->from / axis->picture), axis->from - 1);
}

static float hole_value(const AVDepthInfo *info, const AVDepthSamples *samples)
{
    const uint8_t *hole = memchr(samples->holes, 1, (size_t)samples->width * samples->height);

    if (hole)
        return samples->values[hole - samples->holes];
    if (info->has_hole)
        return info->source_hole;
    return info->source_bits > 16 && !info->source_integer ? NAN : 0;
}

static int resample(AVDepthSamples *to, const AVDepthSamples *from, const FFMvdPlacement *p,
                    const Axis *axes, float hole)
{
    const size_t step[2] = {p->transpose ? to->width : 1, p->transpose ? 1 : to->width};
    int *columns         = av_malloc_array(axes[0].to, sizeof(*columns));

    if (!columns)
        return AVERROR(ENOMEM);
    for (int x = 0; x < axes[0].to; x++)
        columns[x] = find_sample(p, axes, 0, x);
    for (int y = 0; y < axes[1].to; y++) {
        const int row = find_sample(p, axes, 1, y);

        for (int x = 0; x < axes[0].to; x++) {
            const int outside = row < 0 || columns[x] < 0, old = row * from->width + columns[x];
            const size_t at = x * step[0] + y * step[1];

            to->holes[at]  = outside || from->holes[old];
            to->values[at] = outside ? hole : from->values[old];
        }
    }
    av_free(columns);
    return 0;
}

static int rewrite(void *logctx, AVFrame *frame, const AVDepthInfo *info, const FFMvdPlacement *p,
                   const Axis *axes)
{
    const AVFrameSideData *message = av_depth_samples_get(frame);
    AVDepthSamples from            = {.width = axes[0].from, .height = axes[1].from};
    AVDepthSamples to = {.width = axes[p->transpose].to, .height = axes[!p->transpose].to};
    int ret, has_values = 0;

    if ((ret = av_depth_samples_alloc(&from)) < 0 || (ret = av_depth_samples_alloc(&to)) < 0)
        goto end;
    memset(from.values, 0, sizeof(*from.values) * from.width * from.height);
    if (message &&
        (ret = has_values = av_depth_samples_read(logctx, &from, message->data, message->size)) < 0)
        goto end;
    if ((ret = resample(&to, &from, p, axes, hole_value(info, &from))) < 0)
        goto end;
    av_depth_samples_remove(frame);
    if (has_values || memchr(to.holes, 1, (size_t)to.width * to.height))
        ret = av_depth_samples_attach(frame, &to, has_values ? 0 : -1, info->source_bits <= 16);
end:
    av_depth_samples_free(&from);
    av_depth_samples_free(&to);
    return ret;
}

static int has_border(const FFMvdPlacement *p, const Axis *axes)
{
    for (int i = 0; i < 2; i++)
        if (find_sample(p, axes, i, 0) < 0 || find_sample(p, axes, i, axes[i].to - 1) < 0)
            return 1;
    return 0;
}

int ff_mvd_place_samples(void *logctx, AVFrame *frame, AVDepthInfo *info,
                         const FFMvdPlacement *placement)
{
    /* Another camera's samples have no place on this picture's grid, and are only turned. */
    const FFMvdPlacement turn = {.size      = {info->width, info->height},
                                 .mirror    = {placement->mirror[0], placement->mirror[1]},
                                 .scaled    = {info->width, info->height},
                                 .transpose = placement->transpose};
    const FFMvdPlacement *p   = info->unregistered ? &turn : placement;
    Axis axes[2]              = {{.picture = info->width}, {.picture = info->height}};
    int own_grid;

    av_depth_info_source_size(info, &axes[0].from, &axes[1].from);
    own_grid = (info->source_width || info->unregistered) && keeps_grid(p, axes);
    for (int i = 0; i < 2; i++)
        axes[i].to =
            own_grid ? (int)((int64_t)p->size[i] * axes[i].from / axes[i].picture) : p->scaled[i];
    info->source_width  = own_grid ? axes[p->transpose].to : 0;
    info->source_height = own_grid ? axes[!p->transpose].to : 0;
    if (own_grid && ff_mvd_placement_is_whole(p, info->width, info->height) && !p->mirror[0] &&
        !p->mirror[1] && !p->transpose)
        return 0;
    /* Without holes, a border would come back as distances that nobody measured. */
    if (av_depth_samples_get(frame) || (info->source_unit && has_border(p, axes)))
        return rewrite(logctx, frame, info, p, axes);
    return 0;
}
