/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reading camera files: HTM, VSRS, Middlebury's calib.txt and MIV or RVS JSON.
 */

#ifndef AVFILTER_MVD_CAMERA_READ_TEXT_H
#define AVFILTER_MVD_CAMERA_READ_TEXT_H

#include "camera_list.h"

/**
 * Parse a file's text, which is overwritten, into zeroed cameras whose path is set.
 * @return 0, or a negative error code after logging the file, the line and the cause
 */
int ff_mvd_read_text_cameras(void *logctx, FFMvdCameraList *cameras, char *text);

#endif /* AVFILTER_MVD_CAMERA_READ_TEXT_H */
