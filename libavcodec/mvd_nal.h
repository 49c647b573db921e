/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The NAL units of H.264 and HEVC, in place. Unlike CBS, this copies nothing and keeps all layers.
 */

#ifndef AVCODEC_MVD_NAL_H
#define AVCODEC_MVD_NAL_H

#include "codec_par.h"
#include "packet.h"

/** Offsets into a packet or a header. */
typedef struct AVMvdNal {
    int start;  ///< of the start code or length prefix
    int header; ///< of the NAL unit itself
    int end;
} AVMvdNal;

/** The bytes in each NAL unit's length prefix; 0 for start codes. */
int av_mvd_nal_length_size(const AVCodecParameters *par);

/** Step to the unit after the given one, which is all zero at first. @return 0 at the end */
int av_mvd_nal_next(const uint8_t *data, int size, int length_size, AVMvdNal *nal);

/** Remove a unit from a packet, so that av_mvd_nal_next() gives the one that followed it. */
int av_mvd_nal_remove(AVPacket *pkt, AVMvdNal *nal);

/** Remove x264's version banner from an H.264 access unit. */
int av_mvd_nal_remove_banner(AVPacket *pkt, int length_size);

/** The bytes of the units that hold a depth SEI, in all layers. */
int av_mvd_nal_depth_sei_size(const AVPacket *pkt, enum AVCodecID codec, int length_size);

#endif /* AVCODEC_MVD_NAL_H */
