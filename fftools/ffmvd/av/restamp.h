/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decoding times for copied packets. Matroska and NUT store none, and MP4 needs them.
 */

#ifndef FFTOOLS_FFMVD_AV_RESTAMP_H
#define FFTOOLS_FFMVD_AV_RESTAMP_H

#include "libavcodec/packet.h"
#include "libavutil/mathematics.h"

/** The most frames that x264 and x265 hold back for reordering. */
#define REORDER_DELAY 2

/** One for each track. Zero it at first. */
typedef struct Restamper {
    int64_t waiting[REORDER_DELAY]; ///< times of display, earliest first
    int started;
} Restamper;

/** Set the dts of a track's next packet, and its duration if it has none. */
static inline void restamp(Restamper *s, AVPacket *pkt, AVRational rate)
{
    const int64_t frame = FFMAX(av_rescale_q(1, av_inv_q(rate), pkt->time_base), 1);
    int at              = 0;

    for (int i = 0; i < REORDER_DELAY && !s->started; i++)
        s->waiting[i] = pkt->pts - (REORDER_DELAY - i) * frame;
    s->started = 1;
    if (pkt->duration <= 0)
        pkt->duration = frame;
    pkt->dts = FFMIN(s->waiting[0], pkt->pts);
    if (pkt->dts == pkt->pts)
        return;
    for (; at + 1 < REORDER_DELAY && s->waiting[at + 1] < pkt->pts; at++)
        s->waiting[at] = s->waiting[at + 1];
    s->waiting[at] = pkt->pts;
}

#endif /* FFTOOLS_FFMVD_AV_RESTAMP_H */
