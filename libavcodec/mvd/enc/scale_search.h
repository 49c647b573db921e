/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Chooses a depth's scale by coding its first frames at each, and comparing the bytes that they
 * need for equal error in the views.
 */

#ifndef AVCODEC_MVD_ENC_SCALE_SEARCH_H
#define AVCODEC_MVD_ENC_SCALE_SEARCH_H

#include "libavcodec/avcodec.h"

/** The CRF that keeps the views about as good when depth is reduced. */
double ff_mvd_crf_at_scale(double crf, int scale);

/** The largest scale, up to `scale`, at which the codec can take a depth. */
int ff_mvd_limit_scale(const AVCodecContext *avctx, int scale);

/**
 * @param avctx the encoder that is being opened, at full size
 * @param first each layer's first frame; only its side data is used
 * @param crf   what it would have at full size
 * @return the scale, or an error
 */
int ff_mvd_search_scale(AVCodecContext *avctx, AVFrame *const *first, int nb_layers, double crf);

#endif /* AVCODEC_MVD_ENC_SCALE_SEARCH_H */
