/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_BITSTREAM_DECODE_H
#define AVCODEC_MVD_BITSTREAM_DECODE_H

#include "libavcodec/avcodec.h"
#include "libavutil/depth_info.h"

/** The depth SEI in force, in each layer. All zero is the state at the start. */
typedef struct FFMvdDecodeState {
    struct FFMvdLayerState {
        AVDepthInfo info;
        int active;
    } layers[2];
    int started; ///< a packet has come that decoding can start at, since the last flush
    int warned;
} FFMvdDecodeState;

#define FF_MVD_DISCARD 1

/**
 * Whether to pass over a packet because an HEVC stream was joined between keyframes. Its pictures
 * would be garbage, and a depth's would have no camera. As with H.264, AV_CODEC_FLAG2_SHOW_ALL and
 * AV_CODEC_FLAG_OUTPUT_CORRUPT show them.
 */
int ff_mvd_decode_skips(AVCodecContext *avctx, FFMvdDecodeState *state, const AVPacket *pkt);

/** Whether a decoded frame has our SEI, and so must reach ff_mvd_decode_frame() even if cut. */
int ff_mvd_has_sei(const AVFrame *frame);

/**
 * Replace the depth SEI of a frame, or the one that it inherits, by AV_FRAME_DATA_DEPTH_INFO.
 * Call it on every frame in output order. An SEI that cannot be read is logged and stays on the
 * frame as it is; that is an error only under AV_EF_EXPLODE.
 *
 * @return 0, an error, or FF_MVD_DISCARD if the frame only came for its SEI
 */
int ff_mvd_decode_frame(AVCodecContext *avctx, FFMvdDecodeState *state, AVFrame *frame);

#endif /* AVCODEC_MVD_BITSTREAM_DECODE_H */
