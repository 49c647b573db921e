/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Makes interlaced frames progressive, each at the time of its first field.
 */

#ifndef FFTOOLS_FFMVD_INPUT_DEINTERLACER_H
#define FFTOOLS_FFMVD_INPUT_DEINTERLACER_H

#include "../av/filter.h"

/** Zero at first, but for the name. */
typedef struct Deinterlacer {
    const char *name; ///< of the track, for messages
    int warned, flushed;
    Filter filter;
    int64_t pts, duration; ///< of the frame that the filter holds back
    AVRational time_base;
} Deinterlacer;

/**
 * For a texture. From the first interlaced frame on, each comes out one call late.
 * @param frame is replaced; NULL at the end
 * @return 0; AVERROR(EAGAIN) or AVERROR_EOF if no frame comes out; or an error
 */
int deinterlace(Deinterlacer *d, AVFrame **frame, int threads);

/**
 * For a depth, in which nothing lies between two surfaces: repeat the lines of the first field.
 * @param frame NULL at the end, for which it returns AVERROR_EOF
 */
int keep_first_field(Deinterlacer *d, AVFrame *frame);

/** It may be used again afterwards. */
void deinterlacer_close(Deinterlacer *d);

#endif /* FFTOOLS_FFMVD_INPUT_DEINTERLACER_H */
