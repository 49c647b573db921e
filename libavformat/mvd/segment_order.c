/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "segment_order.h"

static int is_video(const AVStream *st)
{
    return st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
}

static int count_videos(const FFMvdSegmentOrder *o)
{
    int count = 0;

    for (unsigned i = 0; i < o->nb_streams; i++)
        count += is_video(o->streams[i]);
    return count;
}

/* Negative, zero or positive, as a time of the packet lies before, at or after the border. */
static int side_of(const FFMvdSegmentOrder *o, const AVPacket *pkt, int64_t time)
{
    if (!o->time_base.den)
        return 1;
    return av_compare_ts(time, o->muxer->streams[pkt->stream_index]->time_base, o->border,
                         o->time_base);
}

static int is_border_key(const FFMvdSegmentOrder *o, const AVPacket *pkt)
{
    return pkt->flags & AV_PKT_FLAG_KEY && !side_of(o, pkt, pkt->pts);
}

static int count_border_keys(const FFMvdSegmentOrder *o)
{
    int count = 0;

    for (const PacketListEntry *entry = o->held.head; entry; entry = entry->next)
        count += is_border_key(o, &entry->pkt);
    return count;
}

static int holds_stream(const FFMvdSegmentOrder *o, int index)
{
    for (const PacketListEntry *entry = o->held.head; entry; entry = entry->next)
        if (entry->pkt.stream_index == index)
            return 1;
    return 0;
}

static void warn(FFMvdSegmentOrder *o, const char *cause)
{
    av_log_once(o->muxer, AV_LOG_WARNING, AV_LOG_DEBUG, &o->warned,
                "Segments may not decode alone, since %s\n", cause);
}

/* Writes the keyframes at the border, and sorts the rest again, which may start at another. */
static int release(FFMvdSegmentOrder *o)
{
    PacketList held = o->held;
    int ret         = 0;

    if (count_border_keys(o) < count_videos(o))
        warn(o, "the tracks' keyframes differ; code them with mvdprepare's shared keyframes");
    o->held = (PacketList){0};
    /* The muxer times its segments by the first video track, so that one opens them. */
    for (unsigned i = 0; i < o->nb_streams; i++)
        for (PacketListEntry *entry = held.head; entry; entry = entry->next) {
            if (entry->pkt.stream_index != o->streams[i]->index || !is_border_key(o, &entry->pkt))
                continue;
            if ((ret = o->write(o->muxer, &entry->pkt)) < 0)
                goto end;
            av_packet_unref(&entry->pkt);
        }
    for (PacketListEntry *entry = held.head; entry; entry = entry->next)
        if (entry->pkt.data && (ret = ff_mvd_segment_order_write(o, &entry->pkt)) < 0)
            break;
end:
    avpriv_packet_list_free(&held);
    return ret;
}

int ff_mvd_segment_order_write(FFMvdSegmentOrder *o, AVPacket *pkt)
{
    const AVStream *st = o->muxer->streams[pkt->stream_index];
    int ret, follows_key;

    if (!is_video(st) || count_videos(o) < 2 || pkt->pts == AV_NOPTS_VALUE)
        return o->write(o->muxer, pkt);
    /* No picture is shown before it is decoded, so nothing is still to come from before. */
    while (o->held.head && side_of(o, pkt, pkt->dts) > 0)
        if ((ret = release(o)) < 0)
            return ret;
    if (!o->held.head && pkt->flags & AV_PKT_FLAG_KEY && side_of(o, pkt, pkt->pts) > 0) {
        o->border    = pkt->pts;
        o->time_base = st->time_base;
        return avpriv_packet_list_put(&o->held, pkt, av_packet_ref, 0);
    }
    follows_key = !o->held.head || holds_stream(o, st->index);
    if (follows_key && side_of(o, pkt, pkt->pts) < 0)
        warn(o, "the GOPs are open; code them with -flags +cgop");
    if (!o->held.head || (!follows_key && side_of(o, pkt, pkt->pts) < 0))
        return o->write(o->muxer, pkt);
    if ((ret = avpriv_packet_list_put(&o->held, pkt, av_packet_ref, 0)) < 0)
        return ret;
    return count_border_keys(o) == count_videos(o) ? release(o) : 0;
}

int ff_mvd_segment_order_flush(FFMvdSegmentOrder *o)
{
    while (o->held.head) {
        const int ret = release(o);

        if (ret < 0)
            return ret;
    }
    return 0;
}

void ff_mvd_segment_order_uninit(FFMvdSegmentOrder *o)
{
    avpriv_packet_list_free(&o->held);
}
