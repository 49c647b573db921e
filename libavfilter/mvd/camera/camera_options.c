/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/filters.h"
#include "libavutil/depth_fields.h"
#include "libavutil/mem.h"
#include "libavutil/text_file.h"

#include "camera_options.h"

const AVOptionArrayDef ff_mvd_names_def   = {.size_max = AV_DEPTH_MAX_VIEWS, .sep = '|'};
const AVOptionArrayDef ff_mvd_numbers_def = {.size_max = 4 * AV_DEPTH_MAX_VIEWS, .sep = '|'};

int ff_mvd_camera_options_is_rough(const FFMvdCameraOptions *s)
{
    return !isnan(s->far) || !isnan(s->near) || !isnan(s->divergence);
}

int ff_mvd_camera_options_is_given(const FFMvdCameraOptions *s)
{
    return ff_mvd_camera_options_is_rough(s) || s->cameras_path || s->metric || !isnan(s->z_near);
}

int ff_mvd_camera_options_has_lens(const FFMvdCameraOptions *s)
{
    return !isnan(s->focal) || s->nb_intrinsics;
}

static const char *find_lens_fault(const FFMvdCameraOptions *s)
{
    if (s->cameras_path)
        return "The camera file has the focal length; drop focal and intrinsics";
    if (s->projection > 0)
        return "A panorama's width gives its focal length; drop focal and intrinsics";
    if (!s->nb_intrinsics)
        return NULL;
    if (!isnan(s->focal))
        return "intrinsics has the focal length; drop focal";
    if (s->nb_intrinsics != 4 && s->nb_intrinsics != 4U * s->nb_views)
        return "intrinsics takes fx|fy|cx|cy, once or once for each view";
    for (unsigned i = 0; i < s->nb_intrinsics; i++)
        if (i % 4 < 2 ? !(s->intrinsics[i] >= 2) : isnan(s->intrinsics[i]))
            return "intrinsics are in pixels, so fx and fy must be at least 2";
    return NULL;
}

static const char *find_fault(const FFMvdCameraOptions *s)
{
    const int range = !isnan(s->far) || !isnan(s->near);

    if (range + !isnan(s->divergence) + !!s->cameras_path > 1)
        return "Give either far and near, or divergence, or cameras and views";
    if (!isnan(s->convergence) && isnan(s->divergence))
        return "convergence goes with divergence";
    if ((!isnan(s->z_near) || !isnan(s->z_far)) &&
        !(s->z_near * s->z_far > 0 && fabs(s->z_near) < fabs(s->z_far)))
        return "z_near must be nearer than z_far, on the same side of the camera, and both must be given";
    if (!ff_mvd_camera_options_is_given(s))
        return s->nb_names || s->start_frame || s->nb_pose || s->nb_views > 1 ||
                       ff_mvd_camera_options_has_lens(s) || !isnan(s->baseline) ||
                       s->projection >= 0
                   ? "Give far and near, or cameras"
                   : NULL;
    if (!isnan(s->baseline) && (s->cameras_path || ff_mvd_camera_options_is_rough(s)))
        return "baseline goes with distances, not with disparities or a camera file";
    if (range && !(s->near > s->far))
        return "The disparity at near must be greater than that at far, and both must be given";
    if (!s->cameras_path && (s->nb_names || s->start_frame))
        return "views and start_frame go with cameras; with far and near, use view and nb_views";
    if (s->nb_names && s->nb_names != (unsigned)s->nb_views)
        return "With cameras, views must list every view of the rig, such as views=1|3";
    if (s->view >= s->nb_views)
        return "view is not in the rig; it counts from 0";
    return ff_mvd_camera_options_has_lens(s) ? find_lens_fault(s) : NULL;
}

int ff_mvd_camera_options_init(AVFilterContext *ctx, FFMvdCameraOptions *s)
{
    const char *fault;
    char *text;
    int ret;

    if (!s->nb_views)
        s->nb_views = s->nb_names ? (int)s->nb_names : s->view + 1;
    if ((fault = find_fault(s))) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    if ((ret = ff_mvd_pose_check(ctx, s->nb_pose)) < 0 || !s->cameras_path || s->cameras.path ||
        (ret = av_text_file_read(ctx, s->cameras_path, &text)) < 0)
        return ret;
    s->cameras.path = s->cameras_path;
    ret             = ff_mvd_read_text_cameras(ctx, &s->cameras, text);
    av_free(text);
    if (ret < 0)
        return ret;
    s->choice = (FFMvdChoice){.count = s->nb_views, .z_near = s->z_near, .z_far = s->z_far};
    ret       = ff_mvd_cameras_choose(ctx, &s->cameras, s->nb_names ? s->names : NULL, &s->choice);
    if (ret < 0)
        return ret;
    if (s->projection >= 0 && s->projection != s->choice.projection) {
        av_log(ctx, AV_LOG_ERROR, "%s gives these views another projection; drop projection\n",
               s->cameras_path);
        return AVERROR(EINVAL);
    }
    return 0;
}

