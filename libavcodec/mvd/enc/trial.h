/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Twins of an encoder that is being opened, with all of its options. One shows what those options
 * come to, and others code the first frames on trial.
 */

#ifndef AVCODEC_MVD_ENC_TRIAL_H
#define AVCODEC_MVD_ENC_TRIAL_H

#include "setup_state.h"

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdTrialRun {
    enum FFMvdTrial kind;
    enum AVRateMode mode;
    double quality;
    int scale; ///< for a trial of that

    double key_bytes, other_bytes;
    int nb_others; ///< packets that are no keyframes
    double view_error;
} FFMvdTrialRun;

/**
 * Fill in s->options and s->stats_path from the encoder's own parameters. FFmpeg has several ways
 * to give each, and only the wrapper knows which of them wins.
 */
int ff_mvd_trial_read_options(AVCodecContext *avctx, FFMvdSetup *s);

/** Code a track's frames in the sets that a plan has, and add the results to the run. */
int ff_mvd_trial_run(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                     const FFMvdTrack *track, FFMvdTrialRun *run);

#endif /* AVCODEC_MVD_ENC_TRIAL_H */
