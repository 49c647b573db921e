/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavformat/internal.h"

#include "photo.h"

int ff_mvd_photo_load(AVFormatContext *s, AVBPrint *file)
{
    int ret;

    av_bprint_init(file, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret = avio_read_to_bprint(s->pb, file, FF_MVD_PHOTO_MAX_SIZE + 1);
    if (ret < 0 || file->len <= FF_MVD_PHOTO_MAX_SIZE)
        return ret;
    av_log(s, AV_LOG_ERROR, "The photo is past the limit of %d MiB\n", FF_MVD_PHOTO_MAX_SIZE >> 20);
    return AVERROR_INVALIDDATA;
}

AVStream *ff_mvd_photo_new_stream(AVFormatContext *s, enum AVCodecID codec, AVRational rate)
{
    AVStream *st = avformat_new_stream(s, NULL);

    if (!st)
        return NULL;
    st->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    st->codecpar->codec_id   = codec;
    st->nb_frames = st->duration = 1;
    st->avg_frame_rate = st->r_frame_rate = rate;
    avpriv_set_pts_info(st, 64, rate.den, rate.num);
    return st;
}

void ff_mvd_photo_stamp(AVPacket *pkt, int stream, int64_t pts)
{
    pkt->stream_index = stream;
    pkt->pts = pkt->dts = pts;
    pkt->duration       = 1;
    pkt->flags |= AV_PKT_FLAG_KEY;
}

void ff_mvd_photo_warn_of_unread(void *logctx, const char *kind)
{
    const char *colon = strrchr(kind, ':');

    av_log(logctx, AV_LOG_WARNING, "A part of the photo is not read: %.64s\n",
           colon ? colon + 1 : kind);
}
