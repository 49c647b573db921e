/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The EXR images that hold more, or less, than a picture, which FFmpeg's decoder leaves to OpenEXR.
 */

#ifndef AVCODEC_MVD_IMAGE_EXR_READ_H
#define AVCODEC_MVD_IMAGE_EXR_READ_H

#include "libavcodec/avcodec.h"

/**
 * @param channel the channel or layer to decode as gray; "auto" for the depth; NULL for the colour
 *                if there is any, else the depth
 * @return 0 if the image is left to the caller; else as a decoder's callback does
 */
int ff_mvd_exr_decode(AVCodecContext *avctx, AVFrame *frame, int *got_frame, const AVPacket *pkt,
                      const char *channel);

#endif /* AVCODEC_MVD_IMAGE_EXR_READ_H */
