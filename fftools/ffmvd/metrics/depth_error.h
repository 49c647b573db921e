/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Compares decoded depth with its source, in the source's own values.
 */

#ifndef FFTOOLS_FFMVD_METRICS_DEPTH_ERROR_H
#define FFTOOLS_FFMVD_METRICS_DEPTH_ERROR_H

#include "libavutil/depth_info.h"
#include "libavutil/depth_samples.h"

#include "../av/filter.h"

/** Absolute errors of the pixels that have depth in the source. */
typedef struct DepthErrors {
    double sum, edge_sum, worst;
    int64_t pixels, edge_pixels;
    int64_t holes,
        changed_holes; ///< the source's; and pixels that are a hole in only one of the two
} DepthErrors;

/** One view's depth as values. Zero it at first. */
typedef struct Values {
    Filter converter;
    AVDepthSamples samples;
} Values;

/** Fill in the samples from a frame set's depth. */
int values_read(Values *v, AVFrame *depth);
void values_close(Values *v);

/** The least and greatest depth of a frame; both 0 if it has none. */
void values_extent(const AVDepthSamples *samples, float extent[2]);

/** Add a frame's errors. Both have the same size. */
void depth_errors_add(DepthErrors *e, const AVDepthSamples *source, const AVDepthSamples *coded);

void depth_errors_merge(DepthErrors *total, const DepthErrors *part);

#endif /* FFTOOLS_FFMVD_METRICS_DEPTH_ERROR_H */
