/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "libavutil/mem.h"

#include "../av/container.h"
#include "transcoder.h"

#define CHANNEL_BIT_RATE 96000
#define PCM_FRAME        1024
#define MAX_TEXT         65536 /* bytes in a subtitle */

/* The MP4 muxer closes a subtitle early if its clock is coarser than another track's, and cannot
 * span 2^31 ticks without one. */
#define TEXT_TIME_BASE ((AVRational){1, 100000})

/* Best first. */
static const enum AVCodecID lossless_codecs[] = {AV_CODEC_ID_FLAC, AV_CODEC_ID_ALAC,
                                                 AV_CODEC_ID_PCM_S24LE};
static const enum AVCodecID text_codecs[]     = {AV_CODEC_ID_SUBRIP, AV_CODEC_ID_MOV_TEXT,
                                                 AV_CODEC_ID_WEBVTT};

/* AAC and ALAC know 5.1 only by its back speakers, which are the same two. */
static void use_common_layout(AVChannelLayout *layout)
{
    if (layout->order == AV_CHANNEL_ORDER_UNSPEC)
        av_channel_layout_default(layout, layout->nb_channels);
    if (layout->order == AV_CHANNEL_ORDER_NATIVE && layout->u.mask == AV_CH_LAYOUT_5POINT1)
        layout->u.mask = AV_CH_LAYOUT_5POINT1_BACK;
}

static int describe_audio(AVCodecContext *to, const AVCodecContext *from, int stereo)
{
    const enum AVSampleFormat *formats = NULL;
    const int *rates                   = NULL;
    int ret;

    if ((ret = avcodec_get_supported_config(to, NULL, AV_CODEC_CONFIG_SAMPLE_FORMAT, 0,
                                            (const void **)&formats, NULL)) < 0 ||
        (ret = avcodec_get_supported_config(to, NULL, AV_CODEC_CONFIG_SAMPLE_RATE, 0,
                                            (const void **)&rates, NULL)) < 0 ||
        (ret = av_channel_layout_copy(&to->ch_layout,
                                      stereo ? &(AVChannelLayout)AV_CHANNEL_LAYOUT_STEREO
                                             : &from->ch_layout)) < 0)
        return ret;
    use_common_layout(&to->ch_layout);
    to->sample_fmt = formats ? *formats : from->sample_fmt;
    for (; formats && *formats != AV_SAMPLE_FMT_NONE; formats++)
        if (av_get_bytes_per_sample(to->sample_fmt) < av_get_bytes_per_sample(from->sample_fmt))
            to->sample_fmt = *formats;
    to->sample_rate = rates ? *rates : from->sample_rate;
    for (; rates && *rates; rates++)
        if (abs(*rates - from->sample_rate) < abs(to->sample_rate - from->sample_rate))
            to->sample_rate = *rates;
    to->time_base = (AVRational){1, to->sample_rate};
    to->bit_rate  = (int64_t)CHANNEL_BIT_RATE * to->ch_layout.nb_channels;
    return 0;
}

static int describe_text(AVCodecContext *to, const AVCodecContext *from)
{
    to->time_base = TEXT_TIME_BASE;
    if (!from->subtitle_header)
        return 0;
    to->subtitle_header =
        (uint8_t *)av_strndup((const char *)from->subtitle_header, from->subtitle_header_size);
    to->subtitle_header_size = from->subtitle_header_size;
    return to->subtitle_header ? 0 : AVERROR(ENOMEM);
}

/* Returns whether the encoder has opened, and the container takes what it makes. */
static int try_encoder(Transcoder *t, const AVFormatContext *muxer, enum AVCodecID id, int stereo)
{
    const AVCodec *codec = avcodec_find_encoder(id);
    const int level      = av_log_get_level();
    int ret;

    avcodec_free_context(&t->encoder);
    if (!codec || !(t->encoder = avcodec_alloc_context3(codec)))
        return 0;
    t->encoder->flags |= AV_CODEC_FLAG_BITEXACT;
    if (muxer->oformat->flags & AVFMT_GLOBALHEADER)
        t->encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    ret = codec->type == AVMEDIA_TYPE_AUDIO ? describe_audio(t->encoder, t->decoder, stereo)
                                            : describe_text(t->encoder, t->decoder);
    if (ret < 0)
        return 0;
    av_log_set_level(AV_LOG_QUIET);
    ret = avcodec_open2(t->encoder, codec, NULL);
    av_log_set_level(level);
    return ret >= 0 && avcodec_parameters_from_context(t->parameters, t->encoder) >= 0 &&
           container_holds(muxer, t->parameters);
}

