/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/opt.h"
#include "libavutil/stereo3d.h"

#include "multiview.h"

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

int multiview_want(Multiview *m, int layer, const AVStream *stream, int threads,
                   AVCodecContext **decoder)
{
    int ret;

    if (!(m->frames[layer] = av_fifo_alloc2(2, sizeof(AVFrame *), AV_FIFO_FLAG_AUTO_GROW)))
        return AVERROR(ENOMEM);
    if (!m->decoder && (ret = open_layer_decoder(&m->decoder, stream, threads)) < 0)
        return ret;
    *decoder = m->decoder;
    return 0;
}

/* The queue for a frame, or NULL if nobody wants it. */
static AVFifo *queue_of(const Multiview *m, const AVFrame *frame)
{
    const AVFrameSideData *sd  = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    const AVFrameSideData *tag = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const int eye              = tag && m->by_eye ? (int)((const AVStereo3D *)tag->data)->view : -1;

    if (eye == AV_STEREO3D_VIEW_LEFT || eye == AV_STEREO3D_VIEW_RIGHT)
        return m->frames[eye == AV_STEREO3D_VIEW_RIGHT];
    return m->frames[sd && *(const int *)sd->data];
}

int multiview_send(Multiview *m, const AVPacket *pkt)
{
    int ret = avcodec_send_packet(m->decoder, pkt);

    m->ended = !pkt;
    while (ret >= 0) {
        AVFrame *frame = av_frame_alloc();
        AVFifo *queue;

        ret   = frame ? avcodec_receive_frame(m->decoder, frame) : AVERROR(ENOMEM);
        queue = ret >= 0 ? queue_of(m, frame) : NULL;
        if (queue && frame) {
            /* The decoder's guess takes two frames of one time for a fault. */
            frame->best_effort_timestamp = frame->pts;
            av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
            if (!m->keeps_tag)
                av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
            if ((ret = av_fifo_write(queue, &frame, 1)) >= 0)
                continue;
        }
        av_frame_free(&frame);
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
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
    for (int i = 0; i < 2; i++) {
        for (AVFrame *frame; m->frames[i] && av_fifo_read(m->frames[i], &frame, 1) >= 0;)
            av_frame_free(&frame);
        av_fifo_freep2(&m->frames[i]);
    }
    avcodec_free_context(&m->decoder);
}
