/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a source's values mean, and which of them the coded levels cover.
 */

#ifndef AVFILTER_MVD_CONVERT_VALUE_MAPPING_H
#define AVFILTER_MVD_CONVERT_VALUE_MAPPING_H

#include "libavutil/depth_samples.h"

#include "libavfilter/mvd/camera/camera_options.h"

/** The first three are those of AVDepthInfo.source_curve, and run between two given ends. */
enum FFMvdValues {
    FF_MVD_VALUES_AUTO = -1,
    FF_MVD_INVERSE     = AV_DEPTH_CURVE_INVERSE,
    FF_MVD_LINEAR      = AV_DEPTH_CURVE_LINEAR,
    FF_MVD_LOG         = AV_DEPTH_CURVE_LOG,
    FF_MVD_DISTANCE,
    FF_MVD_DISPARITY,
};

/** Zero the second group of fields. */
typedef struct FFMvdValueMapping {
    int values; ///< an enum FFMvdValues
    int invert; ///< the highest value is the farthest; negative until that is settled
    double unit, low, high;
    double shift; ///< log values are linear in log(Z + shift)

    int started;
    /* These two are far, then near, in a measure of the values that is linear in 1/Z. */
    double anchors[2]; ///< what the geometry's two ends stand for
    double span[2];    ///< what the levels cover; it only grows
    double window[2];  ///< of linear and log values: the part in use, in 1/Z over the farthest's
} FFMvdValueMapping;

/**
 * Complete info, which the label has described and whose source_bits and source_limited are set,
 * with the source's convention and the range of its levels.
 *
 * @param samples the frame's; may be NULL for integers that are inverse
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_value_mapping_describe(void *logctx, FFMvdValueMapping *m,
                                  const FFMvdCameraOptions *label, const AVDepthSamples *samples,
                                  AVDepthInfo *info);

/** A range that is found in a frame leaves out up to this many pixels that lie far in front. */
static inline int ff_mvd_max_strays(const AVDepthSamples *samples)
{
    return samples->width * samples->height / 2000;
}

/** Where a value lies among the levels: from 0 to 1, or beyond them if they do not cover it. */
double ff_mvd_value_to_level(const AVDepthInfo *info, double value);

double ff_mvd_level_to_value(const AVDepthInfo *info, double level);

/** The distance that a value stands for, also beyond the levels; in the unit of the geometry. */
double ff_mvd_value_to_distance(const AVDepthInfo *info, double value);

#endif /* AVFILTER_MVD_CONVERT_VALUE_MAPPING_H */
