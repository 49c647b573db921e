/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Colour beside depth, in one picture.
 */

#ifndef FFTOOLS_FFMVD_RENDER_RGBD_H
#define FFTOOLS_FFMVD_RENDER_RGBD_H

#include "libavutil/frame.h"

/**
 * Replace a planar picture by one that has its depth on the right, from black to white.
 * @param depth has its levels in plane 0; it is sampled to the picture's width
 */
int rgbd_join(AVFrame **picture, const AVFrame *depth);

#endif /* FFTOOLS_FFMVD_RENDER_RGBD_H */
