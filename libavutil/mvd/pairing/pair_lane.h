/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One input of a frame pairing: its frames in waiting, and their times in microseconds.
 */

#ifndef AVUTIL_MVD_PAIRING_PAIR_LANE_H
#define AVUTIL_MVD_PAIRING_PAIR_LANE_H

#include "libavutil/fifo.h"
#include "libavutil/frame_pairing.h"

#include "pair_choice.h"

typedef struct FFMvdPairLane {
    const AVPairingSetup *setup;
    int index;
    AVPairingInput input;
    AVFifo *queue; ///< frames that were read, and come after the held one
    int ended;
    FFMvdTiming timing;

    AVFrame *held;
    int64_t number, time, duration; ///< of the held frame; -1 before the first
    int used;                       ///< it has been in a set
    int64_t repeated, dropped;

    int started;
    enum AVPairingMode mode; ///< AV_PAIRING_AUTO while undecided
    int64_t lag;             ///< by how much it starts after the master
    int64_t offset;          ///< what is taken off its times
    int real_lag, doubtful;
    int diverged; ///< the two rules have given different frames

    int coded;   ///< its frames come straight from a track of a coded file
    int in_step; ///< its frame in the latest set had the master's time
    int at_cut;  ///< it has met a cut, and no keyframe since
} FFMvdPairLane;

int64_t ff_mvd_pair_lane_time(const FFMvdPairLane *lane, int64_t pts);

/** How long this many frames last at the nominal rate; 0 if that is unknown. */
int64_t ff_mvd_pair_lane_periods(const FFMvdPairLane *lane, int64_t count);

int64_t ff_mvd_pair_lane_duration(const FFMvdPairLane *lane, const AVFrame *frame);

/** Add a frame to the queue, or note the end. */
int ff_mvd_pair_lane_read(FFMvdPairLane *lane);

/** Find the frame after the held one; NULL at the end. */
int ff_mvd_pair_lane_peek(FFMvdPairLane *lane, const AVFrame **next);

/** Hold that frame. */
void ff_mvd_pair_lane_advance(FFMvdPairLane *lane);

void ff_mvd_pair_lane_drop_frames(FFMvdPairLane *lane);

#endif /* AVUTIL_MVD_PAIRING_PAIR_LANE_H */
