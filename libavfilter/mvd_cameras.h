/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Camera files in the format of HTM, the 3D-HEVC reference software.
 */

#ifndef AVFILTER_MVD_CAMERAS_H
#define AVFILTER_MVD_CAMERAS_H

#include "libavutil/depth_info.h"

typedef struct FFMvdCameras {
    const char *path;            ///< for messages; not owned
    struct FFMvdCameraRow *rows; ///< sorted by view and frame; free with av_free()
    int nb_rows;
} FFMvdCameras;

/** @return 0, or a negative error code after logging the file, the line and the cause */
int ff_mvd_cameras_read(void *logctx, FFMvdCameras *cameras, const char *path);

/**
 * Fill in the camera and mapping of info->view at a frame.
 *
 * @param numbers the file's numbers of the rig's info->nb_views views, from left to right
 * @return 0; 1 if they run from right to left; or a negative error code after logging the cause
 */
int ff_mvd_cameras_get(void *logctx, const FFMvdCameras *cameras, const double *numbers,
                       int64_t frame, AVDepthInfo *info);

#endif /* AVFILTER_MVD_CAMERAS_H */
