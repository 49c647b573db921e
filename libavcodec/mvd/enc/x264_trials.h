/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Chooses whether x264 skips a macroblock, and else its QP, by the hook's cost. x264 itself goes by
 * the residual that survives quantization, which says little about the views.
 */

#ifndef AVCODEC_MVD_ENC_X264_TRIALS_H
#define AVCODEC_MVD_ENC_X264_TRIALS_H

#include <stdint.h>
#include <x264.h>

#include "libavutil/mvd/cost/cost_options.h"

/** @return a QP, or X264_TRIAL_SKIP */
int ff_mvd_x264_choose(const FFMvdCostOptions *options, x264_mb_trials_t *mb);

#endif /* AVCODEC_MVD_ENC_X264_TRIALS_H */
