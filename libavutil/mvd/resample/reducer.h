/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reduces the frames of a depth by 2 or 4, keeping what shows in rendered views.
 */

#ifndef AVUTIL_MVD_RESAMPLE_REDUCER_H
#define AVUTIL_MVD_RESAMPLE_REDUCER_H

#include "descent.h"
#include "solver.h"

enum FFMvdReduction {
    FF_MVD_BALANCED,
    FF_MVD_MIN_VSD,
    FF_MVD_AREA,
    FF_MVD_LINEAR,
    FF_MVD_NONLINEAR
};

#define FF_MVD_DEFAULT_FOREGROUND 0.4

/** As depthdown's options, with the defaults of the mode filled in. */
typedef struct FFMvdReducerOptions {
    FFMvdSolverOptions solve;
    int mode, steady, spread;
    int solves; ///< the least-squares solution is wanted
    int verify; ///< the solution is only a proposal, which the rendered views must bear out
    double foreground;
} FFMvdReducerOptions;

/** Set the options, and zero the rest. */
typedef struct FFMvdReducer {
    FFMvdReducerOptions options;

    FFMvdSolver *solver;
    uint16_t *history;   ///< for each small sample, the last frame's block mean and output
    uint16_t *proposals; ///< for the descent
    AVFrame *half;       ///< between the linear filter's two steps
    int started;
} FFMvdReducer;

/**
 * Write the luma, the depth info and any block hints of `out`.
 * @param depth   full-size, with checked depth info
 * @param texture its luma
 * @param source  the same pictures, and the views to render; needed only to verify
 */
int avpriv_mvd_reduce(void *logctx, FFMvdReducer *s, AVFrame *out, const AVFrame *depth,
                      const FFMvdPlane *texture, const FFMvdCostSource *source, int threads);

void avpriv_mvd_reducer_close(FFMvdReducer *s);

#endif /* AVUTIL_MVD_RESAMPLE_REDUCER_H */
