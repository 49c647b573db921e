/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_layer.h"
#include "libavformat/mvd_layers.h"
#include "libavutil/avstring.h"

#define PLAYLISTS "hls,dash"

int av_mvd_is_seekable(const AVFormatContext *s)
{
    if (av_match_name(s->iformat->name, PLAYLISTS))
        return s->duration > 0;
    return s->pb && s->pb->seekable & AVIO_SEEKABLE_NORMAL;
}

int av_mvd_find_stream_info(AVFormatContext *s)
{
    int ret;

    for (unsigned i = 0; i < s->nb_streams; i++) {
        AVCodecParameters *par = s->streams[i]->codecpar;

        /* An enhancement's first packet may be far off or damaged, and nothing in it is needed. */
        if (av_mvd_layer_base(s->streams[i]->metadata) >= 0)
            par->format = AV_PIX_FMT_YUV420P;
        /* It would warn of an attachment whose type it does not know. */
        if (par->codec_type == AVMEDIA_TYPE_ATTACHMENT && !par->codec_id)
            par->codec_id = AV_CODEC_ID_BIN_DATA;
    }
    if ((ret = avformat_find_stream_info(s, NULL)) < 0)
        return ret;
    return av_mvd_is_seekable(s) ? 0 : av_mvd_find_layers(s);
}

/* Other demuxers take the flag as leave to refuse harmless faults, of which ordinary files have
 * many.
 */
void av_mvd_report_read_errors(AVFormatContext *s)
{
    if (av_match_list(s->iformat->name, "matroska," PLAYLISTS, ','))
        s->error_recognition |= AV_EF_EXPLODE;
}

int av_mvd_read_packet(AVFormatContext *s, AVPacket *pkt)
{
    const int ret = av_read_frame(s, pkt);

    if (ret == AVERROR_EOF && s->pb && s->pb->error < 0)
        return s->pb->error;
    /* In MPEG-TS the flag also marks the last packet before a join or a change of rung, and the
     * demuxer warns of it. */
    if (ret < 0 || !(pkt->flags & AV_PKT_FLAG_CORRUPT) || s->iformat->flags & AVFMT_TS_DISCONT)
        return ret;
    av_packet_unref(pkt);
    return AVERROR_INVALIDDATA;
}
