/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mathematics.h"

#include "place_camera.h"

#define DEGREE (M_PI / 180)

static void take_window(AVDepthInfo *info, const FFMvdPlacement *p)
{
    /* A panorama's window differs from it only by padding. */
    if (info->projection) {
        info->focal = av_depth_projection_focal(info->projection, p->size[0]);
    } else {
        info->axis_x -= p->origin[0] + (p->size[0] - info->width) / 2.0;
        info->axis_y -= p->origin[1] + (p->size[1] - info->height) / 2.0;
    }
    info->width  = p->size[0];
    info->height = p->size[1];
}

/* Never gives a negative zero. */
static void negate(float *value)
{
    *value = 0 - *value;
}

/* The baseline and center_step stay, since the next view is again the one to the right. */
static void mirror_across(AVDepthInfo *info)
{
    info->view = info->nb_views - 1 - info->view;
    negate(&info->position);
    negate(&info->center);
    negate(&info->axis_x);
    negate(&info->yaw);
    negate(&info->roll);
}

static void mirror_down(AVDepthInfo *info)
{
    negate(&info->position_y);
    negate(&info->axis_y);
    negate(&info->pitch);
    negate(&info->roll);
}

/* Exchanges right and down, in the scene and in the camera. */
static void transpose_pose(AVDepthInfo *info)
{
    const double yaw = info->yaw * DEGREE, pitch = info->pitch * DEGREE, roll = info->roll * DEGREE;
    /* How far the camera's right and down axes point to the scene's right. */
    const double right = cos(roll) * cos(yaw) + sin(roll) * sin(yaw) * sin(pitch);
    const double down  = cos(roll) * sin(yaw) * sin(pitch) - sin(roll) * cos(yaw);

    FFSWAP(float, info->position, info->position_y);
    info->yaw   = atan2(-sin(pitch), cos(yaw) * cos(pitch)) / DEGREE;
    info->pitch = -asin(sin(yaw) * cos(pitch)) / DEGREE;
    info->roll  = atan2(down, right) / DEGREE;
}

/* For a lone view. Its baseline runs across the new picture, where a viewer's eyes are. */
static void transpose(AVDepthInfo *info)
{
    if (av_depth_info_is_unrectified(info, info))
        transpose_pose(info);
    if (info->focal_y)
        FFSWAP(float, info->focal, info->focal_y);
    FFSWAP(int32_t, info->width, info->height);
    FFSWAP(float, info->axis_x, info->axis_y);
}

void ff_mvd_place_camera(AVDepthInfo *info, const FFMvdPlacement *p)
{
    const int stretches = (int64_t)p->scaled[0] * p->size[1] != (int64_t)p->scaled[1] * p->size[0];

    take_window(info, p);
    if (p->mirror[0])
        mirror_across(info);
    if (p->mirror[1])
        mirror_down(info);
    if (stretches && info->focal != 1 && !info->projection)
        info->focal_y = av_depth_info_focal_y(info);
    av_depth_info_resize(info, p->scaled[0], p->scaled[1]);
    if (p->transpose)
        transpose(info);
}
