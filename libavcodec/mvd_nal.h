/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_NAL_H
#define AVCODEC_MVD_NAL_H

#include "libavutil/depth_info.h"

#include "codec_id.h"
#include "packet.h"

/**
 * Put the depth SEI for info (NULL: the one that ends its effect) before the first slice of an
 * H.264 or HEVC access unit.
 *
 * @param length_size bytes in each NAL unit's length prefix; 0 for start codes
 */
int ff_mvd_insert_sei(AVPacket *pkt, enum AVCodecID codec, int length_size,
                      const AVDepthInfo *info);

/**
 * Remove the depth SEI that ff_mvd_insert_sei() wrote, and read it.
 * @return as av_depth_info_from_sei(); AVERROR(ENOENT) if there is none
 */
int ff_mvd_take_sei(void *logctx, AVPacket *pkt, enum AVCodecID codec, int length_size,
                    AVDepthInfo *info);

/** Remove x264's version banner from an H.264 access unit. */
int ff_mvd_remove_banner(AVPacket *pkt, int length_size);

#endif /* AVCODEC_MVD_NAL_H */
