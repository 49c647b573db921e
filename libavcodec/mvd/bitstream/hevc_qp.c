/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/video_enc_params.h"

#include "hevc_qp.h"

#define BLOCK 16

int ff_mvd_hevc_qp_prepare(const AVCodecContext *avctx, AVFrame *frame)
{
    const int cols = (frame->width + BLOCK - 1) / BLOCK, rows = (frame->height + BLOCK - 1) / BLOCK;
    AVVideoEncParams *params;

    if (!(avctx->export_side_data & AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS) || avctx->hwaccel)
        return 0;
    /* HEVC has no type of its own; its QPs are on H.264's scale. */
    if (!(params =
              av_video_enc_params_create_side_data(frame, AV_VIDEO_ENC_PARAMS_H264, cols * rows)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < cols * rows; i++)
        *av_video_enc_params_block(params, i) =
            (AVVideoBlockParams){i % cols * BLOCK, i / cols * BLOCK, BLOCK, BLOCK, 0};
    return 0;
}

void ff_mvd_hevc_qp_export(const AVFrame *frame, const int8_t *table, int stride, int log2_size)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    AVVideoEncParams *params  = sd ? (AVVideoEncParams *)sd->data : NULL;

    for (unsigned i = 0; params && i < params->nb_blocks; i++) {
        AVVideoBlockParams *block = av_video_enc_params_block(params, i);

        block->delta_qp =
            (int32_t)table[(block->src_y >> log2_size) * stride + (block->src_x >> log2_size)];
    }
}
