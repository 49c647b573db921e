/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Tells from two inputs' timestamps whether they go together by time or by index. All times are in
 * microseconds.
 */

#ifndef AVUTIL_MVD_PAIRING_PAIR_CHOICE_H
#define AVUTIL_MVD_PAIRING_PAIR_CHOICE_H

#include "libavutil/frame_pairing.h"

/* Timestamps this close are one instant: Matroska rounds to milliseconds. */
#define FF_MVD_SAME_INSTANT 1100

/* Tracks of one recording start at most this far apart. */
#define FF_MVD_MOST_LAG 1000000

/** What is known of an input's frames. */
typedef struct FFMvdTiming {
    enum AVPairingClock clock;
    int default_rate; ///< it has the 25 frames a second that FFmpeg gives to images
    int complete;     ///< all of its frames are counted
    int64_t count;
    int64_t first, last, end; ///< when two frames start showing, and when the last one stops
    int64_t least_step, most_step;
} FFMvdTiming;

typedef struct FFMvdPairChoice {
    enum AVPairingMode mode;
    int aligned;        ///< by time, each input counts from its own first frame
    int doubtful;       ///< the other mode may be the right one
    const char *reason; ///< a clause for the user
} FFMvdPairChoice;

void ff_mvd_timing_add(FFMvdTiming *timing, int64_t time, int64_t duration);

/** Whether an input that starts `lag` after the master may do so by design, not by its container.
 */
int ff_mvd_lag_may_be_real(int64_t lag, int64_t period);

/** @param real_lag what ff_mvd_lag_may_be_real() said of their first frames */
FFMvdPairChoice ff_mvd_pair_choose(const FFMvdTiming *master, const FFMvdTiming *own, int real_lag);

#endif /* AVUTIL_MVD_PAIRING_PAIR_CHOICE_H */
