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
