/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/lls.h"
#include "libavutil/mem_internal.h"

#include "libavfilter/mvd/common/pads.h"
#include "align.h"

#define GRID        12 /* patches each way */
#define RADIUS      6  /* of a patch */
#define TOP_REACH   3  /* rows that are searched each way on the top level */
#define MIN_PATCHES 12
#define MIN_RISE    2 /* of a patch's mean squared error, one row from the best */

/* A place in the right eye, from -1 to 1 each way, and by how many rows it lies lower. */
typedef struct Patch {
    double u, v, drop;
} Patch;

double ff_mvd_align_size(const FFMvdAlign *a)
{
    return sqrt(a->centre * a->centre + (a->across * a->across + a->down * a->down) / 3);
}

/* The variance of the difference between the left eye around x, y and the right eye further on. */
static double patch_error(const FFMvdPyramidLevel *level, int x, int y, int dx, int dy)
{
    const int area       = (2 * RADIUS + 1) * (2 * RADIUS + 1);
    const uint8_t *left  = level->eyes[0].colour + y * level->stride + x;
    const uint8_t *right = level->eyes[1].colour + (y + dy) * level->stride + x + dx;
    int sum = 0, squares = 0;

    if (x + dx < 0 || x + dx >= level->width || y + dy < 0 || y + dy >= level->height)
        return INFINITY;
    for (int v = -RADIUS; v <= RADIUS; v++) {
        for (ptrdiff_t at = v * level->stride - RADIUS, end = at + 2 * RADIUS; at <= end; at++) {
            sum += left[at] - right[at];
            squares += (left[at] - right[at]) * (left[at] - right[at]);
        }
    }
    return (squares - (double)sum * sum / area) / area;
}

static void search(const FFMvdPyramidLevel *level, int x, int y, int *dx, int *dy, int columns,
                   int rows)
{
    const int x0 = *dx, y0 = *dy;
    double least = INFINITY;

    for (int v = y0 - rows; v <= y0 + rows; v++) {
        for (int u = x0 - columns; u <= x0 + columns; u++) {
            const double error = patch_error(level, x, y, u, v);

            if (error < least) {
                least = error;
                *dx   = u;
                *dy   = v;
            }
        }
    }
}

/* The rows from dx, dy to the least of a quadric through the errors around; NAN if it is vague. A
 * slanted edge alone fixes no row, which a parabola down the column would not notice. */
static double find_fraction(const FFMvdPyramidLevel *level, int x, int y, int dx, int dy)
{
    double e[3][3], xx, yy, xy, gx, gy, rise, fraction;

    for (int i = 0; i < 9; i++)
        if (isinf(e[i / 3][i % 3] = patch_error(level, x, y, dx + i % 3 - 1, dy + i / 3 - 1)))
            return NAN;
    xx = e[1][0] + e[1][2] - 2 * e[1][1];
    yy = e[0][1] + e[2][1] - 2 * e[1][1];
    xy = (e[0][0] + e[2][2] - e[0][2] - e[2][0]) / 4;
    gx = (e[1][2] - e[1][0]) / 2;
    gy = (e[2][1] - e[0][1]) / 2;
    if (xx <= 0 || (rise = yy - xy * xy / xx) < 2 * FFMAX(MIN_RISE, e[1][1] / 2))
        return NAN;
    fraction = (gx * xy / xx - gy) / rise;
    return fabs(fraction) <= 1 ? fraction : NAN;
}

/* Follows a patch from the top level down. Returns whether its row is certain. */
static int follow(const FFMvdPyramid *p, int x, int y, Patch *patch)
{
    const FFMvdPyramidLevel *top = &p->levels[p->top], *full = p->levels;
    const int disparity = top->eyes[0].disparity[(y >> p->top) * top->stride + (x >> p->top)];
    const int matched   = disparity != FF_MVD_NO_MATCH;
    int dx = matched ? ff_mvd_pyramid_partner(0, 0, disparity) : 0, dy = 0;

    /* Fine patterns find no match while their rows are out of line. */
    search(top, x >> p->top, y >> p->top, &dx, &dy, matched ? 1 : top->width / 8, TOP_REACH);
    for (int i = p->top - 1; i >= 0; i--) {
        dx *= 2;
        dy *= 2;
        search(&p->levels[i], x >> i, y >> i, &dx, &dy, 1, 1);
    }
    *patch = (Patch){2.0 * (x + dx) / full->width - 1, 2.0 * y / full->height - 1,
                     dy + find_fraction(full, x, y, dx, dy)};
    return !isnan(patch->drop);
}

