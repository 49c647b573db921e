/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "motion_search.h"

#define MIN_POINTS    12
#define ENOUGH_POINTS 24
#define MAX_MOVES     6 /* at each size of step */

/* Errors are root mean squares, in 8-bit steps. A match has half its quality at an error of NOISE
 * plus MISFIT times the pattern's spread. */
#define NOISE   2.0f
#define MISFIT  0.4f
#define INERTIA 1.0f /* the squared error that a pixel of distance from the first guess costs */

#define UNKNOWN 1e30f

/* Samples a slanted lattice of 7x7 points, but for its middle if a finer one has covered that. */
static void add_points(FFMvdPattern *pattern, const FFMvdCanvas *canvas, int x, int y, int behind,
                       int step, int hollow)
{
    const FFMvdPlane *luma = canvas->planes;
    const int tolerance    = pattern->nearest - behind;

    for (int j = -3; j <= 3; j++) {
        for (int i = -3; i <= 3 && pattern->count < FF_MVD_MAX_POINTS; i++) {
            const int u = x + i * step + j * step / 7, v = y + j * step - i * step / 7;
            int nearness;

            if ((unsigned)u >= (unsigned)luma->width || (unsigned)v >= (unsigned)luma->height ||
                (hollow && FFABS(i) < 2 && FFABS(j) < 2))
                continue;
            nearness = ff_mvd_row(&canvas->nearness, v)[u];
            if (nearness && FFABS(nearness - behind) <= tolerance)
                pattern->points[pattern->count++] = (struct FFMvdPoint){
                    u, v, ff_mvd_level_at(luma, luma->data + v * luma->stride, u)};
        }
    }
}

int ff_mvd_motion_search_init(FFMvdPattern *pattern, const FFMvdCanvas *canvas, int x, int y,
                              int behind)
{
    int64_t sum = 0, squares = 0;

    pattern->count   = 0;
    pattern->nearest = ff_mvd_background_limit(behind, canvas->edge);
    for (int step = 5; step <= 40 && pattern->count < ENOUGH_POINTS; step *= 2)
        add_points(pattern, canvas, x, y, behind, step, step > 5);
    if (pattern->count < MIN_POINTS)
        return 0;
    for (int i = 0; i < pattern->count; i++) {
        sum += pattern->points[i].level;
        squares += (int64_t)pattern->points[i].level * pattern->points[i].level;
    }
    pattern->spread = sqrtf(squares * pattern->count - sum * sum) / pattern->count;
    return 1;
}

/* A place in whole pixels, and how well the pattern fits there. */
typedef struct Fit {
    int x, y;
    float error; ///< mean square, in levels; a common difference counts for less
    float cost;  ///< that, and the price of straying
    float brightening;
} Fit;

typedef struct Search {
    const FFMvdPattern *pattern;
    const FFMvdSight *then;
    FFMvdVector expected;
    float inertia;
} Search;

static av_always_inline Fit measure(const Search *s, int x, int y, int wide)
{
    const FFMvdPattern *pattern = s->pattern;
    const FFMvdPlane luma       = s->then->planes[0];
    const FFMvdRows nearness    = s->then->nearness;
    Fit fit                     = {x, y, UNKNOWN, UNKNOWN, 0};
    int64_t squares             = 0;
    int sum = 0, count = 0;

    for (const struct FFMvdPoint *p = pattern->points; p < pattern->points + pattern->count; p++) {
        const int u = p->x + x, v = p->y + y;
        const uint8_t *line;
        int seen, difference;

        if ((unsigned)u >= (unsigned)luma.width || (unsigned)v >= (unsigned)luma.height)
            continue;
        line       = luma.data + v * luma.stride;
        seen       = (unsigned)(ff_mvd_row(&nearness, v)[u] - 1) < (unsigned)pattern->nearest;
        difference = -seen & (p->level - (wide ? ((const uint16_t *)line)[u] : line[u]));
        count += seen;
        sum += difference;
        squares += (int64_t)difference * difference;
    }
    if (count < FFMAX(pattern->count / 2, MIN_POINTS))
        return fit;
    fit.brightening = (float)sum / count;
    fit.error       = (float)squares / count - 0.75f * fit.brightening * fit.brightening;
    fit.cost        = fit.error +
               s->inertia * (FFABS(16 * x - s->expected.x) + FFABS(16 * y - s->expected.y)) / 16;
    return fit;
}

