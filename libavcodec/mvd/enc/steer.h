/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turning a frame into what its stream's setup says should enter the encoder.
 */

#ifndef AVCODEC_MVD_ENC_STEER_H
#define AVCODEC_MVD_ENC_STEER_H

#include "setup.h"

/**
 * Make a scene cut a keyframe, reduce depth, and adjust its hints to the codec.
 * @param reducer the same for all frames of a layer; zero at first
 * @param frame   the caller's own reference, which may be replaced
 */
int ff_mvd_steer(AVCodecContext *avctx, const FFMvdSetup *s, FFMvdReducer *reducer,
                 AVFrame **frame);

#endif /* AVCODEC_MVD_ENC_STEER_H */
