/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The views in a packet and their depth SEI, without decoding it; see doc/inter-view.md.
 */

#ifndef AVCODEC_MVD_VIEWS_H
#define AVCODEC_MVD_VIEWS_H

#include "libavutil/depth_info.h"
#include "libavutil/view_stack.h"

#include "codec_par.h"
#include "packet.h"

/**
 * @param bytes if not NULL, receives each layer's share of the packet; they add up to its size
 * @return how many layers it has pictures of, up to AV_VIEW_STACK_MAX; 1 for any other codec
 */
int av_mvd_packet_layers(const AVCodecParameters *par, const AVPacket *pkt,
                         int bytes[AV_VIEW_STACK_MAX]);

/**
 * Read a layer's depth SEI, which every keyframe of a depth has.
 * @return as av_depth_info_from_sei(); AVERROR(ENOENT), silently, if there is none
 */
int av_mvd_packet_depth_info(void *logctx, const AVCodecParameters *par, const AVPacket *pkt,
                             int layer, AVDepthInfo *info);

/**
 * Attach a layer's samples SEI to a frame, as a decoder would.
 * @return 1, 0 if there is none, or a negative error code
 */
int av_mvd_packet_depth_samples(const AVCodecParameters *par, const AVPacket *pkt, int layer,
                                AVFrame *frame);

#endif /* AVCODEC_MVD_VIEWS_H */
