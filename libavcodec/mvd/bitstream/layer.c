/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavcodec/mvd_layer.h"
#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/crc.h"
#include "libavutil/intfloat.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"
#include "libavutil/uuid.h"

#include "nal.h"

/* Offsets in the SEI payload. In every version, the last four bytes are its CRC. */
enum {
    VERSION = AV_UUID_LEN,
    FLAGS,
    PRIORITY,
    GOP,
    NEEDS,
    HASH        = NEEDS + 2,
    VIEW_GAIN   = HASH + 2,
    PLAIN_GAIN  = VIEW_GAIN + 2,
    SIZE        = PLAIN_GAIN + 2,
    CRC         = SIZE + 4,
    RECORD_SIZE = CRC + 4
};

/* With this flag, the hash of the packet's own frame comes before the CRC. */
#define HAS_OWN_HASH 2
#define OWN_HASH     CRC

#define HASH_ROW_STEP 8

/* A priority is 4 log2 of a packet's worth, plus this. */
#define PRIORITY_OF_ONE 96

static const AVUUID layer_uuid = {0x66, 0x66, 0x6d, 0x76, 0x64, 0xd3, 0x4e, 0x71,
                                  0x9b, 0x52, 0xc8, 0x17, 0xa4, 0x3d, 0xe6, 0x91};

static uint32_t add_crc(uint32_t crc, const uint8_t *data, size_t size)
{
    return av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), crc, data, size);
}

int av_mvd_layer_base(const AVDictionary *metadata)
{
    const AVDictionaryEntry *name = av_dict_get(metadata, "handler_name", NULL, 0);
    const char *rest;

    return name && av_strstart(name->value, AV_MVD_LAYER_HANDLER, &rest) && av_isdigit(*rest)
               ? (int)FFMIN(strtol(rest, NULL, 10), INT_MAX)
               : -1;
}

int av_mvd_layer_hash(const AVFrame *frame)
{
    const int wide = av_pix_fmt_desc_get(frame->format)->comp[0].depth > 8;
    uint32_t hash  = 0;

    for (int y = 0; y < frame->height; y += HASH_ROW_STEP) {
        const uint8_t *line = frame->data[0] + (ptrdiff_t)y * frame->linesize[0];

        for (int x = 0; x < frame->width; x++)
            hash = hash * 65599 + (wide ? ((const uint16_t *)line)[x] : line[x]);
    }
    return (int)((hash ^ hash >> 16) & 0xFFFF);
}

int av_mvd_layer_is_reference(const AVCodecParameters *par, const AVPacket *pkt)
{
    AVMvdNal unit = {0};

    while (ff_mvd_next_unit(pkt, av_mvd_nal_length_size(par), &unit)) {
        const int header = pkt->data[unit.header];

        /* In HEVC, the even types below the first random access type are not referred to. */
        if (ff_mvd_is_slice(par->codec_id, header))
            return par->codec_id == AV_CODEC_ID_HEVC ? header >> 1 >= 16 || header & 2
                                                     : !!(header & 0x60);
    }
    return 1;
}

/* Returns the size of the packet's record, or 0. */
static int read_record(const AVCodecParameters *par, const AVPacket *pkt, const AVMvdNal *unit,
                       uint8_t payload[FF_MVD_SMALL_SEI])
{
    const int size = ff_mvd_read_user_data(pkt, par->codec_id, unit, payload);

    return size > VERSION + 4 && av_uuid_equal(payload, layer_uuid) ? size : 0;
}

/* The CRC and the size of a packet's slices, and its record's size and payload. */
typedef struct Contents {
    uint32_t crc;
    int size, record_size;
    AVMvdNal unit; ///< of the record
    uint8_t record[FF_MVD_SMALL_SEI];
} Contents;

