/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef FFTOOLS_FFMVD_AV_ENCODER_H
#define FFTOOLS_FFMVD_AV_ENCODER_H

#include "libavcodec/avcodec.h"

typedef struct Encoder {
    AVCodecContext *context;
    AVCodecParameters *parameters;
    AVPacket *pkt;
} Encoder;

/** How to run x264 or x265. */
typedef struct Tuning {
    int codec;                 ///< an enum Codec
    double crf;                ///< 0 is lossless; NAN leaves the quality to bit_rate
    double bit_rate, max_rate; ///< 0 for none; the buffer holds a second of the latter
    const char *preset, *tune;
    const char *params;  ///< the user's, as a list of key=value
    const char *options; ///< such a list for FFmpeg's wrapper of the encoder, or NULL
    int gop;             ///< most frames between keyframes; 0 for the encoder's default
    int regular;         ///< every GOP is closed, and of just that length
    int stitched;        ///< the parameter sets must not depend on the CRF
    int no_banner;       ///< leave out the SEI in which the encoder lists its settings
    int pass;            ///< 1 writes `stats`, and 2 reads them
    int quick;           ///< x265's first pass is as quick as x264's
    const char *stats;
} Tuning;

/** Takes a packet with its time_base set. May keep its contents. */
typedef int (*PacketSink)(void *opaque, int track, AVPacket *pkt);

/** Open any encoder for frames like this one. Close it whatever the result. */
int encoder_open(Encoder *e, const AVCodec *codec, AVDictionary **options, const AVFrame *frame,
                 AVRational rate, int threads);

/** The same for x264 or x265. */
int encoder_open_tuned(Encoder *e, const Tuning *tuning, const AVFrame *frame, AVRational rate,
                       int threads);

/** The value of a numeric option of the open encoder, or NAN. */
double encoder_option(const Encoder *e, const char *name);

/** The fewest bits per sample that the codec has and that hold `bits`, else its most. */
int encoder_bits(int codec, int bits);

/** Encode a frame, or drain the encoder if it is NULL. */
int encoder_send(Encoder *e, const AVFrame *frame, PacketSink sink, void *opaque, int track);

void encoder_close(Encoder *e);

#endif /* FFTOOLS_FFMVD_AV_ENCODER_H */
