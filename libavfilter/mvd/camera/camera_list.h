/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The cameras that a file describes, whatever its format.
 */

#ifndef AVFILTER_MVD_CAMERA_CAMERA_LIST_H
#define AVFILTER_MVD_CAMERA_CAMERA_LIST_H

#include "libavutil/attributes.h"

/** A camera over a range of frames. */
typedef struct FFMvdCameraRow {
    double view; ///< HTM's number; in the other formats, the index of its FFMvdNamedCamera
    double start, end;
    double focal, position, center;
    double z_near, z_far; ///< 0 if the file has none
    int line;
} FFMvdCameraRow;

/** What the formats with named cameras add. The world's axes are right, down and ahead. */
typedef struct FFMvdNamedCamera {
    char name[64];
    int projection;    ///< an enum AVDepthProjection
    char unusable[64]; ///< empty, or what the camera has that we cannot use
    double place[3];
    double axes[3][3]; ///< rows: the camera's right, down and ahead
    double focal_y, center_y;
    int width, height; ///< of the picture that it describes; 0 if unknown
    int zero_is_hole;
} FFMvdNamedCamera;

typedef struct FFMvdCameraList {
    const char *path;     ///< for messages; not owned
    FFMvdCameraRow *rows; ///< sorted by view and frame
    FFMvdNamedCamera *named;
    int nb_rows, nb_named;
    int disparities; ///< this format's depth maps hold pixels of disparity
} FFMvdCameraList;

void ff_mvd_camera_list_free(FFMvdCameraList *cameras);

/** Log a fault; line is 0 if there is none to name. @return AVERROR_INVALIDDATA */
int ff_mvd_camera_list_fault(void *logctx, const FFMvdCameraList *cameras, int line,
                             const char *format, ...) av_printf_format(4, 5);

/** Check a camera and add it. named is NULL for HTM; else row's view and frames are set here. */
int ff_mvd_camera_list_add(void *logctx, FFMvdCameraList *cameras, FFMvdCameraRow row,
                           const FFMvdNamedCamera *named);

#endif /* AVFILTER_MVD_CAMERA_CAMERA_LIST_H */
