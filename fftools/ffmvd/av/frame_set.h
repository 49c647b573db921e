/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The frames of all tracks at one time.
 */

#ifndef FFTOOLS_FFMVD_AV_FRAME_SET_H
#define FFTOOLS_FFMVD_AV_FRAME_SET_H

#include "../options/table.h"

#include "filter.h"

/**
 * Texture 0, depth 0, texture 1, depth 1, ... with equal timestamps and the source's size. Depth
 * is 4:2:0 and has its AVDepthInfo.
 */
typedef struct FrameSet {
    AVFrame *frames[MAX_TRACKS];
} FrameSet;

void frame_set_free(FrameSet *frame_set);

/** Replace dst by new references to src's frames. */
int frame_set_copy(FrameSet *dst, const FrameSet *src);

/** Take the padding off a texture and its depth. */
void frame_set_trim_view(AVFrame **frames);

/**
 * Turn a decoded texture and depth into a frame set's: take off their padding, and enlarge and
 * restore the depth as its info says.
 * @param enlarger the same for all frames of a view; zero at first
 */
int frame_set_restore_view(Filter *enlarger, AVFrame **frames, int threads);

#endif /* FFTOOLS_FFMVD_AV_FRAME_SET_H */
