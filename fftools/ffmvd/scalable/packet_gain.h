/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decodes a coder's tracks as they are made, and measures each frame against its source.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_PACKET_GAIN_H
#define FFTOOLS_FFMVD_SCALABLE_PACKET_GAIN_H

#include "libavutil/fifo.h"

#include "fftools/ffmvd/metrics/view_psnr.h"

/** Errors are mean squares, over the peak's square. */
typedef struct Reading {
    double view_error;  ///< what the frame causes in a view one baseline away
    double plain_error; ///< of its own luma
    int hash;
} Reading;

/** Set the first group of fields, and zero the rest. */
typedef struct PacketGain {
    int nb_views, threads;

    AVFifo *readings[MAX_TRACKS]; ///< in the order of display, for the caller to take
    AVCodecContext *decoders[MAX_TRACKS];
    int64_t decoded[MAX_TRACKS];
    AVFifo *sources; ///< the frame sets that some track has yet to reach
    int64_t oldest;  ///< the number of the first of those
    Filter enlargers[MAX_VIEWS];
    ViewPsnr meter;
} PacketGain;

/** The factor on a track's view_error that gives its part in the sum of all virtual views' errors.
 */
double packet_gain_weight(int track, int nb_views, int nb_virtual);

int packet_gain_add_track(PacketGain *g, int track, const AVCodecParameters *parameters);

/** Call it for every frame set, as prepared for the encoders and before any of its packets. */
int packet_gain_put_source(PacketGain *g, const FrameSet *source);

/** @param pkt NULL at the end */
int packet_gain_put_packet(PacketGain *g, int track, const AVPacket *pkt);

void packet_gain_close(PacketGain *g);

#endif /* FFTOOLS_FFMVD_SCALABLE_PACKET_GAIN_H */
