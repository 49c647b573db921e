/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From the cameras of an unrectified rig, or from a panorama, to what the distortion model needs.
 */

#ifndef AVFILTER_MVD_ANALYSE_EPIPOLAR_H
#define AVFILTER_MVD_ANALYSE_EPIPOLAR_H

#include "libavutil/depth_info.h"
#include "libavutil/mvd/cost/flow.h"
#include "libavutil/mvd/cost/vsd.h"

/** Which way a camera's pixels move when it moves along the rig's line. */
FFMvdFlow ff_mvd_epipolar_flow_alone(const AVDepthInfo *own);

/**
 * Which way they move in the views towards its neighbours.
 * @param frames the texture and the depth of each view; the depths have been checked
 */
FFMvdFlow ff_mvd_epipolar_flow(AVFrame *const *frames, int view, int nb_views);

/** Turn rows row0 to row1 - 1 of what avpriv_mvd_block_stats() measured to the flow's direction. */
int ff_mvd_epipolar_follow(const FFMvdDSP *dsp, const FFMvdFlow *flow, FFMvdBlockStats *stats,
                           const FFMvdPlane *texture, int row0, int row1);

#endif /* AVFILTER_MVD_ANALYSE_EPIPOLAR_H */
