/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Between linear light, as renderers write it, and the sRGB curve that video and displays expect.
 */

#ifndef FFTOOLS_FFMVD_AV_COLOUR_H
#define FFTOOLS_FFMVD_AV_COLOUR_H

#include "filter.h"

/**
 * Replace a frame that is tagged as linear by 16-bit sRGB; leave any other.
 * @param floater the same for all frames of a track; zero at first
 */
int colour_from_linear(Filter *floater, AVFrame **frame, int threads);

/** Make a frame of planar floats linear, unless it is tagged so; leave any other. */
int colour_to_linear(AVFrame **frame);

#endif /* FFTOOLS_FFMVD_AV_COLOUR_H */