static int choose_audio(Transcoder *t, const AVFormatContext *muxer, int lossless)
{
    for (size_t i = 0; lossless && i < FF_ARRAY_ELEMS(lossless_codecs); i++)
        if (try_encoder(t, muxer, lossless_codecs[i], 0))
            return 1;
    for (int stereo = 0; stereo < 2; stereo++)
        if (try_encoder(t, muxer, AV_CODEC_ID_AAC, stereo) ||
            try_encoder(t, muxer, muxer->oformat->audio_codec, stereo))
            return 1;
    return 0;
}

static int open_audio(Transcoder *t, const AVFormatContext *muxer, int lossless)
{
    if (!choose_audio(t, muxer, lossless))
        return 0;
    t->next_pts  = AV_NOPTS_VALUE;
    t->resampler = swr_alloc();
    t->samples = av_audio_fifo_alloc(t->encoder->sample_fmt, t->encoder->ch_layout.nb_channels, 1);
    t->decoded = av_frame_alloc();
    t->converted = av_frame_alloc();
    return t->resampler && t->samples && t->decoded && t->converted ? 1 : AVERROR(ENOMEM);
}

int transcoder_open(Transcoder *t, const AVStream *source, const AVFormatContext *muxer)
{
    const AVCodec *codec          = avcodec_find_decoder(source->codecpar->codec_id);
    const AVCodecDescriptor *desc = avcodec_descriptor_get(source->codecpar->codec_id);
    int ret;

    if (!codec || !desc)
        return 0;
    t->decoder    = avcodec_alloc_context3(codec);
    t->parameters = avcodec_parameters_alloc();
    t->pkt        = av_packet_alloc();
    if (!t->decoder || !t->parameters || !t->pkt)
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(t->decoder, source->codecpar)) < 0)
        return ret;
    t->decoder->pkt_timebase = source->time_base;
    /* Damage is no failure of the job, and is reported once. */
    t->decoder->log_level_offset = AV_LOG_VERBOSE;
    if (avcodec_open2(t->decoder, codec, NULL) < 0)
        return 0;
    if (codec->type == AVMEDIA_TYPE_AUDIO)
        return open_audio(t, muxer, !(desc->props & AV_CODEC_PROP_LOSSY));
    for (size_t i = 0; desc->props & AV_CODEC_PROP_TEXT_SUB && i < FF_ARRAY_ELEMS(text_codecs); i++)
        if (try_encoder(t, muxer, text_codecs[i], 0))
            return 1;
    return 0;
}

static int blank_frame(const Transcoder *t, AVFrame *frame)
{
    av_frame_unref(frame);
    frame->format      = t->encoder->sample_fmt;
    frame->sample_rate = t->encoder->sample_rate;
    return av_channel_layout_copy(&frame->ch_layout, &t->encoder->ch_layout);
}

/* Containers round timestamps, so samples are counted instead, except across a real gap. */
static void follow_clock(Transcoder *t, const AVFrame *frame)
{
    const int64_t pts =
        frame->pts == AV_NOPTS_VALUE
            ? 0
            : av_rescale_q(frame->pts, t->decoder->pkt_timebase, t->encoder->time_base) -
                  av_audio_fifo_size(t->samples);

    if (t->next_pts == AV_NOPTS_VALUE ||
        (frame->pts != AV_NOPTS_VALUE && pts - t->next_pts > t->encoder->sample_rate / 10))
        t->next_pts = pts;
}

/* A frame of NULL takes what the resampler still holds. */
static int add_samples(Transcoder *t, AVFrame *frame)
{
    int ret = blank_frame(t, t->converted);

    if (ret < 0 || (!frame && !swr_is_initialized(t->resampler)))
        return ret;
    if (frame) {
        use_common_layout(&frame->ch_layout);
        follow_clock(t, frame);
    }
    if ((ret = swr_convert_frame(t->resampler, t->converted, frame)) == AVERROR_INPUT_CHANGED) {
        swr_close(t->resampler);
        ret = swr_convert_frame(t->resampler, t->converted, frame);
    }
    if (ret < 0 || !t->converted->nb_samples)
        return ret;
    return av_audio_fifo_write(t->samples, (void **)t->converted->extended_data,
                               t->converted->nb_samples);
}