static Contents scan(const AVCodecParameters *par, const AVPacket *pkt)
{
    Contents c    = {.crc = UINT32_MAX};
    AVMvdNal unit = {0};

    while (ff_mvd_next_unit(pkt, av_mvd_nal_length_size(par), &unit)) {
        const uint8_t *data = pkt->data + unit.header;
        int size            = unit.end - unit.header;

        if (!ff_mvd_is_slice(par->codec_id, *data)) {
            if (!c.record_size && (c.record_size = read_record(par, pkt, &unit, c.record)))
                c.unit = unit;
            continue;
        }
        while (size && !data[size - 1]) /* containers add and remove trailing zeros */
            size--;
        c.crc = add_crc(c.crc, data, size);
        c.size += size;
    }
    return c;
}

int av_mvd_layer_write(const AVCodecParameters *par, AVPacket *pkt, AVMvdLayerRecord *record)
{
    const Contents c = scan(par, pkt);
    uint8_t p[RECORD_SIZE];

    record->size = c.size;
    av_uuid_copy(p, layer_uuid);
    p[VERSION]  = AV_MVD_LAYER_VERSION;
    p[FLAGS]    = record->reference;
    p[PRIORITY] = record->priority;
    p[GOP]      = record->gop;
    AV_WB16(p + NEEDS, record->needs);
    AV_WB16(p + HASH, record->base_hash);
    AV_WB16(p + VIEW_GAIN, av_float2int(record->view_gain) >> 16);
    AV_WB16(p + PLAIN_GAIN, av_float2int(record->plain_gain) >> 16);
    AV_WB32(p + SIZE, record->size);
    AV_WB32(p + CRC, ~add_crc(c.crc, p, CRC));
    return ff_mvd_insert_user_data(pkt, par->codec_id, av_mvd_nal_length_size(par), p, sizeof(p));
}

int av_mvd_layer_write_hash(const AVCodecParameters *par, AVPacket *pkt, int hash)
{
    Contents c = scan(par, pkt);
    int ret;

    if (c.record_size < RECORD_SIZE)
        return AVERROR(EINVAL);
    c.record[FLAGS] |= HAS_OWN_HASH;
    AV_WB16(c.record + OWN_HASH, hash);
    AV_WB32(c.record + OWN_HASH + 2, ~add_crc(c.crc, c.record, OWN_HASH + 2));
    if ((ret = av_mvd_nal_remove(pkt, &c.unit)) < 0)
        return ret;
    return ff_mvd_insert_user_data(pkt, par->codec_id, av_mvd_nal_length_size(par), c.record,
                                   RECORD_SIZE + 2);
}

/* Returns the size of the packet's record, or 0. */
static int find_record(const AVCodecParameters *par, const AVPacket *pkt, AVMvdNal *unit,
                       uint8_t payload[FF_MVD_SMALL_SEI])
{
    int size = 0;

    *unit = (AVMvdNal){0};
    while (!size && ff_mvd_next_unit(pkt, av_mvd_nal_length_size(par), unit))
        size = read_record(par, pkt, unit, payload);
    return size;
}

int av_mvd_layer_read_hash(const AVCodecParameters *par, const AVPacket *pkt)
{
    uint8_t p[FF_MVD_SMALL_SEI];
    AVMvdNal unit;

    return find_record(par, pkt, &unit, p) >= RECORD_SIZE + 2 && p[FLAGS] & HAS_OWN_HASH
               ? AV_RB16(p + OWN_HASH)
               : -1;
}

int av_mvd_layer_record_size(const AVCodecParameters *par, const AVPacket *pkt)
{
    uint8_t payload[FF_MVD_SMALL_SEI];
    AVMvdNal unit;

    return find_record(par, pkt, &unit, payload) ? unit.end - unit.start : 0;
}

int av_mvd_layer_is_marked(const AVCodecParameters *par, const AVPacket *pkt)
{
    return av_mvd_layer_record_size(par, pkt) > 0;
}

