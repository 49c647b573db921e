/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Joining HEVC tracks whose parameter sets differ, as they do with the depth's scale. The concat
 * demuxer repeats those of H.264 before each keyframe; this does so for HEVC.
 */

#ifndef AVFORMAT_MVD_JOIN_H
#define AVFORMAT_MVD_JOIN_H

#include "libavformat/avformat.h"

/** Call this as a later part opens, while the joined track still has the header before. */
void ff_mvd_join_part(AVStream *joined, const AVStream *part);

int ff_mvd_join_packet(const AVStream *joined, const AVStream *part, AVPacket *pkt);

#endif /* AVFORMAT_MVD_JOIN_H */
