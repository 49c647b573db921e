/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The whole of AV_FRAME_DATA_CODING_PLAN: this head, then a pack, then a bundle.
 */

#ifndef AVUTIL_MVD_PLAN_H
#define AVUTIL_MVD_PLAN_H

#include "libavutil/coding_plan.h"

#include "bundle.h"
#include "cost/pack.h"
#include "resample/reducer.h"

/** Rows of the full-size picture that a search restores at a time: well above the restoration's
 * reach, and whole at every scale. */
#define FF_MVD_STRIPE 32

/** The stripe of a depth with most objects so thin that a restoration may wipe them out. */
typedef struct FFMvdThinStripe {
    int top;     ///< a multiple of 4
    float count; ///< the picture has this many times as much of them; 0 if it has next to none
} FFMvdThinStripe;

typedef struct FFMvdPlan {
    AVCodingPlan public;

    int raise_crf; ///< turn the effort's gain in quality into a smaller size
    int lower_crf; ///< make up for a reduced scale, since the user did not ask for it
    int user_strength, user_lambda; ///< those options were given, so no codec may adjust them
    FFMvdReducerOptions reduction;

    unsigned restorations; ///< a bit for each setting to try
    int thinning;          ///< judge one stripe of rows in this many
    float sample_weight;   ///< how much this frame counts in the searches; 0 if it is no sample
    FFMvdThinStripe thin;
    int measure; ///< this is a trial: judge the samples even if there is no choice

    /** 0 if there is none. It has chroma for all of a sample, and for a thin stripe. */
    size_t pack_size;
} FFMvdPlan;

#define FF_MVD_PLAN_HEAD FFALIGN(sizeof(FFMvdPlan), FF_MVD_BUNDLE_ALIGN)

static inline FFMvdPack *ff_mvd_plan_pack(const FFMvdPlan *plan)
{
    return plan->pack_size ? (FFMvdPack *)((const uint8_t *)plan + FF_MVD_PLAN_HEAD) : NULL;
}

/** Where the bundle starts. It holds the frames after the first, for the search of a scale. */
static inline size_t ff_mvd_plan_end(const FFMvdPlan *plan)
{
    return FF_MVD_PLAN_HEAD + FFALIGN(plan->pack_size, FF_MVD_BUNDLE_ALIGN);
}

/** @return the frame's plan, or NULL if it has none of a plausible size */
static inline const FFMvdPlan *ff_mvd_plan_get(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_CODING_PLAN);
    const FFMvdPlan *plan     = sd ? (const FFMvdPlan *)sd->data : NULL;

    return sd && sd->size >= FF_MVD_PLAN_HEAD && plan->pack_size < sd->size &&
                   ff_mvd_plan_end(plan) <= sd->size
               ? plan
               : NULL;
}

#endif /* AVUTIL_MVD_PLAN_H */