static double drop_at(const FFMvdAlign *a, double u, double v)
{
    return a->centre + a->across * u + a->down * v;
}

/* Least squares on the patches that are within a tolerance of the fit so far; returns how many. */
static int refit(FFMvdAlign *a, const Patch *patches, int count, double tolerance)
{
    LLSModel model;
    int used = 0;

    avpriv_init_lls(&model, 3);
    for (const Patch *p = patches; p < patches + count; p++) {
        LOCAL_ALIGNED_32(double, values, [MAX_VARS_ALIGN]);

        if (fabs(p->drop - drop_at(a, p->u, p->v)) > tolerance)
            continue;
        memset(values, 0, MAX_VARS_ALIGN * sizeof(*values));
        memcpy(values, (const double[]){p->drop, 1, p->u, p->v}, 4 * sizeof(*values));
        model.update_lls(&model, values);
        used++;
    }
    avpriv_solve_lls(&model, 0.001, 2);
    *a = (FFMvdAlign){model.coeff[2][0], model.coeff[2][1], model.coeff[2][2]};
    return used;
}

FFMvdAlign ff_mvd_align_measure(const FFMvdPyramid *p)
{
    Patch patches[GRID * GRID];
    FFMvdAlign a = {0};
    int count = 0, used = 0;

    for (int i = 0; i < GRID * GRID; i++)
        count += follow(p, (2 * (i % GRID) + 1) * p->levels->width / (2 * GRID),
                        (2 * (i / GRID) + 1) * p->levels->height / (2 * GRID), &patches[count]);
    for (int halves = 16 << p->top; halves; halves /= 2)
        used = refit(&a, patches, count, halves / 2.0);
    return used >= FFMAX(MIN_PATCHES, count / 2) ? a : (FFMvdAlign){0};
}

typedef struct Resampling {
    const FFMvdAlign *align;
    FFMvdPlane dst, src;
    double scale; ///< the plane's rows for each of luma
} Resampling;

static int resample_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Resampling *r = arg;
    const int w         = r->src.width;
    const int64_t step  = llrint(65536 * 16 * r->scale * r->align->across * 2 / w);

    for (int y = y0; y < y1; y++) {
        const double drop = r->scale * drop_at(r->align, -1, 2.0 * y / r->src.height - 1);
        int64_t place     = llrint(65536 * (16 * (y + drop) + 0.5));
        uint8_t *dst      = ff_mvd_line(&r->dst, y);

        for (int x = 0; x < w;) {
            const int row = (int)(place >> 20);
            const uint8_t *lines[4];

            for (int tap = 0; tap < 4; tap++)
                lines[tap] = ff_mvd_line(&r->src, row + tap - 1);
            for (; x < w && place >> 20 == row; x++, place += step) {
                int sum = 32;

                for (int tap = 0; tap < 4; tap++)
                    sum += avpriv_mvd_taps[tap][place >> 16 & 15] *
                           ff_mvd_level_at(&r->src, lines[tap], x);
                ff_mvd_set_level(&r->dst, dst, x, av_clip_uintp2(sum >> 6, r->dst.bits));
            }
        }
    }
    return 0;
}

int ff_mvd_align_apply(AVFilterContext *ctx, const FFMvdAlign *a, AVFrame *dst, const AVFrame *src)
{
    for (int p = 0; p < av_pix_fmt_count_planes(src->format); p++) {
        Resampling r = {a, ff_mvd_plane(dst, p, src->width, src->height),
                        ff_mvd_plane(src, p, src->width, src->height), 0};

        r.scale = (double)r.src.height / src->height;
        ff_mvd_execute(ctx, resample_rows, &r, r.src.height);
    }
    return av_frame_copy_props(dst, src);
}
