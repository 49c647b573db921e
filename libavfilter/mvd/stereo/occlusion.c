/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/mvd/common/pads.h"
#include "occlusion.h"

/* What a path from a match costs, in levels of contrast: for each step, and for each pixel where
 * the surface would hide what the other eye sees. */
#define STEP_COST     2
#define HIDING_COST   1000
#define NOISE         6 /* the contrast that is free */
#define CHROMA_WEIGHT 2
#define NB_PASSES     4

/* A surface's slope is measured on a grid of pixels around a match, and then on one twice as wide.
 */
#define SLOPE_COLUMNS      4 /* each way */
#define SLOPE_ROWS         2
#define SLOPE_STEP         4
#define SLOPE_TOLERANCE    24 /* parts of a pixel */
#define SLOPE_DAMPING      200
#define SLOPE_REACH        100 /* pixels, at which half of it is followed */
#define MIN_SLOPE_DISTANCE 4

typedef struct Gap {
    int32_t at;   ///< an offset into the planes
    int32_t seed; ///< that of the match whose surface it has; -1 for none yet
    int32_t cost;
    int32_t x;
} Gap;

typedef struct Fill {
    const FFMvdPyramidLevel *level;
    int eye, low, high;
    Gap *gaps;
    int32_t *indices; ///< for each unmatched pixel, its gap
    int nb_gaps;
} Fill;

/* The first guess, in scratch[1]: the farther end of each gap. */
static void fill_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const int16_t *src = level->eyes[eye].scratch[0] + y * level->stride;
    int16_t *dst       = level->eyes[eye].scratch[1] + y * level->stride;
    const int w        = level->width;

    memcpy(dst, src, w * sizeof(*dst));
    for (int x = 0; x < w; x++) {
        int start = x, value;

        if (src[x] != FF_MVD_NO_MATCH)
            continue;
        while (x < w && src[x] == FF_MVD_NO_MATCH)
            x++;
        value = FFMIN(start ? src[start - 1] : INT16_MAX, x < w ? src[x] : INT16_MAX);
        while (start < x)
            dst[start++] = value == INT16_MAX ? ((const Fill *)arg)->low : value;
    }
    memcpy(level->eyes[eye].disparity + y * level->stride, dst, w * sizeof(*dst));
}

static void list_gaps(Fill *f)
{
    const FFMvdPyramidLevel *level = f->level;
    const int16_t *matches         = level->eyes[f->eye].scratch[0];

    for (int y = 0; y < level->height; y++) {
        for (int x = 0, at = y * (int)level->stride; x < level->width; x++, at++) {
            if (matches[at] != FF_MVD_NO_MATCH)
                continue;
            f->indices[at]        = f->nb_gaps;
            f->gaps[f->nb_gaps++] = (Gap){at, -1, INT32_MAX / 2, x};
        }
    }
}

static av_always_inline int contrast(const Fill *f, int a, int b)
{
    const uint8_t *luma = f->level->eyes[f->eye].colour, *u = luma + f->level->plane;
    const uint8_t *v = u + f->level->plane;

    return FFABS(luma[a] - luma[b]) + CHROMA_WEIGHT * (FFABS(u[a] - u[b]) + FFABS(v[a] - v[b]));
}

/* Lets a gap take the surface of its neighbour, if that is the cheapest path so far. */
static av_always_inline void try_neighbour(const Fill *f, Gap *gap, int from)
{
    const FFMvdPyramidLevel *level = f->level;
    const int16_t *matches         = level->eyes[f->eye].scratch[0];
    const int16_t *other           = level->eyes[!f->eye].scratch[1] + gap->at - gap->x;
    int seed = from, cost = STEP_COST, partner;

    if (matches[from] == FF_MVD_NO_MATCH) {
        seed = f->gaps[f->indices[from]].seed;
        cost += f->gaps[f->indices[from]].cost;
    }
    if (cost >= gap->cost)
        return;
    cost += FFMAX(contrast(f, from, gap->at) - NOISE, 0);
    partner = ff_mvd_pyramid_partner(f->eye, gap->x, matches[seed]);
    if (partner >= 0 && partner < level->width &&
        other[partner] < matches[seed] - FF_MVD_STEREO_PIXEL)
        cost += HIDING_COST;
    if (cost < gap->cost) {
        gap->cost = cost;
        gap->seed = seed;
    }
}

static void spread(const Fill *f, int step)
{
    const int w = f->level->width, stride = (int)f->level->stride, end = f->level->height * stride;

    for (int i = 0; i < f->nb_gaps; i++) {
        Gap *gap        = &f->gaps[step > 0 ? i : f->nb_gaps - 1 - i];
        const int above = gap->at - step * stride;

        if (gap->x - step >= 0 && gap->x - step < w)
            try_neighbour(f, gap, gap->at - step);
        if (above >= 0 && above < end)
            try_neighbour(f, gap, above);
    }
}

/* Disparity at a seed, and its change for each pixel to the right and down. */
typedef struct Surface {
    int32_t seed;
    float centre, dx, dy;
} Surface;

