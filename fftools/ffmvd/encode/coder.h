/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turns frame sets into the packets of all tracks: mvdprepare, and an encoder for each of its
 * outputs.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_CODER_H
#define FFTOOLS_FFMVD_ENCODE_CODER_H

#include "../av/restamp.h"
#include "../scalable/packet_gain.h"

#include "plan.h"

/** What the libraries chose for the first depth track, and what became of the textures. */
typedef struct Outcome {
    int method, scale;
    double crf, texture_crf;
    /** If the textures lost something by it, the conversion from and to a format; else NULL. */
    const char *converted[2];
} Outcome;

/** Set the first group of fields, and zero the rest. */
typedef struct Coder {
    const Plan *plan;
    int nb_views, threads;
    AVRational rate;
    int textures_only; ///< make no depth tracks
    /** If set, a file with all textures, already coded; or, in a second pass, that of the first. */
    Input *copied;
    /** Called for each track in order, before any packet. May be NULL. */
    int (*add_track)(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base);
    PacketSink sink; ///< NULL only opens the depths' encoders, so that they settle the plan
    void *opaque;
    PacketGain *gain; ///< may be NULL

    int depth_alone; ///< the frame sets have no textures
    int nb_tracks;   ///< once the encoders have started; it counts those that are left out too
    Outcome outcome;
    double source_time; ///< CPU seconds spent on getting pictures ready, whatever the method
    Filter converters[MAX_VIEWS], prepare;
    enum AVPixelFormat formats[MAX_TRACKS]; ///< of the filter's outputs
    Encoder encoders[MAX_TRACKS];
    AVStream *copies[MAX_TRACKS];
    Restamper stampers[MAX_TRACKS];
} Coder;

int coder_put(Coder *c, const FrameSet *frame_set);

/** Drain the filter and the encoders. */
int coder_finish(Coder *c);

void coder_close(Coder *c);

#endif /* FFTOOLS_FFMVD_ENCODE_CODER_H */
