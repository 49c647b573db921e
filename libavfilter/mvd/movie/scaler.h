/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The scale filter as a function. Unlike libswscale alone, it takes a depth's camera, holes and
 * exact values along.
 */

#ifndef AVFILTER_MVD_MOVIE_SCALER_H
#define AVFILTER_MVD_MOVIE_SCALER_H

#include "libavfilter/avfilter.h"

/** Set the first two fields, and zero the rest. */
typedef struct FFMvdScaler {
    int threads;
    int is_depth; ///< it takes the nearest samples, so that no two surfaces mix

    AVFilterGraph *graph;
    AVFilterContext *source, *sink;
} FFMvdScaler;

/** Replace a frame. The size and format to make must stay the same; the frames' own may change. */
int ff_mvd_scaler_run(FFMvdScaler *s, AVFrame **frame, int width, int height,
                      enum AVPixelFormat format);

void ff_mvd_scaler_close(FFMvdScaler *s);

#endif /* AVFILTER_MVD_MOVIE_SCALER_H */
