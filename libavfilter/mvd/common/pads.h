/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Pads, formats and slice jobs, as all depth filters need them.
 */

#ifndef AVFILTER_MVD_COMMON_PADS_H
#define AVFILTER_MVD_COMMON_PADS_H

#include <stdio.h>

#include "libavfilter/avfilter.h"
#include "libavfilter/formats.h"
#include "libavutil/mvd/frames.h"

enum FFMvdFormats {
    FF_MVD_LUMA,    ///< gray and planar YUV of 8 to 16 bits, in native byte order
    FF_MVD_PLANAR,  ///< those and planar RGB
    FF_MVD_YUV420,  ///< the formats that depth is coded in
    FF_MVD_INTEGER, ///< all that av_read_image_line2() can read, and float so as to refuse it
};

/**
 * Let a group of link ends agree on one format, colour space and range, apart from all other
 * links of the filter; so a depth is never converted to suit a texture.
 */
int ff_mvd_group_formats(enum FFMvdFormats kind, AVFilterFormatsConfig *const *ends, int count);

/** The same, for the one planar format that loses least of `like`, which offers one format. */
int ff_mvd_planar_formats(const AVFilterFormatsConfig *like, AVFilterFormatsConfig *const *ends,
                          int count);

/** The same, for a YUV format, with the colour space and range of `like` unless that is RGB. */
int ff_mvd_texture_formats(const AVFilterFormatsConfig *like, enum AVPixelFormat format,
                           AVFilterFormatsConfig *const *ends, int count);

/**
 * Give a link end one range and no colour matrix.
 * @param format the one format, or AV_PIX_FMT_NONE for any of FF_MVD_YUV420
 */
int ff_mvd_fixed_formats(AVFilterFormatsConfig *end, enum AVPixelFormat format,
                         enum AVColorRange range);

/** The native-endian member of a family such as "gray" or "yuv420p", or AV_PIX_FMT_NONE. */
enum AVPixelFormat ff_mvd_format(const char *family, int bits);

/** Append an input named after a kind and a view, such as "depth1". */
int ff_mvd_add_input(AVFilterContext *ctx, const char *kind, int view);

/** Run job over `rows` in slices; returns the first error. Jobs get the rows from y0 to y1 - 1. */
int ff_mvd_execute(AVFilterContext *ctx,
                   int (*job)(AVFilterContext *ctx, void *arg, int y0, int y1), void *arg,
                   int rows);

/** Output the frame or, if status is an error, free it and return that. */
int ff_mvd_deliver(AVFilterContext *ctx, AVFrame *frame, int status);

/** Set frame metadata to a number. */
int ff_mvd_set_metadata(AVFrame *frame, const char *key, double value);

/** Open a stats_file option's file, if path is not NULL; "-" is stdout. Errors are logged. */
int ff_mvd_stats_open(AVFilterContext *ctx, const char *path, FILE **file);

/** Flush it, so that a failed write fails the filter. Errors are logged. */
int ff_mvd_stats_flush(AVFilterContext *ctx, const char *path, FILE *file);

#endif /* AVFILTER_MVD_COMMON_PADS_H */
