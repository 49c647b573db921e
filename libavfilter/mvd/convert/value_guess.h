/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Whether values of which nothing is known are distances. Taken for levels, those would give
 * stereo that is inside out.
 */

#ifndef AVFILTER_MVD_CONVERT_VALUE_GUESS_H
#define AVFILTER_MVD_CONVERT_VALUE_GUESS_H

#include "libavutil/frame.h"

enum FFMvdValueGuess { FF_MVD_GUESS_LEVELS, FF_MVD_GUESS_UNSURE, FF_MVD_GUESS_MILLIMETRES };

/**
 * @param value_bits how many low bits of a sample are depth; 0 for all
 * @param hole   a sample that is no depth, or NaN
 * @param extent receives about the least and the greatest value, unless they are levels
 * @return an enum FFMvdValueGuess, or a negative error code
 */
int ff_mvd_value_guess(const AVFrame *in, int value_bits, double hole, double extent[2]);

#endif /* AVFILTER_MVD_CONVERT_VALUE_GUESS_H */
