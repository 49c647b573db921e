/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"

#include "xmp_schemas.h"

#define APPLE_PIXELS "http://ns.apple.com/pixeldatainfo/1.0"
#define APPLE_DEPTH  "http://ns.apple.com/depthData/1.0"
#define GPANO        "http://ns.google.com/photos/1.0/panorama"

const char *ff_mvd_xmp_apple_type(const FFMvdXmp *xmp)
{
    return ff_mvd_xmp_text(xmp, APPLE_PIXELS, "AuxiliaryImageType");
}

int ff_mvd_xmp_apple_depth(const FFMvdXmp *xmp, int long_side, FFMvdStatedDepth *depth)
{
    const char *type   = ff_mvd_xmp_apple_type(xmp);
    const double black = ff_mvd_xmp_number(xmp, APPLE_PIXELS, "FloatMinValue");
    const double white = ff_mvd_xmp_number(xmp, APPLE_PIXELS, "FloatMaxValue");
    const double side  = fmax(ff_mvd_xmp_number(xmp, APPLE_DEPTH, "IntrinsicMatrixReferenceWidth"),
                              ff_mvd_xmp_number(xmp, APPLE_DEPTH, "IntrinsicMatrixReferenceHeight"));

    if (strcmp(type, "disparity") != 0 && strcmp(type, "depth") != 0)
        return 0;
    depth->linear = depth->black_is_near = !strcmp(type, "depth");
    depth->in_metres = !strcmp(ff_mvd_xmp_text(xmp, APPLE_DEPTH, "Accuracy"), "absolute");
    if (white > 0) { /* a disparity is 1/Z */
        depth->z_near = depth->linear ? black : 1 / white;
        depth->z_far  = depth->linear ? white : black > 0 ? 1 / black : INFINITY;
    }
    if (side > 0)
        depth->focal = ff_mvd_xmp_number(xmp, APPLE_DEPTH, "IntrinsicMatrix") * long_side / side;
    return 1;
}

/* In 16.16 fixed point, from -180 to 180. */
static int32_t read_angle(const FFMvdXmp *xmp, const char *name)
{
    const double degrees = ff_mvd_xmp_number(xmp, GPANO, name);

    return isfinite(degrees) ? (int32_t)lrint(remainder(degrees, 360) * (1 << 16)) : 0;
}

/* The shares of the whole panorama that are cut off before and after the picture, in 0.32. */
static void read_bounds(const FFMvdXmp *xmp, const char *whole_name, const char *start_name,
                        const char *length_name, uint32_t *before, uint32_t *after)
{
    const double whole  = ff_mvd_xmp_number(xmp, GPANO, whole_name);
    const double start  = ff_mvd_xmp_number(xmp, GPANO, start_name);
    const double length = ff_mvd_xmp_number(xmp, GPANO, length_name);
    double first;

    if (!(length >= 1 && length < whole && whole < 1e9 && start >= 0))
        return;
    first   = fmin(start, whole - length);
    *before = (uint32_t)ldexp(first / whole, 32);
    *after  = (uint32_t)ldexp((whole - length - first) / whole, 32);
}

int ff_mvd_xmp_panorama(void *logctx, const FFMvdXmp *xmp, AVSphericalMapping *mapping)
{
    const char *projection = ff_mvd_xmp_text(xmp, GPANO, "ProjectionType");
    AVSphericalMapping m   = {.yaw   = read_angle(xmp, "PoseHeadingDegrees"),
                              .pitch = read_angle(xmp, "PosePitchDegrees"),
                              .roll  = read_angle(xmp, "PoseRollDegrees")};

    /* Cardboard Camera gives only the sizes. */
    if (!*projection && !ff_mvd_xmp_next(xmp, GPANO, "FullPanoWidthPixels", NULL))
        return 0;
    if (*projection && strcmp(projection, "equirectangular") != 0) {
        av_log(logctx, AV_LOG_WARNING, "The photo's projection, '%.32s', is not read\n",
               projection);
        return 0;
    }
    read_bounds(xmp, "FullPanoWidthPixels", "CroppedAreaLeftPixels", "CroppedAreaImageWidthPixels",
                &m.bound_left, &m.bound_right);
    read_bounds(xmp, "FullPanoHeightPixels", "CroppedAreaTopPixels", "CroppedAreaImageHeightPixels",
                &m.bound_top, &m.bound_bottom);
    m.projection = m.bound_left | m.bound_right | m.bound_top | m.bound_bottom
                       ? AV_SPHERICAL_EQUIRECTANGULAR_TILE
                       : AV_SPHERICAL_EQUIRECTANGULAR;
    *mapping     = m;
    return 1;
}
