/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavfilter/buffersink.h"
#include "libavutil/mem.h"

#include "graph.h"

/* A filter takes only frames with a picture. One that has just side data gets a black one. */
static AVFrame *with_picture(const AVFrame *in)
{
    const AVDepthInfo *info = av_depth_info_get(in);
    AVFrame *out;

    if (in->buf[0] || !info)
        return av_frame_clone(in);
    if (!(out = av_frame_alloc()))
        return NULL;
    out->format = AV_PIX_FMT_GRAY8;
    out->width  = av_depth_info_coded(info, info->width);
    out->height = av_depth_info_coded(info, info->height);
    if (av_frame_copy_props(out, in) < 0 || av_frame_get_buffer(out, 0) < 0) {
        av_frame_free(&out);
        return NULL;
    }
    out->color_range = AVCOL_RANGE_JPEG;
    memset(out->data[0], 0, (size_t)out->linesize[0] * out->height);
    return out;
}

static int open_for(Graph *g, const char *text, AVFrame *const *in, int count, int threads)
{
    const AVRational time_base = in[0]->time_base.num ? in[0]->time_base : AV_TIME_BASE_Q;

    return graph_open(g, text, in, count, time_base, (AVRational){0, 1}, threads);
}

int ffmvd_filter_once(const char *text, AVFrame *const *in, int count, int threads, AVFrame **out)
{
    Graph g = {0};
    int ret;

    if (count < 1 || count > (int)FF_ARRAY_ELEMS(g.sources))
        return AVERROR(EINVAL);
    if (!(*out = av_frame_alloc()))
        return AVERROR(ENOMEM);
    if ((ret = open_for(&g, text, in, count, threads)) >= 0 && (ret = graph_send(&g, in)) >= 0 &&
        (ret = graph_send(&g, NULL)) >= 0)
        ret = av_buffersink_get_frame(g.sinks[0], *out);
    avfilter_graph_free(&g.graph);
    return ret;
}

void ffmvd_graph_free(Graph **graph)
{
    if (*graph)
        avfilter_graph_free(&(*graph)->graph);
    av_freep(graph);
}

static int takes(const Graph *g, const AVFrame *frame)
{
    const AVFilterLink *link = g->sources[0]->outputs[0];

    return link->format == frame->format && link->w == frame->width && link->h == frame->height &&
           link->colorspace == frame->colorspace && link->color_range == frame->color_range;
}

static int run_kept(Graph **kept, const char *text, AVFrame *in, int threads, AVFrame *out)
{
    int ret;

    if (!*kept || !takes(*kept, in)) {
        ffmvd_graph_free(kept);
        if (!(*kept = av_mallocz(sizeof(**kept))))
            return AVERROR(ENOMEM);
        if ((ret = open_for(*kept, text, &in, 1, threads)) < 0)
            return ret;
    }
    if ((ret = graph_send(*kept, &in)) < 0)
        return ret;
    return av_buffersink_get_frame((*kept)->sinks[0], out);
}

int ffmvd_filter_again(Graph **kept, const char *text, const AVFrame *in, int threads,
                       AVFrame **out)
{
    AVFrame *frame = with_picture(in);
    const int ret  = frame && (*out = av_frame_alloc()) ? run_kept(kept, text, frame, threads, *out)
                                                        : AVERROR(ENOMEM);

    av_frame_free(&frame);
    if (ret < 0)
        ffmvd_graph_free(kept);
    return ret;
}