static int encode_frame(const Transcoder *t, const AVFrame *frame, PacketSink sink, void *opaque,
                        int track)
{
    int ret = avcodec_send_frame(t->encoder, frame);

    while (ret >= 0 && (ret = avcodec_receive_packet(t->encoder, t->pkt)) >= 0) {
        t->pkt->time_base = t->encoder->time_base;
        ret               = sink(opaque, track, t->pkt);
        av_packet_unref(t->pkt);
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
}

static int encode_samples(Transcoder *t, int all, PacketSink sink, void *opaque, int track)
{
    const int length = t->encoder->frame_size ? t->encoder->frame_size : PCM_FRAME;
    AVFrame *frame   = t->converted;
    int ret;

    while (av_audio_fifo_size(t->samples) >= (all ? 1 : length)) {
        if ((ret = blank_frame(t, frame)) < 0)
            return ret;
        frame->nb_samples = FFMIN(av_audio_fifo_size(t->samples), length);
        frame->pts        = t->next_pts;
        t->next_pts += frame->nb_samples;
        if ((ret = av_frame_get_buffer(frame, 0)) < 0 ||
            (ret = av_audio_fifo_read(t->samples, (void **)frame->extended_data,
                                      frame->nb_samples)) < 0 ||
            (ret = encode_frame(t, frame, sink, opaque, track)) < 0)
            return ret;
    }
    return all ? encode_frame(t, NULL, sink, opaque, track) : 0;
}

static int send_audio(Transcoder *t, const AVPacket *pkt, PacketSink sink, void *opaque, int track)
{
    int ret = avcodec_send_packet(t->decoder, pkt);

    while (ret >= 0 && (ret = avcodec_receive_frame(t->decoder, t->decoded)) >= 0)
        ret = add_samples(t, t->decoded);
    if (ret == AVERROR(ENOMEM))
        return ret;
    t->damaged += ret != AVERROR(EAGAIN) && ret != AVERROR_EOF;
    if (!pkt && (ret = add_samples(t, NULL)) < 0)
        return ret;
    return encode_samples(t, !pkt, sink, opaque, track);
}

static int send_text(Transcoder *t, const AVPacket *pkt, PacketSink sink, void *opaque, int track)
{
    AVSubtitle text;
    int found = 0, size, ret;

    t->damaged += avcodec_decode_subtitle2(t->decoder, &text, &found, pkt) < 0;
    if (!found)
        return 0;
    ret  = av_new_packet(t->pkt, MAX_TEXT);
    size = ret < 0 || !text.num_rects
               ? 0
               : avcodec_encode_subtitle(t->encoder, t->pkt->data, MAX_TEXT, &text);
    avsubtitle_free(&text);
    t->damaged += size < 0;
    if (size > 0) {
        av_shrink_packet(t->pkt, size);
        t->pkt->pts = t->pkt->dts = pkt->pts;
        t->pkt->duration          = pkt->duration;
        t->pkt->time_base         = pkt->time_base;
        t->pkt->flags             = AV_PKT_FLAG_KEY;
        ret                       = sink(opaque, track, t->pkt);
    }
    av_packet_unref(t->pkt);
    return ret;
}

int transcoder_send(Transcoder *t, const AVPacket *pkt, PacketSink sink, void *opaque, int track)
{
    if (t->encoder->codec_type == AVMEDIA_TYPE_AUDIO)
        return pkt && !pkt->size ? 0 : send_audio(t, pkt, sink, opaque, track);
    return pkt ? send_text(t, pkt, sink, opaque, track) : 0;
}

void transcoder_close(Transcoder *t)
{
    avcodec_free_context(&t->decoder);
    avcodec_free_context(&t->encoder);
    avcodec_parameters_free(&t->parameters);
    swr_free(&t->resampler);
    av_audio_fifo_free(t->samples);
    av_frame_free(&t->decoded);
    av_frame_free(&t->converted);
    av_packet_free(&t->pkt);
    *t = (Transcoder){0};
}
