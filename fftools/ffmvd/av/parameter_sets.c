/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavcodec/mvd_nal.h"
#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"

#include "parameter_sets.h"

enum { NAL_VPS = 32, NAL_SPS, NAL_PPS };

#define TIER_FLAG     0x20
#define TIER_TO_LEVEL 11 /* bytes, in profile_tier_level() */

/* The second layer's sets come after the base layer's slices, and stay: a header may lose them. */
static int next_before_slices(const AVCodecParameters *header, const AVPacket *pkt, AVMvdNal *u)
{
    return header->codec_id == AV_CODEC_ID_HEVC &&
           av_mvd_nal_next(pkt->data, pkt->size, av_mvd_nal_length_size(header), u) &&
           pkt->data[u->header] >> 1 >= NAL_VPS;
}

static int is_set(const uint8_t *nal)
{
    return *nal >> 1 >= NAL_VPS && *nal >> 1 <= NAL_PPS;
}

static int header_has(const AVCodecParameters *header, const uint8_t *nal, int size)
{
    for (int at = 0; at + size <= header->extradata_size; at++)
        if (!memcmp(header->extradata + at, nal, size))
            return 1;
    return 0;
}

int parameter_sets_prepend(const AVCodecParameters *header, AVPacket *pkt)
{
    const int own = pkt->size, size = header->extradata_size;
    int ret;

    if (!(pkt->flags & AV_PKT_FLAG_KEY) || size < 4 || AV_RB16(header->extradata) ||
        (own >= size && !memcmp(pkt->data, header->extradata, size)))
        return 0;
    if ((ret = av_grow_packet(pkt, size)) < 0 || (ret = av_packet_make_writable(pkt)) < 0)
        return ret;
    memmove(pkt->data + size, pkt->data, own);
    memcpy(pkt->data, header->extradata, size);
    return 0;
}

int parameter_sets_strip(const AVCodecParameters *header, AVPacket *pkt)
{
    AVMvdNal u = {0};

    while (next_before_slices(header, pkt, &u)) {
        int ret;

        if (!is_set(pkt->data + u.header) ||
            !header_has(header, pkt->data + u.header, u.end - u.header))
            continue;
        if ((ret = av_mvd_nal_remove(pkt, &u)) < 0)
            return ret;
    }
    return 0;
}

int parameter_sets_differ(const AVCodecParameters *header, const AVPacket *pkt)
{
    AVMvdNal u = {0};

    while (next_before_slices(header, pkt, &u))
        if (is_set(pkt->data + u.header) &&
            !header_has(header, pkt->data + u.header, u.end - u.header))
            return 1;
    return 0;
}

/* Where a unit has the byte that is so far into its payload, past any emulation prevention. */
static int locate(const uint8_t *data, const AVMvdNal *u, int offset)
{
    int at = u->header + 2;

    for (; at < u->end; at++)
        if (AV_RB24(data + at - 2) != 3 && !offset--)
            break;
    return at;
}

int parameter_sets_merge(AVCodecParameters *header, const AVCodecParameters *other)
{
    const uint8_t *theirs = other->extradata;
    const int size        = header->extradata_size;
    uint8_t *ours         = header->extradata;
    int compared          = 0;
    AVMvdNal u            = {0};

    if (size != other->extradata_size || !size)
        return size == other->extradata_size;
    while (header->codec_id == AV_CODEC_ID_HEVC && av_mvd_nal_next(ours, size, 0, &u)) {
        const int type = ours[u.header] >> 1, base_layer = ours[u.header + 1] == 1;
        const int offset = type == NAL_VPS ? 4 : 1;
        const int tier = locate(ours, &u, offset), level = locate(ours, &u, offset + TIER_TO_LEVEL);

        if (type < NAL_VPS || type > NAL_SPS || !base_layer || level >= u.end)
            continue;
        if (memcmp(ours + compared, theirs + compared, tier - compared) != 0 ||
            (ours[tier] ^ theirs[tier]) & ~TIER_FLAG ||
            memcmp(ours + tier + 1, theirs + tier + 1, level - tier - 1) != 0)
            return 0;
        ours[tier] |= theirs[tier];
        ours[level] = FFMAX(ours[level], theirs[level]);
        compared    = level + 1;
    }
    return !memcmp(ours + compared, theirs + compared, size - compared);
}
