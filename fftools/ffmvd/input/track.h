/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decoding one video track of an input.
 */

#ifndef FFTOOLS_FFMVD_INPUT_TRACK_H
#define FFTOOLS_FFMVD_INPUT_TRACK_H

#include "input.h"

/** A video track being decoded. */
typedef struct Track {
    Input *input;
    AVStream *stream;
    AVCodecContext *decoder;
    Multiview *layers; ///< if it is one layer of its stream; they own the decoder then
    int layer;
    int64_t nb_frames; ///< decoded so far
    int width, height, pixel_format;
    AVBufferRef *matrix; ///< the latest display matrix
} Track;

int open_decoder(AVCodecContext **decoder, const AVCodecParameters *parameters, int threads);

int track_open(Track *track, Input *input, AVStream *stream, int threads);
int track_open_layer(Track *track, Input *input, AVStream *stream, int layer, int threads);
void track_close(Track *track);

/**
 * Decode the next frame, with pts, duration and time_base as in the stream; the caller frees it.
 * @return 0, AVERROR_EOF, or another error after logging it
 */
int track_read(Track *track, AVFrame **frame);

/**
 * List the pts of a track's packets, in the file's order, by opening the file once more.
 * @param times to be freed by the caller, whatever the result
 */
int track_list_times(const Track *track, int64_t **times, int *count);

#endif /* FFTOOLS_FFMVD_INPUT_TRACK_H */
