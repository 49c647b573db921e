/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"

#include "spatial.h"

#define EYE_DISTANCE   0.065 /* metres */
#define PANORAMA_FOV   90    /* of a flat view, as in viewsynth */
#define MAX_ADJUSTMENT 0.1

/* Depth info has no unit of length, except with distances. A calibrated rig whose cameras are less
 * than 1 apart is in metres; MPEG's and Middlebury's other units cannot be told from each other. */
static double baseline_in_metres(const AVDepthInfo *info)
{
    const double baseline = fabsf(info->baseline);

    return info->source_unit || (info->focal > 1 && baseline < 1) ? baseline : EYE_DISTANCE;
}

static double source_focal(const AVDepthInfo *info)
{
    return info->focal > 1 ? info->focal : info->width;
}

/* Of a rendered eye. As in viewsynth, a pose or a field of view looks into a panorama. */
static int projection_of(const RenderOptions *r, const AVDepthInfo *info)
{
    if (r->view_projection != UNSET)
        return r->view_projection;
    return r->pose || !isnan(r->view_fov) ? AV_DEPTH_PROJECTION_PERSPECTIVE : info->projection;
}

static double span_of(int projection)
{
    return projection == AV_DEPTH_PROJECTION_EQUIRECT ? 360 : 180;
}

/* Degrees across a rendered eye. */
static double field_of_view(const RenderOptions *r, const AVDepthInfo *info)
{
    const int projection = projection_of(r, info);

    if (!isnan(r->view_fov))
        return r->view_fov;
    if (projection)
        return span_of(projection);
    return info->projection ? PANORAMA_FOV
                            : atan(info->width / 2.0 / source_focal(info)) * 360 / M_PI;
}

/* Parallel cameras put everything in front of the screen, so the middle of the depth range is moved
 * onto it. Where something lies behind the screen already, the geometry has chosen. */
static double adjustment(const FrameSet *frame_set, int view, double spread, double fov)
{
    const AVDepthInfo *info = av_depth_info_get(frame_set->frames[2 * view + 1]);
    const AVFrame *next     = view + 1 < MAX_VIEWS ? frame_set->frames[2 * view + 3] : NULL;
    const double shift = next ? av_depth_info_get(next)->center - info->center : info->center_step;
    const double far   = spread * ((double)info->focal * info->baseline * info->inv_far - shift);
    const double near  = spread * ((double)info->focal * info->baseline * info->inv_near - shift);
    const double width = 2 * source_focal(info) * tan(fov * M_PI / 360);

    return far < 0 ? 0 : FFMIN((far + near) / 2 / width, MAX_ADJUSTMENT);
}

void spatial_describe(Filter *f, const Options *o, const FrameSet *frame_set, int view,
                      double spread)
{
    const RenderOptions *r  = &o->render;
    const AVDepthInfo *info = av_depth_info_get(frame_set->frames[2 * view + 1]);
    /* A panoramic stereo pair has the depth of a flat one, and stays the panorama that it was. */
    const int own = info->projection ? 0 : av_depth_projection_detect(frame_set->frames[2 * view]);
    const double fov = own > 0 ? span_of(own) : field_of_view(r, info);
    double disparity = r->spatial_disparity;

    if (isnan(disparity))
        disparity = isnan(o->source.convergence) && !projection_of(r, info) && own <= 0
                        ? adjustment(frame_set, view, spread, fov)
                        : 0;
    filter_set(f, "baseline", "%.17g",
               isnan(r->spatial_baseline)
                   ? av_clipd(1000 * fabs(spread) * baseline_in_metres(info), 0.001, 4e6)
                   : r->spatial_baseline);
    filter_set(f, "fov", "%.17g", isnan(r->spatial_fov) ? fov : r->spatial_fov);
    filter_set(f, "disparity", "%.17g", disparity);
}
