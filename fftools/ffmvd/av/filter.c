/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>

#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "filter.h"

enum AVPixelFormat format_of(const char *family, int bits)
{
    char name[32];

    snprintf(name, sizeof(name), "%s%d", family, bits);
    return av_get_pix_fmt(bits == 8 ? family : name);
}

int bits_of(const AVFrame *frame)
{
    return av_pix_fmt_desc_get(frame->format)->comp[0].depth;
}

void use_plain_format(AVFrame *frame)
{
    if (frame->format != AV_PIX_FMT_YUVJ420P)
        return;
    frame->format      = AV_PIX_FMT_YUV420P;
    frame->color_range = AVCOL_RANGE_JPEG;
}

void filter_set(Filter *f, const char *key, const char *format, ...)
{
    AVBPrint value;
    va_list args;

    av_bprint_init(&value, 0, AV_BPRINT_SIZE_UNLIMITED);
    va_start(args, format);
    av_vbprintf(&value, format, args);
    va_end(args);
    if (!av_bprint_is_complete(&value) || av_dict_set(&f->options, key, value.str, 0) < 0)
        f->error = AVERROR(ENOMEM);
    av_bprint_finalize(&value, NULL);
}

void filter_set_list(Filter *f, const char *key, const char *items)
{
    char *list = av_strireplace(items, ",", "|");

    if (!list || av_dict_set(&f->options, key, list, AV_DICT_DONT_STRDUP_VAL) < 0)
        f->error = AVERROR(ENOMEM);
}

static AVFilterContext *add(const Filter *f, const char *name, const char *label)
{
    return avfilter_graph_alloc_filter(f->graph, avfilter_get_by_name(name), label);
}

static int add_source(Filter *f, const AVFrame *frame, AVFilterContext *filter)
{
    AVBufferSrcParameters *parameters = av_buffersrc_parameters_alloc();
    AVFilterContext *source           = add(f, "buffer", "source");
    int ret                           = AVERROR(ENOMEM);

    if (parameters && source) {
        parameters->format              = frame->format;
        parameters->width               = frame->width;
        parameters->height              = frame->height;
        parameters->time_base           = frame->time_base;
        parameters->sample_aspect_ratio = frame->sample_aspect_ratio;
        parameters->color_space         = frame->colorspace;
        parameters->color_range         = frame->color_range;
        ret                             = av_buffersrc_parameters_set(source, parameters);
    }
    av_free(parameters);
    if (ret < 0 || (ret = avfilter_init_dict(source, NULL)) < 0)
        return ret;
    f->sources[f->nb_sources] = source;
    return avfilter_link(source, 0, filter, f->nb_sources++);
}

static int add_sink(Filter *f)
{
    const enum AVPixelFormat *format = f->formats ? &f->formats[f->nb_sinks] : &f->format;
    AVFilterContext *sink            = add(f, "buffersink", "sink");
    int ret                          = sink ? 0 : AVERROR(ENOMEM);

    if (ret >= 0 && (f->convert || f->formats))
        ret = av_opt_set_bin(sink, "pix_fmts", (const uint8_t *)format, sizeof(*format),
                             AV_OPT_SEARCH_CHILDREN);
    if (ret < 0 || (ret = avfilter_init_dict(sink, NULL)) < 0)
        return ret;
    f->sinks[f->nb_sinks] = sink;
    return avfilter_link(f->context, f->nb_sinks++, sink, 0);
}

int filter_check(Filter *f)
{
    int ret;

    if (f->error)
        return f->error;
    if (!avfilter_get_by_name(f->name))
        return FAIL(AVERROR_FILTER_NOT_FOUND, "This build has no %s filter", f->name);
    if (!(f->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    f->graph->nb_threads = f->threads;
    if (!(f->context = add(f, f->name, f->label ? f->label : f->name)))
        return AVERROR(ENOMEM);
    if ((ret = avfilter_init_dict(f->context, &f->options)) < 0)
        return ret;
    if (av_dict_count(f->options))
        return FAIL(ERROR_USAGE, "%s has no option '%s'", f->name,
                    av_dict_iterate(f->options, NULL)->key);
    return 0;
}

static int build(Filter *f, AVFrame *const *in)
{
    int ret = filter_check(f);

    if (ret < 0)
        return ret;
    f->sources = av_calloc(f->context->nb_inputs, sizeof(AVFilterContext *));
    f->sinks   = av_calloc(f->context->nb_outputs, sizeof(AVFilterContext *));
    if (!f->sources || !f->sinks)
        return AVERROR(ENOMEM);
    for (unsigned i = 0; i < f->context->nb_inputs; i++)
        if ((ret = add_source(f, in[i], f->context)) < 0)
            return ret;
    for (unsigned i = 0; i < f->context->nb_outputs; i++)
        if ((ret = add_sink(f)) < 0)
            return ret;
    return avfilter_graph_config(f->graph, NULL);
}

int filter_send(Filter *f, AVFrame *const *in)
{
    int ret = f->graph || !in ? 0 : build(f, in);

    for (unsigned i = 0; i < f->nb_sources && ret >= 0; i++)
        ret = av_buffersrc_write_frame(f->sources[i], in ? in[i] : NULL);
    return ret;
}

int filter_receive(Filter *f, AVFrame **out)
{
    for (unsigned i = 0; i < f->nb_sinks; i++) {
        AVFrame *result = av_frame_alloc();
        const int ret   = result ? av_buffersink_get_frame(f->sinks[i], result) : AVERROR(ENOMEM);

        if (ret < 0) {
            av_frame_free(&result);
            return ret;
        }
        result->time_base = av_buffersink_get_time_base(f->sinks[i]);
        av_frame_free(&out[i]);
        out[i] = result;
    }
    return 0;
}

int filter_run(Filter *f, AVFrame *const *in, AVFrame **out)
{
    const AVRational time_base = in[0]->time_base;
    int ret                    = filter_send(f, in);

    if (ret >= 0 && (ret = filter_receive(f, out)) >= 0)
        (*out)->time_base = time_base;
    return ret;
}

int filter_convert(Filter *f, AVFrame **frame, enum AVPixelFormat format, int threads)
{
    const AVPixFmtDescriptor *from = av_pix_fmt_desc_get((*frame)->format);

    if ((*frame)->format == format)
        return 0;
    if (!f->name) {
        *f = (Filter){.name = "scale", .threads = threads, .convert = 1, .format = format};
        /* Name the matrix that swscale would use anyway, so that players do not guess another. */
        if (from->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) {
            if (!(av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_RGB)) {
                filter_set(f, "out_color_matrix", "bt470");
                filter_set(f, "out_range", "limited");
                /* Otherwise swscale averages the last pixel with one beyond the row. */
                if ((*frame)->width & 1)
                    filter_set(f, "flags", "bicubic+full_chroma_inp");
            }
        } else if ((*frame)->color_range == AVCOL_RANGE_JPEG ||
                   (from->nb_components < 3 && (*frame)->color_range != AVCOL_RANGE_MPEG)) {
            filter_set(f, "out_range", "full");
        }
    }
    return filter_run(f, frame, frame);
}

void filter_close(Filter *f)
{
    avfilter_graph_free(&f->graph);
    av_freep(&f->sources);
    av_freep(&f->sinks);
    av_dict_free(&f->options);
    *f = (Filter){0};
}
