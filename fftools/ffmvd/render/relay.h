/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Passes frame sets through reading, working and writing, with all three going on at once.
 */

#ifndef FFTOOLS_FFMVD_RENDER_RELAY_H
#define FFTOOLS_FFMVD_RENDER_RELAY_H

#include "../av/frame_set.h"

#define RELAY_STAGES 3

/** May replace the frame set's frames. The first stage fills it, and ends all with AVERROR_EOF. */
typedef int (*Stage)(void *opaque, FrameSet *frame_set);

/**
 * Each stage sees the frame sets in order, and always from the same thread.
 * @param overlap 0 runs them all in the caller's
 * @return 0, or the error of a stage
 */
int relay_run(const Stage stages[RELAY_STAGES], void *opaque, int overlap);

#endif /* FFTOOLS_FFMVD_RENDER_RELAY_H */
