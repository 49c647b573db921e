/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "solver.h"

#define MARGIN 8  /* floats on each side of a row */
#define BAND   16 /* small rows that a thread takes at a time */

/* Planes on the small grid. */
enum Plane { SOLUTION, RESIDUAL, DIRECTION, PRODUCT, INVERSE, NB_PLANES };
enum Scratch { ROW, SHARES, SPILL = SHARES + 3, NB_SCRATCH = SPILL + 2 };

struct FFMvdSolver {
    FFMvdSolverOptions o;
    FFMvdDSP rows;
    FFMvdSolveDSP dsp;
    int w, h, padded, nb_bands; ///< of the small grid
    ptrdiff_t stride;
    float pull;
    float *planes, *depth, *weight, *scratch;
    float *sums[2]; ///< one term per row, so that totals are added in one order
    float memory[];
};

FFMvdSolver *ff_mvd_solver_alloc(const FFMvdSolverOptions *o, int width, int height)
{
    const int w = (width - 1) / o->scale + 1, h = (height - 1) / o->scale + 1,
              nb_bands  = (h - 1) / BAND + 1;
    const size_t stride = FFALIGN(w, 8) + 2 * MARGIN, plane = stride * h,
                 full = plane * o->scale * o->scale;
    FFMvdSolver *s    = av_mallocz(sizeof(*s) + sizeof(float) * (NB_PLANES * plane + 2 * full +
                                                              stride * NB_SCRATCH * nb_bands +
                                                              2 * h + 2 * MARGIN));
    float *next;

    if (!s)
        return NULL;
    *s = (FFMvdSolver){.o        = *o,
                       .w        = w,
                       .h        = h,
                       .padded   = FFALIGN(w, 8),
                       .nb_bands = nb_bands,
                       .stride   = stride,
                       .pull     = o->pull * o->scale * o->scale};
    avpriv_mvd_dsp_init(&s->rows);
    avpriv_mvd_solvedsp_init(&s->dsp);
    s->planes = next = s->memory + MARGIN - (uintptr_t)s->memory / sizeof(float) % MARGIN + MARGIN;
    s->depth         = next += NB_PLANES * plane;
    s->weight        = next += full;
    s->scratch       = next += full;
    s->sums[0]       = next + stride * NB_SCRATCH * nb_bands - MARGIN;
    s->sums[1]       = s->sums[0] + h;
    return s;
}

static float *row_of(const FFMvdSolver *s, enum Plane plane, int y)
{
    return s->planes + ((ptrdiff_t)plane * s->h + y) * s->stride;
}

const float *ff_mvd_solver_row(const FFMvdSolver *s, int y)
{
    return row_of(s, SOLUTION, y);
}

/* Converts a band of the inputs, and starts from the mean of each block. */
static int load_band(const FFMvdSolver *s, const FFMvdPlane *texture, const FFMvdPlane *depth,
                     int band)
{
    const int scale = s->o.scale;
    FFMvdRows rows;

    if (ff_mvd_rows_alloc(&rows, s->padded * scale, 2) < 0)
        return AVERROR(ENOMEM);
    for (int y = band * BAND * scale; y < FFMIN((band + 1) * BAND, s->h) * scale; y++) {
        float *levels = s->depth + y * scale * s->stride,
              *weight = s->weight + y * scale * s->stride;
        float *mean   = row_of(s, SOLUTION, y / scale);

        ff_mvd_load_row(&s->rows, ff_mvd_row(&rows, 0), depth, y);
        ff_mvd_load_row(&s->rows, ff_mvd_row(&rows, 1), texture, y);
        s->dsp.split[scale == 4](levels, weight, s->stride, ff_mvd_row(&rows, 0),
                                 ff_mvd_row(&rows, 1), s->padded, s->o.floor, s->o.cap);
        /* What lies outside the picture does not count. */
        for (int x = y < depth->height ? depth->width : 0; x < s->padded * scale; x++)
            weight[x % scale * s->stride + x / scale] = 0;
        for (int k = 0; k < scale; k++)
            s->dsp.mix(mean, mean, k || y % scale, levels + k * s->stride, 1.0f / (scale * scale),
                       s->padded);
    }
    av_free(rows.memory);
    return 0;
}

