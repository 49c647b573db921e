/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/depth_fields.h"

#include "decode.h"
#include "libavcodec/mvd/image/stretch.h"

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
