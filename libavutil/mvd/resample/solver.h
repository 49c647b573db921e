/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The small depth d whose bilinear enlargement Hd is nearest to the full depth D where it shows:
 * it minimises  sum(weight * (D - Hd)^2) + pull * scale^2 * sum((d - area)^2),  with `area` the
 * plain mean of each block. Without `floor` and `pull` that is eq. 15 of Yao et al.
 *
 * Conjugate gradients run over the whole frame, applying H and its transpose row by row.
 */

#ifndef AVUTIL_MVD_RESAMPLE_SOLVER_H
#define AVUTIL_MVD_RESAMPLE_SOLVER_H

#include "libavutil/mvd/rows.h"
#include "solvedsp.h"

typedef struct FFMvdSolverOptions {
    int scale;      ///< 2 or 4
    int iterations; ///< at most
    float floor, cap, pull;
} FFMvdSolverOptions;

typedef struct FFMvdSolver FFMvdSolver;

/** For full-size pictures of width x height; free it with av_free(). NULL if out of memory. */
FFMvdSolver *ff_mvd_solver_alloc(const FFMvdSolverOptions *options, int width, int height);

/** Solve on OpenMP threads. The result does not depend on their number. */
int ff_mvd_solver_run(FFMvdSolver *s, const FFMvdPlane *texture, const FFMvdPlane *depth,
                      int threads);

/** A row of the solution, in 8-bit levels. */
const float *ff_mvd_solver_row(const FFMvdSolver *s, int y);

#endif /* AVUTIL_MVD_RESAMPLE_SOLVER_H */
