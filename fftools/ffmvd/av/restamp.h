/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decoding times for copied packets. Matroska and NUT store none, and MP4 needs them.
 */

#ifndef FFTOOLS_FFMVD_AV_RESTAMP_H
#define FFTOOLS_FFMVD_AV_RESTAMP_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"
#include "libavutil/mathematics.h"

/** The frames that x264 and x265 hold back for reordering, unless a stream says that it needs more.
 */
#define USUAL_REORDER_DELAY 2
#define MAX_REORDER_DELAY   16

/** One for each track. Zero it at first. */
typedef struct Restamper {
    int64_t waiting[MAX_REORDER_DELAY]; ///< times of display, earliest first
    int delay;
} Restamper;

/** Set the dts of a track's next packet, and its duration if it has none. */
static inline void restamp(Restamper *s, const AVCodecParameters *track, AVPacket *pkt,
                           AVRational rate)
{
    const int64_t frame = FFMAX(av_rescale_q(1, av_inv_q(rate), pkt->time_base), 1);
    int at              = 0;

    if (!s->delay) {
        s->delay = av_clip(track->video_delay, USUAL_REORDER_DELAY, MAX_REORDER_DELAY);
        for (int i = 0; i < s->delay; i++)
            s->waiting[i] = pkt->pts - (s->delay - i) * frame;
    }
    if (pkt->duration <= 0)
        pkt->duration = frame;
    pkt->dts = FFMIN(s->waiting[0], pkt->pts);
    if (pkt->dts == pkt->pts)
        return;
    for (; at + 1 < s->delay && s->waiting[at + 1] < pkt->pts; at++)
        s->waiting[at] = s->waiting[at + 1];
    s->waiting[at] = pkt->pts;
}

#endif /* FFTOOLS_FFMVD_AV_RESTAMP_H */
