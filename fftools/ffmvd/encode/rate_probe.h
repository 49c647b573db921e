/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The bit rates that CRFs will give, from quick encodes of a few frames.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_RATE_PROBE_H
#define FFTOOLS_FFMVD_ENCODE_RATE_PROBE_H

#include "coder.h"

/** For all textures, then all depths: bits a second at a CRF, and their logarithm's fall per step.
 */
typedef struct RateProbe {
    double crf[2], rate[2], slope[2];
} RateProbe;

/**
 * @param like   the real coder, with its plan
 * @param depth  what that plan comes to
 * @param frames how many there are to code; 0 if that is unknown
 */
int rate_probe_run(RateProbe *rates, const Coder *like, const Outcome *depth,
                   const FrameSet *frame_sets, int count, int64_t frames);

double rate_probe_at(const RateProbe *rates, int kind, double crf);

/**
 * The textures' CRF that meets a rate.
 * @param depth_crf NAN to have it follow by the model
 */
double rate_probe_solve(const RateProbe *rates, const AVCodingModel *model, double depth_crf,
                        double bit_rate);

#endif /* FFTOOLS_FFMVD_ENCODE_RATE_PROBE_H */
