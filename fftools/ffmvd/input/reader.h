/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reads the textures and depths of each frame set together, from sources or from a coded file.
 */

#ifndef FFTOOLS_FFMVD_INPUT_READER_H
#define FFTOOLS_FFMVD_INPUT_READER_H

#include "../av/frame_set.h"
#include "reader_state.h"

/** Open the files of a SOURCE, which may be one coded file. Close the reader whatever the result.
 */
int reader_open_source(Reader *r, const SourceOptions *source, int threads);

/**
 * Open a file that `ffmvd encode` wrote. Close the reader whatever the result.
 * @param view   the one view to read, which becomes view 0; or UNSET for all
 * @param limits only what says which frames to read, and at what size, is used
 */
int reader_open_coded(Reader *r, const char *path, int view, const SourceOptions *limits,
                      int threads);

/** Refuse depth alone. @param purpose such as "rendering" */
int reader_need_textures(const Reader *r, const char *purpose);

/** Replace *frame_set by the next. @return 0, AVERROR_EOF, or another error after logging it */
int reader_next(Reader *r, FrameSet *frame_set);

/**
 * Go on from a later frame set of a SOURCE.
 * @param number,pts the frame set's; the time is in the reader's time base
 */
int reader_seek(Reader *r, int64_t number, int64_t pts);

/** Frames that were repeated or dropped to follow the first texture's timestamps. */
void reader_count_mismatches(const Reader *r, int64_t *repeated, int64_t *dropped);

void reader_close(Reader *r);

#endif /* FFTOOLS_FFMVD_INPUT_READER_H */
