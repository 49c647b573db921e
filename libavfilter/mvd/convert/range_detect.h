/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Whether the levels of a depth video span 0 to 255 or 16 to 235, which tags often get wrong.
 */

#ifndef AVFILTER_MVD_CONVERT_RANGE_DETECT_H
#define AVFILTER_MVD_CONVERT_RANGE_DETECT_H

#include "libavutil/frame.h"

/** Whether a frame has no tag, but comes from a codec whose standard then means limited range. */
int ff_mvd_range_is_implied(const AVFrame *in);

/**
 * Decide by a frame's tag and samples, and log a warning where that is a guess.
 * @param implied whether no tag means limited range
 * @param hole    a sample that is no level, or NaN
 * @return 1 for limited range, 0 for full, or a negative error code
 */
int ff_mvd_range_guess(void *logctx, const AVFrame *in, int implied, double hole);

/** @return 1 after a warning, if a later frame belies limited range; 0; or a negative error code */
int ff_mvd_range_watch(void *logctx, const AVFrame *in, double hole);

#endif /* AVFILTER_MVD_CONVERT_RANGE_DETECT_H */
