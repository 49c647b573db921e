/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"
#include "libavutil/mvd/plan/frame_plan.h"

#include "other_encoders.h"

int ff_mvd_other_encoders_check(AVCodecContext *avctx)
{
    const AVFrame first = {.side_data    = avctx->decoded_side_data,
                           .nb_side_data = avctx->nb_decoded_side_data};
    const char *name    = avctx->codec->name;
    FFMvdFramePlan plan;

    /* The last of these passes whole frames on, with their side data. */
    if (av_match_name(name, "libx264,libx264rgb,libx265,wrapped_avframe"))
        return 0;
    if (av_frame_get_side_data(&first, AV_FRAME_DATA_VIEW_STACK)) {
        av_log(avctx, AV_LOG_ERROR,
               "%s cannot code a stack of views; use -c:v libx265, or drop inter_view\n", name);
        return AVERROR(EINVAL);
    }
    if (!avpriv_mvd_frame_plan_get(&first, &plan))
        return 0;
    if (plan.public.is_depth)
        av_log(avctx, AV_LOG_WARNING,
               "%s cannot carry the depth's camera, holes or exact values, and ignores what "
               "mvdprepare asks; use libx264 or libx265 for this track\n",
               name);
    if (plan.request.total_rate && (avctx->bit_rate || avctx->rc_max_rate))
        av_log(avctx, AV_LOG_WARNING,
               "%s takes no share of rate=total, but the whole of any rate that it is given\n",
               name);
    /* The context would keep the plan's frames alive to its end. */
    av_frame_side_data_remove(&avctx->decoded_side_data, &avctx->nb_decoded_side_data,
                              AV_FRAME_DATA_CODING_PLAN);
    return 0;
}

void ff_mvd_other_encoders_mark_cut(AVFrame *frame)
{
    const AVCodingPlan *plan = av_coding_plan_get(frame);

    if (plan && plan->scene_cut)
        frame->pict_type = AV_PICTURE_TYPE_I;
}
