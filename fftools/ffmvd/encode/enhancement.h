/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The enhancement tracks: a second, finer coding of every track, whose packets wait here until
 * their GOP has been measured against the base's, and then get their records.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H
#define FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H

#include "coder.h"

#define SCALABLE_GOP_SECONDS 2

typedef struct EnhancementTrack {
    AVPacket **held;
    int nb_held, gop;
} EnhancementTrack;

/** Zero it at first. */
typedef struct Enhancement {
    Plan base_plan;
    Coder *base, top;
    PacketGain gains[2]; ///< of the base and the top
    EnhancementTrack tracks[MAX_TRACKS];
} Enhancement;

/**
 * Make a coder that has not started into the base, under a top tier with its plan. The top's
 * tracks reach the base's add_track and sink, numbered after the base's own.
 */
void enhancement_open(Enhancement *l, Coder *base);

/** These take the place of coder_put() and coder_finish(). */
int enhancement_put(Enhancement *l, const FrameSet *frame_set);
int enhancement_finish(Enhancement *l);

void enhancement_close(Enhancement *l);

#endif /* FFTOOLS_FFMVD_ENCODE_ENHANCEMENT_H */
