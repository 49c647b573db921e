/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * --start and --scale, for a SOURCE and for a coded file alike.
 */

#ifndef FFTOOLS_FFMVD_INPUT_TRIM_SCALE_H
#define FFTOOLS_FFMVD_INPUT_TRIM_SCALE_H

#include "../av/frame_set.h"
#include "reader_state.h"

/** As pairing_next(), but from --start on. The times, and those of the audio, move back by it. */
int trim_next(Reader *r, FrameSet *set);

/** Bring labelled, upright frames to the size of --scale, if that is given. */
int scale_frames(Reader *r, AVFrame **frames);

#endif /* FFTOOLS_FFMVD_INPUT_TRIM_SCALE_H */
