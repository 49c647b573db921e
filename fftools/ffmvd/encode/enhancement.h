/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The enhancement tracks: further, finer codings of every track, whose packets wait here until
 * their GOP has been measured against the base's, and then get their records.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H
#define FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H

#include "libavcodec/mvd_layer.h"

#include "coder.h"

#define SCALABLE_GOP_SECONDS 2

typedef struct EnhancementTrack {
    AVPacket **held;
    int nb_held, gop;
} EnhancementTrack;

typedef struct EnhancementLayer {
    struct Enhancement *all;
    int first_track; ///< its tracks' place in the file
    Plan plan;
    Coder coder;
    PacketGain gain;
    EnhancementTrack tracks[MAX_TRACKS];
    size_t used[MAX_TRACKS]; ///< of the base's readings that still wait for another layer
} EnhancementLayer;

/** Zero it at first. */
typedef struct Enhancement {
    Plan base_plan;
    Coder *base;
    PacketGain base_gain;
    EnhancementLayer layers[AV_MVD_MAX_LAYERS - 1]; ///< the finest first
    int nb_layers;
} Enhancement;

/**
 * Make a coder that has not started into the base, under layers of which the finest has its plan.
 * Their tracks reach the base's add_track and sink, numbered after the base's own.
 */
void enhancement_open(Enhancement *e, Coder *base);

/** These take the place of coder_put() and coder_finish(). */
int enhancement_put(Enhancement *e, const FrameSet *frame_set);
int enhancement_finish(Enhancement *e);

void enhancement_close(Enhancement *e);

#endif /* FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H */
