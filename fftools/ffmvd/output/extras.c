/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "../av/container.h"
#include "extras.h"

static av_printf_format(1, 2) void warn_once(const char *format, ...)
{
    static AVDictionary *said;
    char message[4096];
    va_list args;

    va_start(args, format);
    vsnprintf(message, sizeof(message), format, args);
    va_end(args);
    if (av_dict_get(said, message, NULL, AV_DICT_MATCH_CASE))
        return;
    av_dict_set(&said, message, "", AV_DICT_MATCH_CASE);
    av_log(NULL, AV_LOG_WARNING, "%s\n", message);
}

void warn_of_track(const Input *input, const AVStream *track, const AVFormatContext *muxer,
                   const AVCodecParameters *converted)
{
    const AVCodecParameters *p = track->codecpar;

    warn_once("The %s track %d (%s) of %s is %s%s%s, as %s cannot hold it",
              av_get_media_type_string(p->codec_type), track->index, avcodec_get_name(p->codec_id),
              input->path, converted ? "converted to " : "not copied",
              converted && converted->ch_layout.nb_channels < p->ch_layout.nb_channels ? "stereo "
                                                                                       : "",
              converted ? avcodec_get_name(converted->codec_id) : "", muxer->oformat->name);
}

int extras_add_chapters(AVFormatContext *muxer, const Input *input, int64_t until)
{
    const AVFormatContext *source = input->format;

    if (!source->nb_chapters)
        return 0;
    if (!container_holds_chapters(muxer->oformat)) {
        warn_once("The chapters of %s are not copied, as %s cannot hold them", input->path,
                  muxer->oformat->name);
        return 0;
    }
    if (!(muxer->chapters = av_calloc(source->nb_chapters, sizeof(AVChapter *))))
        return AVERROR(ENOMEM);
    for (unsigned i = 0; i < source->nb_chapters; i++) {
        const AVChapter *from = source->chapters[i];
        const int64_t limit   = av_rescale_q_rnd(until, AV_TIME_BASE_Q, from->time_base,
                                                 AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
        const int64_t start   = FFMAX(from->start, 0);
        AVChapter *to;

        if (start >= limit)
            continue;
        if (!(to = av_malloc(sizeof(*to))))
            return AVERROR(ENOMEM);
        *to                                   = (AVChapter){.id        = muxer->nb_chapters + 1,
                                                            .time_base = from->time_base,
                                                            .start     = start,
                                                            .end       = av_clip64(from->end, start, limit)};
        muxer->chapters[muxer->nb_chapters++] = to;
        if (av_dict_copy(&to->metadata, from->metadata, 0) < 0)
            return AVERROR(ENOMEM);
    }
    return 0;
}

/* Matroska's demuxer shows an attached picture as a cover, but its muxer takes only a file. */
static int attach_file(AVFormatContext *muxer, const AVStream *source)
{
    const AVCodecParameters *p    = source->codecpar;
    const AVCodecDescriptor *desc = avcodec_descriptor_get(p->codec_id);
    const int cover               = source->disposition & AV_DISPOSITION_ATTACHED_PIC;
    const int size                = cover ? source->attached_pic.size : p->extradata_size;
    const char *type = desc && desc->mime_types ? desc->mime_types[0] : "application/octet-stream";
    AVStream *stream = avformat_new_stream(muxer, NULL);
    char name[64];

    if (!stream || !(stream->codecpar->extradata = av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)))
        return AVERROR(ENOMEM);
    if (size)
        memcpy(stream->codecpar->extradata, cover ? source->attached_pic.data : p->extradata, size);
    stream->codecpar->extradata_size = size;
    stream->codecpar->codec_type     = AVMEDIA_TYPE_ATTACHMENT;
    snprintf(name, sizeof(name), "cover.%s",
             p->codec_id == AV_CODEC_ID_MJPEG ? "jpg" : avcodec_get_name(p->codec_id));
    if (av_dict_copy(&stream->metadata, source->metadata, 0) < 0 ||
        av_dict_set(&stream->metadata, "filename", name, AV_DICT_DONT_OVERWRITE) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set(&stream->metadata, "mimetype", type, AV_DICT_DONT_OVERWRITE);
}

static int is_mp4_cover(const AVFormatContext *muxer, const AVStream *source)
{
    return source->disposition & AV_DISPOSITION_ATTACHED_PIC && source->codecpar->width &&
           av_match_name(muxer->oformat->name, "mp4,ipod") &&
           av_match_name(avcodec_get_name(source->codecpar->codec_id), "mjpeg,png");
}

static int attach_cover(AVFormatContext *muxer, const AVStream *source)
{
    AVStream *stream;
    const int ret = container_add_stream(muxer, source->codecpar, source->time_base, &stream);

    if (ret < 0)
        return ret;
    stream->disposition = AV_DISPOSITION_ATTACHED_PIC;
    return av_packet_ref(&stream->attached_pic, &source->attached_pic);
}

int extras_add_attachments(AVFormatContext *muxer, const Input *input)
{
    int ret = 0;

    for (unsigned i = 0; i < input->nb_streams && ret >= 0; i++) {
        const AVStream *source        = input->format->streams[i];
        const AVCodecParameters *p    = source->codecpar;
        const AVDictionaryEntry *name = av_dict_get(source->metadata, "filename", NULL, 0);
        const int attached            = p->codec_type == AVMEDIA_TYPE_ATTACHMENT ||
                             source->disposition & AV_DISPOSITION_ATTACHED_PIC;

        if (attached && !strcmp(muxer->oformat->name, "matroska"))
            ret = attach_file(muxer, source);
        else if (is_mp4_cover(muxer, source))
            ret = attach_cover(muxer, source);
        else if (attached)
            warn_once("The attachment %s of %s is not copied, as %s cannot hold it",
                      name ? name->value : "picture", input->path, muxer->oformat->name);
        /* MP4 has its chapters in a text track. */
        else if (p->codec_type == AVMEDIA_TYPE_DATA && p->codec_tag != MKTAG('t', 'e', 'x', 't'))
            warn_once("The data track %u of %s is not copied", i, input->path);
    }
    return ret;
}

int extras_write_covers(AVFormatContext *muxer)
{
    for (unsigned i = 0; i < muxer->nb_streams; i++) {
        AVPacket *pkt = &muxer->streams[i]->attached_pic;
        int ret;

        if (!pkt->size)
            continue;
        pkt->stream_index = (int)i;
        pkt->pts = pkt->dts = 0;
        if ((ret = av_interleaved_write_frame(muxer, pkt)) < 0)
            return ret;
    }
    return 0;
}
