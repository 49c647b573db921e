/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Keeping what describes a depth true while any filter works on its picture.
 */

#ifndef AVFILTER_MVD_FOLLOW_FOLLOW_H
#define AVFILTER_MVD_FOLLOW_FOLLOW_H

#include "libavfilter/avfilter.h"

/**
 * Call this for every video frame that goes onto a link.
 *
 * After a geometric filter, the camera, the holes and the exact values are moved as the picture
 * was. If no camera fits, the depth info gets an AV_DEPTH_INFO_FAULT: the picture can still be
 * looked at or labelled anew, but not coded or rendered. After any other filter, holes and exact
 * values are dropped if the picture has changed, unless the filter has attached new depth info.
 *
 * @param warned the link's; zero at first
 */
int ff_mvd_follow(AVFilterLink *link, AVFrame *frame, int *warned);

#endif /* AVFILTER_MVD_FOLLOW_FOLLOW_H */
