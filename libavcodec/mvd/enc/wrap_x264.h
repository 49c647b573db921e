/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_ENC_WRAP_X264_H
#define AVCODEC_MVD_ENC_WRAP_X264_H

#include <stdint.h>
#include <x264.h>

#include "encoder.h"

/** Apply the plan's tools, after the preset and before all other options, so that those win. */
int ff_mvd_x264_defaults(AVCodecContext *avctx, FFMvdEncoder *s, x264_param_t *params);

/**
 * Call it when all options are in params. With rate=total, their rates become the track's share.
 * @return 1 if the encoder is not to be opened, as only its options were wanted; else 0 or an error
 */
int ff_mvd_x264_settle(AVCodecContext *avctx, FFMvdEncoder *s, x264_param_t *params);

/* These take the place of x264's functions. The params keep the user's CRF, which the wrapper
 * watches for changes, and x264 gets the plan's. */
x264_t *ff_mvd_x264_open(const FFMvdEncoder *s, const x264_param_t *params);
int ff_mvd_x264_reconfig(const FFMvdEncoder *s, x264_t *encoder, const x264_param_t *params);

/** Hook pic to the current frame's side data, or refuse if the encoder could not obey it. */
int ff_mvd_x264_picture(AVCodecContext *avctx, FFMvdEncoder *s, x264_t *encoder,
                        x264_picture_t *pic);

#endif /* AVCODEC_MVD_ENC_WRAP_X264_H */
