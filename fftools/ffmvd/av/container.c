/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_layer.h"
#include "libavutil/avstring.h"
#include "libavutil/depth_info.h"
#include "libavutil/mem.h"
#include "libavutil/stereo3d.h"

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

void container_warn_of_unread(const AVFormatContext *demuxer, const char *path, int is_companion)
{
    for (unsigned i = 0; i < demuxer->nb_streams; i++) {
        const AVStream *stream         = demuxer->streams[i];
        const enum AVMediaType type    = stream->codecpar->codec_type;
        const AVDictionaryEntry *title = av_dict_get(stream->metadata, "title", NULL, 0);
        const int is_video             = type == AVMEDIA_TYPE_VIDEO;

        if (stream->discard != AVDISCARD_ALL || (is_companion && !is_video) ||
            type == AVMEDIA_TYPE_ATTACHMENT || stream->disposition & AV_DISPOSITION_ATTACHED_PIC ||
            av_mvd_layer_base(stream->metadata) >= 0)
            continue;
        av_log(NULL, AV_LOG_WARNING, "The %s track %u (%s) of %s is left out; %s\n",
               type == AVMEDIA_TYPE_UNKNOWN ? "data" : av_get_media_type_string(type), i,
               title ? title->value : avcodec_get_name(stream->codecpar->codec_id), path,
               is_video ? "--tracks chooses which are read"
                        : "only the first texture's file gives such tracks");
    }
}

void container_warn_of_tags(const AVFrame *texture, const char *path)
{
    const AVFrameSideData *packing = av_frame_get_side_data(texture, AV_FRAME_DATA_STEREO3D);
    const AVFrameSideData *sphere  = av_frame_get_side_data(texture, AV_FRAME_DATA_SPHERICAL);
    const enum AVStereo3DType type =
        packing ? ((const AVStereo3D *)packing->data)->type : AV_STEREO3D_2D;
    const enum AVSphericalProjection projection =
        sphere ? ((const AVSphericalMapping *)sphere->data)->projection : AV_SPHERICAL_RECTILINEAR;

    if (type != AV_STEREO3D_2D && type != AV_STEREO3D_UNSPEC)
        av_log(NULL, AV_LOG_WARNING,
               "%s is tagged as stereo (%s), but both eyes are taken as one picture; give each eye "
               "as a view of its own\n",
               path, av_stereo3d_type_name(type));
    if (packing && av_frame_get_side_data(texture, AV_FRAME_DATA_VIEW_ID))
        av_log(
            NULL, AV_LOG_WARNING,
            "Only one of the two eyes of %s is read; give it as -t twice, with a -d for each, or "
            "with no -d\n",
            path);
    if (projection != AV_SPHERICAL_RECTILINEAR && !av_depth_projection_detect(texture))
        av_log(NULL, AV_LOG_WARNING,
               "%s has the projection '%s', but is taken as a flat picture; ffmpeg's v360 filter "
               "makes it a whole or half equirectangular panorama\n",
               path, av_spherical_projection_name(projection));
}
