/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/opt.h"

#include "decoder.h"

#define THIRD_LAYER 2

/* The frames of one layer that may wait for those of another: reordering, threads and pairing. */
#define MAX_WAITING 256

static int open_codec(const FFMvdDecoder *d, AVCodecContext **context, int two_layers)
{
    const AVCodecParameters *par = d->stream->codecpar;
    const AVCodec *codec =
        two_layers ? avcodec_find_decoder_by_name("hevc") : avcodec_find_decoder(par->codec_id);
    int ret;

    if (!codec)
        return AVERROR_DECODER_NOT_FOUND;
    if (!(*context = avcodec_alloc_context3(codec)))
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(*context, par)) < 0 ||
        (two_layers && (ret = av_opt_set((*context)->priv_data, "view_ids", "-1", 0)) < 0))
        return ret;
    (*context)->thread_count     = d->threads;
    (*context)->pkt_timebase     = d->stream->time_base;
    (*context)->export_side_data = d->export_side_data;
    return avcodec_open2(*context, codec, NULL);
}

static int open_extractor(FFMvdDecoder *d)
{
    const AVBitStreamFilter *filter = av_bsf_get_by_name("mvd_extract");
    int ret = filter ? av_bsf_alloc(filter, &d->extractor) : AVERROR_BSF_NOT_FOUND;

    if (ret < 0 || (ret = avcodec_parameters_copy(d->extractor->par_in, d->stream->codecpar)) < 0 ||
        (ret = av_opt_set_int(d->extractor->priv_data, "view", THIRD_LAYER, 0)) < 0)
        return ret;
    d->extractor->time_base_in = d->stream->time_base;
    return av_bsf_init(d->extractor);
}

static int open_codecs(FFMvdDecoder *d)
{
    const int second = !!d->frames[1], third = !!d->frames[THIRD_LAYER];
    int ret;

    if ((second || !third) && (ret = open_codec(d, &d->codecs[0], second)) < 0)
        return ret;
    if (!third)
        return 0;
    return (ret = open_extractor(d)) < 0 ? ret : open_codec(d, &d->codecs[1], 1);
}

static int fail(const FFMvdDecoder *d, int error)
{
    av_log(d->demux->source.logctx, AV_LOG_ERROR, "Cannot decode track %d of %s: %s\n",
           d->stream->index, d->demux->source.name, av_err2str(error));
    return error == AVERROR_EOF ? AVERROR_INVALIDDATA : error;
}

static void forget_times(FFMvdDecoder *d)
{
    d->latest_packet = AV_NOPTS_VALUE;
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        d->latest_frames[i] = AV_NOPTS_VALUE;
}

int ff_mvd_decoder_open(FFMvdDecoder *d)
{
    int ret;

    forget_times(d);
    for (int layer = 0; layer < AV_VIEW_STACK_MAX; layer++) {
        if (!(d->layers >> layer & 1))
            continue;
        if (!(d->frames[layer] = av_fifo_alloc2(2, sizeof(AVFrame *), AV_FIFO_FLAG_AUTO_GROW)))
            return AVERROR(ENOMEM);
        av_fifo_auto_grow_limit(d->frames[layer], MAX_WAITING);
    }
    d->sei = (FFMvdSeiReader){.logctx = d->demux->source.logctx, .par = d->stream->codecpar};
    return !d->no_pictures && (ret = open_codecs(d)) < 0 ? fail(d, ret) : 0;
}

/* Takes the frame, whatever the result. */
static int queue_frame(const FFMvdDecoder *d, int layer, AVFrame *frame)
{
    const int ret = layer >= 0 && d->frames[layer] ? av_fifo_write(d->frames[layer], &frame, 1) : 1;

    if (ret)
        av_frame_free(&frame);
    if (ret == AVERROR(ENOSPC))
        av_log(d->demux->source.logctx, AV_LOG_ERROR,
               "A layer ends before the others; were files with different views joined?\n");
    return FFMIN(ret, 0);
}

/* Returns -1 for a base layer that the other codec gives too. */
static int layer_of(const FFMvdDecoder *d, int codec, const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);

    if (sd && *(const int *)sd->data)
        return codec ? THIRD_LAYER : 1;
    return codec && d->codecs[0] ? -1 : 0;
}

