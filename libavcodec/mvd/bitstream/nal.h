/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_BITSTREAM_NAL_H
#define AVCODEC_MVD_BITSTREAM_NAL_H

#include "libavcodec/mvd_nal.h"
#include "libavutil/depth_info.h"

/** The largest SEI payload whose size takes one byte. */
#define FF_MVD_SMALL_SEI 254

static inline int ff_mvd_next_unit(const AVPacket *pkt, int length_size, AVMvdNal *unit)
{
    return av_mvd_nal_next(pkt->data, pkt->size, length_size, unit);
}

/** Replace a packet's bytes from start to end. */
int ff_mvd_splice(AVPacket *pkt, int start, int end, const uint8_t *data, int size);

/** @param header a unit's first byte */
int ff_mvd_is_slice(enum AVCodecID codec, int header);

/** A unit's nuh_layer_id; 0 in H.264. */
int ff_mvd_unit_layer(const AVPacket *pkt, enum AVCodecID codec, const AVMvdNal *unit);

/**
 * Put an SEI message before a layer's first slice in an H.264 or HEVC access unit.
 * @param type below 255
 */
int ff_mvd_insert_message(AVPacket *pkt, enum AVCodecID codec, int length_size, int layer, int type,
                          const uint8_t *payload, size_t size);

/** The same, for unregistered user data in the base layer. */
int ff_mvd_insert_user_data(AVPacket *pkt, enum AVCodecID codec, int length_size,
                            const uint8_t *payload, size_t size);

/** Read a unit that is one small such message. @return the payload's size, or 0 if it is not */
int ff_mvd_read_user_data(const AVPacket *pkt, enum AVCodecID codec, const AVMvdNal *unit,
                          uint8_t payload[FF_MVD_SMALL_SEI]);

/** Insert the depth SEI for info or, if it is NULL, the one that ends its effect. */
int ff_mvd_insert_sei(AVPacket *pkt, enum AVCodecID codec, int length_size, int layer,
                      const AVDepthInfo *info);

/**
 * Remove the depth SEI that ff_mvd_insert_sei() wrote, and read it.
 * @return as av_depth_info_from_sei(); AVERROR(ENOENT) if there is none
 */
int ff_mvd_take_sei(void *logctx, AVPacket *pkt, enum AVCodecID codec, int length_size, int layer,
                    AVDepthInfo *info);

/**
 * Make one layer of an HEVC access unit its second, and drop the pictures of all others but the
 * base. They share their parameter sets.
 * @return whether that layer has a picture here, or an error
 */
int ff_mvd_keep_layer(AVPacket *pkt, int length_size, int layer);

#endif /* AVCODEC_MVD_BITSTREAM_NAL_H */
