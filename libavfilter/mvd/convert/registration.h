/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Registration: the distances that one camera measured, as the colour camera beside it sees them.
 */

#ifndef AVFILTER_MVD_CONVERT_REGISTRATION_H
#define AVFILTER_MVD_CONVERT_REGISTRATION_H

#include "libavutil/depth_samples.h"

#include "libavfilter/mvd/camera/sensor.h"

/** Zero at first. */
typedef struct FFMvdRegistration {
    AVDepthSamples samples; ///< the latest result; its holes have the value 0

    FFMvdSensor sensor;
    struct FFMvdFootprint *footprints; ///< one for each pixel of the depth camera
    double max_radius;                 ///< off the colour camera's axis, at Z = 1
} FFMvdRegistration;

/** @param source has the depth camera's size; width and height are the colour camera's */
int ff_mvd_registration_init(FFMvdRegistration *r, const FFMvdSensor *sensor,
                             const AVDepthSamples *source, int width, int height);

/**
 * Fill r->samples.
 * @param unit metres for each 1 of the source's values, and of the result's
 * @return whether the source has depth, and yet none of it lies within the colour picture
 */
int ff_mvd_registration_run(FFMvdRegistration *r, const AVDepthSamples *source, double unit);

void ff_mvd_registration_uninit(FFMvdRegistration *r);

#endif /* AVFILTER_MVD_CONVERT_REGISTRATION_H */
