/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"

#include "parameter_sets.h"

enum { NAL_VPS = 32, NAL_SPS, NAL_PPS };

#define HVCC_LENGTH_SIZE 21 /* the byte of an hvcC record that has it */
#define TIER_FLAG        0x20
#define TIER_TO_LEVEL    11 /* bytes, in profile_tier_level() */

/* Offsets into a packet or header: of the start code or length, of the NAL unit, and of its end. */
typedef struct Unit {
    int start, body, end;
} Unit;

static int length_size(const AVCodecParameters *header)
{
    return header->extradata_size > HVCC_LENGTH_SIZE && header->extradata[0] == 1
               ? (header->extradata[HVCC_LENGTH_SIZE] & 3) + 1
               : 0;
}

static int find_start_code(const uint8_t *data, int from, int size)
{
    for (; from + 3 < size; from++)
        if (AV_RB24(data + from) == 1)
            return from;
    return size;
}

/* Steps to the next unit before the first slice, from one that is all zero at first. */
static int next_unit(const uint8_t *data, int size, int prefix, Unit *u)
{
    u->start = u->end;
    u->body  = prefix ? u->start + prefix : find_start_code(data, u->start, size) + 3;
    if (u->body + 2 > size || data[u->body] >> 1 < NAL_VPS)
        return 0;
    if (prefix) {
        int64_t length = 0;

        for (int i = u->start; i < u->body; i++)
            length = length << 8 | data[i];
        u->end = (int)FFMIN(u->body + length, size);
        return 1;
    }
    for (u->end = find_start_code(data, u->body, size); !data[u->end - 1];)
        u->end--;
    return 1;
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
    Unit u = {0};

    while (header->codec_id == AV_CODEC_ID_HEVC &&
           next_unit(pkt->data, pkt->size, length_size(header), &u)) {
        int ret;

        if (!is_set(pkt->data + u.body) || !header_has(header, pkt->data + u.body, u.end - u.body))
            continue;
        if ((ret = av_packet_make_writable(pkt)) < 0)
            return ret;
        memmove(pkt->data + u.start, pkt->data + u.end, pkt->size - u.end);
        av_shrink_packet(pkt, pkt->size - (u.end - u.start));
        u.end = u.start;
    }
    return 0;
}

int parameter_sets_differ(const AVCodecParameters *header, const AVPacket *pkt)
{
    Unit u = {0};

    while (header->codec_id == AV_CODEC_ID_HEVC &&
           next_unit(pkt->data, pkt->size, length_size(header), &u))
        if (is_set(pkt->data + u.body) && !header_has(header, pkt->data + u.body, u.end - u.body))
            return 1;
    return 0;
}

/* Where a unit has the byte that is so far into its payload, past any emulation prevention. */
static int locate(const uint8_t *data, const Unit *u, int offset)
{
    int at = u->body + 2;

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
    Unit u                = {0};

    if (size != other->extradata_size || !size)
        return size == other->extradata_size;
    while (header->codec_id == AV_CODEC_ID_HEVC && next_unit(ours, size, 0, &u)) {
        const int type = ours[u.body] >> 1, base_layer = ours[u.body + 1] == 1;
        const int offset = type == NAL_VPS ? 4 : 1;
        const int tier = locate(ours, &u, offset), level = locate(ours, &u, offset + TIER_TO_LEVEL);

        if (type > NAL_SPS || !base_layer || level >= u.end)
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
