/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Renders the first frame of a one-view coded file from another position, through libavfilter.
 *
 *     cc render_view.c $(pkg-config --cflags --libs ffmvd) -o render_view
 *     ./render_view scene.mkv 0.5 >view.pgm
 */

#include <stdio.h>

#include <libavfilter/avfilter.h>
#include <libavfilter/buffersink.h>
#include <libavutil/depth_info.h>
#include <libavutil/opt.h>

static const char description[] =
    "movie@file=streams=0+1[texture][coded];"
    "[texture]split[guide][colour];"
    "[guide][coded]depthup,split[depth][copy];"
    "[colour][depth]viewsynth@view,extractplanes=y,format=gray,buffersink@luma;"
    "[copy]buffersink@depth";

static int set(AVFilterGraph *graph, const char *filter, const char *option, const char *value)
{
    return av_opt_set(avfilter_graph_get_filter(graph, filter), option, value,
                      AV_OPT_SEARCH_CHILDREN);
}

/* The user's words are set as options, so they never meet the graph's parser. */
static int build(AVFilterGraph *graph, const char *path, const char *position)
{
    AVFilterGraphSegment *segment = NULL;
    AVFilterInOut *inputs = NULL, *outputs = NULL;
    int ret;

    if ((ret = avfilter_graph_segment_parse(graph, description, 0, &segment)) >= 0 &&
        (ret = avfilter_graph_segment_create_filters(segment, 0)) >= 0 &&
        (ret = set(graph, "movie@file", "filename", path)) >= 0 &&
        (ret = set(graph, "viewsynth@view", "position", position)) >= 0 &&
        (ret = avfilter_graph_segment_apply(segment, 0, &inputs, &outputs)) >= 0)
        ret = avfilter_graph_config(graph, NULL);
    avfilter_graph_segment_free(&segment);
    return ret;
}

static int run(AVFilterGraph *graph, AVFrame *frame)
{
    int ret = av_buffersink_get_frame(avfilter_graph_get_filter(graph, "buffersink@depth"), frame);

    if (ret < 0)
        return ret;
    if (av_depth_info_get(frame))
        fprintf(stderr, "Parallax: %g pixels\n", av_depth_info_parallax(av_depth_info_get(frame)));
    av_frame_unref(frame);
    if ((ret = av_buffersink_get_frame(avfilter_graph_get_filter(graph, "buffersink@luma"),
                                       frame)) < 0)
        return ret;
    printf("P5\n%d %d\n255\n", frame->width, frame->height);
    for (int y = 0; y < frame->height; y++)
        fwrite(frame->data[0] + y * frame->linesize[0], 1, frame->width, stdout);
    return 0;
}

int main(int argc, char **argv)
{
    AVFilterGraph *graph;
    AVFrame *frame;
    int ret;

    if (argc != 3) {
        fprintf(stderr, "Usage: %s CODED.mkv POSITION >VIEW.pgm\n", argv[0]);
        return 2;
    }
    graph = avfilter_graph_alloc();
    frame = av_frame_alloc();
    ret   = graph && frame ? build(graph, argv[1], argv[2]) : AVERROR(ENOMEM);
    if (ret < 0 || (ret = run(graph, frame)) < 0)
        fprintf(stderr, "Cannot render %s: %s\n", argv[1], av_err2str(ret));
    av_frame_free(&frame);
    avfilter_graph_free(&graph);
    return ret < 0;
}
