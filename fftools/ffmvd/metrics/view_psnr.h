/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The distortion of views rendered from coded frame sets, by the viewpsnr filter.
 */

#ifndef FFTOOLS_FFMVD_METRICS_VIEW_PSNR_H
#define FFTOOLS_FFMVD_METRICS_VIEW_PSNR_H

#include "../input/reader.h"

/** Set the first group of fields, and zero the rest. */
typedef struct ViewPsnr {
    int nb_views, threads;
    int with_texture; ///< render with the coded textures, instead of the source's

    FrameSet source;
    Filter filter, converters[MAX_VIEWS];
    int64_t nb_measured;
} ViewPsnr;

/** Set what to compare with. Its views are rendered once, however often it is used. */
int view_psnr_set_source(ViewPsnr *m, const FrameSet *source);

/**
 * @param coded its timestamps are overwritten
 * @param error receives the mean squared error, relative to the peak's square
 */
int view_psnr_measure(ViewPsnr *m, const FrameSet *coded, double *error);

void view_psnr_close(ViewPsnr *m);

#endif /* FFTOOLS_FFMVD_METRICS_VIEW_PSNR_H */
