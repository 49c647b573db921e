/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What ffmpeg does for a graph with mvdprepare, which can see neither its encoders nor its inputs'
 * decoders.
 */

#ifndef FFTOOLS_FFMPEG_MVDPREPARE_H
#define FFTOOLS_FFMPEG_MVDPREPARE_H

#include <stdio.h>
#include <string.h>

#include "libavcodec/avcodec.h"
#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

/** The properties of a video that ffmpeg builds a graph for. */
typedef struct FrameForm {
    int format, width, height, color_space, color_range;
} FrameForm;

/** Zero it at first, and free its graph at the end. */
typedef struct FrameConformer {
    AVFilterGraph *graph;
    FrameForm from;
} FrameConformer;

static inline int mvdprepare_is(const AVFilterContext *filter)
{
    return !strcmp(filter->filter->name, "mvdprepare");
}

static inline int mvdprepare_is_in(const AVFilterGraph *graph)
{
    for (unsigned i = 0; i < graph->nb_filters; i++)
        if (mvdprepare_is(graph->filters[i]))
            return 1;
    return 0;
}

static inline int mvdprepare_wants_low_delay(AVCodecContext *encoder)
{
    uint8_t *tune   = NULL;
    const int wants = av_opt_get(encoder, "tune", AV_OPT_SEARCH_CHILDREN, &tune) >= 0 &&
                      av_stristr((char *)tune, "latency");

    av_free(tune);
    return wants;
}

/** Keep the filter from holding frames back, unless the user has given it a lookahead. */
static inline void mvdprepare_set_low_delay(const AVFilterGraph *graph)
{
    for (unsigned i = 0; i < graph->nb_filters; i++)
        if (mvdprepare_is(graph->filters[i]) &&
            av_opt_is_set_to_default_by_name(graph->filters[i]->priv, "lookahead", 0) > 0)
            av_opt_set_int(graph->filters[i]->priv, "lookahead", 0, 0);
}

static inline int frame_conformer_build(FrameConformer *c, const FrameForm *to)
{
    const FrameForm *from = &c->from;
    char text[320];
    int ret;

    avfilter_graph_free(&c->graph);
    if (!(c->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    /* Samples with no stated matrix are left as they are. */
    snprintf(text, sizeof(text),
             "buffer@in=video_size=%dx%d:pix_fmt=%d:time_base=1:colorspace=%d:range=%d,"
             "scale=%d:%d,format=pix_fmts=%s:color_spaces=%s:color_ranges=%s,buffersink@out",
             from->width, from->height, from->format, from->color_space, from->color_range,
             to->width, to->height, av_get_pix_fmt_name(to->format),
             av_color_space_name(to->color_space == AVCOL_SPC_UNSPECIFIED ||
                                         from->color_space == AVCOL_SPC_UNSPECIFIED
                                     ? from->color_space
                                     : to->color_space),
             av_color_range_name(to->color_range));
    if ((ret = avfilter_graph_parse_ptr(c->graph, text, NULL, NULL, NULL)) < 0)
        return ret;
    return avfilter_graph_config(c->graph, NULL);
}

/**
 * Convert a frame to the form that its input started with. The encoders cannot follow a change, and
 * a new graph would lose the frames that the old one holds.
 */
static inline int frame_conformer_run(void *logctx, FrameConformer *c, AVFrame *frame,
                                      const FrameForm *to)
{
    const FrameForm from       = {frame->format, frame->width, frame->height, frame->colorspace,
                                  frame->color_range};
    const AVRational time_base = frame->time_base;
    int ret;

    if (!memcmp(&from, to, sizeof(from)))
        return 0;
    if (!c->graph || memcmp(&from, &c->from, sizeof(from))) {
        av_log(logctx, AV_LOG_WARNING,
               "An input changes its size, format or colour tags; converting it to the %dx%d %s "
               "that mvdprepare started with\n",
               to->width, to->height, av_get_pix_fmt_name(to->format));
        c->from = from;
        if ((ret = frame_conformer_build(c, to)) < 0)
            return ret;
    }
    if ((ret = av_buffersrc_add_frame(avfilter_graph_get_filter(c->graph, "buffer@in"), frame)) <
            0 ||
        (ret = av_buffersink_get_frame(avfilter_graph_get_filter(c->graph, "buffersink@out"),
                                       frame)) < 0)
        return ret;
    frame->time_base   = time_base;
    frame->colorspace  = to->color_space;
    frame->color_range = to->color_range;
    return 0;
}

#endif /* FFTOOLS_FFMPEG_MVDPREPARE_H */
