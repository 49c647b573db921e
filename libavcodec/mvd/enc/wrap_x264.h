/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_ENC_WRAP_X264_H
#define AVCODEC_MVD_ENC_WRAP_X264_H

#include <stdint.h>
#include <x264.h>

#include "encoder.h"

/** Apply the setup. Call it after the preset and before all other options, so that those win. */
int ff_mvd_x264_defaults(AVCodecContext *avctx, const FFMvdEncoder *s, x264_param_t *params);

/** Hook pic to the current frame's side data, or refuse if the encoder could not obey it. */
int ff_mvd_x264_picture(AVCodecContext *avctx, FFMvdEncoder *s, x264_t *encoder,
                        x264_picture_t *pic);

#endif /* AVCODEC_MVD_ENC_WRAP_X264_H */
