/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Judges each restoration of a coded depth by the views that are rendered from it.
 *
 * The texture is the source's, as a guide and in the views, and so is the neighbours' depth. So an
 * encoder needs nothing from the others, and no decoder.
 */

#ifndef AVCODEC_MVD_ENC_RESTORE_SEARCH_H
#define AVCODEC_MVD_ENC_RESTORE_SEARCH_H

#include "libavutil/mvd/plan/frame_plan.h"

#define FF_MVD_RESTORATIONS (AV_DEPTH_MAX_RESTORE + 1)

/** Zero it at first. */
typedef struct FFMvdRestoreSearch {
    double sums[FF_MVD_RESTORATIONS];  ///< weighted errors since the last restart
    double weight;                     ///< the sum of those samples' weights
    int chosen;                        ///< the last choice
    double means[FF_MVD_RESTORATIONS]; ///< the errors that it was made by
    double least; ///< the sum over all samples of the least error that each reached
} FFMvdRestoreSearch;

/** What is to be judged of a frame. */
typedef struct FFMvdRestoreSample {
    float weight; ///< how much the whole counts in the search; 0 if it is no sample
    FFMvdThinStripe thin;
} FFMvdRestoreSample;

/**
 * @param frame    the format and side data of a sample, or of a frame with a thin stripe
 * @param coded    its reconstruction
 * @param is_still it is the only frame
 * @param thin_errors receives what its thin objects add to its error, by restoration
 */
int ff_mvd_restore_search_add(void *logctx, FFMvdRestoreSearch *s, const FFMvdPlan *plan,
                              const FFMvdRestoreSample *sample, const FFMvdCostSource *source,
                              const AVFrame *frame, const FFMvdPlane *coded, int is_still,
                              double *thin_errors);

/** Set `chosen` by the samples since the last restart. With none, it stays. */
void ff_mvd_restore_search_choose(FFMvdRestoreSearch *s);

void ff_mvd_restore_search_restart(FFMvdRestoreSearch *s);

/** The chosen restoration, unless that would ruin a frame's thin objects. */
int ff_mvd_restore_search_pick(const FFMvdRestoreSearch *s, const double *thin_errors);

#endif /* AVCODEC_MVD_ENC_RESTORE_SEARCH_H */