static Fit fit_at(const Search *s, int x, int y)
{
    return s->then->planes[0].bits > 8 ? measure(s, x, y, 1) : measure(s, x, y, 0);
}

/* Moves downhill. `around` gets the places to the left, right, top and bottom of the result.
 * Returns whether it came to rest. */
static int descend(const Search *s, Fit *best, Fit around[4], int step)
{
    static const int dx[4] = {-1, 1, 0, 0}, dy[4] = {0, 0, -1, 1};

    for (int moves = 0, from = -1; moves < MAX_MOVES; moves++) {
        int next = 0;

        for (int i = 0; i < 4; i++) {
            if (i != from)
                around[i] = fit_at(s, best->x + step * dx[i], best->y + step * dy[i]);
        }
        for (int i = 1; i < 4; i++)
            next = around[i].cost < around[next].cost ? i : next;
        if (around[next].cost >= best->cost)
            return 1;
        from         = next ^ 1;
        around[from] = *best;
        *best        = around[next];
    }
    return 0;
}

/* The lowest point of a parabola through three errors, in 1/16 pixel from the middle one. Where
 * they hardly differ it stays at `expected`. Lowers *error to what is left there. */
static int refine(const Search *s, const Fit *before, const Fit *middle, const Fit *after,
                  int expected, float *error)
{
    const float bend  = before->error + after->error - 2 * middle->error,
                slope = (before->error - after->error) / 2;
    const float pull  = 4 * s->inertia + middle->error / 4;
    float place;

    if (before->error == UNKNOWN || after->error == UNKNOWN || bend < 0 || middle->error <= 0)
        return middle->error <= 0 ? 0 : av_clip(expected, -8, 8);
    place = av_clipf((slope + pull * av_clip(expected, -8, 8) / 16) / (bend + pull), -0.5f, 0.5f);
    *error -= FFMIN(place * (slope - bend * place / 2), *error / 2);
    return lrintf(16 * place);
}

FFMvdMatch ff_mvd_motion_search(const FFMvdPattern *pattern, const FFMvdSight *then,
                                const FFMvdVector *guesses, int nb_guesses)
{
    const float unit = 1 << (then->planes[0].bits - 8);
    const float fair = NOISE * unit + MISFIT * pattern->spread;
    const Search s   = {pattern, then, guesses[0], INERTIA * unit * unit};
    Fit best         = {.cost = UNKNOWN}, around[4];
    FFMvdMatch match;
    float error;

    for (int i = 0; i < nb_guesses; i++) {
        const int x = (guesses[i].x + 8) >> 4, y = (guesses[i].y + 8) >> 4;
        const Fit fit =
            i && x == best.x && y == best.y && best.cost < UNKNOWN ? best : fit_at(&s, x, y);

        if (fit.cost < best.cost)
            best = fit;
    }
    if (best.cost == UNKNOWN)
        return (FFMvdMatch){.vector = guesses[0]};
    if (best.error > fair * fair)
        descend(&s, &best, around, 3);
    if (!descend(&s, &best, around, 1))
        return (FFMvdMatch){.vector = {16 * best.x, 16 * best.y}};
    error = best.error;
    match.vector.x =
        16 * best.x + refine(&s, &around[0], &best, &around[1], s.expected.x - 16 * best.x, &error);
    match.vector.y =
        16 * best.y + refine(&s, &around[2], &best, &around[3], s.expected.y - 16 * best.y, &error);
    error /= fair * fair;
    match.quality     = 1 / (1 + error * error);
    match.brightening = best.brightening;
    return match;
}
