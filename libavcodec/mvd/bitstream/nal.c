/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Finding, adding and removing whole NAL units in a packet, leaving every other byte as it is.
 */

#include <string.h>

#include "libavcodec/defs.h"
#include "libavcodec/h264.h"
#include "libavcodec/hevc/hevc.h"
#include "libavcodec/mvd_views.h"
#include "libavcodec/sei.h"
#include "libavcodec/startcode.h"
#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/uuid.h"

#include "nal.h"

int av_mvd_nal_length_size(const AVCodecParameters *par)
{
    const int at = par->codec_id == AV_CODEC_ID_HEVC ? 21 : 4;

    return par->extradata_size > at && par->extradata[0] == 1 ? (par->extradata[at] & 3) + 1 : 0;
}

int av_mvd_nal_next(const uint8_t *data, int size, int length_size, AVMvdNal *nal)
{
    const uint8_t *const end = data + size;
    uint32_t state           = UINT32_MAX;
    const uint8_t *p;

    nal->start = nal->end;
    if (size - nal->start <= FFMAX(length_size, 3))
        return 0;
    p = data + nal->start;
    if (length_size) {
        uint32_t length = 0;

        for (int i = 0; i < length_size; i++)
            length = length << 8 | *p++;
        if (!length || length > end - p)
            return 0;
        nal->header = p - data;
        nal->end    = nal->header + length;
        return 1;
    }

    p = avpriv_find_start_code(p, end, &state);
    if (state >> 8 != 1)
        return 0;
    nal->header = p - 1 - data;
    state       = UINT32_MAX;
    p           = avpriv_find_start_code(p, end, &state);
    nal->end    = state >> 8 == 1 ? p - 4 - data : size;
    if (nal->end > nal->header + 1 && !data[nal->end - 1])
        nal->end--; /* the first byte of a four-byte start code */
    return 1;
}

int ff_mvd_splice(AVPacket *pkt, int start, int end, const uint8_t *data, int size)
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

int av_mvd_nal_remove(AVPacket *pkt, AVMvdNal *nal)
{
    const int end = nal->end;

    nal->end = nal->start;
    return ff_mvd_splice(pkt, nal->start, end, NULL, 0);
}

int ff_mvd_is_slice(enum AVCodecID codec, int header)
{
    if (codec == AV_CODEC_ID_HEVC)
        return (header >> 1 & 63) < HEVC_NAL_VPS;
    return (header & 31) >= H264_NAL_SLICE && (header & 31) <= H264_NAL_IDR_SLICE;
}

int ff_mvd_unit_layer(const AVPacket *pkt, enum AVCodecID codec, const AVMvdNal *unit)
{
    const uint8_t *p = pkt->data + unit->header;

    return codec == AV_CODEC_ID_HEVC && unit->end - unit->header > 1 ? AV_RB16(p) >> 3 & 63 : 0;
}

static int starts_picture(const AVPacket *pkt, enum AVCodecID codec, const AVMvdNal *unit,
                          int layer)
{
    return ff_mvd_is_slice(codec, pkt->data[unit->header]) &&
           ff_mvd_unit_layer(pkt, codec, unit) == layer;
}

int av_mvd_packet_layers(const AVCodecParameters *par, const AVPacket *pkt,
                         int bytes[AV_VIEW_STACK_MAX])
{
    int shares[AV_VIEW_STACK_MAX] = {pkt->size}, count = 1;
    AVMvdNal unit = {0};

    while (par->codec_id == AV_CODEC_ID_HEVC &&
           ff_mvd_next_unit(pkt, av_mvd_nal_length_size(par), &unit)) {
        const int layer = ff_mvd_unit_layer(pkt, par->codec_id, &unit);

        if (layer >= AV_VIEW_STACK_MAX)
            continue;
        shares[0] -= unit.end - unit.start;
        shares[layer] += unit.end - unit.start;
        if (starts_picture(pkt, par->codec_id, &unit, layer))
            count = FFMAX(count, layer + 1);
    }
    if (bytes)
        memcpy(bytes, shares, sizeof(shares));
    return count;
}

typedef struct Escaper {
    uint8_t *p;
    int zeros;
} Escaper;

static void put_escaped(Escaper *e, int byte)
{
    if (e->zeros == 2 && byte <= 3) {
        *e->p++  = 3;
        e->zeros = 0;
    }
    *e->p++  = byte;
    e->zeros = byte ? 0 : e->zeros + 1;
}

int ff_mvd_insert_message(AVPacket *pkt, enum AVCodecID codec, int length_size, int layer, int type,
                          const uint8_t *payload, size_t size)
{
    const int prefix = length_size ? length_size : 4;
    AVMvdNal unit    = {0};
    uint8_t *nal;
    Escaper e;
    int ret;

    do {
        if (!ff_mvd_next_unit(pkt, length_size, &unit))
            return AVERROR_INVALIDDATA;
    } while (!starts_picture(pkt, codec, &unit, layer));
    if (size > INT_MAX / 4 || !(nal = av_malloc(2 * size + 16)))
        return AVERROR(ENOMEM);

    e = (Escaper){.p = nal + prefix};
    if (codec == AV_CODEC_ID_HEVC) {
        *e.p++ = HEVC_NAL_SEI_PREFIX << 1;
        *e.p++ = pkt->data[unit.header + 1]; /* the slice's layer and temporal layer */
    } else {
        *e.p++ = H264_NAL_SEI;
    }
    put_escaped(&e, type);
    for (size_t i = 0; i <= size / 255; i++)
        put_escaped(&e, i < size / 255 ? 255 : size % 255);
    for (size_t i = 0; i <= size; i++)
        put_escaped(&e, i < size ? payload[i] : 0x80);
    for (int i = 0; i < prefix; i++)
        nal[i] = (length_size ? e.p - nal - prefix : 1) >> 8 * (prefix - 1 - i);
    ret = ff_mvd_splice(pkt, unit.start, unit.start, nal, e.p - nal);
    av_free(nal);
    return ret;
}

