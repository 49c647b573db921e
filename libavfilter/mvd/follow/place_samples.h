/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Moving a depth's holes and exact values as its picture has moved.
 */

#ifndef AVFILTER_MVD_FOLLOW_PLACE_SAMPLES_H
#define AVFILTER_MVD_FOLLOW_PLACE_SAMPLES_H

#include "placement.h"

/**
 * Replace the frame's samples SEI. Each new sample is the nearest old one, or a hole where there
 * is none.
 *
 * @param info that of the picture before the placement; only its source's size is changed
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_place_samples(void *logctx, AVFrame *frame, AVDepthInfo *info,
                         const FFMvdPlacement *placement);

#endif /* AVFILTER_MVD_FOLLOW_PLACE_SAMPLES_H */
