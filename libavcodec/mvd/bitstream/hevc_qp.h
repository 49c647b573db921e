/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The HEVC decoder's QPs as AVVideoEncParams, which the H.264 decoder exports already.
 */

#ifndef AVCODEC_MVD_BITSTREAM_HEVC_QP_H
#define AVCODEC_MVD_BITSTREAM_HEVC_QP_H

#include "libavcodec/avcodec.h"

/** Add the side data, if it is asked for, before the frame can be queued for output. */
int ff_mvd_hevc_qp_prepare(const AVCodecContext *avctx, AVFrame *frame);

/** Fill it in, from a table with a QP for each of the smallest coding blocks. */
void ff_mvd_hevc_qp_export(const AVFrame *frame, const int8_t *table, int stride, int log2_size);

#endif /* AVCODEC_MVD_BITSTREAM_HEVC_QP_H */
