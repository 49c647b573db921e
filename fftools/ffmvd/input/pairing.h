/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Feeds a reader's tracks to libavutil's frame pairing, and tells it what only the files know.
 */

#ifndef FFTOOLS_FFMVD_INPUT_PAIRING_H
#define FFTOOLS_FFMVD_INPUT_PAIRING_H

#include "reader_state.h"

/** Make times that are in file names count from the first texture's. Call it before any reading. */
void pairing_set_epochs(Reader *r);

/**
 * Get the first lane's next frame and, with its timestamp, the frame of every other lane for it.
 * @return 0, AVERROR_EOF, or another error after logging it; lanes of unequal length are one
 */
int pairing_next(Reader *r, AVFrame **frames);

/** Make the first lane's frame of this number and time the next. One must have been read before. */
int pairing_seek(Reader *r, int64_t number, int64_t pts);

/**
 * After the first frames, pass over those before a time, or over as many as a seek can.
 * @param passed receives their number; for a coded file, 0
 */
int pairing_approach(Reader *r, int64_t pts, int64_t *passed);

/** How many of a lane's frames have been used again, and how many never. */
void pairing_mismatches(const Reader *r, const Lane *lane, int64_t *repeated, int64_t *dropped);

void pairing_close(Reader *r);

#endif /* FFTOOLS_FFMVD_INPUT_PAIRING_H */
