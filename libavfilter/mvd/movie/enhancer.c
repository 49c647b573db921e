/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/depth_info.h"

#include "enhancer.h"

#define SLACK 2000 /* microseconds by which containers may round two tracks apart */

/* The enhancement's keyframe may be stored this long before the base's. */
#define SEEK_MARGIN AV_TIME_BASE

int ff_mvd_enhancer_open(FFMvdEnhancer *e, const FFMvdDemuxSource *source, int track, int threads)
{
    int ret = ff_mvd_demux_open_format(&e->format, source);

    e->source     = *source;
    e->skip_until = AV_NOPTS_VALUE;
    if (ret < 0)
        return ret;
    for (unsigned i = 0; i < e->format->nb_streams; i++) {
        AVStream *stream = e->format->streams[i];

        if (!e->stream && stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            av_mvd_layer_base(stream->metadata) == track)
            e->stream = stream;
        else if (!(e->format->iformat->flags &
                   AVFMT_TS_DISCONT)) /* there, the others show the joins */
            stream->discard = AVDISCARD_ALL;
    }
    if (!e->stream)
        return 0;
    e->decoder  = avcodec_alloc_context3(avcodec_find_decoder(e->stream->codecpar->codec_id));
    e->timeline = av_mvd_timeline_alloc(e->format);
    e->pkt      = av_packet_alloc();
    e->next     = av_frame_alloc();
    if (!e->decoder || !e->timeline || !e->pkt || !e->next)
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(e->decoder, e->stream->codecpar)) < 0)
        return ret;
    e->decoder->flags |= AV_CODEC_FLAG_COPY_OPAQUE;
    e->decoder->thread_count = threads;
    return avcodec_open2(e->decoder, NULL, NULL);
}

void ff_mvd_enhancer_close(FFMvdEnhancer *e)
{
    avcodec_free_context(&e->decoder);
    avformat_close_input(&e->format);
    av_mvd_timeline_free(&e->timeline);
    av_packet_free(&e->pkt);
    av_frame_free(&e->next);
    e->stream = NULL;
}

static double time_of(const FFMvdEnhancer *e, int64_t pts)
{
    return (double)av_rescale_q(pts, e->stream->time_base, AV_TIME_BASE_Q);
}

/* Reads the next packet that can be decoded. */
static int read_packet(FFMvdEnhancer *e, AVMvdLayerRecord *record)
{
    int ret = 0;

    while (!ret) {
        av_packet_unref(e->pkt);
        if ((ret = ff_mvd_demux_read_format(e->format, e->timeline, &e->source, e->pkt)) < 0)
            return ret;
        if (e->pkt->stream_index != e->stream->index ||
            (e->skip_until != AV_NOPTS_VALUE &&
             (!(e->pkt->flags & AV_PKT_FLAG_KEY) ||
              time_of(e, e->pkt->pts) < (double)e->skip_until - SLACK)))
            continue;
        e->skip_until = AV_NOPTS_VALUE;
        ret = av_mvd_layer_follow(e->source.logctx, &e->chain, e->stream->codecpar, e->pkt, record);
    }
    return ret;
}

static void fall_back(FFMvdEnhancer *e)
{
    av_log_once(e->source.logctx, AV_LOG_WARNING, AV_LOG_DEBUG, &e->warned,
                "An enhanced frame is damaged; falling back to the base layer\n");
    av_frame_unref(e->next);
}

/* A frame that cannot be decoded costs only itself. */
static int forgive_damage(FFMvdEnhancer *e, int status)
{
    if (status != AVERROR_INVALIDDATA)
        return status;
    fall_back(e);
    return 0;
}

/* Gives the decoder the next packet, with its base's hash as opaque data. */
static int feed(FFMvdEnhancer *e)
{
    AVMvdLayerRecord record = {0};
    const int ret           = read_packet(e, &record);

    if (ret == AVERROR_EOF)
        return forgive_damage(e, avcodec_send_packet(e->decoder, NULL));
    if (ret < 0)
        return ret;
    if (!(e->pkt->opaque_ref = av_buffer_alloc(sizeof(record.base_hash))))
        return AVERROR(ENOMEM);
    *(int *)e->pkt->opaque_ref->data = record.base_hash;
    return forgive_damage(e, avcodec_send_packet(e->decoder, e->pkt));
}

