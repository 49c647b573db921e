/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Cameras in the JSON of MPEG Immersive Video and its reference view synthesizer.
 */

#ifndef AVFILTER_MVD_CAMERA_READ_JSON_H
#define AVFILTER_MVD_CAMERA_READ_JSON_H

#include "camera_list.h"

/** Add the cameras of a text that is in lower case. Errors are logged. */
int ff_mvd_read_json_cameras(void *logctx, FFMvdCameraList *cameras, const char *text);

#endif /* AVFILTER_MVD_CAMERA_READ_JSON_H */
