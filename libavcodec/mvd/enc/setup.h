/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Setting libx264 or libx265 up by the coding plan of its first frame.
 */

#ifndef AVCODEC_MVD_ENC_SETUP_H
#define AVCODEC_MVD_ENC_SETUP_H

#include "setup_state.h"

/**
 * Settle the plan, before the wrapper opens its encoder. This may make avctx's size smaller.
 * @param first the first frame's base layer; only its side data is used
 * @param is_pair the frames hold two eyes, which become layers
 */
int ff_mvd_setup_init(AVCodecContext *avctx, FFMvdSetup *s, const AVFrame *first, int is_pair);

/** Hand each of the plan's tools to the encoder's parser, which returns 0 for success. */
int ff_mvd_setup_apply_tools(AVCodecContext *avctx, const FFMvdSetup *s, void *params,
                             int (*parse)(void *params, const char *key, const char *value));

/** A rate in the encoders' unit, without the overhead. One that was set stays so. */
int ff_mvd_setup_kilobits(int64_t rate, int64_t overhead);

void ff_mvd_setup_uninit(FFMvdSetup *s);

#endif /* AVCODEC_MVD_ENC_SETUP_H */
