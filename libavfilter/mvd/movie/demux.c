/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "demux.h"

/* How much earlier a seek is tried again, in microseconds; it doubles each time. */
#define FIRST_STEP_BACK 250000

int ff_mvd_demux_is_playlist(const AVFormatContext *format)
{
    return av_match_name(format->iformat->name, "hls,dash");
}

int ff_mvd_demux_may_hide_joins(const AVFormatContext *format)
{
    return format->iformat->flags & AVFMT_TS_DISCONT && !ff_mvd_demux_is_playlist(format);
}

static int fail(const FFMvdDemuxSource *source, const char *verb, int error)
{
    if (error != AVERROR_EXIT)
        av_log(source->logctx, AV_LOG_ERROR, "Cannot %s %s: %s\n", verb, source->name,
               av_err2str(error));
    return error == AVERROR_EOF ? AVERROR_INVALIDDATA : error;
}

int ff_mvd_demux_open_format(AVFormatContext **format, const FFMvdDemuxSource *source)
{
    AVDictionary *options = NULL;
    int ret               = av_dict_copy(&options, source->options, 0);

    if (ret < 0 || !(*format = avformat_alloc_context())) {
        av_dict_free(&options);
        return AVERROR(ENOMEM);
    }
    (*format)->interrupt_callback = source->interrupt_callback;
    ret                           = avformat_open_input(format, source->url, NULL, &options);
    av_dict_free(&options);
    if (ret < 0)
        return fail(source, "open", ret);
    av_mvd_report_read_errors(*format);
    return av_mvd_is_seekable(*format) ? av_mvd_find_layers(*format) : 0;
}

int ff_mvd_demux_read_format(AVFormatContext *format, AVMvdTimeline *timeline,
                             const FFMvdDemuxSource *source, AVPacket *pkt)
{
    const int ret = av_mvd_read_packet(format, pkt);

    if (ret < 0)
        return ret == AVERROR_EOF ? ret : fail(source, "read", ret);
    av_mvd_timeline_mend(timeline, format->streams[pkt->stream_index], pkt);
    return 0;
}

int ff_mvd_demux_open(FFMvdDemux *d)
{
    int ret;

    if (!d->format) {
        d->owns_format = 1;
        if ((ret = ff_mvd_demux_open_format(&d->format, &d->source)) < 0)
            return ret;
        if ((ret = av_mvd_find_stream_info(d->format)) < 0)
            return fail(&d->source, "open", ret);
        for (unsigned i = 0; i < d->format->nb_streams; i++)
            d->format->streams[i]->discard = AVDISCARD_ALL;
        if (!(d->timeline = av_mvd_timeline_alloc(d->format)))
            return AVERROR(ENOMEM);
    }
    if (!(d->queues = av_calloc(d->format->nb_streams + 1, sizeof(*d->queues))))
        return AVERROR(ENOMEM);
    d->nb_queues = d->format->nb_streams;
    return 0;
}

static void empty_queue(FFMvdDemuxQueue *queue)
{
    for (AVPacket *pkt; queue->packets && av_fifo_read(queue->packets, &pkt, 1) >= 0;)
        av_packet_free(&pkt);
    queue->started = 0;
}

void ff_mvd_demux_close(FFMvdDemux *d)
{
    for (unsigned i = 0; i < d->nb_queues; i++) {
        empty_queue(&d->queues[i]);
        av_fifo_freep2(&d->queues[i].packets);
    }
    av_freep(&d->queues);
    d->nb_queues = 0;
    av_mvd_timeline_free(&d->timeline);
    if (d->owns_format)
        avformat_close_input(&d->format);
}

int ff_mvd_demux_want(FFMvdDemux *d, AVStream *stream)
{
    AVFifo **packets = &d->queues[stream->index].packets;

    stream->discard = AVDISCARD_DEFAULT;
    if (!*packets)
        *packets = av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW);
    return *packets ? 0 : AVERROR(ENOMEM);
}

