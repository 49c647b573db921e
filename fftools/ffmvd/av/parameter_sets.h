/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Where the parameter sets of H.264 and HEVC go: in a track's header, or before its keyframes.
 */

#ifndef FFTOOLS_FFMVD_AV_PARAMETER_SETS_H
#define FFTOOLS_FFMVD_AV_PARAMETER_SETS_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"

/** Put a header that has start codes before a keyframe, unless it starts with that. */
int parameter_sets_prepend(const AVCodecParameters *header, AVPacket *pkt);

/** Remove from an HEVC packet the parameter sets that the header has too. */
int parameter_sets_strip(const AVCodecParameters *header, AVPacket *pkt);

/** Whether an HEVC packet has a parameter set that the header lacks. */
int parameter_sets_differ(const AVCodecParameters *header, const AVPacket *pkt);

/**
 * Make a header with start codes serve another's packets too, by raising its HEVC tier and level.
 * @return whether that was possible
 */
int parameter_sets_merge(AVCodecParameters *header, const AVCodecParameters *other);

#endif /* FFTOOLS_FFMVD_AV_PARAMETER_SETS_H */
