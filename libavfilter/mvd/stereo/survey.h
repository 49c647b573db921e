/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a pair's cross-checked matches say about the pair as a whole.
 */

#ifndef AVFILTER_MVD_STEREO_SURVEY_H
#define AVFILTER_MVD_STEREO_SURVEY_H

#include "pyramid.h"

enum FFMvdSurveyVerdict {
    FF_MVD_SURVEY_STEREO, ///< or too plain to tell
    FF_MVD_SURVEY_FLAT,   ///< the eyes show the same picture
    FF_MVD_SURVEY_UNRELATED,
    FF_MVD_SURVEY_SWAPPED,
};

/**
 * Find the least and the greatest disparity where the picture has detail, in pixels.
 * @param low      the least that was searched
 * @param outliers the share of matches to leave out at each end
 * @return the share of such pixels that are matched, or a negative number if there are hardly any
 */
double ff_mvd_survey_range(const FFMvdPyramidLevel *level, int low, double outliers,
                           double range[2]);

/**
 * Give the right eye's colour the brightness and contrast of the left's, in several levels.
 * @param by the level to measure; by its matches if `matched`, else by its whole pictures
 */
void ff_mvd_survey_equalize(AVFilterContext *ctx, const FFMvdPyramidLevel *by, int matched,
                            const FFMvdPyramidLevel *levels, int count);

/** @param low the least disparity that was searched */
enum FFMvdSurveyVerdict ff_mvd_survey_judge(const FFMvdPyramidLevel *level, int low);

#endif /* AVFILTER_MVD_STEREO_SURVEY_H */
