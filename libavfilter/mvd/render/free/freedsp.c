/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The free camera's C kernels, which define the results, and the choice of faster ones.
 */

#include <math.h>

#include "libavutil/attributes.h"
#include "libavutil/libm.h"

#include "freedsp.h"
#include "freedsp_scalar.h"
#include "libavutil/mvd/simd/vectors.h"

static void dilate_c(int16_t *dst, const int16_t *const n[3], int w, int edge)
{
    for (int x = 0; x < w; x++) {
        const int nearest = FFMAX(FFMAX(n[1][x - 1], n[1][x + 1]), FFMAX(n[0][x], n[2][x]));

        dst[x] = nearest - n[1][x] > edge ? nearest : n[1][x];
    }
}

/* Unlike FFMAX and FFMIN, these say which operand a NaN gives: the second. */
static inline float larger(float a, float b)
{
    return a > b ? a : b;
}

static inline float smaller(float a, float b)
{
    return a < b ? a : b;
}

static inline float angle(float y, float x)
{
    const float ay = fabsf(y), ax = fabsf(x);
    const float t = smaller(ay, ax) / larger(larger(ay, ax), FREE_TINY), square = t * t;
    float sum = free_arctangent[0];

    for (int i = 1; i < 7; i++)
        sum = sum * square + free_arctangent[i];
    sum *= t;
    if (ay > ax)
        sum = FREE_PI / 2 - sum;
    if (x < 0)
        sum = FREE_PI - sum;
    return y < 0 ? -sum : sum;
}

/* Sets point to a pixel's direction from the other camera, in its axes. Returns its old 1/Z. */
static inline float transfer(float point[3], int nearness, int x, const FFMvdRays *rays,
                             const FFMvdProjector *p)
{
    const float inverse = nearness * p->step + p->zero, aside = rays->eye * inverse;
    const float right = rays->across[x] * rays->ring + rays->ahead[x] * aside;
    const float ahead = rays->ahead[x] * rays->ring - rays->across[x] * aside;

    for (int i = 0; i < 3; i++) {
        const float *m = p->matrix[i], level = m[1] * rays->down;

        point[i] = (m[0] * right + level) + (m[2] * ahead + m[3] * inverse);
    }
    return inverse;
}

static inline int32_t bounded(float at)
{
    return lrintf(smaller(larger(at, -FF_MVD_FARTHEST_PLACE), FF_MVD_FARTHEST_PLACE));
}

static inline int32_t place(float coordinate, int axis, const FFMvdProjector *p)
{
    return bounded(coordinate * p->focal[axis] + p->centre[axis]);
}

static inline int16_t nearness_of(float inverse, int seen, const FFMvdProjector *p)
{
    const float nearness = larger(inverse * p->gain + p->offset, 1);

    return seen && nearness < INT16_MAX ? lrintf(nearness) : 0;
}

static void project_plane_c(const FFMvdLandings *dst, const int16_t *nearness, int w,
                            const FFMvdRays *rays, const FFMvdProjector *p)
{
    for (int x = 0; x < w; x++) {
        float point[3];
        const float inverse = transfer(point, nearness[x], x, rays, p);
        const float scale   = 1 / larger(point[2], FREE_LEAST_AHEAD);

        dst->x[x]        = place(point[0] * scale, 0, p);
        dst->y[x]        = place(point[1] * scale, 1, p);
        dst->nearness[x] = nearness_of(inverse * scale, point[2] > FREE_LEAST_AHEAD, p);
    }
}

/*
 * An eye's rays touch a circle of radius eye * cos^2(latitude). The one that meets the point is
 * turned from the point's own heading by the angle that the radius has there.
 */
static void project_sphere_c(const FFMvdLandings *dst, const int16_t *nearness, int w,
                             const FFMvdRays *rays, const FFMvdProjector *p)
{
    for (int x = 0; x < w; x++) {
        float point[3];
        const float inverse = transfer(point, nearness[x], x, rays, p);
        const float level = point[0] * point[0] + point[2] * point[2], height = point[1] * point[1];
        const float sine   = p->eye * inverse * sqrtf(level) / larger(level + height, FREE_TINY);
        const float square = larger(1 - sine * sine, 0), cosine = sqrtf(square);
        const float reach = level * square;

        dst->x[x] = place(
            angle(point[0] * cosine - point[2] * sine, point[2] * cosine + point[0] * sine), 0, p);
        dst->y[x] = place(angle(point[1], sqrtf(reach)), 1, p);
        dst->nearness[x] =
            nearness_of(inverse / sqrtf(larger(reach + height, FREE_TINY)), square > 0, p);
    }
}

