/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The record on each packet of an enhancement track: what it needs, and what it is worth.
 * doc/formats.md specifies it.
 */

#ifndef AVCODEC_MVD_LAYER_H
#define AVCODEC_MVD_LAYER_H

#include "libavutil/frame.h"

#include "codec_par.h"
#include "packet.h"

#define AV_MVD_LAYER_VERSION 1

/** The most layers of a track, with its base. Its enhancement tracks come finest first. */
#define AV_MVD_MAX_LAYERS 4

/** An enhancement track's handler_name is this, then the index of its base among video tracks. */
#define AV_MVD_LAYER_HANDLER "ffmvd enhancement of track "

typedef struct AVMvdLayerRecord {
    int reference;    ///< the later packets of its GOP need it
    int gop;          ///< counts the track's GOPs, modulo 256
    int needs;        ///< how many reference packets of its GOP come before it
    int size;         ///< bytes of its slices
    int priority;     ///< 0 to 255; never above that of a packet that it needs
    int base_hash;    ///< av_mvd_layer_hash() of the frame that it replaces
    float view_gain;  ///< squared error taken off a view one baseline away, over the peak's square
    float plain_gain; ///< the same for the track's own luma
} AVMvdLayerRecord;

/** Which packets of a track can be decoded. Zero it at first. */
typedef struct AVMvdLayerChain {
    int gop, length; ///< the reference packets that are there, with no gap
    int started, warned;
} AVMvdLayerChain;

/** @return the index of the base track that a stream with this metadata enhances, or -1 */
int av_mvd_layer_base(const AVDictionary *metadata);

int av_mvd_layer_hash(const AVFrame *frame);

/** Whether later pictures can refer to this H.264 or HEVC packet's. */
int av_mvd_layer_is_reference(const AVCodecParameters *par, const AVPacket *pkt);

/** Add a record to a packet, filling in its size. */
int av_mvd_layer_write(const AVCodecParameters *par, AVPacket *pkt, AVMvdLayerRecord *record);

/**
 * Read the record of a track's next packet. The first loss is logged as a warning.
 * @return 1 if it can be decoded; 0 if it is damaged, or lacks a packet that it needs; or an error
 *         after logging it, for a format version that is not known
 */
int av_mvd_layer_follow(void *logctx, AVMvdLayerChain *chain, const AVCodecParameters *par,
                        const AVPacket *pkt, AVMvdLayerRecord *record);

/**
 * Mark a packet, which has its record, as one of a layer that has all that a base has.
 * @param hash av_mvd_layer_hash() of its own frame
 */
int av_mvd_layer_write_hash(const AVCodecParameters *par, AVPacket *pkt, int hash);

/** @return what av_mvd_layer_write_hash() stored, or -1 */
int av_mvd_layer_read_hash(const AVCodecParameters *par, const AVPacket *pkt);

/** Take the record out of a packet. */
int av_mvd_layer_remove(const AVCodecParameters *par, AVPacket *pkt);

/** The bytes that av_mvd_layer_remove() would take out. */
int av_mvd_layer_record_size(const AVCodecParameters *par, const AVPacket *pkt);

/** The priority of a packet whose every byte takes this much squared 8-bit error off the views. */
int av_mvd_layer_priority(double worth);

/** Whether a packet has what looks like a record. */
int av_mvd_layer_is_marked(const AVCodecParameters *par, const AVPacket *pkt);

/**
 * Give each packet of a GOP, in decoding order, the gain for each byte of the best set that it
 * starts: itself and dependants. Keeping packets by falling worth then never lacks a reference.
 */
int av_mvd_layer_worth(double *worth, const double *gains, const double *sizes,
                       const uint8_t *references, int count);

#endif /* AVCODEC_MVD_LAYER_H */