void ff_mvd_demux_ignore(FFMvdDemux *d, AVStream *stream)
{
    FFMvdDemuxQueue *queue = &d->queues[stream->index];

    if (!queue->packets)
        return;
    stream->discard = AVDISCARD_ALL;
    empty_queue(queue);
    av_fifo_freep2(&queue->packets);
}

/* The queue that a packet belongs in, or NULL. */
static FFMvdDemuxQueue *admit(FFMvdDemux *d, const AVPacket *pkt)
{
    FFMvdDemuxQueue *queue;

    if ((unsigned)pkt->stream_index >= d->nb_queues || !d->queues[pkt->stream_index].packets)
        return NULL;
    queue = &d->queues[pkt->stream_index];
    if (!queue->order) {
        queue->order     = d->nb_packets;
        queue->first_dts = pkt->dts != AV_NOPTS_VALUE ? pkt->dts : pkt->pts;
    }
    queue->started |= pkt->flags & AV_PKT_FLAG_KEY;
    if (!queue->started && !d->has_sought)
        av_log_once(d->source.logctx, AV_LOG_WARNING, AV_LOG_DEBUG, &d->warned_of_start,
                    "%s starts between keyframes; passing over the frames before the next\n",
                    d->source.name);
    return queue->started ? queue : NULL;
}

static int read_ahead(FFMvdDemux *d)
{
    AVPacket *pkt = av_packet_alloc();
    FFMvdDemuxQueue *queue;
    int ret;

    if (!pkt)
        return AVERROR(ENOMEM);
    ret = d->read_packet ? d->read_packet(d->opaque, pkt)
                         : ff_mvd_demux_read_format(d->format, d->timeline, &d->source, pkt);
    d->nb_packets++;
    if (ret >= 0 && (queue = admit(d, pkt))) {
        if ((ret = av_fifo_write(queue->packets, &pkt, 1)) >= 0)
            return 0;
        av_log(d->source.logctx, AV_LOG_ERROR,
               "The tracks of %s are too far apart in the file; remux it\n", d->source.name);
    }
    av_packet_free(&pkt);
    return ret;
}

