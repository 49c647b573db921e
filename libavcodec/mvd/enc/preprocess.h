/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turning a frame into what its stream's plan says should enter the encoder.
 */

#ifndef AVCODEC_MVD_ENC_PREPROCESS_H
#define AVCODEC_MVD_ENC_PREPROCESS_H

#include "restore_search.h"
#include "setup_state.h"

/** The same for all frames of a layer; zero at first. */
typedef struct FFMvdPreprocessor {
    FFMvdReducer reducer;
    int64_t nb_frames, scene_start;
} FFMvdPreprocessor;

/** How a frame's coding is judged by its views. */
typedef struct FFMvdViewJudging {
    FFMvdCostSource *source; ///< NULL if it is not
    int has_cost;            ///< in the encoder's decisions, with these options
    FFMvdCostOptions options;
    FFMvdRestoreSample sample; ///< afterwards, unless this is all zero
} FFMvdViewJudging;

/**
 * Make a scene cut a keyframe, reduce depth, and adjust its hints to the codec and the balance.
 * The frame then has no plan, which would keep all views' frames alive.
 *
 * @param frame   the caller's own reference, which may be replaced
 * @param judging its source is the caller's to free, whatever the result
 */
int ff_mvd_preprocess(AVCodecContext *avctx, const FFMvdSetup *setup, FFMvdPreprocessor *s,
                      AVFrame **frame, FFMvdViewJudging *judging);

#endif /* AVCODEC_MVD_ENC_PREPROCESS_H */
