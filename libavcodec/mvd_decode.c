/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/mem.h"

#include "mvd_decode.h"

/* av_frame_remove_side_data() would also remove other people's SEI messages. */
static void remove_entry(AVFrame *frame, int index)
{
    AVFrameSideData **entry = &frame->side_data[index];

    av_buffer_unref(&(*entry)->buf);
    av_dict_free(&(*entry)->metadata);
    av_free(*entry);
    frame->nb_side_data--;
    memmove(entry, entry + 1, (frame->nb_side_data - index) * sizeof(AVFrameSideData *));
}

int ff_mvd_decode_frame(AVCodecContext *avctx, FFMvdDecodeState *state, AVFrame *frame)
{
    if (avctx->codec_id != AV_CODEC_ID_H264 && avctx->codec_id != AV_CODEC_ID_HEVC)
        return 0;
    if (frame->flags & AV_FRAME_FLAG_KEY)
        state->active = 0;

    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVFrameSideData *sd = frame->side_data[i];
        int ret;

        if (sd->type != AV_FRAME_DATA_SEI_UNREGISTERED)
            continue;
        ret = av_depth_info_from_sei(avctx, &state->info, sd->data, sd->size);
        if (ret == AVERROR(ENOENT))
            continue;
        state->active = ret > 0;
        if (ret >= 0)
            remove_entry(frame, i--);
        else if (avctx->err_recognition & AV_EF_EXPLODE)
            return ret;
    }
    return state->active && !av_depth_info_attach(frame, &state->info) ? AVERROR(ENOMEM) : 0;
}
