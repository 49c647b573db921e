/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Enhancement packets, and the NAL units that our bitstream filters look through. The first byte
 * picks the codec and the framing; then come packets, each after its length in one byte. */

#include "libavcodec/bsf.h"
#include "libavcodec/mvd/bitstream/hevc_header.h"
#include "libavcodec/mvd/bitstream/nal.h"
#include "libavcodec/mvd_layer.h"
#include "libavcodec/mvd_views.h"
#include "libavutil/intreadwrite.h"

#include "fuzz.h"

#define MAX_PACKETS 32

static void filter(AVBSFContext *bsf, const AVPacket *pkt)
{
    AVPacket *copy = av_packet_clone(pkt);

    if (av_bsf_send_packet(bsf, copy) >= 0)
        av_bsf_receive_packet(bsf, copy);
    av_packet_free(&copy);
}

static void read_messages(const AVCodecParameters *par, const AVPacket *pkt)
{
    AVFrame *frame = av_frame_alloc();
    AVDepthInfo info;

    av_mvd_packet_depth_info(NULL, par, pkt, 0, &info);
    av_mvd_packet_depth_samples(par, pkt, 0, frame);
    av_assert0(av_mvd_nal_depth_sei_size(pkt, par->codec_id, av_mvd_nal_length_size(par)) <=
               pkt->size);
    av_frame_free(&frame);
}

/* Takes a packet's bytes for a track's header too. */
static void read_header(const AVPacket *pkt)
{
    const AVCodecParameters par = {
        .codec_id = AV_CODEC_ID_HEVC, .extradata = pkt->data, .extradata_size = pkt->size};
    AVPacket *copy = av_packet_clone(pkt);

    avpriv_mvd_hevc_header_has_eyes(&par);
    av_assert0(avpriv_mvd_hevc_header_insert(&par, copy) >= 0);
    av_packet_free(&copy);
}

static AVBSFContext *open_filter(const char *name, int flags)
{
    AVBSFContext *bsf;
    AVCodecParameters *par;

    av_assert0(av_bsf_list_parse_str(name, &bsf) >= 0);
    par           = bsf->par_in;
    par->codec_id = flags & 1 ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264;
    if (flags & 2) {
        par->extradata_size = flags >> 5 ? 32 : 3;
        par->extradata      = av_mallocz(par->extradata_size + AV_INPUT_BUFFER_PADDING_SIZE);
        par->extradata[0]   = 1;
        par->extradata[4] = par->extradata[21] = flags >> 2 & 3;
    }
    av_assert0(av_bsf_init(bsf) >= 0);
    return bsf;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int flags              = size ? *data : 0;
    AVBSFContext *filters[2]     = {open_filter("mvd_extract=priority=100", flags),
                                    open_filter("depth_metadata=restore=2", flags)};
    const AVCodecParameters *par = filters[0]->par_in;
    double worth[MAX_PACKETS], gains[MAX_PACKETS], sizes[MAX_PACKETS];
    uint8_t references[MAX_PACKETS];
    AVMvdLayerChain chain = {0};
    int count             = 0;

    for (size_t at = 1; at + 1 < size && count < MAX_PACKETS; at += data[at] + 2) {
        const int length = (int)FFMIN(data[at] + 1, size - at - 1);
        AVPacket *pkt    = av_packet_alloc();
        AVMvdLayerRecord record;

        av_assert0(av_new_packet(pkt, length) >= 0);
        memcpy(pkt->data, data + at + 1, length);
        pkt->flags = length & AV_PKT_FLAG_KEY;
        /* A fuzzer would never hit on a checksum, so it can ask for a valid record. */
        record = (AVMvdLayerRecord){.reference = av_mvd_layer_is_reference(par, pkt),
                                    .needs     = pkt->data[length - 1] & 3,
                                    .priority  = pkt->data[length - 1]};
        if (length > 4)
            memcpy(&record.view_gain, pkt->data + length - 4, 4);
        if (flags & 16)
            av_mvd_layer_write(par, pkt, &record);
        filter(filters[0], pkt);
        filter(filters[1], pkt);
        if (av_mvd_layer_follow(NULL, &chain, par, pkt, &record) > 0) {
            gains[count]        = record.view_gain;
            sizes[count]        = pkt->size;
            references[count++] = record.reference;
        }
        read_messages(par, pkt);
        read_header(pkt);
        av_mvd_nal_remove_banner(pkt, av_mvd_nal_length_size(par));
        av_packet_free(&pkt);
    }
    av_assert0(av_mvd_layer_worth(worth, gains, sizes, references, count) >= 0);
    for (int i = 0; i < count; i++)
        for (int later = i + 1; references[i] && later < count; later++)
            av_assert0(worth[later] <= worth[i]);
    av_bsf_free(&filters[0]);
    av_bsf_free(&filters[1]);
    return 0;
}
