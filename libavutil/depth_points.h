/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A depth map as a point cloud.
 */

#ifndef AVUTIL_DEPTH_POINTS_H
#define AVUTIL_DEPTH_POINTS_H

#include "depth_info.h"

/**
 * Find the point that each pixel shows, in its camera's axes: to the right, down and ahead.
 *
 * @param points receives X, Y and Z for each pixel in raster order; all NaN where it has no finite
 *               distance
 * @param metres AV_PIX_FMT_GRAYF32, from depthconvert's to=metres
 * @param info   of the depth that those were made of
 * @param first  view 0 of the rig; may be NULL if that is info itself
 * @return 0, or a negative error code after logging the cause
 */
int av_depth_points(void *logctx, float *points, const AVFrame *metres, const AVDepthInfo *info,
                    const AVDepthInfo *first);

#endif /* AVUTIL_DEPTH_POINTS_H */
