/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>

#include "libavutil/bprint.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "../options/coding.h"
#include "../util/errors.h"

#include "encoder.h"

int encoder_open(Encoder *e, const AVCodec *codec, AVDictionary **options, const AVFrame *frame,
                 AVRational rate, int threads)
{
    AVCodecContext *c;
    int ret;

    e->context = c = avcodec_alloc_context3(codec);
    e->parameters  = avcodec_parameters_alloc();
    e->pkt         = av_packet_alloc();
    if (!c || !e->parameters || !e->pkt)
        return AVERROR(ENOMEM);
    c->width                  = frame->width;
    c->height                 = frame->height;
    c->pix_fmt                = frame->format;
    c->time_base              = frame->time_base;
    c->framerate              = rate;
    c->sample_aspect_ratio    = frame->sample_aspect_ratio;
    c->color_range            = frame->color_range;
    c->colorspace             = frame->colorspace;
    c->color_primaries        = frame->color_primaries;
    c->color_trc              = frame->color_trc;
    c->chroma_sample_location = frame->chroma_location;
    c->field_order            = AV_FIELD_PROGRESSIVE;
    c->thread_count           = threads;
    c->flags |= AV_CODEC_FLAG_GLOBAL_HEADER | AV_CODEC_FLAG_FRAME_DURATION;
    /* Encoders look here for HDR metadata, and to learn that hints are coming. */
    for (int i = 0; i < frame->nb_side_data; i++)
        if ((ret = av_frame_side_data_clone(&c->decoded_side_data, &c->nb_decoded_side_data,
                                            frame->side_data[i], AV_FRAME_SIDE_DATA_FLAG_UNIQUE)) <
            0)
            return ret;
    if ((ret = avcodec_open2(c, codec, options)) < 0)
        return FAIL(ret, "Cannot start %s for %dx%d frames: %s", codec->name, c->width, c->height,
                    av_err2str(ret));
    return avcodec_parameters_from_context(e->parameters, c);
}

double encoder_option(const Encoder *e, const char *name)
{
    double value;

    return av_opt_get_double(e->context->priv_data, name, 0, &value) < 0 ? NAN : value;
}

int encoder_bits(int codec, int bits)
{
    return bits <= 8 ? 8 : bits <= 10 || codec != CODEC_HEVC ? 10 : 12;
}

static int join_params(const Tuning *t, int threads, char **params)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (t->codec == CODEC_HEVC) {
        /* x265 writes to stderr itself, and has its own pool of threads. */
        av_bprintf(&text, "log-level=%s:", av_log_get_level() > AV_LOG_WARNING ? "info" : "error");
        if (threads)
            av_bprintf(&text, "pools=%d:", threads);
        if (!t->crf)
            av_bprintf(&text, "lossless=1:");
        if (t->stitched || t->regular || t->no_banner)
            av_bprintf(&text, "info=0:");
        if (t->pass && t->quick)
            av_bprintf(&text, "slow-firstpass=0:");
    }
    if (t->stitched && t->codec == CODEC_H264)
        av_bprintf(&text, "stitchable=1:cpu-independent=1:");
    if (t->gop)
        av_bprintf(&text, "keyint=%d:", t->gop);
    if (t->regular)
        av_bprintf(&text, "scenecut=0:open-gop=0:");
    av_bprintf(&text, "%s", t->params ? t->params : "");
    if (av_bprint_is_complete(&text))
        return av_bprint_finalize(&text, params);
    av_bprint_finalize(&text, NULL);
    return AVERROR(ENOMEM);
}

static int set_rate(AVDictionary **options, const char *key, double rate)
{
    return rate ? av_dict_set_int(options, key, av_clip64(llrint(rate), 1000, INT_MAX), 0) : 0;
}

static int set_rate_control(const Tuning *t, AVDictionary **options)
{
    const int hevc = t->codec == CODEC_HEVC;
    char crf[32];

    if (set_rate(options, "b", t->bit_rate) < 0 || set_rate(options, "maxrate", t->max_rate) < 0 ||
        set_rate(options, "bufsize", t->max_rate) < 0)
        return AVERROR(ENOMEM);
    if (t->pass && (av_dict_set(options, "flags", t->pass == 1 ? "+pass1" : "+pass2", 0) < 0 ||
                    av_dict_set(options, hevc ? "x265-stats" : "stats", t->stats, 0) < 0))
        return AVERROR(ENOMEM);
    if (isnan(t->crf))
        return 0;
    snprintf(crf, sizeof(crf), "%g", t->crf);
    /* Above 8 bits, x264's CRF 0 is not lossless; QP 0 always is. */
    return av_dict_set(options, t->crf || hevc ? "crf" : "qp", crf, 0);
}

int encoder_open_tuned(Encoder *e, const Tuning *t, const AVFrame *frame, AVRational rate,
                       int threads)
{
    const int hevc        = t->codec == CODEC_HEVC;
    const AVCodec *codec  = avcodec_find_encoder_by_name(hevc ? "libx265" : "libx264");
    AVDictionary *options = NULL;
    char *params          = NULL;
    int ret               = AVERROR(ENOMEM);

    if (join_params(t, threads, &params) >= 0 && set_rate_control(t, &options) >= 0 &&
        av_dict_parse_string(&options, t->options, "=", ":", 0) >= 0 &&
        av_dict_set(&options, "preset", t->preset, 0) >= 0 &&
        av_dict_set(&options, "tune", t->tune, 0) >= 0 &&
        av_dict_set(&options, hevc ? "x265-params" : "x264-params", params, 0) >= 0)
        ret = codec ? encoder_open(e, codec, &options, frame, rate,
                                   hevc && threads != 1 ? 0 : threads)
                    : AVERROR_ENCODER_NOT_FOUND;
    av_dict_free(&options);
    av_free(params);
    return ret;
}

int encoder_send(Encoder *e, const AVFrame *frame, PacketSink sink, void *opaque, int track)
{
    int ret = avcodec_send_frame(e->context, frame);

    while (ret >= 0 && (ret = avcodec_receive_packet(e->context, e->pkt)) >= 0) {
        e->pkt->time_base = e->context->time_base;
        ret               = interrupted() ? AVERROR_EXIT : sink(opaque, track, e->pkt);
        av_packet_unref(e->pkt);
        if (ret < 0)
            return ret;
    }
    if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
        return 0;
    return FAIL(ret, "%s failed: %s", e->context->codec->name, av_err2str(ret));
}

void encoder_close(Encoder *e)
{
    avcodec_free_context(&e->context);
    avcodec_parameters_free(&e->parameters);
    av_packet_free(&e->pkt);
}
