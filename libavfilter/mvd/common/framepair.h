/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Drives a filter with several inputs by libavutil's frame pairing; input 0 sets the pace.
 *
 * framesync does not serve here. It repeats or cuts in silence where inputs differ in length, and
 * by default takes the frame before when containers round the same instant differently.
 */

#ifndef AVFILTER_MVD_COMMON_FRAMEPAIR_H
#define AVFILTER_MVD_COMMON_FRAMEPAIR_H

#include "libavfilter/avfilter.h"
#include "libavutil/depth_info.h"
#include "libavutil/frame_pairing.h"
#include "libavutil/opt.h"

#define FF_MVD_MAX_INPUTS (4 * AV_DEPTH_MAX_VIEWS)
#define FF_MVD_FLAGS      (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM)

typedef struct FFMvdFramePair {
    int shortest, pair; ///< options
    /** If set, it outputs whatever the filter has held back, before the outputs end. */
    int (*flush)(AVFilterContext *ctx);

    AVFilterContext *ctx;
    AVFramePairing *pairing;
    int nb_inputs;
    int warned_of_fields, has_checked_views;
    int64_t eof_pts, end_pts; ///< where input 0 ends, and where its latest frame in a set does
} FFMvdFramePair;

/* clang-format off */
#define FF_MVD_FRAMEPAIR_OPTIONS(base)                                                            \
    { "shortest", "end with the shortest input, instead of failing when lengths differ",     \
      (base) + offsetof(FFMvdFramePair, shortest), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FF_MVD_FLAGS }, \
    { "pair", "which frames of the inputs go together",                                      \
      (base) + offsetof(FFMvdFramePair, pair), AV_OPT_TYPE_INT, { .i64 = AV_PAIRING_AUTO }, 0, AV_PAIRING_INDEX, FF_MVD_FLAGS, .unit = "pair" }, \
        { "auto", "by index where one input seems made from the other, else by time", 0, AV_OPT_TYPE_CONST, { .i64 = AV_PAIRING_AUTO }, 0, 0, FF_MVD_FLAGS, .unit = "pair" }, \
        { "time", "those nearest in time", 0, AV_OPT_TYPE_CONST, { .i64 = AV_PAIRING_TIME }, 0, 0, FF_MVD_FLAGS, .unit = "pair" }, \
        { "index", "those with the same number", 0, AV_OPT_TYPE_CONST, { .i64 = AV_PAIRING_INDEX }, 0, 0, FF_MVD_FLAGS, .unit = "pair" }
/* clang-format on */

/** The whole of a filter's activate(): calls process for each set, with one frame per input. */
int ff_mvd_framepair_activate(AVFilterContext *ctx, FFMvdFramePair *sync,
                              int (*process)(AVFilterContext *ctx, AVFrame *const *frames));

/** Free the frames, and report those that were repeated or dropped. */
void ff_mvd_framepair_uninit(AVFilterContext *ctx, FFMvdFramePair *sync);

#endif /* AVFILTER_MVD_COMMON_FRAMEPAIR_H */
