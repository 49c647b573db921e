/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <string.h>

#include "libavutil/mem.h"

#include "../av/container.h"
#include "extras.h"
#include "side_tracks.h"

static int is_audio(const SideTrack *t)
{
    return t->source->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
}

int side_tracks_open(SideTracks *s, Input *input, PacketSink sink, void *opaque)
{
    *s = (SideTracks){
        .input = input, .lock = PTHREAD_MUTEX_INITIALIZER, .sink = sink, .opaque = opaque};
    if (!(s->tracks = av_calloc(input->nb_streams + 1, sizeof(*s->tracks))))
        return AVERROR(ENOMEM);
    for (unsigned i = 0; i < input->nb_streams; i++) {
        AVStream *source            = input->format->streams[i];
        const enum AVMediaType type = source->codecpar->codec_type;
        SideTrack *t                = &s->tracks[s->nb_tracks];
        int ret;

        if (type != AVMEDIA_TYPE_AUDIO && type != AVMEDIA_TYPE_SUBTITLE)
            continue;
        *t = (SideTrack){.source   = source,
                         .waiting  = av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW),
                         .last_dts = AV_NOPTS_VALUE};
        if (!t->waiting)
            return AVERROR(ENOMEM);
        s->nb_tracks++;
        av_fifo_auto_grow_limit(t->waiting, INT_MAX / sizeof(AVPacket *));
        if ((ret = input_want(input, source)) < 0)
            return ret;
    }
    return 0;
}

/* The other tags of a converted track tell of its old encoder and bit rate. */
static int copy_tags(const SideTrack *t)
{
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(t->source->metadata, e));)
        if ((!t->transcoder.encoder || !strcmp(e->key, "language") || !strcmp(e->key, "title")) &&
            av_dict_set(&t->stream->metadata, e->key, e->value, 0) < 0)
            return AVERROR(ENOMEM);
    return 0;
}

static int add_track(const SideTracks *s, SideTrack *t, AVFormatContext *muxer)
{
    const AVCodecParameters *parameters = t->source->codecpar;
    AVRational time_base                = t->source->time_base;
    int ret;

    if (!container_holds(muxer, parameters)) {
        if ((ret = transcoder_open(&t->transcoder, t->source, muxer)) < 0)
            return ret;
        warn_of_track(s->input, t->source, muxer, ret ? t->transcoder.parameters : NULL);
        if (!ret) {
            transcoder_close(&t->transcoder);
            input_ignore(s->input, t->source);
            return 0;
        }
        parameters = t->transcoder.parameters;
        time_base  = t->transcoder.encoder->time_base;
    }
    if ((ret = container_add_stream(muxer, parameters, time_base, &t->stream)) < 0)
        return ret;
    t->stream->disposition = t->source->disposition;
    t->min_dts_step        = !(muxer->oformat->flags & AVFMT_TS_NONSTRICT);
    return copy_tags(t);
}

int side_tracks_add(SideTracks *s, AVFormatContext *muxer)
{
    int ret;

    for (int i = 0; i < s->nb_tracks; i++)
        if ((ret = add_track(s, &s->tracks[i], muxer)) < 0)
            return ret;
    return 0;
}

/* Returns 1 if the track had a packet. */
static int collect_one(SideTracks *s, const SideTrack *t, int read)
{
    AVPacket *pkt;
    int ret = input_packet(s->input, t->source, read, &pkt);

    if (ret < 0)
        return ret == AVERROR_EOF || ret == AVERROR(EAGAIN) ? 0 : ret;
    pthread_mutex_lock(&s->lock);
    ret = av_fifo_write(t->waiting, &pkt, 1);
    pthread_mutex_unlock(&s->lock);
    if (ret < 0)
        av_packet_free(&pkt);
    return ret < 0 ? ret : 1;
}

int side_tracks_collect(SideTracks *s)
{
    int ret = 0;

    for (int i = 0; i < s->nb_tracks && ret >= 0; i++)
        while (s->tracks[i].stream && (ret = collect_one(s, &s->tracks[i], 0)) > 0)
            ;
    return ret;
}

static int lags(const SideTracks *s, const SideTrack *t, int64_t until)
{
    return until == INT64_MAX || av_compare_ts(s->input->streams[t->source->index].end,
                                               t->source->time_base, until, AV_TIME_BASE_Q) < 0;
}

/* The next subtitle may be an hour off, and all the audio up to it would have to wait in memory.
 * So while there is audio to read, subtitles come along with it. */
