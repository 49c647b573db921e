/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Adding and removing whole SEI NAL units in a packet, leaving every other byte as it is.
 */

#include <string.h>

#include "libavutil/common.h"
#include "libavutil/uuid.h"

#include "defs.h"
#include "h264.h"
#include "hevc/hevc.h"
#include "mvd_nal.h"
#include "sei.h"
#include "startcode.h"

/* Offsets into a packet. */
typedef struct Unit {
    int start;  ///< of the start code or length prefix
    int header; ///< of the NAL unit itself
    int end;
} Unit;

/* Steps to the unit after the given one, which is all zero at first. Returns 0 at the end. */
static int next_unit(const AVPacket *pkt, int length_size, Unit *unit)
{
    const uint8_t *const end = pkt->data + pkt->size;
    uint32_t state           = UINT32_MAX;
    const uint8_t *p;

    unit->start = unit->end;
    if (pkt->size - unit->start <= FFMAX(length_size, 3))
        return 0;
    p = pkt->data + unit->start;
    if (length_size) {
        uint32_t length = 0;

        for (int i = 0; i < length_size; i++)
            length = length << 8 | *p++;
        if (!length || length > end - p)
            return 0;
        unit->header = p - pkt->data;
        unit->end    = unit->header + length;
        return 1;
    }

    p = avpriv_find_start_code(p, end, &state);
    if (state >> 8 != 1)
        return 0;
    unit->header = p - 1 - pkt->data;
    state        = UINT32_MAX;
    p            = avpriv_find_start_code(p, end, &state);
    unit->end    = state >> 8 == 1 ? p - 4 - pkt->data : pkt->size;
    if (unit->end > unit->header + 1 && !pkt->data[unit->end - 1])
        unit->end--; /* the first byte of a four-byte start code */
    return 1;
}

/* Replaces the bytes from start to end. */
static int splice(AVPacket *pkt, int start, int end, const uint8_t *data, int size)
{
    const int tail = pkt->size - end, new_size = start + size + tail;
    const int ret = new_size > pkt->size ? av_grow_packet(pkt, new_size - pkt->size)
                                         : av_packet_make_writable(pkt);

    if (ret < 0)
        return ret;
    memmove(pkt->data + start + size, pkt->data + end, tail);
    if (size)
        memcpy(pkt->data + start, data, size);
    av_shrink_packet(pkt, new_size);
    return 0;
}

static int is_slice(enum AVCodecID codec, int header)
{
    if (codec == AV_CODEC_ID_HEVC)
        return (header >> 1 & 63) < HEVC_NAL_VPS;
    return (header & 31) >= H264_NAL_SLICE && (header & 31) <= H264_NAL_IDR_SLICE;
}

int ff_mvd_insert_sei(AVPacket *pkt, enum AVCodecID codec, int length_size, const AVDepthInfo *info)
{
    uint8_t rbsp[AV_DEPTH_SEI_MAX_SIZE + 3], nal[8 + sizeof(rbsp) * 3 / 2];
    const int prefix = length_size ? length_size : 4;
    const int size   = av_depth_info_to_sei(info, rbsp + 2);
    int length = prefix, zeros = 0;
    Unit unit = {0};

    do {
        if (!next_unit(pkt, length_size, &unit))
            return AVERROR_INVALIDDATA;
    } while (!is_slice(codec, pkt->data[unit.header]));

    if (codec == AV_CODEC_ID_HEVC) {
        nal[length++] = HEVC_NAL_SEI_PREFIX << 1;
        nal[length++] = pkt->data[unit.header + 1]; /* the slice's temporal layer */
    } else {
        nal[length++] = H264_NAL_SEI;
    }
    rbsp[0]        = SEI_TYPE_USER_DATA_UNREGISTERED;
    rbsp[1]        = size;
    rbsp[size + 2] = 0x80;
    for (int i = 0; i < size + 3; i++) {
        if (zeros == 2 && rbsp[i] <= 3) {
            nal[length++] = 3;
            zeros         = 0;
        }
        nal[length++] = rbsp[i];
        zeros         = rbsp[i] ? 0 : zeros + 1;
    }
    for (int i = 0; i < prefix; i++)
        nal[i] = (length_size ? length - prefix : 1) >> 8 * (prefix - 1 - i);
    return splice(pkt, unit.start, unit.start, nal, length);
}

int ff_mvd_take_sei(void *logctx, AVPacket *pkt, enum AVCodecID codec, int length_size,
                    AVDepthInfo *info)
{
    const int hevc = codec == AV_CODEC_ID_HEVC;
    Unit unit      = {0};

    while (next_unit(pkt, length_size, &unit) && !is_slice(codec, pkt->data[unit.header])) {
        uint8_t rbsp[AV_DEPTH_SEI_MAX_SIZE + 3];
        int size = 0, zeros = 0, ret, removed;

        if (pkt->data[unit.header] != (hevc ? HEVC_NAL_SEI_PREFIX << 1 : H264_NAL_SEI))
            continue;
        for (int i = unit.header + 1 + hevc; i < unit.end && size < (int)sizeof(rbsp); i++) {
            if (zeros < 2 || pkt->data[i] != 3)
                rbsp[size++] = pkt->data[i];
            zeros = pkt->data[i] ? 0 : zeros + 1;
        }
        if (size < 3 || rbsp[0] != SEI_TYPE_USER_DATA_UNREGISTERED || rbsp[1] != size - 3)
            continue;
        if ((ret = av_depth_info_from_sei(logctx, info, rbsp + 2, rbsp[1])) == AVERROR(ENOENT))
            continue;
        removed = ret < 0 ? ret : splice(pkt, unit.start, unit.end, NULL, 0);
        return removed < 0 ? removed : ret;
    }
    return AVERROR(ENOENT);
}

int ff_mvd_remove_banner(AVPacket *pkt, int length_size)
{
    static const char banner[] = "x264 - core";
    Unit unit                  = {0};

    while (next_unit(pkt, length_size, &unit)) {
        const uint8_t *p = pkt->data + unit.header, *end = pkt->data + unit.end;

        if (is_slice(AV_CODEC_ID_H264, *p))
            break;
        if (end - p < 3 || p[0] != H264_NAL_SEI || p[1] != SEI_TYPE_USER_DATA_UNREGISTERED)
            continue;
        for (p += 2; p < end && *p == 255; p++)
            ;
        if (end - p > 1 + AV_UUID_LEN + (int)sizeof(banner) &&
            !memcmp(p + 1 + AV_UUID_LEN, banner, sizeof(banner) - 1))
            return splice(pkt, unit.start, unit.end, NULL, 0);
    }
    return 0;
}
