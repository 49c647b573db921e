/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The distortion of views rendered from coded moments, by the viewpsnr filter.
 */

#ifndef FFTOOLS_FFMVD_METER_H
#define FFTOOLS_FFMVD_METER_H

#include "ffmvd_reader.h"

/** Set the first group of fields, and zero the rest. */
typedef struct Meter {
    int nb_views, threads;
    int with_texture; ///< render with the coded textures, instead of the source's

    Filter filter, converters[MAX_VIEWS];
    double sum; ///< of the frames' mean squared errors, relative to the peak's square
    int64_t nb_frames;
} Meter;

int meter_add(Meter *m, const Moment *coded, const Moment *source);

/** @return the PSNR of the mean squared error, or NAN if nothing was added */
double meter_psnr(const Meter *m);

void meter_close(Meter *m);

#endif /* FFTOOLS_FFMVD_METER_H */
