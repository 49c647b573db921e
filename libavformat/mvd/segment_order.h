/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Letting all the video tracks of an HLS variant cross a segment's border together. Packets come
 * by decoding time, so the keyframe of a track with more B-frames comes before the other tracks
 * have finished the segment.
 */

#ifndef AVFORMAT_MVD_SEGMENT_ORDER_H
#define AVFORMAT_MVD_SEGMENT_ORDER_H

#include "libavcodec/packet_internal.h"
#include "libavformat/avformat.h"

typedef struct FFMvdSegmentOrder {
    /* Set by the muxer; the other fields are zero at first. */
    AVFormatContext *muxer;
    AVStream *const *streams; ///< of the variant
    unsigned nb_streams;
    int (*write)(AVFormatContext *muxer, AVPacket *pkt);

    PacketList held;      ///< video from the border on
    int64_t border;       ///< the time of the latest keyframe that was held
    AVRational time_base; ///< of that; zero before the first
    int warned;
} FFMvdSegmentOrder;

/** Write a packet of the variant, now or within a few frames. It stays the caller's. */
int ff_mvd_segment_order_write(FFMvdSegmentOrder *order, AVPacket *pkt);

/** Write all that is held. */
int ff_mvd_segment_order_flush(FFMvdSegmentOrder *order);

void ff_mvd_segment_order_uninit(FFMvdSegmentOrder *order);

#endif /* AVFORMAT_MVD_SEGMENT_ORDER_H */
