/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A filter graph, with a buffer at each of its open ends.
 */

#ifndef PYTHON_NATIVE_GRAPH_H
#define PYTHON_NATIVE_GRAPH_H

#include "libavfilter/avfilter.h"

#include "binding.h"

struct Graph {
    AVFilterGraph *graph; ///< free it whatever the result of graph_open()
    AVFilterContext *sources[2 * AV_DEPTH_MAX_VIEWS], *sinks[MAX_WRITTEN_TRACKS];
    int nb_sources, nb_sinks;
};

/** @param in the first frame of each open input, in the order in which the text has them */
int graph_open(Graph *g, const char *text, AVFrame *const *in, int count, AVRational time_base,
               AVRational frame_rate, int threads);

/** @param in frames that stay the caller's, or NULL for the end */
int graph_send(const Graph *g, AVFrame *const *in);

#endif /* PYTHON_NATIVE_GRAPH_H */
