/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reduced depth on its way into one of ffmpeg's graphs. No filter could do this work, since the
 * links' sizes are settled before the first frame comes.
 */

#ifndef AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H
#define AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H

#include "placement.h"

/** Each enum FFMvdMoves that a frame meets from this filter on, before it joins another input's. */
int av_mvd_graph_input_moves(const AVFilterContext *filter);

/**
 * Enlarge a frame of reduced depth if those moves need it: with `-map 0 -vf crop=...`, depth and
 * texture get the same numbers. Its restoration stays signalled.
 */
int av_mvd_graph_input_enlarge(AVFrame *frame, int moves);

/**
 * Let a buffer source take a frame of depth whose scale has changed, if it goes to a filter that
 * enlarges it anyway. Building the graph anew would lose the frames that wait on its other inputs.
 *
 * @param width,height the size that the source takes; updated if it now takes the frame's
 */
int av_mvd_graph_input_rescale(AVFilterContext *source, const AVFrame *frame, int *width,
                               int *height);

#endif /* AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H */
