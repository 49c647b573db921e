/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVCODEC_MVD_BITSTREAM_NAL_H
#define AVCODEC_MVD_BITSTREAM_NAL_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"
#include "libavutil/depth_info.h"

/** The largest SEI payload whose size takes one byte. */
#define FF_MVD_SMALL_SEI 254

/** Offsets into a packet. */
typedef struct FFMvdUnit {
    int start;  ///< of the start code or length prefix
    int header; ///< of the NAL unit itself
    int end;
} FFMvdUnit;

/** The bytes in each NAL unit's length prefix; 0 for start codes. */
int ff_mvd_length_size(const AVCodecParameters *par);

/** Step to the unit after the given one, which is all zero at first. @return 0 at the end */
int ff_mvd_next_unit(const AVPacket *pkt, int length_size, FFMvdUnit *unit);

/** @param header a unit's first byte */
int ff_mvd_is_slice(enum AVCodecID codec, int header);

/** A unit's nuh_layer_id; 0 in H.264. */
int ff_mvd_unit_layer(const AVPacket *pkt, enum AVCodecID codec, const FFMvdUnit *unit);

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
int ff_mvd_read_user_data(const AVPacket *pkt, enum AVCodecID codec, const FFMvdUnit *unit,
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

/** Remove x264's version banner from an H.264 access unit. */
int ff_mvd_remove_banner(AVPacket *pkt, int length_size);

#endif /* AVCODEC_MVD_BITSTREAM_NAL_H */
