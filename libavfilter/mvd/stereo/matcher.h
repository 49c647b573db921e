/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From the pairs of a stereo clip to dense disparities; doc/stereo.md has the steps.
 */

#ifndef AVFILTER_MVD_STEREO_MATCHER_H
#define AVFILTER_MVD_STEREO_MATCHER_H

#include "align.h"
#include "sgm.h"
#include "survey.h"

/** Zero at first. */
typedef struct FFMvdMatcher {
    int aligns; ///< an option: whether the right eye may be resampled

    /* The results for the latest pair. Its disparities are in the pyramid's level 0. */
    FFMvdPyramid pyramid;
    AVFrame *aligned; ///< the right eye, if it was resampled
    FFMvdAlign align; ///< by how much
    double range[2];  ///< pixels that span the scene's disparities, with room to spare
    double farthest;  ///< the least disparity, when the range last changed
    enum FFMvdSurveyVerdict verdict;

    FFMvdStereoDSP dsp;
    FFMvdSgm sgm;
    int64_t age;       ///< frames since the scene began
    double needed[2];  ///< the part of the range that the latest frames have used
    int nb_narrow;     ///< frames running that needed only a small part of the range
    int matched_level; ///< of the last frame
} FFMvdMatcher;

/** @param frames left and right; planar, and of the same size and format in every call */
int ff_mvd_matcher_run(AVFilterContext *ctx, FFMvdMatcher *m, AVFrame *const *frames);

void ff_mvd_matcher_uninit(FFMvdMatcher *m);

#endif /* AVFILTER_MVD_STEREO_MATCHER_H */
