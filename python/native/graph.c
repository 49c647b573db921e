/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/mem.h"

#include "graph.h"

static int add_source(Graph *g, const AVFilterInOut *end, const AVFrame *frame,
                      AVRational time_base, AVRational frame_rate)
{
    AVFilterContext *source =
        avfilter_graph_alloc_filter(g->graph, avfilter_get_by_name("buffer"), NULL);
    AVBufferSrcParameters *p = av_buffersrc_parameters_alloc();
    int ret                  = AVERROR(ENOMEM);

    if (source && p) {
        p->format              = frame->format;
        p->width               = frame->width;
        p->height              = frame->height;
        p->sample_aspect_ratio = frame->sample_aspect_ratio;
        p->color_space         = frame->colorspace;
        p->color_range         = frame->color_range;
        p->time_base           = time_base;
        p->frame_rate          = frame_rate;
        ret                    = av_buffersrc_parameters_set(source, p);
    }
    av_free(p);
    if (ret < 0 || (ret = avfilter_init_dict(source, NULL)) < 0)
        return ret;
    g->sources[g->nb_sources++] = source;
    return avfilter_link(source, 0, end->filter_ctx, end->pad_idx);
}

static int add_sink(Graph *g, const AVFilterInOut *end)
{
    AVFilterContext **sink = &g->sinks[g->nb_sinks++];
    const int ret = avfilter_graph_create_filter(sink, avfilter_get_by_name("buffersink"), NULL,
                                                 NULL, NULL, g->graph);

    return ret < 0 ? ret : avfilter_link(end->filter_ctx, end->pad_idx, *sink, 0);
}

int graph_open(Graph *g, const char *text, AVFrame *const *in, int count, AVRational time_base,
               AVRational frame_rate, int threads)
{
    AVFilterInOut *inputs = NULL, *outputs = NULL;
    int ret;

    if (!(g->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    g->graph->nb_threads = threads;
    ret                  = avfilter_graph_parse2(g->graph, text, &inputs, &outputs);
    /* Any end that stays open fails the configuration. */
    for (const AVFilterInOut *end = inputs; ret >= 0 && end && g->nb_sources < count;
         end                      = end->next)
        ret = add_source(g, end, in[g->nb_sources], time_base, frame_rate);
    for (const AVFilterInOut *end = outputs; ret >= 0 && end && g->nb_sinks < MAX_WRITTEN_TRACKS;
         end                      = end->next)
        ret = add_sink(g, end);
    avfilter_inout_free(&inputs);
    avfilter_inout_free(&outputs);
    return ret < 0 ? ret : avfilter_graph_config(g->graph, NULL);
}

int graph_send(const Graph *g, AVFrame *const *in)
{
    for (int i = 0; i < g->nb_sources; i++) {
        const int ret = av_buffersrc_write_frame(g->sources[i], in ? in[i] : NULL);

        if (ret < 0)
            return ret;
    }
    return 0;
}

/* A filter takes only frames with a picture. One that has just side data gets a picture that
 * nobody will read. */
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
    if (av_frame_copy_props(out, in) < 0 || av_frame_get_buffer(out, 0) < 0)
        av_frame_free(&out);
    return out;
}

static int filter_once(Graph *g, const char *text, AVFrame *const *in, int count, int threads,
                       AVFrame *out)
{
    const AVRational time_base = in[0]->time_base.num ? in[0]->time_base : AV_TIME_BASE_Q;
    int ret;

    if ((ret = graph_open(g, text, in, count, time_base, (AVRational){0, 1}, threads)) < 0 ||
        (ret = graph_send(g, in)) < 0 || (ret = graph_send(g, NULL)) < 0)
        return ret;
    return av_buffersink_get_frame(g->sinks[0], out);
}

int ffmvd_filter(const char *graph, AVFrame *const *in, int count, int threads, AVFrame **out)
{
    AVFrame *frames[2 * AV_DEPTH_MAX_VIEWS] = {0};
    Graph g                                 = {0};
    int ret                                 = AVERROR(ENOMEM);

    if (count < 1 || count > (int)FF_ARRAY_ELEMS(frames))
        return AVERROR(EINVAL);
    for (int i = 0; i < count; i++)
        if (!(frames[i] = with_picture(in[i])))
            goto end;
    if ((*out = av_frame_alloc()))
        ret = filter_once(&g, graph, frames, count, threads, *out);
end:
    avfilter_graph_free(&g.graph);
    for (int i = 0; i < count; i++)
        av_frame_free(&frames[i]);
    return ret;
}
