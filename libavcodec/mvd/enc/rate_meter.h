/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Counts a stream's bytes with our SEI, which the encoder's own rate control never sees.
 */

#ifndef AVCODEC_MVD_ENC_RATE_METER_H
#define AVCODEC_MVD_ENC_RATE_METER_H

#include "libavcodec/avcodec.h"

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdRateMeter {
    int64_t max_rate, buffer_size; ///< of the track with its SEI; 0 if there is no limit

    int64_t bytes, overhead, nb_packets;
    int64_t first_pts, last_pts, last_dts;
    double backlog; ///< bits that the maximum rate has not carried off yet
    int warned;
} FFMvdRateMeter;

/**
 * Count a finished packet, and warn once if its SEI breaks the limit.
 * @param overhead its bytes that rate control has not counted
 * @param has_samples those include holes or exact values
 */
void ff_mvd_rate_meter_add(AVCodecContext *avctx, FFMvdRateMeter *m, const AVPacket *pkt,
                           int overhead, int has_samples);

/** The length of the packets so far. */
double ff_mvd_rate_meter_seconds(const AVCodecContext *avctx, const FFMvdRateMeter *m);

#endif /* AVCODEC_MVD_ENC_RATE_METER_H */
