/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * How one encoder is set up.
 */

#ifndef AVCODEC_MVD_ENC_SETUP_STATE_H
#define AVCODEC_MVD_ENC_SETUP_STATE_H

#include "libavcodec/avcodec.h"
#include "libavutil/mvd/plan/frame_plan.h"

typedef struct FFMvdSetup {
    /** Once the encoder is open, its scale and texture_crf tell those in use. */
    FFMvdCodecOptions options;
    char *stats_option;
    char *stats_path; ///< the encoder's own file for two passes

    /* Options that only tell a result. */
    double depth_crf, coded_crf;
    int repeats_pass;

    /* For a twin of the real encoder; see trial.h. */
    int reads_options;           ///< it stops once the wrapper has filled in `options`
    FFMvdRateControl trial_rate; ///< in place of the user's

    int planned;    ///< the first frame came from mvdprepare
    int total_rate; ///< and the rates are for all tracks together
    FFMvdPlan plan; ///< else only its use_hints is set
    int slow_first_pass;
    AVBufferRef *group;
    int track;
    AVSettledTrack first_pass; ///< what is known of one as it starts
} FFMvdSetup;

#endif /* AVCODEC_MVD_ENC_SETUP_STATE_H */
