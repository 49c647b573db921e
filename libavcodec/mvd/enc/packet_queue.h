/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The pictures inside an encoder, and the packets that have left it but wait for their SEI: a
 * restoration is chosen for a whole GOP, and signalled at its start.
 */

#ifndef AVCODEC_MVD_ENC_PACKET_QUEUE_H
#define AVCODEC_MVD_ENC_PACKET_QUEUE_H

#include "libavcodec/mvd/mvhevc/view_match.h"
#include "libavutil/block_hints.h"
#include "libavutil/mvd/cost/cost.h"

#include "preprocess.h"

#define FF_MVD_MAX_LAYERS AV_VIEW_STACK_MAX

/** One layer's frame, while it is inside the encoder. */
typedef struct FFMvdPicture {
    AVBufferRef *hints_buf;
    const AVBlockHints *hints; ///< NULL if the encoder is not to be hooked
    FFMvdViewJudging judging;
    FFMvdCost *cost; ///< NULL if the encoder is to keep its own distortion measure
    AVFrame *form;   ///< its format and side data, if its reconstruction is to be judged
    double thin_errors[FF_MVD_RESTORATIONS];
    AVBufferRef *samples; ///< the SEI payload with its holes and exact values, or NULL
    AVDepthInfo info;
    int has_info;
    int info_changed;  ///< since the frame before
    FFMvdMatch *match; ///< with the base layer; NULL in that
    /** From the QP of rate control: where the base layer is intra, and elsewhere. */
    float qp_offset[2];
} FFMvdPicture;

/** The pictures of one time, and then their packet. */
typedef struct FFMvdAccessUnit {
    struct FFMvdAccessUnit *next;
    int64_t pts;
    FFMvdPicture layers[FF_MVD_MAX_LAYERS];
    AVPacket *pkt;
    int ready; ///< the packet may leave
} FFMvdAccessUnit;

/** Zero it at first. */
typedef struct FFMvdPacketQueue {
    FFMvdAccessUnit *inside; ///< the encoder, oldest first
    FFMvdAccessUnit *coded;  ///< in the order of their packets
    int nb_waiting;          ///< of those, for their GOP's restoration
    int64_t waiting_since;   ///< the pts of the first that does
    FFMvdRestoreSearch searches[FF_MVD_MAX_LAYERS];
    int restores[FF_MVD_MAX_LAYERS]; ///< of the latest frame whose packet may leave
} FFMvdPacketQueue;

/** @return the link that points to the unit inside with this pts, else the one that ends them */
FFMvdAccessUnit **ff_mvd_packet_queue_find(FFMvdPacketQueue *q, int64_t pts);

/** Take over a packet that has left the encoder. */
int ff_mvd_packet_queue_put(FFMvdPacketQueue *q, const FFMvdPlan *plan, AVPacket *pkt,
                            AVRational time_base);

/** Settle the restoration of the packets that wait, and let them go; later samples count anew. */
void ff_mvd_packet_queue_end_gop(FFMvdPacketQueue *q);

/** @return the unit whose packet is next, if it may leave; else NULL */
static inline FFMvdAccessUnit *ff_mvd_packet_queue_peek(const FFMvdPacketQueue *q)
{
    return q->coded && q->coded->ready ? q->coded : NULL;
}

/** Free that unit. */
void ff_mvd_packet_queue_drop(FFMvdPacketQueue *q);

/** Free all units. */
void ff_mvd_packet_queue_clear(FFMvdPacketQueue *q);

#endif /* AVCODEC_MVD_ENC_PACKET_QUEUE_H */
