/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The distortion model for cameras that are not rectified. An error in depth moves a pixel along
 * its epipolar line, so what counts is the texture's gradient that way, times the length of the
 * move, and in a panorama the solid angle that the pixel covers.
 */

#ifndef AVUTIL_MVD_COST_FLOW_H
#define AVUTIL_MVD_COST_FLOW_H

#include "libavutil/mvd/rows.h"

/** Which way a camera's pixels move in the views beside it. All zero for a rectified camera. */
typedef struct FFMvdFlow {
    int nb_moves;
    float moves[2][3]; ///< to each neighbour, in baselines along the camera's own axes
    int projection;
    int eyes; ///< it is a lone panorama, whose views are the eyes of a stereo panorama
    float focal[2], centre[2]; ///< across and down; for a panorama, focal is pixels per radian
} FFMvdFlow;

/** How far pixels near (x, y) move, where those of a rectified camera move by 1. */
float avpriv_mvd_flow_speed(const FFMvdFlow *flow, int x, int y);

/** How much an error counts in row y of views that were rendered as if they were rectified. */
float avpriv_mvd_flow_row_weight(const FFMvdFlow *flow, int y);

/**
 * What takes the place of FFMvdCostDSP.gradient, in the same unit, for row y of a texture.
 * @param scratch three rows
 */
void avpriv_mvd_flow_gradient(const FFMvdDSP *dsp, const FFMvdFlow *flow, int16_t *dst,
                              const FFMvdPlane *texture, int y, int16_t *const scratch[3]);

#endif /* AVUTIL_MVD_COST_FLOW_H */
