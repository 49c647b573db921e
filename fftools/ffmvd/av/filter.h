/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A libavfilter filter as a function: one frame for each input in, one frame out. Options are
 * set through the API, so no text ever reaches a graph parser.
 */

#ifndef FFTOOLS_FFMVD_AV_FILTER_H
#define FFTOOLS_FFMVD_AV_FILTER_H

#include "libavfilter/avfilter.h"

/** Set the first group of fields; the filter is built on the first frames. */
typedef struct Filter {
    const char *name;
    const char *label; ///< for messages; by default the name
    AVDictionary *options;
    int threads;
    int convert; ///< whether the output must have the following format
    enum AVPixelFormat format;
    const enum AVPixelFormat *formats; ///< if set, the one that each output must have

    int error; ///< the first from filter_set()
    AVFilterGraph *graph;
    AVFilterContext **sources, *context, **sinks;
    unsigned nb_sources, nb_sinks;
} Filter;

/** Set an option. A failure is reported by filter_run(). */
void filter_set(Filter *f, const char *key, const char *format, ...) av_printf_format(3, 4);

/** Set an option that is a list, from items parted by commas. */
void filter_set_list(Filter *f, const char *key, const char *items);

/**
 * @param in  frames with equal timestamps and their time_base set; they stay the caller's
 * @param out receives a new frame, in place of any that it holds, which may be one of in
 */
int filter_run(Filter *f, AVFrame *const *in, AVFrame **out);

/* For a filter that holds frames back, or has several outputs. */

/** @param in as above, or NULL for the end */
int filter_send(Filter *f, AVFrame *const *in);

/**
 * @param out receives a new frame from each output, in place of any that it holds
 * @return 0, AVERROR(EAGAIN), AVERROR_EOF or an error
 */
int filter_receive(Filter *f, AVFrame **out);

/** Only let the filter read its options. Close it afterwards. */
int filter_check(Filter *f);

/** Convert a frame in place, if it has another format. Its range stays where it can. */
int filter_convert(Filter *f, AVFrame **frame, enum AVPixelFormat format, int threads);

void filter_close(Filter *f);

/** The member of a family such as "gray" or "yuv420p" with this many bits. */
enum AVPixelFormat format_of(const char *family, int bits);

int bits_of(const AVFrame *frame);

/** Decoders have another name for full-range 4:2:0 than filters, and one input may get both. */
void use_plain_format(AVFrame *frame);

#endif /* FFTOOLS_FFMVD_AV_FILTER_H */
