/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Side data that a program has filled wrongly. The input is a list of changes to valid side data,
 * which then goes to the checks, and to what trusts them: the describer and the filters. */

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/block_hints.h"
#include "libavutil/depth_info.h"
#include "libavutil/mvd_describe.h"

#include "fuzz.h"

#define WIDTH  24
#define HEIGHT 18
#define SOURCE "video_size=24x18:pix_fmt=yuv420p:time_base=1:range=pc"

static const char *const graphs[] = {
    "[a][b]viewsynth=0.7", "[a][b]viewsynth=-2:pose=0|1|0|5|0|0",
    "[a][b]vsdmap",        "[a][b]ctad",
    "[a][b]zsvd",          "[a][b]depthdown",
    "[a][b]depthup",       "[a]buffersink;[b]depthconvert=to=source",
};

static AVFrame *make_frame(int shift)
{
    AVFrame *frame = av_frame_alloc();

    frame->format      = AV_PIX_FMT_YUV420P;
    frame->width       = WIDTH;
    frame->height      = HEIGHT;
    frame->color_range = AVCOL_RANGE_JPEG;
    frame->pts         = 0;
    av_assert0(av_frame_get_buffer(frame, 0) >= 0);
    for (size_t i = 0; i < frame->buf[0]->size; i++)
        frame->buf[0]->data[i] = (i >> shift) * 85;
    return frame;
}

static void run_graph(const char *filters, AVFrame *const frames[2])
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFrame *out         = av_frame_alloc();
    char text[512];

    graph->nb_threads = 1;
    snprintf(text, sizeof(text), "buffer@a=" SOURCE "[a];buffer@b=" SOURCE "[b];%s,buffersink@out",
             filters);
    av_assert0(avfilter_graph_parse_ptr(graph, text, NULL, NULL, NULL) >= 0 &&
               avfilter_graph_config(graph, NULL) >= 0);
    if (av_buffersrc_write_frame(avfilter_graph_get_filter(graph, "buffer@a"), frames[0]) >= 0 &&
        av_buffersrc_write_frame(avfilter_graph_get_filter(graph, "buffer@b"), frames[1]) >= 0)
        av_buffersink_get_frame(avfilter_graph_get_filter(graph, "buffersink@out"), out);
    av_frame_free(&out);
    avfilter_graph_free(&graph);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AVFrame *frames[2] = {make_frame(0), make_frame(2)}, *depth = frames[1];
    AVDepthInfo *info = av_depth_info_alloc(NULL);
    AVMvdField field;
    float qp, lambda;

    info->width    = WIDTH;
    info->height   = HEIGHT;
    info->inv_near = 5;
    av_assert0(av_depth_info_attach(depth, info) && av_block_hints_create_side_data(depth, 16));
    av_free(info);
    /* Each change is a place, and four bytes to put there; or a shorter size. */
    for (size_t at = 1; at + 5 <= size; at += 5) {
        AVFrameSideData *sd = depth->side_data[data[at] >> 7];
        const size_t place  = 4 * (data[at] & 63);

        if (place + 4 <= sd->size)
            memcpy(sd->data + place, data + at + 1, 4);
        else if (data[at] & 64)
            sd->size = FFMIN(sd->size, data[at + 1]);
    }
    for (int i = 0; i < 2; i++)
        for (int n = 0; av_mvd_side_data_field(depth->side_data[i], n, &field) >= 0; n++)
            av_assert0(field.name);
    if (av_block_hints_check(NULL, depth->side_data[1], depth) >= 0)
        av_block_hints_query((const AVBlockHints *)depth->side_data[1]->data, 16, 0, 64, &qp,
                             &lambda);
    run_graph(graphs[size ? *data % FF_ARRAY_ELEMS(graphs) : 0], frames);
    av_frame_free(&frames[0]);
    av_frame_free(&frames[1]);
    return 0;
}
