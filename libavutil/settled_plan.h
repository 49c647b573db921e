/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What an encode chose as it started, and what its first pass measured, as a text file. mvdprepare
 * saves and loads it, so that chunks and passes agree. doc/encoding.md gives the format.
 */

#ifndef AVUTIL_SETTLED_PLAN_H
#define AVUTIL_SETTLED_PLAN_H

#include "coding_plan.h"
#include "depth_info.h"

#define AV_SETTLED_PLAN_VERSION    1
#define AV_SETTLED_PLAN_MAX_TRACKS (2 * AV_DEPTH_MAX_VIEWS)

enum AVRateMode { AV_RATE_MODE_BIT_RATE, AV_RATE_MODE_CRF, AV_RATE_MODE_QP };

typedef struct AVSettledTrack {
    int32_t scale; ///< of a depth: 1, 2 or 4; 0 if no encoder has settled it

    /* From a first pass; else 0. */
    int32_t mode;    ///< the enum AVRateMode that the user asked for
    double quality;  ///< the CRF or QP that the encoder was given, before any balance
    double rate;     ///< bits a second that rate control saw
    double overhead; ///< bits a second besides, such as our SEI
    double slope;    ///< the fall of the rate's logarithm for each step of that quality
} AVSettledTrack;

/** New fields are added at the end; the size is not part of the ABI. */
typedef struct AVSettledPlan {
    int32_t width, height; ///< of a view
    int32_t nb_tracks;
    double crf;     ///< the textures' CRF that rate=total came to; else 0
    double seconds; ///< the length that a first pass found; else 0
    AVCodingModel model;
    AVSettledTrack tracks[AV_SETTLED_PLAN_MAX_TRACKS];
} AVSettledPlan;

/**
 * @param plan receives a plan to be freed with av_free()
 * @param name what messages call the text
 * @return 0, or a negative error code after logging the cause
 */
int av_settled_plan_parse(void *logctx, AVSettledPlan **plan, const char *text, const char *name);

/** The same for a file. */
int av_settled_plan_load(void *logctx, AVSettledPlan **plan, const char *path);

/** @return 0, or a negative error code after logging the cause */
int av_settled_plan_save(void *logctx, const AVSettledPlan *plan, const char *path);

#endif /* AVUTIL_SETTLED_PLAN_H */
