/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The TIFF images that hold measurements, which FFmpeg's decoder leaves to libtiff.
 */

#ifndef AVCODEC_MVD_IMAGE_TIFF_READ_H
#define AVCODEC_MVD_IMAGE_TIFF_READ_H

#include "libavcodec/avcodec.h"

/**
 * Decode a gray image of floats, or of signed or wide integers, or one that is tiled or a BigTIFF.
 * @param page counts from 1; 0 if the user chose none
 * @return 0 if the image is of another kind; else as a decoder's callback does
 */
int ff_mvd_tiff_decode(AVCodecContext *avctx, AVFrame *frame, int *got_frame, const AVPacket *pkt,
                       int page);

#endif /* AVCODEC_MVD_IMAGE_TIFF_READ_H */
