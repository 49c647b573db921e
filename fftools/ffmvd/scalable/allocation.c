/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/common.h"
#include "libavutil/error.h"
#include "libavutil/mem.h"

#include "allocation.h"

#define FIT_POINTS 256 /* the most that a curve is fitted to */
#define FIT_STEPS  96  /* values of b, from 1/64 to 64 times the total */

/* Whole packets seldom add up to the planned bytes, so the textures' last few are tried both ways.
 */
#define ROUNDINGS 6

/* A cut that leaves more of the budget unused is passed over, if there is another. */
#define MAX_UNUSED 0.02

typedef struct Order {
    Piece *pieces;
    Piece **sorted; ///< by falling worth
    int count;
} Order;

static int by_worth(const void *pa, const void *pb)
{
    const Piece *a = *(Piece *const *)pa, *b = *(Piece *const *)pb;

    return a->worth != b->worth ? FFDIFFSIGN(b->worth, a->worth) : FFDIFFSIGN(a, b);
}

/* For each b, a and c are a linear regression. */
static void fit_points(Curve *curve, const double *bytes, const double *gains, int count)
{
    double least = INFINITY;

    for (int step = 0; step <= FIT_STEPS; step++) {
        const double b = curve->total * exp2(12.0 * step / FIT_STEPS - 6);
        double sx = 0, sy = 0, sxx = 0, sxy = 0, a, error;

        for (int i = 0; i < count; i++) {
            const double x = -expm1(-bytes[i] / b);

            sx += x;
            sy += gains[i];
            sxx += x * x;
            sxy += x * gains[i];
        }
        a     = (count * sxy - sx * sy) / (count * sxx - sx * sx);
        error = -a * (count * sxy - sx * sy); /* but for a constant */
        if (a > 0 && error < least) {
            least  = error;
            *curve = (Curve){a, b, (sy - a * sx) / count, curve->total};
        }
    }
}

static Curve fit_curve(const Order *order, int kind)
{
    double bytes[FIT_POINTS + 2] = {0}, gains[FIT_POINTS + 2] = {0}, size = 0, gain = 0;
    Curve curve = {.b = 1};
    int count   = 1;

    for (int i = 0; i < order->count; i++)
        curve.total += order->pieces[i].kind == kind ? order->pieces[i].size : 0;
    for (int i = 0; i < order->count; i++) {
        const Piece *piece = order->sorted[i];

        if (piece->kind != kind)
            continue;
        size += piece->size;
        gain += piece->gain;
        if (size >= bytes[count - 1] + curve.total / FIT_POINTS && count <= FIT_POINTS) {
            bytes[count]   = size;
            gains[count++] = gain;
        }
    }
    if (count > 1)
        fit_points(&curve, bytes, gains, count);
    return curve;
}

/* The textures' bytes by eq. 27 and 29, kept to what each kind has. */
static double plan_textures(const Curve *t, const Curve *d, double budget)
{
    const double bytes =
        !d->a   ? budget
        : !t->a ? 0
                : (t->b * budget + t->b * d->b * log(t->a * d->b / (t->b * d->a))) / (t->b + d->b);

    return FFMIN3(FFMAX3(bytes, budget - d->total, 0), t->total, budget);
}

static void keep(Allocation *split, Piece *piece)
{
    piece->kept = 1;
    split->kept[piece->kind] += piece->size;
    split->gain += piece->gain;
}

/* Takes the textures' order as far as `bytes` go, then the depths', then whatever still fits. */
static void cut(Allocation *split, const Order *order, double bytes, double budget)
{
    split->kept[0] = split->kept[1] = split->gain = 0;
    for (int i = 0; i < order->count; i++)
        order->pieces[i].kept = 0;
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < order->count; i++) {
            Piece *piece = order->sorted[i];

            if (piece->kept || (round < 2 && piece->kind != round) ||
                (piece->parent >= 0 && !order->pieces[piece->parent].kept))
                continue;
            if (split->kept[0] + split->kept[1] + piece->size <=
                (round ? budget : FFMIN(bytes, budget)))
                keep(split, piece);
            else if (!round)
                break;
        }
    }
}

/* Lists the textures' bytes at the packets around `bytes`, and with none and all of the budget. */
static int list_roundings(const Order *order, double bytes, double budget, double *candidates)
{
    double size = 0;
    int count = 0, beyond = 0;

    for (int i = 0; i < order->count && beyond < ROUNDINGS; i++) {
        if (order->sorted[i]->kind)
            continue;
        size += order->sorted[i]->size;
        beyond += size > bytes;
        candidates[count++ % (2 * ROUNDINGS)] = size;
    }
    count               = FFMIN(count, 2 * ROUNDINGS);
    candidates[count++] = 0;
    candidates[count++] = budget;
    return count;
}

static double round_to_packets(Allocation *split, const Order *order, double budget, double slack)
{
    double candidates[2 * ROUNDINGS + 2], best = 0, best_gain = -INFINITY, best_waste = INFINITY;
    const int count = list_roundings(order, split->planned[0], budget, candidates);

    for (int i = 0; i < count; i++) {
        double waste;

        cut(split, order, candidates[i], budget);
        waste = FFMAX(budget - split->kept[0] - split->kept[1], slack);
        if (waste < best_waste || (waste == best_waste && split->gain > best_gain)) {
            best       = candidates[i];
            best_gain  = split->gain;
            best_waste = waste;
        }
    }
    return best;
}

int allocation_choose(Allocation *split, Piece *pieces, int count, double budget, double fixed,
                      double depth_share)
{
    const Order order = {pieces, av_malloc_array(count + 1, sizeof(Piece *)), count};

    if (!order.sorted)
        return AVERROR(ENOMEM);
    for (int i = 0; i < count; i++)
        order.sorted[i] = &pieces[i];
    qsort(order.sorted, count, sizeof(Piece *), by_worth);
    budget            = FFMAX(budget, 0);
    *split            = (Allocation){.curves = {fit_curve(&order, 0), fit_curve(&order, 1)}};
    split->planned[0] = isnan(depth_share)
                            ? plan_textures(&split->curves[0], &split->curves[1], budget)
                            : (1 - depth_share) * budget;
    split->planned[1] = FFMIN(budget - split->planned[0], split->curves[1].total);
    cut(split, &order,
        isnan(depth_share) ? round_to_packets(split, &order, budget, MAX_UNUSED * (budget + fixed))
                           : split->planned[0],
        budget);
    av_free(order.sorted);
    return 0;
}
