/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * mvdprepare's rate=total: every encoder is given the rates of all tracks together, and works out
 * its own share. That is what it would take at the one CRF at which the tracks meet the total.
 */

#ifndef AVCODEC_MVD_ENC_RATE_SPLIT_H
#define AVCODEC_MVD_ENC_RATE_SPLIT_H

#include "setup_state.h"

/**
 * Replace the totals in s->options.rate by this track's share. A first pass runs at an estimated
 * CRF instead; a second goes by what that measured, and takes its scale.
 *
 * @param first the plan of the first frame's base layer, whose request may change
 */
int ff_mvd_rate_split(AVCodecContext *avctx, FFMvdSetup *s, FFMvdFramePlan *first);

/**
 * Tell the group what a first pass has come to. Other passes do nothing here.
 * @param bytes    those that the encoder's rate control saw
 * @param overhead the rest
 */
int ff_mvd_rate_split_finish(AVCodecContext *avctx, const FFMvdSetup *s, int64_t bytes,
                             int64_t overhead, double seconds);

#endif /* AVCODEC_MVD_ENC_RATE_SPLIT_H */
