/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The options that give a depth map its camera, shared by setdepth and depthconvert.
 */

#ifndef AVFILTER_MVD_CAMERA_CAMERA_OPTIONS_H
#define AVFILTER_MVD_CAMERA_CAMERA_OPTIONS_H

#include "libavutil/mvd/warp/dsp.h"

#include "cameras.h"
#include "lens.h"
#include "libavfilter/mvd/common/framepair.h"
#include "pose.h"

typedef struct FFMvdCameraOptions {
    double far, near, divergence, convergence, focal, baseline, z_near, z_far;
    double *pose;
    unsigned nb_pose;
    double *intrinsics; ///< fx, fy, cx and cy: of all views, or of each
    unsigned nb_intrinsics;
    char *cameras_path;
    char **names;
    unsigned nb_names;
    int view, nb_views;
    int projection; ///< an enum AVDepthProjection, or -1
    int64_t start_frame;

    int metric;        ///< the samples say how far things are, so focal and baseline are a geometry
    int64_t nb_frames; ///< described so far
    FFMvdCameraList cameras;
    FFMvdChoice choice;
} FFMvdCameraOptions;

extern const AVOptionArrayDef ff_mvd_names_def, ff_mvd_numbers_def;

#define FF_MVD_CAMERA_AT(base, field) ((base) + offsetof(FFMvdCameraOptions, field))

/* clang-format off */
#define FF_MVD_DISPARITY_OPTIONS(base) \
    { "far", "disparity between neighbouring views at level 0, in pixels", FF_MVD_CAMERA_AT(base, far), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FF_MVD_FLAGS }, \
    { "near", "disparity at the highest level, in pixels", FF_MVD_CAMERA_AT(base, near), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FF_MVD_MAX_SHIFT, FF_MVD_MAX_SHIFT, .flags = FF_MVD_FLAGS }
#define FF_MVD_CAMERAS_OPTIONS(base) \
    { "nb_views", "views in the rig; 0 infers it from views or view", FF_MVD_CAMERA_AT(base, nb_views), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS, .flags = FF_MVD_FLAGS }, \
    { "cameras", "HTM, VSRS, Middlebury or MIV camera file, in place of far and near", FF_MVD_CAMERA_AT(base, cameras_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FF_MVD_FLAGS }
#define FF_MVD_CAMERA_OPTIONS(base) \
    FF_MVD_DISPARITY_OPTIONS(base), \
    { "view", "which view this is, from 0 on the left", FF_MVD_CAMERA_AT(base, view), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_DEPTH_MAX_VIEWS - 1, .flags = FF_MVD_FLAGS }, \
    FF_MVD_CAMERAS_OPTIONS(base), \
    { "views", "the file's numbers or names of the rig's views, left to right, such as 1|3", FF_MVD_CAMERA_AT(base, names), AV_OPT_TYPE_STRING | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &ff_mvd_names_def }, 0, 0, .flags = FF_MVD_FLAGS }, \
    FF_MVD_GEOMETRY_OPTIONS(base)
#define FF_MVD_GEOMETRY_OPTIONS(base) \
    { "start_frame", "the file's number of the first frame", FF_MVD_CAMERA_AT(base, start_frame), AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, INT32_MAX, .flags = FF_MVD_FLAGS }, \
    { "divergence", "in place of far and near: their difference, in percent of the width", FF_MVD_CAMERA_AT(base, divergence), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0.001, 100, .flags = FF_MVD_FLAGS }, \
    { "convergence", "with it, the depth that stays in place: 0 is the farthest, 1 the nearest; by default 0.5, and 0 for a panorama", FF_MVD_CAMERA_AT(base, convergence), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -10, 10, .flags = FF_MVD_FLAGS }, \
    FF_MVD_POSE_OPTION(FF_MVD_CAMERA_AT(base, pose), FF_MVD_FLAGS), \
    { "focal", "focal length in pixels, for distances and turned cameras; by default the width", FF_MVD_CAMERA_AT(base, focal), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 2, 1e6, .flags = FF_MVD_FLAGS }, \
    { "z_near", "distance at the highest level: in the camera file's unit, else in metres", FF_MVD_CAMERA_AT(base, z_near), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1e12, 1e12, .flags = FF_MVD_FLAGS }, \
    { "z_far", "distance at level 0", FF_MVD_CAMERA_AT(base, z_far), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1e12, 1e12, .flags = FF_MVD_FLAGS }, \
    { "baseline", "with distances and no camera file: metres between neighbouring views; by default 0.065", FF_MVD_CAMERA_AT(base, baseline), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 1e-6, 1e6, .flags = FF_MVD_FLAGS }, \
    FF_MVD_PROJECTION_OPTION(FF_MVD_CAMERA_AT(base, projection), "how pixels map to directions; by default as the camera file says, else perspective")
/* This comes last in a table, because options may be given by their place. */
#define FF_MVD_INTRINSICS_OPTION(base) \
    { "intrinsics", "in place of focal: fx|fy|cx|cy in the texture's pixels, as in OpenCV; four numbers, or four for each view", FF_MVD_CAMERA_AT(base, intrinsics), AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &ff_mvd_numbers_def }, -1e6, 1e6, .flags = FF_MVD_FLAGS }
/* clang-format on */

/** Check the options, and read the camera file unless that is done. Errors are logged. */
int ff_mvd_camera_options_init(AVFilterContext *ctx, FFMvdCameraOptions *label);

/** Whether the options give disparities for the ends of the levels, and so no distances. */
int ff_mvd_camera_options_is_rough(const FFMvdCameraOptions *label);

/** Whether they give a focal length, or a whole camera matrix. */
int ff_mvd_camera_options_has_lens(const FFMvdCameraOptions *label);

/** @return this view's fx, fy, cx and cy, or NULL if they are not given */
const double *ff_mvd_camera_options_intrinsics(const FFMvdCameraOptions *label);

/** Whether they give a geometry at all. */
int ff_mvd_camera_options_is_given(const FFMvdCameraOptions *label);

/**
 * Describe the filter's next frame, as a picture of this size. inv_far and inv_near are both 0 if
 * nothing gives a range. Errors are logged.
 */
int ff_mvd_camera_options_describe(AVFilterContext *ctx, FFMvdCameraOptions *label, int width,
                                   int height, AVDepthInfo *info);

/** Check a finished description, saying so if it lacks a range. Errors are logged. */
int ff_mvd_camera_options_check(AVFilterContext *ctx, const FFMvdCameraOptions *label,
                                const AVDepthInfo *info);

#endif /* AVFILTER_MVD_CAMERA_CAMERA_OPTIONS_H */
