/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The options that give a rendered view another projection, angle or size than its sources have.
 */

#ifndef AVFILTER_MVD_CAMERA_LENS_H
#define AVFILTER_MVD_CAMERA_LENS_H

#include "libavutil/mvd/warp/geometry.h"
#include "libavutil/opt.h"

#define FF_MVD_DEFAULT_FOV 90 ///< degrees, for a perspective view of a panorama

typedef struct FFMvdLens {
    int projection;    ///< an enum AVDepthProjection, or -1
    double fov;        ///< degrees across, or 0
    int width, height; ///< or 0
} FFMvdLens;

#define FF_MVD_LENS_FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM)

/* clang-format off */
#define FF_MVD_PROJECTION(name, help, value) \
    { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = (value) }, 0, 0, FF_MVD_LENS_FLAGS, .unit = "projection" }

#define FF_MVD_PROJECTION_OPTION(offset, help) \
    { "projection", help, offset, AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_DEPTH_PROJECTION_HALF_EQUIRECT, FF_MVD_LENS_FLAGS, .unit = "projection" }, \
    FF_MVD_PROJECTION("auto", "the default", -1), \
    FF_MVD_PROJECTION("perspective", "a flat picture", AV_DEPTH_PROJECTION_PERSPECTIVE), \
    FF_MVD_PROJECTION("equirect", "a panorama of 360 by 180 degrees", AV_DEPTH_PROJECTION_EQUIRECT), \
    FF_MVD_PROJECTION("half-equirect", "a panorama of 180 by 180 degrees", AV_DEPTH_PROJECTION_HALF_EQUIRECT)

#define FF_MVD_FOV_OPTION(offset, help) \
    { "fov", help, offset, AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 160, .flags = FF_MVD_LENS_FLAGS }

#define FF_MVD_LENS_OPTIONS(base) \
    FF_MVD_PROJECTION_OPTION((base) + offsetof(FFMvdLens, projection), "of each view; by default perspective with a pose or fov, else the sources'"), \
    FF_MVD_FOV_OPTION((base) + offsetof(FFMvdLens, fov), "degrees across a perspective view; by default the sources', or 90 from a panorama"), \
    { "size", "of each view; by default the sources'", (base) + offsetof(FFMvdLens, width), AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, .flags = FF_MVD_LENS_FLAGS }
/* clang-format on */

/** Errors are logged. */
int ff_mvd_lens_check(void *logctx, const FFMvdLens *lens);

/**
 * The projection of the views that are rendered from a rig.
 * @param lens  NULL if there are no such options
 * @param posed whether the user gave a pose
 */
enum AVDepthProjection ff_mvd_lens_projection(const FFMvdLens *lens, const FFMvdRig *rig,
                                              int posed);

/** Whether the views differ from the sources in projection, angle or size. */
int ff_mvd_lens_differs(const FFMvdLens *lens, const FFMvdRig *rig, int posed);

/** Make a rendered frame's spherical side data and aspect ratio say what it is. */
int ff_mvd_lens_label(const FFMvdLens *lens, const FFMvdRig *rig, int posed, AVFrame *frame);

#endif /* AVFILTER_MVD_CAMERA_LENS_H */
