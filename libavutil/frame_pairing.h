/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decides which frames of several video inputs belong together. Input 0 sets the pace.
 */

#ifndef AVUTIL_FRAME_PAIRING_H
#define AVUTIL_FRAME_PAIRING_H

#include <stdint.h>

#include "frame.h"
#include "rational.h"

enum AVPairingMode {
    AV_PAIRING_AUTO,  ///< one of the others for each input; doc/sources.md has the rules
    AV_PAIRING_TIME,  ///< the frame that is nearest in time
    AV_PAIRING_INDEX, ///< the frame with the same number
};

/** What an input's timestamps have to do with those of input 0. */
enum AVPairingClock {
    AV_PAIRING_CLOCK_UNKNOWN,
    AV_PAIRING_CLOCK_SHARED, ///< they are of one recording
    AV_PAIRING_CLOCK_OWN,    ///< they come from another file, which may start anywhere
    AV_PAIRING_CLOCK_NONE,   ///< they were made up, for images or arrays
};

typedef struct AVPairingInput {
    const char *name; ///< for messages; it must outlive the pairing
    enum AVPairingClock clock;
    AVRational time_base; ///< of its frames' pts and duration
    AVRational rate;      ///< nominal frames a second; 0 if unknown
} AVPairingInput;

typedef struct AVPairingSetup {
    enum AVPairingMode mode;
    int shortest; ///< end with the shortest input, instead of failing

    void *opaque;
    /**
     * Hand over an input's next frame, which must have a pts.
     * @return 0, AVERROR_EOF, AVERROR(EAGAIN) to be asked again later, or another error
     */
    int (*read)(void *opaque, int input, AVFrame **frame);
    /**
     * List the pts of all of an input's frames, in rising order, without disturbing `read`. It is
     * called only when the answer matters. Without it, the pairing reads some frames ahead.
     * @param times stays the caller's
     * @return their number, 0 if that cannot be known, or an error
     */
    int (*survey)(void *opaque, int input, const int64_t **times);

    void *logctx;
    /** How the user asks for these, such as "pair=time"; `ask_rate` is followed by one, or NULL. */
    const char *ask_time, *ask_index, *ask_shortest, *ask_rate;
} AVPairingSetup;

typedef struct AVFramePairing AVFramePairing;

/** @return a pairing to be freed with av_frame_pairing_free(), or NULL if out of memory */
AVFramePairing *av_frame_pairing_alloc(const AVPairingSetup *setup, const AVPairingInput *inputs,
                                       int nb_inputs);

void av_frame_pairing_free(AVFramePairing **pairing);

/**
 * Get input 0's next frame, and the frame of each other input that goes with it. Where a coded file
 * was cut by stream copy, frames that some of its tracks lack are left out, with a warning. Such a
 * file is known by frames that have a pict_type, and either depth info or a shared clock.
 * @param frames receives one for each input. The caller frees the first; the others are lent until
 *               the next call, which may give them again.
 * @return 0, AVERROR_EOF, AVERROR(EAGAIN) if `read` returned it, or another error after logging it;
 *         inputs of unequal length are one
 */
int av_frame_pairing_next(AVFramePairing *pairing, AVFrame **frames);

/** How many of an input's frames have been given again, and how many never. */
void av_frame_pairing_mismatches(const AVFramePairing *pairing, int input, int64_t *repeated,
                                 int64_t *dropped);

/**
 * Find where an input must be for a later frame of input 0, which has this number and pts. At
 * least one set of frames must have been taken.
 * @param target receives a time in the input's time base, or AV_NOPTS_VALUE if only the number
 * counts
 */
int av_frame_pairing_locate(AVFramePairing *pairing, int input, int64_t number, int64_t pts,
                            int64_t *target);

/**
 * Forget the frames of an input that the caller has seeked; av_frame_pairing_skip() must follow.
 * @param number that of the frame which `read` gives next. It matters only if some input is paired
 *               by index, and then for that input and for input 0.
 */
void av_frame_pairing_restart(AVFramePairing *pairing, int input, int64_t number);

/**
 * Pass over all sets before that of input 0's frame with this number and pts, and count mismatches
 * from there.
 * @return 0; AVERROR(ENOENT), silently, if there is no such frame; or another error
 */
int av_frame_pairing_skip(AVFramePairing *pairing, int64_t number, int64_t pts);

#endif /* AVUTIL_FRAME_PAIRING_H */
