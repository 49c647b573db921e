/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/opt.h"

#include "multiview.h"

#define THIRD_LAYER 2

static int open_layer_decoder(AVCodecContext **decoder, const AVStream *stream, int threads)
{
    const AVCodec *codec = avcodec_find_decoder_by_name("hevc");
    int ret;

    if (!codec)
        return AVERROR_DECODER_NOT_FOUND;
    if (!(*decoder = avcodec_alloc_context3(codec)))
        return AVERROR(ENOMEM);
    (*decoder)->thread_count = threads;
    (*decoder)->pkt_timebase = stream->time_base;
    if ((ret = avcodec_parameters_to_context(*decoder, stream->codecpar)) < 0 ||
        (ret = av_opt_set((*decoder)->priv_data, "view_ids", "-1", 0)) < 0)
        return ret;
    return avcodec_open2(*decoder, codec, NULL);
}

static int open_extractor(AVBSFContext **extractor, const AVStream *stream)
{
    const AVBitStreamFilter *filter = av_bsf_get_by_name("mvd_extract");
    int ret = filter ? av_bsf_alloc(filter, extractor) : AVERROR_BSF_NOT_FOUND;

    if (ret < 0 || (ret = avcodec_parameters_copy((*extractor)->par_in, stream->codecpar)) < 0 ||
        (ret = av_opt_set_int((*extractor)->priv_data, "view", THIRD_LAYER, 0)) < 0)
        return ret;
    (*extractor)->time_base_in = stream->time_base;
    return av_bsf_init(*extractor);
}

int multiview_want(Multiview *m, int layer, const AVStream *stream, int threads,
                   AVCodecContext **decoder)
{
    const int third = layer == THIRD_LAYER;
    int ret;

    if (!(m->frames[layer] = av_fifo_alloc2(2, sizeof(AVFrame *), AV_FIFO_FLAG_AUTO_GROW)))
        return AVERROR(ENOMEM);
    if (!m->decoders[third] && (ret = open_layer_decoder(&m->decoders[third], stream, threads)) < 0)
        return ret;
    *decoder = m->decoders[third];
    return third ? open_extractor(&m->extractor, stream) : 0;
}

/* The queue for a decoder's frame, or NULL if nobody wants it. */
static AVFifo *queue_of(const Multiview *m, int third, const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    const int second          = sd && *(const int *)sd->data;

    if (third)
        return second ? m->frames[THIRD_LAYER] : NULL;
    return m->frames[second];
}

static int decode(const Multiview *m, int third, const AVPacket *pkt)
{
    int ret = avcodec_send_packet(m->decoders[third], pkt);

    while (ret >= 0) {
        AVFrame *frame = av_frame_alloc();
        AVFifo *queue;

        ret   = frame ? avcodec_receive_frame(m->decoders[third], frame) : AVERROR(ENOMEM);
        queue = ret >= 0 ? queue_of(m, third, frame) : NULL;
        if (queue && frame) {
            /* The decoder's guess takes two frames of one time for a fault. */
            frame->best_effort_timestamp = frame->pts;
            av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
            av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
            if ((ret = av_fifo_write(queue, &frame, 1)) >= 0)
                continue;
        }
        av_frame_free(&frame);
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

int multiview_send(Multiview *m, AVPacket *pkt)
{
    int ret = m->decoders[0] ? decode(m, 0, pkt) : 0;

    m->ended = !pkt;
    if (ret < 0 || !m->decoders[1])
        return ret;
    if (pkt && ((ret = av_bsf_send_packet(m->extractor, pkt)) < 0 ||
                (ret = av_bsf_receive_packet(m->extractor, pkt)) < 0))
        return ret;
    return decode(m, 1, pkt);
}

int multiview_receive(const Multiview *m, int layer, AVFrame *frame)
{
    AVFrame *next;

    if (av_fifo_read(m->frames[layer], &next, 1) < 0)
        return m->ended ? AVERROR_EOF : AVERROR(EAGAIN);
    av_frame_move_ref(frame, next);
    av_frame_free(&next);
    return 0;
}

void multiview_close(Multiview *m)
{
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++) {
        for (AVFrame *frame; m->frames[i] && av_fifo_read(m->frames[i], &frame, 1) >= 0;)
            av_frame_free(&frame);
        av_fifo_freep2(&m->frames[i]);
    }
    avcodec_free_context(&m->decoders[0]);
    avcodec_free_context(&m->decoders[1]);
    av_bsf_free(&m->extractor);
}
