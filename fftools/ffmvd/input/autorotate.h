/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turns frames the way that a player shows them.
 */

#ifndef FFTOOLS_FFMVD_INPUT_AUTOROTATE_H
#define FFTOOLS_FFMVD_INPUT_AUTOROTATE_H

#include "../av/filter.h"

/** A turn is these steps, in this order. */
enum Turn { TURN_TRANSPOSE = 1, TURN_HFLIP = 2, TURN_VFLIP = 4 };

/** Zero at first. */
typedef struct Autorotate {
    int started, turn;
    Filter steps[2];
} Autorotate;

/** @return what the frame's display matrix asks for, or an error after logging it */
int autorotate_turn_of(const AVFrame *frame, const char *path);

/** Replace a frame by a turned one without a display matrix. Any depth info follows. */
int autorotate_frame(Autorotate *t, AVFrame **frame, int turn, const char *path);

void autorotate_close(Autorotate *t);

#endif /* FFTOOLS_FFMVD_INPUT_AUTOROTATE_H */