static int read_one(SideTracks *s, int64_t until, int for_subtitles)
{
    for (int i = 0; i < s->nb_tracks; i++) {
        const SideTrack *t = &s->tracks[i];
        const int ret      = t->stream && is_audio(t) != for_subtitles && lags(s, t, until)
                                 ? collect_one(s, t, 1)
                                 : 0;

        if (ret)
            return ret;
    }
    return 0;
}

static int read_and_write(SideTracks *s, int64_t until, int for_subtitles)
{
    int ret, more = 1;

    while ((ret = side_tracks_collect(s)) >= 0 && (ret = side_tracks_write(s, until)) >= 0 && more)
        if ((more = read_one(s, until, for_subtitles)) < 0)
            return more;
    return ret;
}

int side_tracks_read(SideTracks *s, int64_t until)
{
    int audible = 0;

    for (int i = 0; i < s->nb_tracks; i++)
        audible |= s->tracks[i].stream && is_audio(&s->tracks[i]);
    return read_and_write(s, until, !audible);
}

/* Muxers refuse a time that goes back, and most of them one that stands still. */
static int deliver(void *opaque, int track, AVPacket *pkt)
{
    const SideTracks *s = opaque;
    SideTrack *t        = &s->tracks[track];

    av_packet_rescale_ts(pkt, pkt->time_base, t->stream->time_base);
    pkt->time_base = t->stream->time_base;
    if (pkt->dts != AV_NOPTS_VALUE) {
        if (t->last_dts != AV_NOPTS_VALUE && pkt->dts < t->last_dts + t->min_dts_step)
            pkt->dts = t->last_dts + t->min_dts_step;
        pkt->pts    = FFMAX(pkt->pts, pkt->dts);
        t->last_dts = pkt->dts;
    }
    return s->sink(s->opaque, t->stream->index, pkt);
}

static AVPacket *take_due(SideTracks *s, const SideTrack *t, int64_t until)
{
    AVPacket *pkt = NULL;

    pthread_mutex_lock(&s->lock);
    if (av_fifo_peek(t->waiting, &pkt, 1, 0) >= 0 &&
        (pkt->pts == AV_NOPTS_VALUE ||
         av_rescale_q(pkt->pts, pkt->time_base, AV_TIME_BASE_Q) < until))
        av_fifo_drain2(t->waiting, 1);
    else
        pkt = NULL;
    pthread_mutex_unlock(&s->lock);
    return pkt;
}

int side_tracks_write(SideTracks *s, int64_t until)
{
    for (int i = 0; i < s->nb_tracks; i++) {
        SideTrack *t = &s->tracks[i];

        for (AVPacket *pkt; (pkt = take_due(s, t, until));) {
            const int ret = t->transcoder.encoder
                                ? transcoder_send(&t->transcoder, pkt, deliver, s, i)
                                : deliver(s, i, pkt);

            av_packet_free(&pkt);
            if (ret < 0)
                return ret;
        }
    }
    return 0;
}

static void pass_over(const SideTracks *s, enum AVMediaType type)
{
    for (unsigned i = 0; i < s->input->nb_streams; i++)
        if (s->input->format->streams[i]->codecpar->codec_type == type)
            s->input->format->streams[i]->discard = AVDISCARD_ALL;
}

int side_tracks_finish(SideTracks *s, int64_t until)
{
    int ret;

    if (!s->nb_tracks)
        return 0;
    pass_over(s, AVMEDIA_TYPE_VIDEO);
    if ((ret = read_and_write(s, until, 0)) < 0)
        return ret;
    pass_over(s, AVMEDIA_TYPE_AUDIO);
    /* In a live stream, the next subtitle may never come. */
    if ((until == INT64_MAX || input_is_file(s->input)) && (ret = read_and_write(s, until, 1)) < 0)
        return ret;
    for (int i = 0; i < s->nb_tracks; i++) {
        SideTrack *t = &s->tracks[i];

        if (t->transcoder.encoder &&
            (ret = transcoder_send(&t->transcoder, NULL, deliver, s, i)) < 0)
            return ret;
        if (t->transcoder.damaged)
            av_log(NULL, AV_LOG_WARNING,
                   "%" PRId64 " packets of track %d of %s are damaged, and were left out\n",
                   t->transcoder.damaged, t->source->index, s->input->path);
    }
    return 0;
}

void side_tracks_close(SideTracks *s)
{
    for (int i = 0; i < s->nb_tracks; i++) {
        for (AVPacket *pkt; av_fifo_read(s->tracks[i].waiting, &pkt, 1) >= 0;)
            av_packet_free(&pkt);
        av_fifo_freep2(&s->tracks[i].waiting);
        transcoder_close(&s->tracks[i].transcoder);
    }
    av_free(s->tracks);
    *s = (SideTracks){0};
}
