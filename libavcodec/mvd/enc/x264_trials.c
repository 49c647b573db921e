/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>

#include "libavutil/common.h"

#include "x264_trials.h"

/* Stands for the previous macroblock's QP, which costs no bits to signal. */
#define PREVIOUS 0

/* Steps from the macroblock's own QP, in order of their worth. The largest leaves no residual. */
static const int8_t steps[] = {PREVIOUS, 5, -5, 51, 2, -2, -9, 9};

int ff_mvd_x264_choose(const FFMvdCostOptions *options, x264_mb_trials_t *mb)
{
    /* A cost this low is not worth another trial. */
    const int64_t enough = (int64_t)options->skip_bits * mb->i_lambda2 >> 8;
    const int count      = FFMIN(options->qp_search, (int)FF_ARRAY_ELEMS(steps));
    int best = mb->i_qp, last = mb->i_qp, skip, least;

    if (!mb->b_skippable && !count)
        return best;
    skip = mb->b_skippable ? mb->cost(mb, X264_TRIAL_SKIP) : INT_MAX;
    if (skip < INT_MAX && skip <= enough)
        return X264_TRIAL_SKIP;

    least = mb->cost(mb, best);
    for (int i = 0; i < count && least > enough; i++) {
        const int qp = steps[i] == PREVIOUS
                           ? mb->i_last_qp
                           : av_clip(mb->i_qp + steps[i], mb->i_qp_min, mb->i_qp_max);
        int cost;

        if (qp == last || qp == mb->i_qp)
            continue;
        last = qp;
        cost = mb->cost(mb, qp);
        if (cost < least) {
            least = cost;
            best  = qp;
        }
    }
    return skip <= least ? X264_TRIAL_SKIP : best;
}