/* Returns whether `next` is the frame for this time, in microseconds. */
static int find_frame(FFMvdEnhancer *e, int64_t time)
{
    while (e->stream && !e->ended) {
        int ret = e->next->buf[0] ? 0 : avcodec_receive_frame(e->decoder, e->next);

        if (ret >= 0) {
            const double ahead = time_of(e, e->next->pts) - (double)time;

            if (ahead >= -SLACK)
                return ahead <= SLACK;
            av_frame_unref(e->next);
        }
        ret      = ret == AVERROR(EAGAIN) ? feed(e) : forgive_damage(e, ret);
        e->ended = ret == AVERROR_EOF;
        if (ret < 0 && !e->ended)
            return ret;
    }
    return 0;
}

static int replace(FFMvdEnhancer *e, AVFrame *base)
{
    AVFrame *better        = e->next;
    const AVDepthInfo *own = av_depth_info_get(better), *info = av_depth_info_get(base);
    AVDepthInfo *merged;

    if (better->decode_error_flags || !better->opaque_ref) {
        fall_back(e);
        return 0;
    }
    if (better->width != base->width || better->height != base->height ||
        better->format != base->format ||
        *(const int *)better->opaque_ref->data != av_mvd_layer_hash(base))
        return AVERROR(EINVAL);
    if (info) {
        if (!(merged = av_depth_info_attach(base, info)))
            return AVERROR(ENOMEM);
        merged->restore = own ? own->restore : 0;
    }
    for (int i = 0; i < AV_NUM_DATA_POINTERS; i++) {
        FFSWAP(AVBufferRef *, base->buf[i], better->buf[i]);
        base->data[i]     = better->data[i];
        base->linesize[i] = better->linesize[i];
    }
    av_frame_unref(better);
    return 0;
}

int ff_mvd_enhancer_apply(FFMvdEnhancer *e, AVFrame *base, AVRational time_base)
{
    const int ret = find_frame(e, av_rescale_q(base->pts, time_base, AV_TIME_BASE_Q));

    return ret > 0 ? replace(e, base) : ret;
}

/* Only the base has keyframes throughout. */
static int seek_by_base(const FFMvdEnhancer *e, int base, int64_t time)
{
    AVStream *stream;
    enum AVDiscard discard;
    int64_t timestamp;
    int ret;

    if ((unsigned)base >= e->format->nb_streams || ff_mvd_demux_may_hide_joins(e->format))
        return AVERROR(ESPIPE);
    stream    = e->format->streams[base];
    discard   = stream->discard;
    timestamp = av_rescale_q(av_sat_sub64(time, SEEK_MARGIN), AV_TIME_BASE_Q, stream->time_base);
    stream->discard = AVDISCARD_DEFAULT;
    ret             = avformat_seek_file(e->format, base, INT64_MIN, timestamp, timestamp, 0);
    stream->discard = discard;
    return ret;
}

static int reopen(FFMvdEnhancer *e)
{
    const FFMvdDemuxSource source = e->source;
    const int track = av_mvd_layer_base(e->stream->metadata), threads = e->decoder->thread_count;

    ff_mvd_enhancer_close(e);
    return ff_mvd_enhancer_open(e, &source, track, threads);
}

int ff_mvd_enhancer_seek(FFMvdEnhancer *e, int base, int64_t time)
{
    const int ret = e->stream && seek_by_base(e, base, time) < 0 ? reopen(e) : 0;

    if (ret < 0 || !e->stream)
        return ret;
    av_mvd_timeline_reset(e->timeline);
    avcodec_flush_buffers(e->decoder);
    av_frame_unref(e->next);
    e->chain      = (AVMvdLayerChain){.warned = e->chain.warned};
    e->ended      = 0;
    e->skip_until = time;
    return 0;
}
