/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Stands in for a decoder: frames in output order, with their times and depth info but no picture.
 */

#ifndef AVFILTER_MVD_MOVIE_SEI_READER_H
#define AVFILTER_MVD_MOVIE_SEI_READER_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"
#include "libavutil/depth_info.h"
#include "libavutil/view_stack.h"

/** The most frames by which H.264 and HEVC can reorder. */
#define FF_MVD_MAX_REORDER 16

/** Set the first two fields, and zero the rest. */
typedef struct FFMvdSeiReader {
    void *logctx;
    const AVCodecParameters *par;

    AVPacket *packets[FF_MVD_MAX_REORDER + 1]; ///< in output order
    int nb_packets;
    int started;
    int64_t first_pts; ///< of the first packet; those that show before it cannot be decoded
    AVDepthInfo infos[AV_VIEW_STACK_MAX];
    int has_info[AV_VIEW_STACK_MAX];
} FFMvdSeiReader;

/** Add a packet. Before the next, advance for as long as the reader is ready. */
int ff_mvd_sei_reader_send(FFMvdSeiReader *r, const AVPacket *pkt);

/** Whether the next packet in output order is known. */
int ff_mvd_sei_reader_is_ready(const FFMvdSeiReader *r, int ended);

/** @param frame receives a layer's frame of that packet, or NULL if an edit list cuts it */
int ff_mvd_sei_reader_frame(FFMvdSeiReader *r, int layer, AVFrame **frame);

void ff_mvd_sei_reader_advance(FFMvdSeiReader *r);
void ff_mvd_sei_reader_flush(FFMvdSeiReader *r);

/** The packet that such a frame was made from. */
const AVPacket *ff_mvd_sei_reader_packet(const AVFrame *frame);

#endif /* AVFILTER_MVD_MOVIE_SEI_READER_H */
