/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reads a coded file through libavfilter's reader, while its audio stays with our own Input.
 */

#ifndef FFTOOLS_FFMVD_INPUT_CODED_H
#define FFTOOLS_FFMVD_INPUT_CODED_H

#include "reader_state.h"

/** @return 1 if a file has a depth with our SEI for each view; 0 if not, or for a pipe; or an error
 */
int coded_probe(const char *path);

/**
 * Open a reader's one input and its movie, and set its views, its lanes and its timing.
 * @param view the one view to read, which becomes view 0; or UNSET for all
 */
int coded_open(Reader *r, const char *path, int view);

/** Get the next frames, as they are stored but restored. Without textures, those are NULL. */
int coded_next(Reader *r, AVFrame **frames);

/** For a coded file as a SOURCE: store a depth's exact values anew, within --max-error. */
int coded_bound_values(const Reader *r, AVFrame *depth);

/** Make the first frames at or after a time the next. */
int coded_seek(Reader *r, int64_t pts);

/** Where a lane's frames are stored; NULL for the texture of depth alone. */
const AVMvdTrack *coded_track(const Reader *r, int lane);

#endif /* FFTOOLS_FFMVD_INPUT_CODED_H */
