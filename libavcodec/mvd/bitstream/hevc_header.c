/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/bytestream.h"
#include "libavcodec/hevc/hevc.h"
#include "libavcodec/sei.h"

#include "hevc_header.h"
#include "nal.h"

#define HVCC_ARRAYS 22 /* the byte of an hvcC record that counts them */

/* Goes through a header of either form: an hvcC record, or units with start codes. */
typedef struct HeaderReader {
    const AVCodecParameters *par;
    AVMvdNal nal;
    int arrays, units; ///< that are left of a record, and of its current array
} HeaderReader;

static int next_in_record(HeaderReader *r)
{
    GetByteContext gb;
    int size;

    bytestream2_init(&gb, r->par->extradata, r->par->extradata_size);
    bytestream2_skip(&gb, r->nal.end ? r->nal.end : HVCC_ARRAYS);
    if (!r->nal.end)
        r->arrays = bytestream2_get_byte(&gb);
    for (; !r->units && r->arrays; r->arrays--)
        r->units = (int)(bytestream2_get_be24(&gb) & 0xFFFF);
    size = bytestream2_get_be16(&gb);
    if (!r->units || !size || size > bytestream2_get_bytes_left(&gb))
        return 0;
    r->units--;
    r->nal.header = bytestream2_tell(&gb);
    r->nal.end    = r->nal.header + size;
    return 1;
}

static int next_in_header(HeaderReader *r)
{
    if (r->par->codec_id != AV_CODEC_ID_HEVC || !r->par->extradata)
        return 0;
    if (av_mvd_nal_length_size(r->par))
        return next_in_record(r);
    return av_mvd_nal_next(r->par->extradata, r->par->extradata_size, 0, &r->nal);
}

static int has_base_sps(const AVPacket *pkt, int length_size)
{
    AVMvdNal nal = {0};

    while (ff_mvd_next_unit(pkt, length_size, &nal))
        if (pkt->data[nal.header] == HEVC_NAL_SPS << 1 &&
            !ff_mvd_unit_layer(pkt, AV_CODEC_ID_HEVC, &nal))
            return 1;
    return 0;
}

int avpriv_mvd_hevc_header_insert(const AVCodecParameters *par, AVPacket *pkt)
{
    const int length_size = av_mvd_nal_length_size(par), prefix = length_size ? length_size : 4;
    HeaderReader r = {.par = par};
    AVMvdNal first = {0};
    int at;

    if (par->codec_id != AV_CODEC_ID_HEVC || !(pkt->flags & AV_PKT_FLAG_KEY) ||
        has_base_sps(pkt, length_size) || !ff_mvd_next_unit(pkt, length_size, &first))
        return 0;
    at = pkt->data[first.header] >> 1 == HEVC_NAL_AUD ? first.end : 0;
    while (next_in_header(&r)) {
        const uint8_t *unit = par->extradata + r.nal.header;
        const int size      = r.nal.end - r.nal.header;
        uint8_t length[4];
        int ret;

        if (*unit >> 1 < HEVC_NAL_VPS || *unit >> 1 > HEVC_NAL_PPS)
            continue;
        AV_WB32(length, length_size ? size : 1);
        if ((ret = ff_mvd_splice(pkt, at, at, length + 4 - prefix, prefix)) < 0 ||
            (ret = ff_mvd_splice(pkt, at + prefix, at + prefix, unit, size)) < 0)
            return ret;
        at += prefix + size;
    }
    return 0;
}

int avpriv_mvd_hevc_header_has_eyes(const AVCodecParameters *par)
{
    HeaderReader r = {.par = par};

    while (next_in_header(&r)) {
        const uint8_t *unit = par->extradata + r.nal.header;

        if (r.nal.end - r.nal.header > 2 && *unit >> 1 == HEVC_NAL_SEI_PREFIX &&
            unit[2] == SEI_TYPE_THREE_DIMENSIONAL_REFERENCE_DISPLAYS_INFO)
            return 1;
    }
    return 0;
}
