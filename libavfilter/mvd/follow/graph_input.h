/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reduced depth on its way into one of ffmpeg's graphs. No filter could do this work, since the
 * links' sizes are settled before the first frame comes.
 */

#ifndef AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H
#define AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H

#include "libavfilter/avfilter.h"

/** One input of a graph. Zero at first. */
typedef struct AVMvdGraphInput {
    int moves;                ///< its frames will meet a geometric filter; set by the caller
    int width, height, scale; ///< as in the depth info of the frame that went in last
} AVMvdGraphInput;

/** Whether a frame meets a geometric filter from this one on, before it joins another input's. */
int av_mvd_graph_input_moves(const AVFilterContext *filter);

/**
 * Make a frame of depth ready for the graph. Its restoration stays signalled.
 *
 * Reduced depth is enlarged before a geometric filter: with `-map 0 -vf crop=...`, depth and
 * texture get the same numbers. Where only the scale changes, as at a join, the graph is spared a
 * rebuild, which would lose the frames that wait on its other inputs. The frame then keeps its new
 * scale if it goes to a filter that enlarges it, and otherwise gets the old one.
 *
 * @param source       the input's buffer source; NULL until the graph is built
 * @param width,height the size that the source takes; updated if it now takes another
 */
int av_mvd_graph_input_fit(AVMvdGraphInput *input, AVFilterContext *source, AVFrame *frame,
                           int *width, int *height);

#endif /* AVFILTER_MVD_FOLLOW_GRAPH_INPUT_H */
