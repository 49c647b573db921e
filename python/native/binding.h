/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the Python package calls through ctypes, beside the libraries' own functions: the steps that
 * touch a struct's fields, which only a compiler can locate. ffmvd/_native.py mirrors this file.
 * Functions return 0 or an AVERROR.
 */

#ifndef PYTHON_NATIVE_BINDING_H
#define PYTHON_NATIVE_BINDING_H

#include "libavfilter/mvd_movie.h"

/** Keep the libraries' errors and warnings for the thread that causes them. */
void ffmvd_log_start(void);

/** @return the lines that this thread has logged since the last call; valid until its next log */
const char *ffmvd_log_take(void);

typedef struct MovieFacts {
    int32_t nb_views, has_textures;
    AVRational time_base, frame_rate;
    int32_t turn[4]; ///< a, b, c and d of the display matrix
    double start;    ///< the creation time, in seconds since 1970, or NAN
} MovieFacts;

/** Free the movie whatever the result. */
int ffmvd_movie_open(AVMvdMovie **movie, const char *url, int threads, MovieFacts *facts);

void ffmvd_movie_select(AVMvdMovie *movie, unsigned views, int kinds, int form);

typedef struct DepthFacts {
    int32_t width, height, bits, integer; ///< of the source; integer is an enum AVDepthInteger
    int32_t has_values;                   ///< they can be had without the picture
    int32_t has_lens;
    double lens[4]; ///< fx, fy, cx and cy
    double unit;
} DepthFacts;

/** @param first view 0's depth at the same time */
int ffmvd_depth_describe(const AVFrame *depth, const AVFrame *first, DepthFacts *facts);

/** av_depth_points(), for two such frames. */
int ffmvd_depth_points(float *points, const AVFrame *metres, const AVFrame *depth,
                       const AVFrame *first);

/** Copy packed rows into a new frame. Free it whatever the result. */
int ffmvd_frame_make(AVFrame **frame, const char *pixel_format, int width, int height,
                     const uint8_t *rows, int64_t pts, const char *metadata);

int ffmvd_frame_is_at(const AVFrame *frame, int64_t pts);

/** @param size receives the height, then the width */
void ffmvd_frame_size(const AVFrame *frame, int32_t size[2]);

/** Copy a frame of one plane into packed rows, if they have just that many bytes. */
int ffmvd_frame_export(const AVFrame *frame, uint8_t *rows, int size);

/** Run a filter graph, as the ffmpeg program spells it, on one frame for each input. */
int ffmvd_filter_once(const char *text, AVFrame *const *in, int count, int threads, AVFrame **out);

typedef struct Graph Graph;

/**
 * The same for a graph of one input that holds nothing back. Keeping it saves its buffers' page
 * faults.
 * @param kept NULL at first; only for calls with the same text
 * @param in   may be a depth without a picture
 */
int ffmvd_filter_again(Graph **kept, const char *text, const AVFrame *in, int threads,
                       AVFrame **out);

void ffmvd_graph_free(Graph **graph);

#define MAX_WRITTEN_TRACKS 2

/** Options and metadata are key=value pairs, parted by colons. */
typedef struct WriterSetup {
    const char *url, *muxer, *metadata;
    const char *graph; ///< with an input and an output for each track
    const char *encoder, *options[MAX_WRITTEN_TRACKS];
    AVRational time_base, frame_rate;
    int32_t nb_tracks, threads;
} WriterSetup;

typedef struct Writer Writer;

/**
 * The setup must outlive the writer; only its first three fields are read before the first frames.
 * Free the writer whatever the result.
 */
int ffmvd_writer_open(Writer **writer, const WriterSetup *setup);

/** @param frames one for each track, or NULL to complete the file */
int ffmvd_writer_write(Writer *writer, AVFrame *const *frames);

void ffmvd_writer_free(Writer **writer);

#endif /* PYTHON_NATIVE_BINDING_H */
