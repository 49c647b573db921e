/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/hevc/hevc.h"
#include "libavcodec/sei.h"
#include "libavutil/depth_fields.h"

#include "decode.h"
#include "nal.h"
#include "libavcodec/mvd/image/stretch.h"

/* A stream with intra refresh has no IRAP pictures, but marks its entry points by the other two. */
static int is_entry(const uint8_t *unit, int size)
{
    const int type = *unit >> 1 & 63;

    if (size < 3 || unit[1] >> 3)
        return 0;
    return (type >= HEVC_NAL_BLA_W_LP && type <= HEVC_NAL_CRA_NUT) || type == HEVC_NAL_SPS ||
           (type == HEVC_NAL_SEI_PREFIX && unit[2] == SEI_TYPE_RECOVERY_POINT);
}

int ff_mvd_decode_skips(AVCodecContext *avctx, FFMvdDecodeState *s, const AVPacket *pkt)
{
    const AVCodecParameters header = {.codec_id       = avctx->codec_id,
                                      .extradata      = avctx->extradata,
                                      .extradata_size = avctx->extradata_size};
    AVMvdNal nal                   = {0};
    int has_slice                  = 0;

    if (s->started || avctx->codec_id != AV_CODEC_ID_HEVC || !pkt->data ||
        avctx->flags & AV_CODEC_FLAG_OUTPUT_CORRUPT || avctx->flags2 & AV_CODEC_FLAG2_SHOW_ALL)
        return 0;
    s->started = pkt->flags & AV_PKT_FLAG_KEY ||
                 av_packet_get_side_data(pkt, AV_PKT_DATA_NEW_EXTRADATA, NULL);
    while (!s->started && ff_mvd_next_unit(pkt, av_mvd_nal_length_size(&header), &nal)) {
        s->started = is_entry(pkt->data + nal.header, nal.end - nal.header);
        has_slice |= ff_mvd_is_slice(AV_CODEC_ID_HEVC, pkt->data[nal.header]);
    }
    if (s->started || !has_slice)
        return 0;
    av_log_once(avctx, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned,
                "The stream starts between keyframes; skipping to the next\n");
    return 1;
}

static int is_ours(const AVFrameSideData *sd)
{
    return sd->type == AV_FRAME_DATA_SEI_UNREGISTERED && av_depth_sei_matches(sd->data, sd->size);
}

int ff_mvd_has_sei(const AVFrame *frame)
{
    for (int i = 0; i < frame->nb_side_data; i++)
        if (is_ours(frame->side_data[i]))
            return 1;
    return 0;
}

static int is_second_view(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);

    return sd && *(const int *)sd->data;
}

int ff_mvd_decode_frame(AVCodecContext *avctx, FFMvdDecodeState *s, AVFrame *frame)
{
    struct FFMvdLayerState *state = &s->layers[is_second_view(frame)];
    const int cut                 = frame->flags & AV_FRAME_FLAG_DISCARD && ff_mvd_has_sei(frame);
    const int noted               = ff_mvd_note_stretch(avctx, frame);

    if (noted < 0)
        return noted;
    if (frame->flags & AV_FRAME_FLAG_KEY)
        state->active = 0;

    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVFrameSideData *sd = frame->side_data[i];
        int ret;

        if (!is_ours(sd))
            continue;
        ret           = av_depth_info_from_sei(avctx, &state->info, sd->data, sd->size);
        state->active = ret > 0;
        if (ret >= 0)
            avpriv_mvd_remove_side_data(frame, i--);
        else if (avctx->err_recognition & AV_EF_EXPLODE)
            return ret;
    }
    if (cut)
        return FF_MVD_DISCARD;
    return state->active && !av_depth_info_attach(frame, &state->info) ? AVERROR(ENOMEM) : 0;
}