static void trace_c(int32_t *x, int32_t *y, const int16_t *nearness, int w, const FFMvdTracer *t)
{
    for (int i = 0; i < w; i++) {
        float sums[3], scale;

        for (int j = 0; j < 3; j++)
            sums[j] = (i * t->by_column[j] + t->start[j]) + nearness[i] * t->by_nearness[j];
        scale = 1 / larger(sums[2], FREE_LEAST_AHEAD);
        x[i]  = bounded(sums[0] * scale);
        y[i]  = bounded(sums[1] * scale);
    }
}

/* That share of a change, in 1/32768, rounded. */
static inline int part_of(int change, int share)
{
    return (change * share + (1 << 14)) >> 15;
}

static void find_straight_c(uint8_t *flags, const int16_t *const n[3], int nb_runs, int tolerance,
                            int edge)
{
    for (int run = 0, x = 0; run < nb_runs; run++) {
        const int first = n[1][x], change = n[1][x + FF_MVD_RUN] - first;

        flags[run] = 1;
        for (int i = 0; i < FF_MVD_RUN; i++, x++)
            if (FFABS(first + part_of(change, i * (32768 / FF_MVD_RUN)) - n[1][x]) > tolerance ||
                FFABS(n[0][x] - n[1][x]) > edge || FFABS(n[2][x] - n[1][x]) > edge)
                flags[run] = 0;
    }
}

static void draw_span_c(const FFMvdZBuffer *buffer, const FFMvdSpan *s)
{
    const int last = FFMIN(s->top + s->height - 1, buffer->bottom);

    for (int y = FFMAX(s->top, buffer->top); y <= last; y++) {
        int16_t *row = buffer->data + (ptrdiff_t)y * buffer->stride + s->left;

        for (int x = 0; x < s->width; x++) {
            const int share    = x * (32768 / FF_MVD_MAX_SPAN);
            const int middle   = s->y + part_of(s->fall, share);
            const int nearness = av_clip(s->nearness + part_of(s->climb, share), 1, INT16_MAX);

            if (FFABS(middle - (y - s->top) * FF_MVD_PIXEL) < s->half)
                row[x] = FFMAX(row[x], nearness);
        }
    }
}

/* Raises span to how far from pixel x of the middle row a neighbour on its surface lands. */
static inline void reach_to(int span[2], const FFMvdLandings rows[3], const int16_t *const n[3],
                            int x, int row, int column, const FFMvdFootprint *f)
{
    const int apart  = FFABS(rows[row].x[column] - rows[1].x[x]);
    const int across = FFMIN(apart, FFABS(f->period - apart));
    const int down   = FFABS(rows[row].y[column] - rows[1].y[x]);

    if (FFABS(n[row][column] - n[1][x]) > f->edge || across > f->most[0] || down > f->most[1])
        return;
    span[0] = FFMAX(span[0], across);
    span[1] = FFMAX(span[1], down);
}

static void splat_c(const FFMvdZBuffer *buffer, const FFMvdLandings rows[3],
                    const int16_t *const n[3], int w, const FFMvdFootprint *f)
{
    for (int x = 0; x < w; x++) {
        const int centre[2] = {rows[1].x[x], rows[1].y[x]};
        int along[2] = {0}, between[2] = {0}, first[2], last[2];

        reach_to(along, rows, n, x, 1, x - 1, f);
        reach_to(along, rows, n, x, 1, x + 1, f);
        reach_to(between, rows, n, x, 0, x, f);
        reach_to(between, rows, n, x, 2, x, f);
        for (int i = 0; i < 2; i++) {
            const int half = FFMAX((along[i] + between[i] + 1) >> 1, f->least[i]);

            first[i] = (centre[i] - half + FF_MVD_PIXEL - 1) >> FF_MVD_PLACE_BITS;
            last[i]  = (centre[i] + half - 1) >> FF_MVD_PLACE_BITS;
        }
        if (rows[1].nearness[x])
            free_cover(buffer, free_wraps(buffer, f), first[0], last[0], first[1], last[1],
                       rows[1].nearness[x]);
    }
}

static void fetch_c(int16_t *dst, const FFMvdPlane *plane, const int32_t *x, const int32_t *y,
                    const int16_t *warped, int w, int wraps)
{
    for (int i = 0; i < w; i++)
        dst[i] = warped[i] ? free_interpolate(plane, x[i], y[i], wraps) : 0;
}

av_cold void ff_mvd_freedsp_init(FFMvdFreeDSP *dsp)
{
    *dsp = (FFMvdFreeDSP){
        .dilate        = dilate_c,
        .project       = {project_plane_c, project_sphere_c},
        .trace         = trace_c,
        .find_straight = find_straight_c,
        .draw_span     = draw_span_c,
        .splat         = splat_c,
        .fetch         = {fetch_c, fetch_c},
    };
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_freedsp_init_avx2(dsp);
#endif
}
