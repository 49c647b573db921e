/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Writes frames to a file in the codec that its name suggests, losslessly where that can be.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_RAW_WRITER_H
#define FFTOOLS_FFMVD_OUTPUT_RAW_WRITER_H

#include "../av/encoder.h"
#include "../av/filter.h"
#include "output.h"

typedef struct RawWriter {
    Output output;
    const AVCodec *codec; ///< NULL for x264 or x265, which tuning describes
    Tuning tuning;
    int two_layers; ///< the caller may set it, to have side-by-side frames made spatial
    Encoder encoder;
    Filter converter;
    AVRational rate;
    int threads;
    int64_t nb_frames;
} RawWriter;

/**
 * Close the writer whatever the result.
 * @param crf for files that have to be compressed, unless o has its own; 0 is lossless
 */
int raw_writer_open(RawWriter *w, const char *path, const Options *o, double crf, AVRational rate);

/** May replace *frame by a converted one. */
int raw_writer_put(RawWriter *w, AVFrame **frame);

/** Complete the file. It is still staged: see atomic_file_commit(). */
int raw_writer_finish(RawWriter *w);

void raw_writer_close(RawWriter *w);

#endif /* FFTOOLS_FFMVD_OUTPUT_RAW_WRITER_H */
