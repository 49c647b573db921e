/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The NAL units in an HEVC track's header. None can be longer than the header, or than 64 KiB.
 */

#ifndef AVCODEC_MVD_BITSTREAM_HEVC_HEADER_H
#define AVCODEC_MVD_BITSTREAM_HEVC_HEADER_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"

/** Put the header's parameter sets before a keyframe that has none of its own. */
int avpriv_mvd_hevc_header_insert(const AVCodecParameters *par, AVPacket *pkt);

/** Whether the header calls two layers a pair of eyes, by the 3D reference displays SEI. */
int avpriv_mvd_hevc_header_has_eyes(const AVCodecParameters *par);

#endif /* AVCODEC_MVD_BITSTREAM_HEVC_HEADER_H */
