/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Each track's bit rate as a function of the textures' CRF, from quick trials of the first frames.
 */

#ifndef AVCODEC_MVD_ENC_RATE_ESTIMATE_H
#define AVCODEC_MVD_ENC_RATE_ESTIMATE_H

#include "setup_state.h"

/**
 * The first encoder of a group to ask makes the trials, so that all get the same answer.
 * @param tracks receives one estimate for each of the group's tracks
 */
int ff_mvd_rate_estimate(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                         AVSettledTrack *tracks);

#endif /* AVCODEC_MVD_ENC_RATE_ESTIMATE_H */
