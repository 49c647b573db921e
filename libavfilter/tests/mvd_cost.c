/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Prints the view cost of blocks of a damaged depth, for tests/cli/test_vso.py to compare with
 * what rendering whole frames gives.
 *
 * Usage: mvd_cost GRAPH CANDIDATE X Y SIZE [X Y SIZE]...
 * GRAPH outputs 8-bit depth with a cost; CANDIDATE is a file of raw samples of the same size.
 */

#include <stdio.h>
#include <stdlib.h>

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavutil/block_hints.h"
#include "libavutil/file.h"
#include "libavutil/mvd/cost/cost.h"
#include "libavutil/mvd/plan/frame_plan.h"

int main(int argc, char **argv)
{
    AVFilterGraph *graph   = avfilter_graph_alloc();
    AVFrame *frame         = av_frame_alloc();
    FFMvdCostShared shared = {0};
    FFMvdCost *cost        = NULL;
    const AVBlockHints *hints;
    FFMvdCostSource *source;
    FFMvdFramePlan plan;
    uint8_t *candidate;
    size_t size;

    if (argc < 6 || !graph || !frame ||
        avfilter_graph_parse_ptr(graph, argv[1], NULL, NULL, NULL) < 0 ||
        avfilter_graph_config(graph, NULL) < 0 ||
        av_buffersink_get_frame(avfilter_graph_get_filter(graph, "buffersink@out"), frame) < 0 ||
        av_file_map(argv[2], &candidate, &size, 0, NULL) < 0)
        return 1;
    hints = (const AVBlockHints *)av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS)->data;
    if (!avpriv_mvd_frame_plan_get(frame, &plan) ||
        ff_mvd_frame_plan_source(&plan, &source, 0, 0) < 0 ||
        avpriv_mvd_cost_open(NULL, &cost, &shared, frame, source, &plan.request.cost) < 0)
        return 1;

    printf("%.9g\n", hints->mean_weight);
    for (int i = 3; i + 2 < argc; i += 3) {
        const int x = strtol(argv[i], NULL, 10), y = strtol(argv[i + 1], NULL, 10),
                  side = strtol(argv[i + 2], NULL, 10);

        printf("%u\n",
               avpriv_mvd_cost_block(cost, x, y, side, side, candidate + y * frame->width + x,
                                     frame->width, UINT32_MAX));
    }
    avpriv_mvd_cost_close(&cost);
    avpriv_mvd_cost_source_free(&source);
    av_buffer_pool_uninit(&shared.pool);
    av_file_unmap(candidate, size);
    av_frame_free(&frame);
    avfilter_graph_free(&graph);
    return 0;
}
