/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/depth_points.h"
#include "libavutil/error.h"
#include "libavutil/log.h"
#include "libavutil/mathematics.h"

static float finite_or_nan(float distance)
{
    return isfinite(distance) ? distance : NAN;
}

static void pinhole_row(float *points, const float *metres, int width, int y, const double k[4])
{
    const double down = (y - k[3]) / k[1];

    for (int x = 0; x < width; x++, points += 3) {
        const float z = finite_or_nan(metres[x]);

        points[0] = (float)((x - k[2]) / k[0] * z);
        points[1] = (float)(down * z);
        points[2] = z;
    }
}

/* Angles are in radians; `span` is the longitude that the row covers. */
static void panorama_row(float *points, const float *metres, int width, double latitude,
                         double span)
{
    const double level = cos(latitude), down = -sin(latitude);

    for (int x = 0; x < width; x++, points += 3) {
        const double longitude = ((x + 0.5) / width - 0.5) * span;
        const float distance   = finite_or_nan(metres[x]);

        points[0] = (float)(level * sin(longitude) * distance);
        points[1] = (float)(down * distance);
        points[2] = (float)(level * cos(longitude) * distance);
    }
}

int av_depth_points(void *logctx, float *points, const AVFrame *metres, const AVDepthInfo *info,
                    const AVDepthInfo *first)
{
    const int width = metres->width, height = metres->height;
    const double span = info->projection == AV_DEPTH_PROJECTION_EQUIRECT ? 2 * M_PI : M_PI;
    double k[4];

    if (metres->format != AV_PIX_FMT_GRAYF32) {
        av_log(logctx, AV_LOG_ERROR, "Points are made of metres, from depthconvert=to=metres\n");
        return AVERROR(EINVAL);
    }
    if (info->unregistered) {
        av_log(
            logctx, AV_LOG_ERROR,
            "The depth's values are as its own sensor saw them, and the file has only the colour "
            "camera's lens; for points, code it without a bound on the error\n");
        return AVERROR(EINVAL);
    }
    av_depth_info_intrinsics(info, first, width, height, k);
    for (int y = 0; y < height; y++, points += 3 * width) {
        const float *row = (const float *)(metres->data[0] + (ptrdiff_t)y * metres->linesize[0]);

        if (info->projection)
            panorama_row(points, row, width, (0.5 - (y + 0.5) / height) * M_PI, span);
        else
            pinhole_row(points, row, width, y, k);
    }
    return 0;
}
