/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>

#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/opt.h"

#include "scaler.h"

static int add(const FFMvdScaler *s, AVFilterContext **filter, const char *name,
               const char *options)
{
    return avfilter_graph_create_filter(filter, avfilter_get_by_name(name), name, options, NULL,
                                        s->graph);
}

static int build(FFMvdScaler *s, const AVFrame *in, int width, int height,
                 enum AVPixelFormat format)
{
    AVFilterContext *scale;
    char source[256], options[128];
    int ret;

    ff_mvd_scaler_close(s);
    if (!(s->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    s->graph->nb_threads = s->threads;
    snprintf(source, sizeof(source),
             "video_size=%dx%d:pix_fmt=%d:time_base=%d/%d:colorspace=%d:range=%d", in->width,
             in->height, in->format, in->time_base.num, in->time_base.den, in->colorspace,
             in->color_range);
    snprintf(options, sizeof(options), "%d:%d:flags=%s+accurate_rnd:out_range=%d", width, height,
             s->is_depth ? "neighbor" : "bicubic", in->color_range);
    if ((ret = add(s, &s->source, "buffer", source)) < 0 ||
        (ret = add(s, &scale, "scale", options)) < 0 ||
        (ret = add(s, &s->sink, "buffersink", NULL)) < 0 ||
        (ret = av_opt_set_bin(s->sink, "pix_fmts", (const uint8_t *)&format, sizeof(format),
                              AV_OPT_SEARCH_CHILDREN)) < 0 ||
        (ret = avfilter_link(s->source, 0, scale, 0)) < 0 ||
        (ret = avfilter_link(scale, 0, s->sink, 0)) < 0)
        return ret;
    return avfilter_graph_config(s->graph, NULL);
}

static int takes(const FFMvdScaler *s, const AVFrame *frame)
{
    const AVFilterLink *link = s->graph ? s->source->outputs[0] : NULL;

    return link && link->w == frame->width && link->h == frame->height &&
           link->format == frame->format;
}

int ff_mvd_scaler_run(FFMvdScaler *s, AVFrame **frame, int width, int height,
                      enum AVPixelFormat format)
{
    const AVRational time_base = (*frame)->time_base;
    int ret                    = takes(s, *frame) ? 0 : build(s, *frame, width, height, format);

    if (ret < 0) {
        ff_mvd_scaler_close(s);
        return ret;
    }
    if ((ret = av_buffersrc_add_frame(s->source, *frame)) < 0 ||
        (ret = av_buffersink_get_frame(s->sink, *frame)) < 0)
        return ret;
    (*frame)->time_base = time_base;
    return 0;
}

void ff_mvd_scaler_close(FFMvdScaler *s)
{
    avfilter_graph_free(&s->graph);
}
