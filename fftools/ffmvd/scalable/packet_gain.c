/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_layer.h"
#include "libavutil/coding_plan.h"

#include "fftools/ffmvd/metrics/luma_error.h"

#include "packet_gain.h"

/* The virtual views in each gap that the meter renders. */
#define METER_VIEWS 3

/* Xiao et al. take two textures' errors to be independent, so that blending halves them. But much
 * of it is lost detail, which both have lost. Fitted to balloons and kendo. */
#define TEXTURE_CORRELATION 0.6

double packet_gain_weight(int track, int nb_views, int nb_virtual)
{
    const int view     = track / 2;
    const double apart = av_coding_view_weight(track_kind(track), view, nb_views, nb_virtual);
    /* Were the errors equal, each camera would answer for half of the views on each side. */
    const double equal = (1 + (view > 0 && view < nb_views - 1)) * nb_virtual / 2.0;

    if (track_kind(track) == TRACK_DEPTH || nb_views == 1)
        return apart;
    return apart + TEXTURE_CORRELATION * (equal - apart);
}

int packet_gain_add_track(PacketGain *g, int track, const AVCodecParameters *parameters)
{
    if (!(g->readings[track] = av_fifo_alloc2(64, sizeof(Reading), AV_FIFO_FLAG_AUTO_GROW)))
        return AVERROR(ENOMEM);
    return open_decoder(&g->decoders[track], parameters, g->threads);
}

int packet_gain_put_source(PacketGain *g, const FrameSet *source)
{
    FrameSet copy = {0};
    int ret;

    if (!g->sources && !(g->sources = av_fifo_alloc2(64, sizeof(copy), AV_FIFO_FLAG_AUTO_GROW)))
        return AVERROR(ENOMEM);
    ret = frame_set_copy(&copy, source);
    for (int view = 0; view < g->nb_views && ret >= 0; view++) {
        frame_set_trim_view(&copy.frames[2 * view]);
        av_frame_remove_side_data(copy.frames[2 * view + 1], AV_FRAME_DATA_CODING_PLAN);
    }
    if (ret < 0 || (ret = av_fifo_write(g->sources, &copy, 1)) < 0)
        frame_set_free(&copy);
    return ret;
}

/* Renders with this one depth coded, and undoes the weights that the meter's views give it. */
static int read_depth(PacketGain *g, int track, const FrameSet *source, const AVFrame *frame,
                      Reading *reading)
{
    FrameSet coded   = {0};
    AVFrame **frames = &coded.frames[track - 1];
    int ret          = frame_set_copy(&coded, source);

    if (ret < 0)
        goto end;
    av_frame_free(&frames[1]);
    if (!(frames[1] = av_frame_clone(frame))) {
        ret = AVERROR(ENOMEM);
        goto end;
    }
    for (int i = 0; i < 2; i++) {
        frames[i]->pts       = g->decoded[track];
        frames[i]->time_base = (AVRational){1, 1};
    }
    g->meter.nb_views = g->nb_views;
    g->meter.threads  = g->threads;
    if ((ret = frame_set_restore_view(&g->enlargers[track / 2], frames, g->threads)) < 0 ||
        (ret = view_psnr_set_source(&g->meter, source)) < 0 ||
        (ret = view_psnr_measure(&g->meter, &coded, &reading->view_error)) < 0)
        goto end;
    reading->view_error *= METER_VIEWS * FFMAX(g->nb_views - 1, 1) /
                           av_coding_view_weight(1, track / 2, g->nb_views, METER_VIEWS);
    reading->plain_error = luma_error(source->frames[track], frames[1]);
end:
    frame_set_free(&coded);
    return ret;
}

static void drop_sources(PacketGain *g, int64_t end)
{
    for (FrameSet frame_set;
         g->sources && g->oldest < end && av_fifo_read(g->sources, &frame_set, 1) >= 0; g->oldest++)
        frame_set_free(&frame_set);
}

static int take_frame(PacketGain *g, int track, const AVFrame *frame)
{
    Reading reading = {.hash = av_mvd_layer_hash(frame)};
    int64_t slowest = INT64_MAX;
    FrameSet source;
    int ret = av_fifo_peek(g->sources, &source, 1, g->decoded[track] - g->oldest);

    if (ret < 0)
        return ret;
    if (track & 1)
        ret = read_depth(g, track, &source, frame, &reading);
    else
        reading.view_error = reading.plain_error = luma_error(source.frames[track], frame);
    g->decoded[track]++;
    for (int i = 0; i < 2 * g->nb_views; i++)
        slowest = FFMIN(slowest, g->decoded[i]);
    drop_sources(g, slowest);
    return ret < 0 ? ret : av_fifo_write(g->readings[track], &reading, 1);
}

int packet_gain_put_packet(PacketGain *g, int track, const AVPacket *pkt)
{
    AVFrame *frame = av_frame_alloc();
    int ret        = frame ? avcodec_send_packet(g->decoders[track], pkt) : AVERROR(ENOMEM);

    while (ret >= 0 && (ret = avcodec_receive_frame(g->decoders[track], frame)) >= 0)
        ret = take_frame(g, track, frame);
    av_frame_free(&frame);
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

void packet_gain_close(PacketGain *g)
{
    drop_sources(g, INT64_MAX);
    av_fifo_freep2(&g->sources);
    view_psnr_close(&g->meter);
    for (int i = 0; i < MAX_TRACKS; i++) {
        av_fifo_freep2(&g->readings[i]);
        avcodec_free_context(&g->decoders[i]);
        filter_close(&g->enlargers[i / 2]);
    }
}
