/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turns moments into the packets of all tracks: mvdprepare, and an encoder for each of its outputs.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_CODER_H
#define FFTOOLS_FFMVD_ENCODE_CODER_H

#include "libavutil/coding_plan.h"

#include "../av/restamp.h"
#include "../scalable/packet_gain.h"

#include "plan.h"

/** What the libraries chose for the depth. */
typedef struct Outcome {
    int method;
    AVCodingModel model;   ///< if the plan asked for a balance
    double crf;            ///< after that balance
    double coded_crf;      ///< the first depth encoder's own, adjusted for its tools
    int scales[MAX_VIEWS]; ///< of each depth track
} Outcome;

/** Set the first group of fields, and zero the rest. */
typedef struct Coder {
    const Plan *plan;
    int nb_views, threads;
    AVRational rate;
    int textures_only; ///< make no depth tracks
    Input *copied;     ///< if set, it has the tracks of one kind, already coded
    int copied_kind;   ///< a TrackKind
    /** Called for each track in order, before any packet. May be NULL. */
    int (*add_track)(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base);
    PacketSink sink; ///< NULL only opens the depths' encoders, for the outcome
    void *opaque;
    int quiet;         ///< another coder gives the warnings
    PacketGain *gauge; ///< may be NULL

    int nb_tracks; ///< once the encoders have started; with textures_only, half are left out
    Outcome outcome;
    double source_time; ///< CPU seconds spent on getting pictures ready, whatever the method
    Filter converters[MAX_VIEWS], prepare;
    enum AVPixelFormat formats[MAX_TRACKS];
    Encoder encoders[MAX_TRACKS];
    AVStream *copies[MAX_VIEWS];
    Restamper stampers[MAX_VIEWS];
} Coder;

int coder_put(Coder *c, const FrameSet *frame_set);

/** Drain the filter and the encoders. */
int coder_finish(Coder *c);

/** Put a few moments, finish and close. */
int coder_run(Coder *c, const FrameSet *frame_sets, int count);

void coder_close(Coder *c);

#endif /* FFTOOLS_FFMVD_ENCODE_CODER_H */
