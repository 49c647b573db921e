/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Where a camera stands and which way it looks.
 */

#ifndef AVFILTER_MVD_CAMERA_POSE_H
#define AVFILTER_MVD_CAMERA_POSE_H

#include "libavutil/mvd/warp/geometry.h"
#include "libavutil/opt.h"

/** A move from a camera's place in its rig: baselines right, down and ahead; then degrees. */
enum FFMvdPose { FF_MVD_X, FF_MVD_Y, FF_MVD_Z, FF_MVD_YAW, FF_MVD_PITCH, FF_MVD_ROLL, FF_MVD_POSE };

/* clang-format off */
#define FF_MVD_POSE_OPTION(offset, option_flags)                                                 \
    { "pose", "move and turn the camera: x|y|z in baselines right, down and ahead, then "        \
      "yaw|pitch|roll in degrees", offset, AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY,          \
      { .arr = &ff_mvd_pose_def }, -360, 360, .flags = option_flags }
/* clang-format on */

extern const AVOptionArrayDef ff_mvd_pose_def;

/** Check how many numbers that option got. Errors are logged. */
int ff_mvd_pose_check(void *log, unsigned count);

/** A map of (right, down, ahead, 1/Z), where the first three give a direction. */
typedef struct FFMvdMatrix {
    double at[3][4];
} FFMvdMatrix;

void ff_mvd_pose_apply(AVDepthInfo *info, const double pose[FF_MVD_POSE]);

/** The camera at a position in a rig: a mix of the two around it, or beyond them. */
AVDepthInfo ff_mvd_pose_at(const FFMvdRig *rig, double position);

/** From the camera's axes to the rig's: its axes are the first three columns, its place the last.
 */
FFMvdMatrix ff_mvd_pose_matrix(const AVDepthInfo *info);

/** From one camera's axes to another's. */
FFMvdMatrix ff_mvd_pose_between(const AVDepthInfo *from, const AVDepthInfo *to);

#endif /* AVFILTER_MVD_CAMERA_POSE_H */
