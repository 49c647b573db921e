/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Converts an audio or text subtitle track to a codec that a container can hold.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_TRANSCODER_H
#define FFTOOLS_FFMVD_OUTPUT_TRANSCODER_H

#include "libavformat/avformat.h"
#include "libavutil/audio_fifo.h"
#include "libswresample/swresample.h"

#include "../av/encoder.h"

/** Zero it at first. */
typedef struct Transcoder {
    AVCodecContext *decoder, *encoder;
    AVCodecParameters *parameters; ///< of the result
    int64_t damaged;               ///< packets that could not be converted

    SwrContext *resampler;
    AVAudioFifo *samples;
    int64_t next_pts; ///< of the first of those
    AVFrame *decoded, *converted;
    AVPacket *pkt;
} Transcoder;

/**
 * Lossless audio stays lossless if the container allows. Close the transcoder whatever the result.
 * @return 1, or 0 if there is no such conversion
 */
int transcoder_open(Transcoder *t, const AVStream *source, const AVFormatContext *muxer);

/** Convert a packet, or drain the transcoder if it is NULL. */
int transcoder_send(Transcoder *t, const AVPacket *pkt, PacketSink sink, void *opaque, int track);

void transcoder_close(Transcoder *t);

#endif /* FFTOOLS_FFMVD_OUTPUT_TRANSCODER_H */
