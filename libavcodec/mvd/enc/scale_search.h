/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Chooses a depth's scale by coding its first frames at each, and comparing the bytes that they
 * need for equal error in the views.
 */

#ifndef AVCODEC_MVD_ENC_SCALE_SEARCH_H
#define AVCODEC_MVD_ENC_SCALE_SEARCH_H

#include "setup_state.h"

/**
 * @param s     with a plan that is resolved but for its scale
 * @param first the plan of the first frame's base layer
 * @return the scale, or an error
 */
int ff_mvd_scale_search(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first);

#endif /* AVCODEC_MVD_ENC_SCALE_SEARCH_H */