int av_mvd_layer_remove(const AVCodecParameters *par, AVPacket *pkt)
{
    uint8_t payload[FF_MVD_SMALL_SEI];
    AVMvdNal unit;

    return find_record(par, pkt, &unit, payload) ? av_mvd_nal_remove(pkt, &unit) : 0;
}

int av_mvd_layer_priority(double worth)
{
    return (int)av_clipd(PRIORITY_OF_ONE + 4 * log2(FFMAX(worth, 1e-30)), 0, 255);
}

static float read_gain(const uint8_t *p)
{
    const float gain = av_int2float((uint32_t)AV_RB16(p) << 16);

    return fabsf(gain) < 1e6f ? gain : 0;
}

static int lose(void *logctx, AVMvdLayerChain *chain, const char *cause)
{
    if (!chain->warned++)
        av_log(
            logctx, AV_LOG_WARNING,
            "An enhancement packet is %s; it and those that need it fall back to the base layer\n",
            cause);
    return 0;
}

int av_mvd_layer_follow(void *logctx, AVMvdLayerChain *chain, const AVCodecParameters *par,
                        const AVPacket *pkt, AVMvdLayerRecord *record)
{
    const Contents c = scan(par, pkt);
    const uint8_t *p = c.record;

    if (!c.record_size || AV_RB32(p + c.record_size - 4) != ~add_crc(c.crc, p, c.record_size - 4))
        return lose(logctx, chain, "damaged");
    if (p[VERSION] != AV_MVD_LAYER_VERSION) {
        av_log(
            logctx, AV_LOG_ERROR,
            "The enhancement layer has format version %d, and this ffmvd reads version %d; use a newer ffmvd\n",
            p[VERSION], AV_MVD_LAYER_VERSION);
        return AVERROR(ENOTSUP);
    }
    if (c.record_size < RECORD_SIZE || AV_RB32(p + SIZE) != (uint32_t)c.size)
        return lose(logctx, chain, "damaged");
    *record = (AVMvdLayerRecord){.reference  = p[FLAGS] & 1,
                                 .gop        = p[GOP],
                                 .needs      = AV_RB16(p + NEEDS),
                                 .size       = c.size,
                                 .priority   = p[PRIORITY],
                                 .base_hash  = AV_RB16(p + HASH),
                                 .view_gain  = read_gain(p + VIEW_GAIN),
                                 .plain_gain = read_gain(p + PLAIN_GAIN)};
    if (record->needs &&
        (!chain->started || record->gop != chain->gop || record->needs != chain->length))
        return lose(logctx, chain, "missing");
    chain->started = 1;
    chain->gop     = record->gop;
    chain->length  = record->needs + record->reference;
    return 1;
}

typedef struct Group {
    double gain, size;
} Group;

int av_mvd_layer_worth(double *worth, const double *gains, const double *sizes,
                       const uint8_t *references, int count)
{
    Group *groups = av_malloc_array(count + 1, sizeof(*groups)); /* of later packets, best last */
    double cap    = INFINITY;
    int nb_groups = 0;

    if (!groups)
        return AVERROR(ENOMEM);
    for (int i = count - 1; i >= 0; i--) {
        Group own = {gains[i], sizes[i]};
        int at;

        /* A reference takes in its dependants for as long as they raise its worth. */
        while (references[i] && nb_groups &&
               groups[nb_groups - 1].gain * own.size > own.gain * groups[nb_groups - 1].size) {
            own.gain += groups[--nb_groups].gain;
            own.size += groups[nb_groups].size;
        }
        worth[i] = own.gain / own.size;
        for (at = nb_groups++; at && groups[at - 1].gain > worth[i] * groups[at - 1].size; at--)
            groups[at] = groups[at - 1];
        groups[at] = own;
    }
    for (int i = 0; i < count; i++) {
        worth[i] = FFMIN(worth[i], cap);
        cap      = references[i] ? worth[i] : cap;
    }
    av_free(groups);
    return 0;
}
