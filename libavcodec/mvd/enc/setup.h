/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Setting libx264 or libx265 up by the coding plan of its first frame.
 */

#ifndef AVCODEC_MVD_ENC_SETUP_H
#define AVCODEC_MVD_ENC_SETUP_H

#include "libavcodec/avcodec.h"
#include "libavutil/mvd/plan.h"

typedef struct FFMvdSetup {
    /* The encoder's options. */
    int use_hints; ///< 1, 0, or -1 for auto
    int write_sei;
    int scale;          ///< in: if not 0, it takes the place of a search; out: the one in use
    double texture_crf; ///< in: if not 0, the CRF asked for is the depth's own; out: the textures'
    double depth_crf;   ///< out: after the balance, but before the offsets of effort and scale

    FFMvdPlan plan;   ///< as settled; all zero if there was none
    char params[160]; ///< for the encoder, after its preset and before all other options
    float qp_factor, lambda_factor; ///< on the block hints
    float cost_lambda;              ///< factor on that of the view cost
} FFMvdSetup;

/**
 * Settle the plan, before the wrapper reads its options. This may change the CRF among those, the
 * tune if there is none, and avctx's size.
 *
 * @param first each layer's first frame; only its side data is used
 */
int ff_mvd_setup(AVCodecContext *avctx, FFMvdSetup *s, AVFrame *const *first, int nb_layers);

/**
 * The CRF stays as the first frames set it, but the balance follows the scenes.
 * @return the QP steps by which this frame is to be coded coarser
 */
int ff_mvd_setup_rebalance(const FFMvdSetup *s, const AVFrame *frame);

/** Hand each of the params to the encoder's parser, which returns 0 for success. */
int ff_mvd_setup_apply(const FFMvdSetup *s, void *params,
                       int (*parse)(void *params, const char *key, const char *value),
                       void *logctx);

#endif /* AVCODEC_MVD_ENC_SETUP_H */
