/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * vsdmap's method: each block of depth gets the QP and lambda that its effect on the views
 * deserves.
 */

#ifndef AVFILTER_MVD_ANALYSE_VSD_WEIGHTS_H
#define AVFILTER_MVD_ANALYSE_VSD_WEIGHTS_H

#include <stdio.h>

#include "libavutil/block_hints.h"

#include "epipolar.h"
#include "libavfilter/mvd/common/framepair.h"

/** An object of ff_mvd_vsd_weights_class. */
typedef struct FFMvdVsdWeights {
    const AVClass *class;
    double strength, lambda_strength, lambda, max_offset;
    FFMvdWeighting weighting;
    int qp_slack, nb_virtual, overlay;
    char *stats_path;

    FFMvdFramePair sync;
    FFMvdDSP dsp;
    FILE *stats_file;
    FFMvdBlockStats *blocks;
    FFMvdFlow flow; ///< if has_flow; else it is worked out from the depth alone
    int has_flow;
    int64_t nb_frames;
    double smooth, edge; ///< the last frame's two sums for the AVCodingModel
} FFMvdVsdWeights;

extern const AVClass ff_mvd_vsd_weights_class;

int ff_mvd_vsd_weights_init(AVFilterContext *ctx, FFMvdVsdWeights *s);

/** Say where the neighbours stand, for the next frame; the arguments are ff_mvd_epipolar_flow()'s.
 */
void ff_mvd_vsd_weights_aim(FFMvdVsdWeights *s, AVFrame *const *frames, int view, int nb_views);

/** Give a depth, which has been checked against its texture, block hints and metadata. */
int ff_mvd_vsd_weights_run(AVFilterContext *ctx, FFMvdVsdWeights *s, const AVFrame *texture,
                           AVFrame *depth);

/** Only measure the blocks, and with them `smooth` and `edge`. */
int ff_mvd_vsd_weights_measure(AVFilterContext *ctx, FFMvdVsdWeights *s, const AVFrame *texture,
                               const AVFrame *depth);

void ff_mvd_vsd_weights_uninit(FFMvdVsdWeights *s);

#endif /* AVFILTER_MVD_ANALYSE_VSD_WEIGHTS_H */
