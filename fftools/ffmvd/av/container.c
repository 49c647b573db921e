/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "container.h"

/* MPEG-TS takes any other codec too, as private data that nothing plays. */
#define TRANSPORT_CODECS                                                                           \
    "aac,aac_latm,ac3,dts,eac3,mp2,mp3,opus,s302m,truehd,dvb_subtitle,dvb_teletext"

int container_is_mp4(const AVOutputFormat *format)
{
    return av_match_name(format->name, "mp4,mov,ipod,3gp,3g2,f4v");
}

int container_is_matroska(const AVOutputFormat *format)
{
    return av_match_name(format->name, "matroska,webm");
}

int container_holds_chapters(const AVOutputFormat *format)
{
    return av_match_name(format->name, "matroska,webm,mp4,mov,ipod,nut,asf");
}

int container_add_stream(AVFormatContext *muxer, const AVCodecParameters *parameters,
                         AVRational time_base, AVStream **stream)
{
    int ret;

    if (!(*stream = avformat_new_stream(muxer, NULL)))
        return AVERROR(ENOMEM);
    ret                            = avcodec_parameters_copy((*stream)->codecpar, parameters);
    (*stream)->time_base           = time_base;
    (*stream)->sample_aspect_ratio = parameters->sample_aspect_ratio;
    if (parameters->codec_id != AV_CODEC_ID_RAWVIDEO)
        (*stream)->codecpar->codec_tag = 0;
    return ret;
}

static int write_trial(AVFormatContext *trial, const AVFormatContext *muxer,
                       const AVCodecParameters *track)
{
    AVStream *stream;
    int ret;

    trial->strict_std_compliance = muxer->strict_std_compliance;
    trial->pb->seekable          = AVIO_SEEKABLE_NORMAL;
    for (unsigned i = 0; i < muxer->nb_streams; i++) {
        const AVStream *video = muxer->streams[i];

        if (video->codecpar->codec_type != AVMEDIA_TYPE_VIDEO)
            break;
        if ((ret = container_add_stream(trial, video->codecpar, video->time_base, &stream)) < 0)
            return ret;
        stream->avg_frame_rate = video->avg_frame_rate;
    }
    ret = container_add_stream(trial, track, (AVRational){1, 1000}, &stream);
    return ret < 0 ? ret : avformat_write_header(trial, NULL);
}

/* Muxers refuse more than avformat_query_codec() knows of, such as FLAC in MOV. */
static int passes_trial(const AVFormatContext *muxer, const AVCodecParameters *track)
{
    const int level        = av_log_get_level();
    AVFormatContext *trial = NULL;
    int passed             = 0;

    if (avformat_alloc_output_context2(&trial, muxer->oformat, NULL, muxer->url) < 0)
        return 0;
    if (avio_open_dyn_buf(&trial->pb) >= 0) {
        uint8_t *header;

        av_log_set_level(AV_LOG_QUIET);
        passed = write_trial(trial, muxer, track) >= 0;
        av_log_set_level(level);
        avio_close_dyn_buf(trial->pb, &header);
        av_free(header);
        trial->pb = NULL;
    }
    avformat_free_context(trial);
    return passed;
}

int container_holds(const AVFormatContext *muxer, const AVCodecParameters *track)
{
    const AVOutputFormat *format = muxer->oformat;
    const int known = avformat_query_codec(format, track->codec_id, FF_COMPLIANCE_NORMAL);

    if (format->audio_codec == AV_CODEC_ID_NONE || track->codec_id == AV_CODEC_ID_NONE || !known)
        return 0;
    if (av_match_name(format->name, "mpegts,hls"))
        return av_match_name(avcodec_get_name(track->codec_id), TRANSPORT_CODECS);
    return format->flags & AVFMT_NOFILE ? known > 0 || track->codec_type == AVMEDIA_TYPE_AUDIO
                                        : passes_trial(muxer, track);
}