int ff_mvd_insert_user_data(AVPacket *pkt, enum AVCodecID codec, int length_size,
                            const uint8_t *payload, size_t size)
{
    return ff_mvd_insert_message(pkt, codec, length_size, 0, SEI_TYPE_USER_DATA_UNREGISTERED,
                                 payload, size);
}

int ff_mvd_read_user_data(const AVPacket *pkt, enum AVCodecID codec, const AVMvdNal *unit,
                          uint8_t payload[FF_MVD_SMALL_SEI])
{
    const int hevc = codec == AV_CODEC_ID_HEVC;
    uint8_t rbsp[FF_MVD_SMALL_SEI + 3];
    int size = 0, zeros = 0;

    if (pkt->data[unit->header] != (hevc ? HEVC_NAL_SEI_PREFIX << 1 : H264_NAL_SEI))
        return 0;
    for (int i = unit->header + 1 + hevc; i < unit->end && size < (int)sizeof(rbsp); i++) {
        if (zeros < 2 || pkt->data[i] != 3)
            rbsp[size++] = pkt->data[i];
        zeros = pkt->data[i] ? 0 : zeros + 1;
    }
    if (size < 3 || rbsp[0] != SEI_TYPE_USER_DATA_UNREGISTERED || rbsp[1] != size - 3)
        return 0;
    memcpy(payload, rbsp + 2, rbsp[1]);
    return rbsp[1];
}

int ff_mvd_insert_sei(AVPacket *pkt, enum AVCodecID codec, int length_size, int layer,
                      const AVDepthInfo *info)
{
    uint8_t payload[AV_DEPTH_SEI_MAX_SIZE];

    return ff_mvd_insert_message(pkt, codec, length_size, layer, SEI_TYPE_USER_DATA_UNREGISTERED,
                                 payload, av_depth_info_to_sei(info, payload));
}

int ff_mvd_take_sei(void *logctx, AVPacket *pkt, enum AVCodecID codec, int length_size, int layer,
                    AVDepthInfo *info)
{
    AVMvdNal unit = {0};

    while (ff_mvd_next_unit(pkt, length_size, &unit) && !starts_picture(pkt, codec, &unit, layer)) {
        uint8_t payload[FF_MVD_SMALL_SEI];
        const int size = ff_mvd_read_user_data(pkt, codec, &unit, payload);
        int ret, removed;

        if (ff_mvd_unit_layer(pkt, codec, &unit) != layer ||
            (ret = av_depth_info_from_sei(logctx, info, payload, size)) == AVERROR(ENOENT))
            continue;
        removed = ret < 0 ? ret : av_mvd_nal_remove(pkt, &unit);
        return removed < 0 ? removed : ret;
    }
    return AVERROR(ENOENT);
}

int ff_mvd_keep_layer(AVPacket *pkt, int length_size, int layer)
{
    AVMvdNal unit = {0};
    int found = 0, ret = av_packet_make_writable(pkt);

    if (ret < 0)
        return ret;
    while (ff_mvd_next_unit(pkt, length_size, &unit)) {
        const int own  = ff_mvd_unit_layer(pkt, AV_CODEC_ID_HEVC, &unit);
        uint8_t *p     = pkt->data + unit.header;
        const int type = *p >> 1 & 63;

        if (own == layer) {
            found |= ff_mvd_is_slice(AV_CODEC_ID_HEVC, *p);
            p[1] = 1 << 3 | (p[1] & 7);
        } else if (own && type != HEVC_NAL_SPS && type != HEVC_NAL_PPS) {
            if ((ret = av_mvd_nal_remove(pkt, &unit)) < 0)
                return ret;
        }
    }
    return found;
}

int av_mvd_nal_remove_banner(AVPacket *pkt, int length_size)
{
    static const char banner[] = "x264 - core";
    AVMvdNal unit              = {0};

    while (ff_mvd_next_unit(pkt, length_size, &unit)) {
        const uint8_t *p = pkt->data + unit.header, *end = pkt->data + unit.end;

        if (ff_mvd_is_slice(AV_CODEC_ID_H264, *p))
            break;
        if (end - p < 3 || p[0] != H264_NAL_SEI || p[1] != SEI_TYPE_USER_DATA_UNREGISTERED)
            continue;
        for (p += 2; p < end && *p == 255; p++)
            ;
        if (end - p > 1 + AV_UUID_LEN + (int)sizeof(banner) &&
            !memcmp(p + 1 + AV_UUID_LEN, banner, sizeof(banner) - 1))
            return av_mvd_nal_remove(pkt, &unit);
    }
    return 0;
}