static const double *intrinsics_of(const FFMvdCameraOptions *s, int view)
{
    return s->intrinsics + (s->nb_intrinsics > 4 ? 4 * view : 0);
}

const double *ff_mvd_camera_options_intrinsics(const FFMvdCameraOptions *s)
{
    return s->nb_intrinsics == 4 || s->nb_intrinsics >= 4U * (s->view + 1)
               ? intrinsics_of(s, s->view)
               : NULL;
}

static double focal_of(const FFMvdCameraOptions *s, const AVDepthInfo *info, double fallback)
{
    if (info->projection)
        return av_depth_projection_focal(info->projection, info->width);
    if (s->nb_intrinsics)
        return intrinsics_of(s, s->view)[0];
    return isnan(s->focal) ? fallback : s->focal;
}

static void describe_rough(const FFMvdCameraOptions *s, AVDepthInfo *info)
{
    /* A headset has no screen to look behind: its eyes would have to diverge. */
    const double usual    = info->projection ? 0 : 0.5;
    const double parallax = s->divergence / 100 * info->width;
    const double far      = isnan(s->divergence)
                                ? s->far
                                : -parallax * (isnan(s->convergence) ? usual : s->convergence);

    info->position = s->view;
    info->focal    = focal_of(s, info, 1);
    info->inv_far  = far / info->focal;
    info->inv_near = (isnan(s->divergence) ? s->near : far + parallax) / info->focal;
}

static void describe_metric(const FFMvdCameraOptions *s, AVDepthInfo *info)
{
    info->focal    = focal_of(s, info, FFMAX(info->width, 2));
    info->baseline = isnan(s->baseline) ? FF_MVD_DEFAULT_BASELINE : s->baseline;
    info->position = s->view * info->baseline;
    if (!isnan(s->z_near)) {
        info->inv_far  = 1 / fabs(s->z_far);
        info->inv_near = 1 / fabs(s->z_near);
    }
}

static void describe_lens(FFMvdCameraOptions *s, AVDepthInfo *info)
{
    const double *first = intrinsics_of(s, 0), *own = intrinsics_of(s, s->view);
    const int left = FFMAX(FFMIN(s->view, s->nb_views - 2), 0);

    info->focal_y         = own[1] == own[0] ? 0 : own[1];
    info->axis_x          = first[2] - (info->width - 1) / 2.0;
    info->axis_y          = own[3] - (info->height - 1) / 2.0;
    info->center          = own[2] - first[2];
    s->choice.center_step = intrinsics_of(s, left + 1)[2] - intrinsics_of(s, left)[2];
}

int ff_mvd_camera_options_describe(AVFilterContext *ctx, FFMvdCameraOptions *s, int width,
                                   int height, AVDepthInfo *info)
{
    int ret = 0;

    avpriv_depth_info_init(info);
    info->width      = width;
    info->height     = height;
    info->view       = s->view;
    info->nb_views   = s->nb_views;
    info->projection = FFMAX(s->projection, 0);
    if (s->cameras_path)
        ret =
            ff_mvd_cameras_get(ctx, &s->cameras, &s->choice, s->start_frame + s->nb_frames++, info);
    else if (ff_mvd_camera_options_is_rough(s))
        describe_rough(s, info);
    else
        describe_metric(s, info);
    if (s->nb_intrinsics)
        describe_lens(s, info);
    if (s->nb_pose)
        ff_mvd_pose_apply(info, s->pose);
    return ret;
}

int ff_mvd_camera_options_check(AVFilterContext *ctx, const FFMvdCameraOptions *s,
                                const AVDepthInfo *info)
{
    if (info->inv_far || info->inv_near || !s->cameras_path)
        return av_depth_info_check(ctx, info, NULL);
    av_log(ctx, AV_LOG_ERROR,
           "%s has no Z range; give the distances of the highest and lowest level "
           "(z_near and z_far, or ffmvd's --depth-range NEAR:FAR)\n",
           s->cameras_path);
    return AVERROR(EINVAL);
}