int ff_mvd_demux_peek(FFMvdDemux *d, const AVStream *stream, AVPacket **pkt)
{
    while (av_fifo_peek(d->queues[stream->index].packets, pkt, 1, 0) < 0) {
        const int ret = read_ahead(d);

        if (ret < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_demux_take(FFMvdDemux *d, const AVStream *stream, AVPacket **pkt)
{
    const int ret = ff_mvd_demux_peek(d, stream, pkt);

    if (ret >= 0)
        av_fifo_drain2(d->queues[stream->index].packets, 1);
    return ret;
}

/* The stream that starts the file. Its keyframes are stored before those of the others. */
static int find_leader(const FFMvdDemux *d)
{
    int leader = -1;

    for (unsigned i = 0; i < d->nb_queues; i++)
        if (d->queues[i].packets && d->queues[i].order &&
            (leader < 0 || d->queues[i].order < d->queues[leader].order))
            leader = (int)i;
    return leader;
}

/* Stream -1 stands for the file's first byte. */
static int seek_once(FFMvdDemux *d, int stream, int64_t timestamp)
{
    const int ret = d->seek_file ? d->seek_file(d->opaque, stream, timestamp)
                                 : avformat_seek_file(d->format, stream, INT64_MIN, timestamp,
                                                      timestamp, stream < 0 ? AVSEEK_FLAG_BYTE : 0);

    if (ret < 0)
        return ret;
    for (unsigned i = 0; i < d->nb_queues; i++)
        empty_queue(&d->queues[i]);
    if (d->timeline)
        av_mvd_timeline_reset(d->timeline);
    d->has_sought = 1;
    return 0;
}

/* Returns whether the queue's latest packet is after the time. If it is a keyframe and not after
 * it, the packets before it are dropped. */
static int trim_queue(AVFifo *packets, AVRational own, int64_t time, AVRational time_base)
{
    const size_t count = packets ? av_fifo_can_read(packets) : 0;
    AVPacket *pkt;

    if (!count || av_fifo_peek(packets, &pkt, 1, count - 1) < 0)
        return !packets;
    if (av_rescale_q(pkt->pts, own, time_base) > time)
        return 1;
    if (!(pkt->flags & AV_PKT_FLAG_KEY))
        return 0;
    while (av_fifo_can_read(packets) > 1 && av_fifo_read(packets, &pkt, 1) >= 0)
        av_packet_free(&pkt);
    return 0;
}

/* Reads on to each stream's last keyframe at or before a time. */
static int skip_gops(FFMvdDemux *d, int64_t time, AVRational time_base)
{
    for (;;) {
        int arrived = 1, ret;

        for (unsigned i = 0; i < d->nb_queues; i++)
            arrived &=
                trim_queue(d->queues[i].packets, d->format->streams[i]->time_base, time, time_base);
        if (arrived || (ret = read_ahead(d)) == AVERROR_EOF)
            return 0;
        if (ret < 0)
            return ret;
    }
}

/* Finds the times of the first and of the last among the streams' next keyframes. */
static int find_keyframes(FFMvdDemux *d, AVRational time_base, int64_t *first, int64_t *last)
{
    *first = INT64_MAX;
    *last  = INT64_MIN;
    for (unsigned i = 0; i < d->nb_queues; i++) {
        const AVStream *stream = d->format->streams[i];
        AVPacket *pkt          = NULL;
        int64_t time;
        int ret;

        if (!d->queues[i].packets)
            continue;
        if ((ret = ff_mvd_demux_peek(d, stream, &pkt)) < 0 && ret != AVERROR_EOF)
            return ret;
        time   = ret < 0 ? INT64_MAX : av_rescale_q(pkt->pts, stream->time_base, time_base);
        *first = FFMIN(*first, time);
        *last  = FFMAX(*last, time);
    }
    return 0;
}

static int seek_by_reading(FFMvdDemux *d, int64_t time, AVRational time_base, int64_t *landed)
{
    int64_t last;
    int ret;

    if (seek_once(d, -1, 0) < 0)
        return AVERROR(ESPIPE);
    if ((ret = skip_gops(d, time, time_base)) < 0)
        return ret;
    return find_keyframes(d, time_base, landed, &last);
}

/* A demuxer seeks by one stream, and MPEG-TS to any frame. So this goes back until it is enough. */
int ff_mvd_demux_seek(FFMvdDemux *d, int64_t time, AVRational time_base, int64_t *landed)
{
    const int leader = find_leader(d);
    int64_t start, wanted, last;
    AVRational own;

    if (leader < 0 || !av_mvd_is_seekable(d->format) ||
        d->format->iformat->flags & AVFMT_NOTIMESTAMPS ||
        (start = d->queues[leader].first_dts) == AV_NOPTS_VALUE)
        return AVERROR(ESPIPE);
    if (ff_mvd_demux_may_hide_joins(d->format) && !d->has_one_clock)
        return seek_by_reading(d, time, time_base, landed);
    own    = d->format->streams[leader]->time_base;
    wanted = av_rescale_q(time, time_base, own);
    for (int64_t back = 0;; back = FFMAX(av_sat_add64(back, back), FIRST_STEP_BACK)) {
        const int64_t timestamp =
            FFMAX(av_sat_sub64(wanted, av_rescale_q(back, AV_TIME_BASE_Q, own)), start);
        int ret = seek_once(d, leader, timestamp);

        /* HLS rounds its own start up, and refuses a time before that. */
        if (ret < 0 && timestamp == start)
            ret = seek_once(d, leader, timestamp + 1);
        if (ret < 0)
            return back ? fail(&d->source, "seek in", ret) : AVERROR(ESPIPE);
        if ((ret = find_keyframes(d, time_base, landed, &last)) < 0)
            return ret;
        if (last <= time || timestamp == start || back == INT64_MAX)
            return 0;
    }
}
