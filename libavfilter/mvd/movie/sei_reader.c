/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavcodec/mvd_views.h"

#include "sei_reader.h"

int ff_mvd_sei_reader_send(FFMvdSeiReader *r, const AVPacket *pkt)
{
    AVPacket *copy;
    int at = r->nb_packets;

    if (!r->started)
        r->first_pts = pkt->pts;
    r->started = 1;
    if (pkt->pts < r->first_pts)
        return 0;
    if (!(copy = av_packet_clone(pkt)))
        return AVERROR(ENOMEM);
    for (; at > 0 && r->packets[at - 1]->pts > pkt->pts; at--)
        r->packets[at] = r->packets[at - 1];
    r->packets[at] = copy;
    r->nb_packets++;
    return 0;
}

int ff_mvd_sei_reader_is_ready(const FFMvdSeiReader *r, int ended)
{
    return r->nb_packets > (ended ? 0 : FF_MVD_MAX_REORDER);
}

static void free_packet(av_unused void *opaque, uint8_t *data)
{
    AVPacket *pkt = (AVPacket *)data;

    av_packet_free(&pkt);
}

static int fill_frame(const FFMvdSeiReader *r, int layer, AVFrame *frame)
{
    AVPacket *pkt = av_packet_clone(r->packets[0]);

    if (!pkt)
        return AVERROR(ENOMEM);
    frame->pts        = pkt->pts;
    frame->duration   = pkt->duration;
    frame->flags      = pkt->flags & AV_PKT_FLAG_KEY ? AV_FRAME_FLAG_KEY : 0;
    frame->pict_type  = frame->flags ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_P;
    frame->opaque_ref = av_buffer_create((uint8_t *)pkt, sizeof(*pkt), free_packet, NULL, 0);
    if (!frame->opaque_ref) {
        av_packet_free(&pkt);
        return AVERROR(ENOMEM);
    }
    return r->has_info[layer] && !av_depth_info_attach(frame, &r->infos[layer]) ? AVERROR(ENOMEM)
                                                                                : 0;
}

int ff_mvd_sei_reader_frame(FFMvdSeiReader *r, int layer, AVFrame **frame)
{
    const AVPacket *pkt = r->packets[0];
    int ret             = av_mvd_packet_depth_info(r->logctx, r->par, pkt, layer, &r->infos[layer]);

    *frame = NULL;
    if (ret < 0 && ret != AVERROR(ENOENT))
        return ret;
    if (ret >= 0 || pkt->flags & AV_PKT_FLAG_KEY)
        r->has_info[layer] = ret > 0;
    if (pkt->flags & AV_PKT_FLAG_DISCARD)
        return 0;
    if (!(*frame = av_frame_alloc()))
        return AVERROR(ENOMEM);
    if ((ret = fill_frame(r, layer, *frame)) < 0)
        av_frame_free(frame);
    return ret;
}

void ff_mvd_sei_reader_advance(FFMvdSeiReader *r)
{
    av_packet_free(&r->packets[0]);
    memmove(r->packets, r->packets + 1, --r->nb_packets * sizeof(AVPacket *));
}

void ff_mvd_sei_reader_flush(FFMvdSeiReader *r)
{
    while (r->nb_packets)
        av_packet_free(&r->packets[--r->nb_packets]);
    r->started = 0;
}

const AVPacket *ff_mvd_sei_reader_packet(const AVFrame *frame)
{
    return (const AVPacket *)frame->opaque_ref->data;
}