static int decode(const FFMvdDecoder *d, int codec, const AVPacket *pkt)
{
    int ret = avcodec_send_packet(d->codecs[codec], pkt);

    while (ret >= 0) {
        AVFrame *frame = av_frame_alloc();
        int layer;

        if (!frame)
            return AVERROR(ENOMEM);
        if ((ret = avcodec_receive_frame(d->codecs[codec], frame)) < 0) {
            av_frame_free(&frame);
            break;
        }
        layer = layer_of(d, codec, frame);
        /* The codec's guess takes the frames of two layers at one time for a fault. */
        if (frame->pts == AV_NOPTS_VALUE || d->layers == 1)
            frame->pts = frame->best_effort_timestamp;
        av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
        if (d->layers != 1)
            av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
        ret = queue_frame(d, layer, frame);
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

static int read_sei(FFMvdDecoder *d, const AVPacket *pkt)
{
    int ret = pkt ? ff_mvd_sei_reader_send(&d->sei, pkt) : 0;

    if (ret < 0)
        return ret;
    while (ff_mvd_sei_reader_is_ready(&d->sei, !pkt)) {
        for (int layer = 0; layer < AV_VIEW_STACK_MAX; layer++) {
            AVFrame *frame = NULL;

            if (d->frames[layer] && (ret = ff_mvd_sei_reader_frame(&d->sei, layer, &frame)) < 0)
                return ret;
            if (frame && (ret = queue_frame(d, layer, frame)) < 0)
                return ret;
        }
        ff_mvd_sei_reader_advance(&d->sei);
    }
    return 0;
}

static int send_packet(FFMvdDecoder *d, AVPacket *pkt)
{
    int ret;

    if (d->no_pictures)
        return read_sei(d, pkt);
    if (d->codecs[0] && (ret = decode(d, 0, pkt)) < 0)
        return ret;
    if (!d->codecs[1])
        return 0;
    if (pkt && ((ret = av_bsf_send_packet(d->extractor, pkt)) < 0 ||
                (ret = av_bsf_receive_packet(d->extractor, pkt)) < 0))
        return ret;
    return decode(d, 1, pkt);
}

/* A codec passes over a picture that it cannot decode. If that is the last, it is no true end. */
static int check_end(const FFMvdDecoder *d, int layer)
{
    if (d->latest_frames[layer] >= d->latest_packet)
        return AVERROR_EOF;
    av_log(d->demux->source.logctx, AV_LOG_ERROR,
           "Cannot decode layer %d of track %d of %s to its end; it is damaged\n", layer,
           d->stream->index, d->demux->source.name);
    return AVERROR_INVALIDDATA;
}

int ff_mvd_decoder_read(FFMvdDecoder *d, int layer, AVFrame **frame)
{
    while (av_fifo_read(d->frames[layer], frame, 1) < 0) {
        AVPacket *pkt = NULL;
        int ret;

        if (d->ended)
            return check_end(d, layer);
        if ((ret = ff_mvd_demux_take(d->demux, d->stream, &pkt)) < 0 && ret != AVERROR_EOF)
            return ret;
        if (pkt && !(pkt->flags & AV_PKT_FLAG_DISCARD))
            d->latest_packet = FFMAX(d->latest_packet, pkt->pts);
        d->ended = !pkt;
        ret      = send_packet(d, pkt);
        av_packet_free(&pkt);
        if (ret < 0)
            return fail(d, ret);
    }
    d->latest_frames[layer] = FFMAX(d->latest_frames[layer], (*frame)->pts);
    (*frame)->time_base     = d->stream->time_base;
    return 0;
}

static void drop_frames(FFMvdDecoder *d)
{
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        for (AVFrame *frame; d->frames[i] && av_fifo_read(d->frames[i], &frame, 1) >= 0;)
            av_frame_free(&frame);
    ff_mvd_sei_reader_flush(&d->sei);
}

void ff_mvd_decoder_flush(FFMvdDecoder *d)
{
    drop_frames(d);
    for (int i = 0; i < 2; i++)
        if (d->codecs[i])
            avcodec_flush_buffers(d->codecs[i]);
    forget_times(d);
    d->ended = 0;
}

void ff_mvd_decoder_close(FFMvdDecoder *d)
{
    drop_frames(d);
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        av_fifo_freep2(&d->frames[i]);
    avcodec_free_context(&d->codecs[0]);
    avcodec_free_context(&d->codecs[1]);
    av_bsf_free(&d->extractor);
}
