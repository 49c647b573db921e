/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mathematics.h"

#include "pose.h"

const AVOptionArrayDef ff_mvd_pose_def = {.size_max = FF_MVD_POSE, .sep = '|'};

int ff_mvd_pose_check(void *log, unsigned count)
{
    if (!count || count == FF_MVD_POSE)
        return 0;
    av_log(log, AV_LOG_ERROR, "A pose has six numbers: x, y, z, yaw, pitch and roll\n");
    return AVERROR(EINVAL);
}

void ff_mvd_pose_apply(AVDepthInfo *info, const double pose[FF_MVD_POSE])
{
    info->position += pose[FF_MVD_X] * info->baseline;
    info->position_y += pose[FF_MVD_Y] * info->baseline;
    info->position_z += pose[FF_MVD_Z] * info->baseline;
    info->yaw += pose[FF_MVD_YAW];
    info->pitch += pose[FF_MVD_PITCH];
    info->roll += pose[FF_MVD_ROLL];
}

static float mix(float a, float b, double fraction)
{
    return a + fraction * ((double)b - a);
}

AVDepthInfo ff_mvd_pose_at(const FFMvdRig *rig, double position)
{
    const int first       = avpriv_mvd_pair_at(rig, position);
    const double fraction = position - first;
    AVDepthInfo info      = rig->views[first].info;
    const AVDepthInfo *b  = &rig->views[first + (rig->nb_views > 1)].info;

    info.position   = rig->nb_views > 1 ? mix(info.position, b->position, fraction)
                                        : info.position + fraction * info.baseline;
    info.position_y = mix(info.position_y, b->position_y, fraction);
    info.position_z = mix(info.position_z, b->position_z, fraction);
    if (info.focal_y || b->focal_y)
        info.focal_y =
            mix(av_depth_info_focal_y(&info), av_depth_info_focal_y(b), av_clipd(fraction, 0, 1));
    info.focal = mix(info.focal, b->focal, av_clipd(fraction, 0, 1));
    info.center =
        mix(info.center, rig->nb_views > 1 ? b->center : info.center + info.center_step, fraction);
    info.axis_y = mix(info.axis_y, b->axis_y, fraction);
    info.yaw += fraction * remainder((double)b->yaw - info.yaw, 360);
    info.pitch += fraction * remainder((double)b->pitch - info.pitch, 360);
    info.roll += fraction * remainder((double)b->roll - info.roll, 360);
    return info;
}

/* Turns a camera's axis `from` towards its axis `to`. */
static void turn(FFMvdMatrix *m, int from, int to, double degrees)
{
    const double c = cos(degrees * M_PI / 180), s = sin(degrees * M_PI / 180);

    for (int i = 0; i < 3; i++) {
        const double a = m->at[i][from], b = m->at[i][to];

        m->at[i][from] = a * c + b * s;
        m->at[i][to]   = b * c - a * s;
    }
}

FFMvdMatrix ff_mvd_pose_matrix(const AVDepthInfo *info)
{
    FFMvdMatrix m = {
        {{1, 0, 0, info->position}, {0, 1, 0, info->position_y}, {0, 0, 1, info->position_z}}};

    turn(&m, 2, 0, info->yaw);
    turn(&m, 1, 2, info->pitch);
    turn(&m, 0, 1, info->roll);
    return m;
}

FFMvdMatrix ff_mvd_pose_between(const AVDepthInfo *from, const AVDepthInfo *to)
{
    const FFMvdMatrix back = ff_mvd_pose_matrix(to);
    FFMvdMatrix out = ff_mvd_pose_matrix(from), between = {0};

    for (int k = 0; k < 3; k++) {
        out.at[k][3] -= back.at[k][3];
        for (int i = 0; i < 12; i++)
            between.at[i / 4][i % 4] += back.at[k][i / 4] * out.at[k][i % 4];
    }
    return between;
}
