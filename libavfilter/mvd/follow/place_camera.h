/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The camera that would have taken a picture as it is after a placement.
 */

#ifndef AVFILTER_MVD_FOLLOW_PLACE_CAMERA_H
#define AVFILTER_MVD_FOLLOW_PLACE_CAMERA_H

#include "placement.h"

/** A mirrored picture is taken for that of a mirrored scene, so left stays left. */
void ff_mvd_place_camera(AVDepthInfo *info, const FFMvdPlacement *p);

#endif /* AVFILTER_MVD_FOLLOW_PLACE_CAMERA_H */
