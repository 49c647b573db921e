/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding wires, poles and narrow gaps in a depth.
 */

#ifndef AVFILTER_MVD_PREPARE_THIN_OBJECTS_H
#define AVFILTER_MVD_PREPARE_THIN_OBJECTS_H

#include "libavutil/mvd/plan/frame_plan.h"

/** @param depth at full size, with its depth info */
int ff_mvd_thin_objects_find(FFMvdThinStripe *stripe, const AVFrame *depth);

#endif /* AVFILTER_MVD_PREPARE_THIN_OBJECTS_H */
