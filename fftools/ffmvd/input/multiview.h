/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decodes the two eyes of an MV-HEVC source, each for a reader of its own.
 */

#ifndef FFTOOLS_FFMVD_INPUT_MULTIVIEW_H
#define FFTOOLS_FFMVD_INPUT_MULTIVIEW_H

#include "libavcodec/avcodec.h"
#include "libavformat/avformat.h"
#include "libavutil/fifo.h"

/** Zero at first. */
typedef struct Multiview {
    AVCodecContext *decoder;
    AVFifo *frames[2]; ///< decoded and not yet taken; NULL if not wanted
    int by_eye;        ///< if set, layer 0 is the left eye wherever that is coded
    int keeps_tag;     ///< whether frames keep their stereo tag
    int ended;
} Multiview;

/**
 * Ask for a layer, before any packet is sent.
 * @param decoder receives the one that serves it, which the layers own
 */
int multiview_want(Multiview *m, int layer, const AVStream *stream, int threads,
                   AVCodecContext **decoder);

/** As avcodec_send_packet(), but it takes every packet. */
int multiview_send(Multiview *m, const AVPacket *pkt);

/** As avcodec_receive_frame(). */
int multiview_receive(const Multiview *m, int layer, AVFrame *frame);

void multiview_close(Multiview *m);

#endif /* FFTOOLS_FFMVD_INPUT_MULTIVIEW_H */
