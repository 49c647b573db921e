/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Lowers the error of the views that are rendered from reduced depth, one sample at a time. That
 * error is eq. 6 of Yao et al., which their least-squares solution only approximates.
 */

#ifndef AVUTIL_MVD_RESAMPLE_DESCENT_H
#define AVUTIL_MVD_RESAMPLE_DESCENT_H

#include "libavutil/mvd/cost/cost_source.h"

/** The levels that each sample may step to, with a row of the reduced width for each row. */
typedef struct FFMvdProposals {
    const uint16_t *solution, *foreground;
} FFMvdProposals;

/**
 * The result does not depend on the number of threads.
 * @param frame the reduced depth to start from, with its depth info
 */
int ff_mvd_descend(void *logctx, AVFrame *frame, const FFMvdProposals *proposals,
                   const FFMvdCostSource *source, int threads);

#endif /* AVUTIL_MVD_RESAMPLE_DESCENT_H */
