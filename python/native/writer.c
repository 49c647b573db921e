/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The ffmpeg program's loop, for frames that a caller brings: a graph, encoders and a muxer.
 */

#include "libavcodec/avcodec.h"
#include "libavfilter/buffersink.h"
#include "libavutil/mem.h"

#include "graph.h"

struct Writer {
    const WriterSetup *setup;
    Graph graph;
    AVCodecContext *encoders[MAX_WRITTEN_TRACKS];
    AVFrame *frames[MAX_WRITTEN_TRACKS];
    AVFormatContext *format;
    AVPacket *pkt;
};

int ffmvd_writer_open(Writer **writer, const WriterSetup *setup)
{
    Writer *w = *writer = av_mallocz(sizeof(*w));
    int ret;

    if (!w || !(w->pkt = av_packet_alloc()))
        return AVERROR(ENOMEM);
    w->setup = setup;
    for (int i = 0; i < MAX_WRITTEN_TRACKS; i++)
        if (!(w->frames[i] = av_frame_alloc()))
            return AVERROR(ENOMEM);
    if ((ret = avformat_alloc_output_context2(&w->format, NULL, setup->muxer, setup->url)) < 0 ||
        (ret = av_dict_parse_string(&w->format->metadata, setup->metadata, "=", ":", 0)) < 0)
        return ret;
    /* No random identifiers, so that the same arrays give the same bytes. */
    w->format->flags |= AVFMT_FLAG_BITEXACT;
    return avio_open(&w->format->pb, setup->url, AVIO_FLAG_WRITE);
}

static int configure_encoder(AVCodecContext *c, const AVFilterContext *sink, const AVFrame *frame,
                             const WriterSetup *setup)
{
    c->width           = frame->width;
    c->height          = frame->height;
    c->pix_fmt         = frame->format;
    c->color_range     = frame->color_range;
    c->colorspace      = frame->colorspace;
    c->color_primaries = frame->color_primaries;
    c->color_trc       = frame->color_trc;
    c->time_base       = av_buffersink_get_time_base(sink);
    c->framerate       = setup->frame_rate;
    c->thread_count    = setup->threads;
    c->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    for (int i = 0; i < frame->nb_side_data; i++) {
        const int ret =
            av_frame_side_data_clone(&c->decoded_side_data, &c->nb_decoded_side_data,
                                     frame->side_data[i], AV_FRAME_SIDE_DATA_FLAG_UNIQUE);

        if (ret < 0)
            return ret;
    }
    return 0;
}

static int add_track(Writer *w, int track)
{
    const AVCodec *codec = avcodec_find_encoder_by_name(w->setup->encoder);
    AVStream *stream     = avformat_new_stream(w->format, NULL);
    AVCodecContext *c = w->encoders[track] = avcodec_alloc_context3(codec);
    AVDictionary *options                  = NULL;
    int ret;

    if (!codec)
        return AVERROR_ENCODER_NOT_FOUND;
    if (!stream || !c)
        return AVERROR(ENOMEM);
    if ((ret = configure_encoder(c, w->graph.sinks[track], w->frames[track], w->setup)) < 0)
        return ret;
    if ((ret = av_dict_parse_string(&options, w->setup->options[track], "=", ":", 0)) >= 0)
        ret = avcodec_open2(c, codec, &options);
    av_dict_free(&options);
    if (ret < 0)
        return ret;
    stream->time_base      = c->time_base;
    stream->avg_frame_rate = c->framerate;
    stream->disposition    = track ? 0 : AV_DISPOSITION_DEFAULT;
    return avcodec_parameters_from_context(stream->codecpar, c);
}

static int start(Writer *w)
{
    for (int i = 0; i < w->setup->nb_tracks; i++) {
        const int ret = add_track(w, i);

        if (ret < 0)
            return ret;
    }
    return avformat_write_header(w->format, NULL);
}

/* A NULL frame drains the encoder. */
static int encode(Writer *w, int track, const AVFrame *frame)
{
    AVCodecContext *c          = w->encoders[track];
    const AVRational time_base = w->format->streams[track]->time_base;
    int ret                    = avcodec_send_frame(c, frame);

    while (ret >= 0 && (ret = avcodec_receive_packet(c, w->pkt)) >= 0) {
        av_packet_rescale_ts(w->pkt, c->time_base, time_base);
        w->pkt->duration     = av_rescale_q(1, av_inv_q(c->framerate), time_base);
        w->pkt->stream_index = track;
        ret                  = av_interleaved_write_frame(w->format, w->pkt);
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

/* The graph gives the frames of one time together. */
static int encode_next(Writer *w)
{
    int ret;

    for (int i = 0; i < w->setup->nb_tracks; i++) {
        av_frame_unref(w->frames[i]);
        if ((ret = av_buffersink_get_frame(w->graph.sinks[i], w->frames[i])) < 0)
            return i && ret == AVERROR(EAGAIN) ? AVERROR_BUG : ret;
    }
    if (!w->encoders[0] && (ret = start(w)) < 0)
        return ret;
    for (int i = 0; i < w->setup->nb_tracks; i++)
        if ((ret = encode(w, i, w->frames[i])) < 0)
            return ret;
    return 0;
}

static int finish(Writer *w)
{
    int ret;

    for (int i = 0; i < w->setup->nb_tracks; i++)
        if ((ret = encode(w, i, NULL)) < 0)
            return ret;
    if ((ret = av_write_trailer(w->format)) < 0)
        return ret;
    return avio_closep(&w->format->pb);
}

int ffmvd_writer_write(Writer *writer, AVFrame *const *frames)
{
    const WriterSetup *s = writer->setup;
    int ret;

    if (!writer->graph.graph && (ret = graph_open(&writer->graph, s->graph, frames, s->nb_tracks,
                                                  s->time_base, s->frame_rate, s->threads)) < 0)
        return ret;
    for (ret = graph_send(&writer->graph, frames); ret >= 0;)
        ret = encode_next(writer);
    if (ret == AVERROR_EOF && !frames && writer->encoders[0])
        return finish(writer);
    return ret == AVERROR(EAGAIN) && frames ? 0 : ret;
}

void ffmvd_writer_free(Writer **writer)
{
    Writer *w = *writer;

    if (!w)
        return;
    avfilter_graph_free(&w->graph.graph);
    for (int i = 0; i < MAX_WRITTEN_TRACKS; i++) {
        avcodec_free_context(&w->encoders[i]);
        av_frame_free(&w->frames[i]);
    }
    if (w->format)
        avio_closep(&w->format->pb);
    avformat_free_context(w->format);
    av_packet_free(&w->pkt);
    av_freep(writer);
}
