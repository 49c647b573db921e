/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The camera data of spatial video, from a rig's geometry.
 */

#ifndef FFTOOLS_FFMVD_RENDER_SPATIAL_H
#define FFTOOLS_FFMVD_RENDER_SPATIAL_H

#include "../options/options.h"

#include "../av/frame_set.h"

/**
 * Set the options of the spatial filter.
 * @param view   the camera on the left of the eyes, or nearest to them
 * @param spread from the left eye to the right, in baselines
 */
void spatial_describe(Filter *f, const Options *o, const FrameSet *frame_set, int view,
                      double spread);

#endif /* FFTOOLS_FFMVD_RENDER_SPATIAL_H */