/* For the band's rows: to = H' W (H from - D), or without D, H' W H from. */
static void apply_band(const FFMvdSolver *s, enum Plane to, enum Plane from, int with_depth,
                       int band)
{
    const int scale = s->o.scale, first = band * BAND, end = FFMIN(first + BAND, s->h);
    float *scratch = s->scratch + band * NB_SCRATCH * s->stride, *row = scratch + ROW * s->stride;
    float *const shares[3] = {scratch + SHARES * s->stride, scratch + (SHARES + 1) * s->stride,
                              scratch + (SHARES + 2) * s->stride};

    memset(row_of(s, to, first), 0, ((end - first - 1) * s->stride + s->padded) * sizeof(float));
    for (int y = FFMAX(first * scale - scale / 2, 0);
         y < FFMIN(end * scale + scale / 2, s->h * scale); y++) {
        const int phase = 2 * (y % scale) + 1 - scale, own = y / scale;
        const int other    = av_clip(own + (phase < 0 ? -1 : 1), 0, s->h - 1);
        const float share  = abs(phase) / (2.0f * scale);
        const ptrdiff_t at = y * scale * s->stride;
        /* Shares for rows of other bands are left to those, and go to a spill row here. */
        float *a = own >= first && own < end ? row_of(s, to, own) : scratch + SPILL * s->stride;
        float *b = other >= first && other < end && other != own
                       ? row_of(s, to, other)
                       : scratch + (SPILL + 1) * s->stride;

        s->dsp.mix(row, row_of(s, from, own), 1 - share, row_of(s, from, other), share, s->padded);
        /* The border repeats, so what would leave the picture returns to its last sample. */
        row[-1]   = row[0];
        row[s->w] = row[s->w - 1];
        s->dsp.weigh[scale == 4](shares, row, s->weight + at, with_depth ? s->depth + at : NULL,
                                 s->stride, s->padded);
        shares[1][0] += shares[0][0];
        shares[1][s->w - 1] += shares[2][s->w - 1];
        shares[2][s->w - 1] = 0;
        s->dsp.collect(a, other == own ? 1 : 1 - share, b, share, shares, s->padded);
    }
}

static double total(const FFMvdSolver *s, int which)
{
    double sum = 0;

    for (int y = 0; y < s->h; y++)
        sum += s->sums[which][y];
    return sum;
}

/* Sets the residual, and the preconditioner: the inverse of each equation's sum of weights. */
static void start(const FFMvdSolver *s)
{
#pragma omp for
    for (int y = 0; y < s->h; y++)
        for (int x = 0; x < s->padded; x++)
            row_of(s, DIRECTION, y)[x] = 1;
#pragma omp for
    for (int band = 0; band < s->nb_bands; band++) {
        apply_band(s, RESIDUAL, SOLUTION, 1, band);
        apply_band(s, INVERSE, DIRECTION, 0, band);
    }
#pragma omp for
    for (int y = 0; y < s->h; y++) {
        float *inverse = row_of(s, INVERSE, y);

#pragma omp simd
        for (int x = 0; x < s->w; x++)
            inverse[x] = 1 / (inverse[x] + s->pull);
        s->sums[0][y] =
            s->dsp.scale(row_of(s, DIRECTION, y), row_of(s, RESIDUAL, y), inverse, s->padded);
    }
}

/* Every thread runs this, and shares the loops. The residual is kept with its sign reversed. */
static void iterate(const FFMvdSolver *s)
{
    double energy;

    start(s);
    energy = total(s, 0);
    /* Stop once the remaining correction is about a hundredth of a level. */
    for (int i = 0; i < s->o.iterations && energy > 1e-4 * s->pull * s->w * s->h; i++) {
        double step, next;

#pragma omp for
        for (int band = 0; band < s->nb_bands; band++) {
            apply_band(s, PRODUCT, DIRECTION, 0, band);
            for (int y = band * BAND; y < FFMIN((band + 1) * BAND, s->h); y++) {
                float *product = row_of(s, PRODUCT, y), *direction = row_of(s, DIRECTION, y);

                s->dsp.mix(product, product, 1, direction, s->pull, s->padded);
                s->sums[1][y] = s->dsp.dot(product, direction, s->padded);
            }
        }
        step = energy / total(s, 1);
#pragma omp for
        for (int y = 0; y < s->h; y++) {
            float *solution = row_of(s, SOLUTION, y), *residual = row_of(s, RESIDUAL, y),
                  *product = row_of(s, PRODUCT, y);

            s->dsp.mix(solution, solution, 1, row_of(s, DIRECTION, y), -step, s->padded);
            s->dsp.mix(residual, residual, 1, product, -step, s->padded);
            s->sums[0][y] = s->dsp.scale(product, residual, row_of(s, INVERSE, y), s->padded);
        }
        next = total(s, 0);
#pragma omp for
        for (int y = 0; y < s->h; y++)
            s->dsp.mix(row_of(s, DIRECTION, y), row_of(s, DIRECTION, y), next / energy,
                       row_of(s, PRODUCT, y), 1, s->padded);
        energy = next;
    }
}

int ff_mvd_solver_run(FFMvdSolver *s, const FFMvdPlane *texture, const FFMvdPlane *depth,
                      int threads)
{
    int ret = 0;

#pragma omp parallel num_threads(FFMIN(threads, s->nb_bands))
    {
#pragma omp for reduction(min : ret)
        for (int band = 0; band < s->nb_bands; band++) {
            const int loaded = load_band(s, texture, depth, band);

            ret = FFMIN(ret, loaded);
        }
        if (!ret)
            iterate(s);
    }
    return ret;
}
