/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From a camera file to the cameras of a rig.
 */

#ifndef AVFILTER_MVD_CAMERA_CAMERAS_H
#define AVFILTER_MVD_CAMERA_CAMERAS_H

#include "libavutil/depth_info.h"

#include "read_text.h"

/** The distance between a viewer's eyes, in metres. */
#define FF_MVD_DEFAULT_BASELINE 0.065

/** Which of a file's cameras make the rig. Set the first group of fields, and zero the rest. */
typedef struct FFMvdChoice {
    int count;
    double z_near, z_far; ///< replace the file's, unless NAN

    double views[AV_DEPTH_MAX_VIEWS]; ///< as in FFMvdCameraRow, from left to right
    int projection;                   ///< theirs; an enum AVDepthProjection
    double
        center_step; ///< from ff_mvd_cameras_get(): how the principal point moves over the baseline
    int warned;
} FFMvdChoice;

/**
 * @param names each view's number or name; NULL if the file leaves no choice
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_cameras_choose(void *logctx, const FFMvdCameraList *cameras, char *const *names,
                          FFMvdChoice *choice);

/**
 * Fill in the camera and range of info->view at a frame, for a picture of info's size.
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_cameras_get(void *logctx, const FFMvdCameraList *cameras, FFMvdChoice *choice,
                       int64_t frame, AVDepthInfo *info);

#endif /* AVFILTER_MVD_CAMERA_CAMERAS_H */
