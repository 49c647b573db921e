/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Reading our SEI messages from a packet. None can be longer than the NAL unit that holds it.
 */

#include "libavcodec/h264.h"
#include "libavcodec/hevc/hevc.h"
#include "libavcodec/mvd_views.h"
#include "libavcodec/sei.h"
#include "libavutil/common.h"
#include "libavutil/depth_samples.h"
#include "libavutil/uuid.h"

#include "nal.h"

/* Gives a unit's bytes without their emulation prevention, and then zeros. */
typedef struct SeiReader {
    const uint8_t *p, *end;
    int zeros;
} SeiReader;

typedef int (*Matcher)(const uint8_t *sei, size_t size);

static int read_byte(SeiReader *r)
{
    int byte;

    if (r->zeros >= 2 && r->p < r->end && *r->p == 3) {
        r->p++;
        r->zeros = 0;
    }
    byte     = r->p < r->end ? *r->p++ : 0;
    r->zeros = byte ? 0 : r->zeros + 1;
    return byte;
}

static void read_bytes(SeiReader *r, uint8_t *to, int size)
{
    for (int i = 0; i < size; i++)
        to[i] = read_byte(r);
}

/* A message's type or size. */
static int64_t read_number(SeiReader *r)
{
    int64_t sum = 0;
    int byte;

    do {
        sum += byte = read_byte(r);
    } while (byte == 255);
    return sum;
}

/* Leaves r at the payload of a unit's first message that matches. Returns its size, or 0. */
static int find_in_unit(SeiReader *r, const AVPacket *pkt, enum AVCodecID codec,
                        const AVMvdNal *unit, Matcher matches)
{
    const int hevc = codec == AV_CODEC_ID_HEVC, first = pkt->data[unit->header];

    if (hevc ? first >> 1 != HEVC_NAL_SEI_PREFIX : first != H264_NAL_SEI)
        return 0;
    *r = (SeiReader){.p = pkt->data + unit->header + 1 + hevc, .end = pkt->data + unit->end};
    while (r->end - r->p > AV_UUID_LEN) {
        const int64_t type = read_number(r), size = read_number(r);
        uint8_t start[AV_UUID_LEN + 1];
        SeiReader ahead = *r;

        if (size > r->end - r->p)
            break;
        read_bytes(&ahead, start, sizeof(start));
        if (type == SEI_TYPE_USER_DATA_UNREGISTERED && size > AV_UUID_LEN &&
            matches(start, sizeof(start)))
            return (int)size;
        for (int i = 0; i < size; i++)
            read_byte(r);
    }
    return 0;
}

static int find_in_layer(SeiReader *r, const AVCodecParameters *par, const AVPacket *pkt, int layer,
                         Matcher matches)
{
    const enum AVCodecID codec = par->codec_id;
    AVMvdNal unit              = {0};
    int size                   = 0;

    if (codec != AV_CODEC_ID_H264 && codec != AV_CODEC_ID_HEVC)
        return 0;
    while (!size && ff_mvd_next_unit(pkt, av_mvd_nal_length_size(par), &unit))
        if (ff_mvd_unit_layer(pkt, codec, &unit) == layer)
            size = find_in_unit(r, pkt, codec, &unit, matches);
    return size;
}

int av_mvd_packet_depth_info(void *logctx, const AVCodecParameters *par, const AVPacket *pkt,
                             int layer, AVDepthInfo *info)
{
    uint8_t payload[AV_DEPTH_SEI_MAX_SIZE];
    SeiReader r;
    const int found = find_in_layer(&r, par, pkt, layer, av_depth_sei_matches);
    const int size  = FFMIN(found, AV_DEPTH_SEI_MAX_SIZE);

    if (!size)
        return AVERROR(ENOENT);
    read_bytes(&r, payload, size);
    return av_depth_info_from_sei(logctx, info, payload, size);
}

int av_mvd_packet_depth_samples(const AVCodecParameters *par, const AVPacket *pkt, int layer,
                                AVFrame *frame)
{
    SeiReader r;
    const int size = find_in_layer(&r, par, pkt, layer, av_depth_samples_matches);
    AVFrameSideData *sd;

    if (!size)
        return 0;
    av_depth_samples_remove(frame);
    if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_SEI_UNREGISTERED, size)))
        return AVERROR(ENOMEM);
    read_bytes(&r, sd->data, size);
    return 1;
}

int av_mvd_nal_depth_sei_size(const AVPacket *pkt, enum AVCodecID codec, int length_size)
{
    AVMvdNal unit = {0};
    SeiReader r;
    int bytes = 0;

    while (ff_mvd_next_unit(pkt, length_size, &unit))
        if (find_in_unit(&r, pkt, codec, &unit, av_depth_sei_matches))
            bytes += unit.end - unit.start;
    return bytes;
}
