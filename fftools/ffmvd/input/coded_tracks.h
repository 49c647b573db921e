/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which track of a coded file, and which layer of it, holds each view's texture and depth.
 */

#ifndef FFTOOLS_FFMVD_INPUT_CODED_TRACKS_H
#define FFTOOLS_FFMVD_INPUT_CODED_TRACKS_H

#include "reader_state.h"

/**
 * Open the lanes of a reader whose one input is open, and set its views and its layout.
 * @param view the one view to read, or UNSET for all
 */
int coded_tracks_open(Reader *r, int view);

#endif /* FFTOOLS_FFMVD_INPUT_CODED_TRACKS_H */
