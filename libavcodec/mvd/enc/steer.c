/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/block_hints.h"
#include "libavutil/cpu.h"
#include "libavutil/mvd/frames.h"

#include "steer.h"

/* Side data is shared, where av_frame_copy_props() would copy all the pictures in it. */
static int share_props(AVFrame *to, const AVFrame *from)
{
    AVFrame bare = *from;
    int ret;

    bare.nb_side_data = 0;
    ret               = av_frame_copy_props(to, &bare);
    for (int i = 0; i < from->nb_side_data && ret >= 0; i++)
        ret = av_frame_side_data_clone(&to->side_data, &to->nb_side_data, from->side_data[i], 0);
    return ret;
}

static int reduce(AVCodecContext *avctx, const FFMvdSetup *s, FFMvdReducer *reducer,
                  AVFrame **frame)
{
    const FFMvdPack *pack = ff_mvd_plan_pack(ff_mvd_plan_get(*frame));
    AVFrame *small        = ff_mvd_alloc_frame(avctx->pix_fmt, avctx->width, avctx->height);
    FFMvdPackPlanes planes;
    int ret = small ? share_props(small, *frame) : AVERROR(ENOMEM);

    if (ret >= 0) {
        avpriv_mvd_pack_layout(pack, &planes);
        reducer->options = s->plan.reduction;
        ff_mvd_fill_chroma(small);
        ret = avpriv_mvd_reduce(avctx, reducer, small, *frame, &planes.textures[pack->own],
                                avctx->thread_count ? avctx->thread_count : av_cpu_count());
    }
    av_frame_free(frame);
    *frame = small;
    return ret;
}

static int adjust_hints(AVCodecContext *avctx, const FFMvdSetup *s, AVFrame *frame)
{
    AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS);
    const int coarser   = ff_mvd_setup_rebalance(s, frame);
    const AVBlockHints *hints;
    int ret;

    if (!sd || (s->qp_factor == 1 && s->lambda_factor == 1 && !coarser))
        return 0;
    if ((ret = av_block_hints_check(avctx, sd, frame)) < 0 ||
        (ret = av_buffer_make_writable(&sd->buf)) < 0)
        return ret;
    sd->data = sd->buf->data;
    hints    = (const AVBlockHints *)sd->data;
    for (int i = 0; i < hints->cols * hints->rows; i++) {
        AVBlockHint *hint  = av_block_hint(hints, i % hints->cols, i / hints->cols);
        const float change = hint->qp_offset * (s->qp_factor - 1);

        /* The encoder's own lambda follows the QP, which is undone but for the balance. */
        hint->qp_offset = av_clipf(hint->qp_offset + change + coarser, -AV_BLOCK_HINT_MAX_QP_OFFSET,
                                   AV_BLOCK_HINT_MAX_QP_OFFSET);
        hint->lambda_scale =
            av_clipf(hint->lambda_scale * s->lambda_factor * exp2f(-change / 3),
                     1.0f / AV_BLOCK_HINT_MAX_LAMBDA_SCALE, AV_BLOCK_HINT_MAX_LAMBDA_SCALE);
    }
    return 0;
}

static int check_depth(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdPlan *plan,
                       const AVFrame *frame)
{
    const AVCodingPlan *stream = &s->plan.public;
    const FFMvdPack *pack      = plan ? ff_mvd_plan_pack(plan) : NULL;

    if (pack)
        return avpriv_mvd_pack_check(avctx, pack, plan->pack_size, frame);
    if (plan && av_depth_info_get(frame) && stream->scale == 1 &&
        stream->method != AV_CODING_METHOD_VSO)
        return 0;
    av_log(avctx, AV_LOG_ERROR,
           "The depth was started by mvdprepare, but this frame has not been through it\n");
    return AVERROR(EINVAL);
}

int ff_mvd_steer(AVCodecContext *avctx, const FFMvdSetup *s, FFMvdReducer *reducer, AVFrame **frame)
{
    const FFMvdPlan *plan = ff_mvd_plan_get(*frame);
    AVDepthInfo *info;
    int ret;

    if (plan && plan->public.scene_cut)
        (*frame)->pict_type = AV_PICTURE_TYPE_I;
    if (!s->plan.public.is_depth) {
        if (!plan || !plan->public.is_depth)
            return 0;
        av_log(
            avctx, AV_LOG_ERROR,
            "The frame has a coding plan, but the encoder was opened without one; pass the first "
            "frame's side data in decoded_side_data\n");
        return AVERROR(EINVAL);
    }
    if ((ret = check_depth(avctx, s, plan, *frame)) < 0 ||
        (ret = adjust_hints(avctx, s, *frame)) < 0 ||
        (s->scale > 1 && (ret = reduce(avctx, s, reducer, frame)) < 0))
        return ret;
    if (!(info = av_depth_info_attach(*frame, av_depth_info_get(*frame))))
        return AVERROR(ENOMEM);
    info->restore = FFMAX(s->plan.public.restore, 0);
    return 0;
}