/* One round of least squares on the matches that lie near the surface so far. */
static void fit_surface(const FFMvdPyramidLevel *level, const int16_t *matches, Surface *s,
                        int size)
{
    const int x = s->seed % (int)level->stride, y = s->seed / (int)level->stride;
    const int left   = FFMIN(x / SLOPE_STEP, size * SLOPE_COLUMNS) * SLOPE_STEP;
    const int top    = FFMIN(y / SLOPE_STEP, size * SLOPE_ROWS) * SLOPE_STEP;
    const int right  = FFMIN(level->width - 1 - x, size * SLOPE_COLUMNS * SLOPE_STEP);
    const int bottom = FFMIN(level->height - 1 - y, size * SLOPE_ROWS * SLOPE_STEP);
    float n = 0, sx = 0, sy = 0, sd = 0, xx = 0, xy = 0, yy = 0, xd = 0, yd = 0, dx, dy;

    for (int v = -top; v <= bottom; v += SLOPE_STEP) {
        const int16_t *row = matches + s->seed + v * level->stride;

        for (int u = -left; u <= right; u += SLOPE_STEP) {
            const float d = row[u] - (s->centre + s->dx * u + s->dy * v);

            if (fabsf(d) > SLOPE_TOLERANCE)
                continue;
            n++;
            sx += u;
            sy += v;
            sd += d;
            xx += u * u;
            xy += u * v;
            yy += v * v;
            xd += u * d;
            yd += v * d;
        }
    }
    if (!n)
        return;
    xx += SLOPE_DAMPING - sx * sx / n;
    yy += SLOPE_DAMPING - sy * sy / n;
    xy -= sx * sy / n;
    xd -= sx * sd / n + SLOPE_DAMPING * s->dx;
    yd -= sy * sd / n + SLOPE_DAMPING * s->dy;
    dx = (xd * yy - yd * xy) / (xx * yy - xy * xy);
    dy = (yd * xx - xd * xy) / (xx * yy - xy * xy);
    s->dx += dx;
    s->dy += dy;
    s->centre += (sd - dx * sx - dy * sy) / n;
}

static void continue_surfaces(const Fill *f)
{
    const FFMvdPyramidLevel *level = f->level;
    const FFMvdPyramidEye *eye     = &level->eyes[f->eye];
    const int stride               = (int)level->stride;
    Surface cache[256];

    for (size_t i = 0; i < FF_ARRAY_ELEMS(cache); i++)
        cache[i].seed = -1;
    for (const Gap *gap = f->gaps; gap < f->gaps + f->nb_gaps; gap++) {
        Surface *s  = &cache[(uint32_t)gap->seed * 0x9E3779B1u >> 24];
        const int u = gap->x - gap->seed % stride, v = gap->at / stride - gap->seed / stride;
        float rise;

        if (gap->seed < 0)
            continue;
        eye->disparity[gap->at] = eye->scratch[0][gap->seed];
        if (FFABS(u) + FFABS(v) < MIN_SLOPE_DISTANCE)
            continue;
        if (s->seed != gap->seed) {
            *s = (Surface){gap->seed, eye->scratch[0][gap->seed], 0, 0};
            fit_surface(level, eye->scratch[0], s, 1);
            fit_surface(level, eye->scratch[0], s, 2);
        }
        rise = (s->dx * u + s->dy * v) * SLOPE_REACH / (SLOPE_REACH + FFABS(u) + FFABS(v));
        eye->disparity[gap->at] = av_clip((int)lrintf(s->centre + rise), f->low, f->high);
    }
}

static int fill_eye(Fill *f)
{
    const FFMvdPyramidLevel *level = f->level;
    int ret                        = AVERROR(ENOMEM);

    f->gaps    = av_malloc_array(level->width * level->height, sizeof(*f->gaps));
    f->indices = av_malloc_array(level->plane, sizeof(*f->indices));
    if (f->gaps && f->indices) {
        list_gaps(f);
        for (int pass = 0; pass < NB_PASSES; pass++)
            spread(f, pass & 1 ? -1 : 1);
        continue_surfaces(f);
        ret = 0;
    }
    av_free(f->gaps);
    av_free(f->indices);
    for (int y = 0; y < level->height; y++)
        ff_mvd_pyramid_extend(level, level->eyes[f->eye].disparity, y);
    return ret;
}

static int fill_eyes(av_unused AVFilterContext *ctx, void *arg, int first, int end)
{
    for (int eye = first; eye < end; eye++) {
        Fill f = *(const Fill *)arg;
        int ret;

        f.eye = eye;
        if ((ret = fill_eye(&f)) < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_occlusion_fill(AVFilterContext *ctx, FFMvdPyramidLevel *level, int low, int high)
{
    Fill f = {.level = level, .low = low, .high = high};

    for (int eye = 0; eye < 2; eye++)
        FFSWAP(int16_t *, level->eyes[eye].disparity, level->eyes[eye].scratch[0]);
    ff_mvd_pyramid_each_row(ctx, level, fill_row, &f);
    return ff_mvd_execute(ctx, fill_eyes, &f, 2);
}
