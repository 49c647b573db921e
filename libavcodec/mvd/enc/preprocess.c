/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/block_hints.h"
#include "libavutil/cpu.h"
#include "libavutil/mvd/frames.h"

#include "preprocess.h"

/* A scene's first frame is all that a still has, but each other sample stands for many frames. */
#define FIRST_FRAME_WEIGHT 0.25f

static int refuse(AVCodecContext *avctx, const char *why)
{
    av_log(avctx, AV_LOG_ERROR, "%s\n", why);
    return AVERROR(EINVAL);
}

/* The CRF stays as the first frames set it, but the balance follows the scenes. Returns the QP
 * steps by which a frame is to be coarser; less than one is not worth the bits of a change. */
static int rebalance(const FFMvdPlan *plan, const AVCodingModel *scene)
{
    return plan->balance && plan->texture_crf > 0
               ? (int)(av_coding_model_depth_crf(scene, plan->texture_crf) - plan->depth_crf)
               : 0;
}

static int adjust_hints(AVCodecContext *avctx, const FFMvdPlan *plan, AVFrame *frame, int coarser)
{
    AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS);
    const AVBlockHints *hints;
    int ret;

    if (!sd || (plan->hint_qp_factor == 1 && plan->hint_lambda_factor == 1 && !coarser))
        return 0;
    if ((ret = av_block_hints_check(avctx, sd, frame)) < 0 ||
        (ret = av_buffer_make_writable(&sd->buf)) < 0)
        return ret;
    sd->data = sd->buf->data;
    hints    = (const AVBlockHints *)sd->data;
    for (int i = 0; i < hints->cols * hints->rows; i++) {
        AVBlockHint *hint  = av_block_hint(hints, i % hints->cols, i / hints->cols);
        const float change = hint->qp_offset * (plan->hint_qp_factor - 1);

        /* The encoder's own lambda follows the QP, which is undone but for the balance. */
        hint->qp_offset = av_clipf(hint->qp_offset + change + coarser, -AV_BLOCK_HINT_MAX_QP_OFFSET,
                                   AV_BLOCK_HINT_MAX_QP_OFFSET);
        hint->lambda_scale =
            av_clipf(hint->lambda_scale * plan->hint_lambda_factor * exp2f(-change / 3),
                     1.0f / AV_BLOCK_HINT_MAX_LAMBDA_SCALE, AV_BLOCK_HINT_MAX_LAMBDA_SCALE);
    }
    return 0;
}

static int reduce(AVCodecContext *avctx, const FFMvdPlan *plan, FFMvdReducer *reducer,
                  const FFMvdCostSource *source, AVFrame **frame)
{
    AVFrame *small = ff_mvd_alloc_frame(avctx->pix_fmt, avctx->width, avctx->height);
    AVFrame bare   = **frame;
    int ret        = AVERROR(ENOMEM);

    bare.nb_side_data = 0;
    if (!small || (ret = av_frame_copy_props(small, &bare)) < 0 ||
        (ret = ff_mvd_share_side_data(small, *frame)) < 0)
        goto end;
    reducer->options = plan->reduction;
    ff_mvd_fill_chroma(small);
    ret = avpriv_mvd_reduce(avctx, reducer, small, *frame, &source->textures[source->geometry.own],
                            source, avctx->thread_count ? avctx->thread_count : av_cpu_count());
    FFSWAP(AVFrame *, *frame, small);
end:
    av_frame_free(&small);
    return ret;
}

static float sample_weight(const FFMvdPlan *plan, const FFMvdPreprocessor *s)
{
    const int64_t age = s->nb_frames - s->scene_start;

    if (!age)
        return FIRST_FRAME_WEIGHT;
    return age % plan->sample_interval == plan->sample_interval / 2 ||
           (plan->early_sample && s->nb_frames == AV_CODING_FIRST_FRAMES / 2);
}

/* Takes the pictures that the frame's plan refers to, with the chroma that its sample needs. */
static int take_source(AVCodecContext *avctx, const FFMvdFramePlan *own, const AVFrame *frame,
                       FFMvdViewJudging *judging)
{
    const FFMvdRestoreSample *sample = &judging->sample;
    const AVDepthInfo *info          = av_depth_info_get(frame), *analysed;
    const FFMvdCostGeometry *geometry =
        own->nb_sets ? &ff_mvd_frame_set(own->sets[0])->views[own->view].geometry : NULL;
    int ret;

    if (!geometry || !geometry->rig.nb_views)
        return refuse(avctx, "The frame's coding plan lacks the pictures that this stream needs; "
                             "pass plans on by reference, and all from one mvdprepare");
    analysed = &geometry->rig.views[geometry->own].info;
    if (info && (ret = av_depth_info_check(avctx, info, frame)) < 0)
        return ret;
    if (!info || info->width != analysed->width || info->height != analysed->height ||
        (!own->is_cost_only && !av_depth_info_equal(info, analysed)))
        return refuse(avctx, "The frame has a view cost, but not the depth info that it was made "
                             "with; scale, crop and flip before mvdprepare or vso");
    if (sample->weight)
        return ff_mvd_frame_plan_source(own, &judging->source, 0, info->height);
    return ff_mvd_frame_plan_source(own, &judging->source, sample->thin.top,
                                    sample->thin.count ? FFMIN(info->height, FF_MVD_STRIPE) : 0);
}

static int prepare_depth(AVCodecContext *avctx, const FFMvdSetup *setup, FFMvdPreprocessor *s,
                         const FFMvdFramePlan *own, AVFrame **frame, FFMvdViewJudging *judging)
{
    const FFMvdPlan *plan = &setup->plan;
    const int coarser     = rebalance(plan, &own->public.model);
    AVDepthInfo *info;
    int ret, is_judged;

    if (!own->public.is_depth || !av_depth_info_get(*frame))
        return refuse(avctx, "The depth was started by mvdprepare, but this frame has not been "
                             "through it");
    judging->has_cost = plan->method == AV_CODING_METHOD_VSO;
    judging->options  = plan->cost;
    judging->options.lambda *= exp2f(coarser / 3.0f);
    if (plan->judges_samples)
        judging->sample.weight = sample_weight(plan, s);
    if (plan->judges_samples && !setup->options.trial && own->nb_sets)
        judging->sample.thin = ff_mvd_frame_set(own->sets[0])->views[own->view].thin;
    is_judged = judging->has_cost || judging->sample.weight || judging->sample.thin.count;

    if (((is_judged || plan->scale > 1) && (ret = take_source(avctx, own, *frame, judging)) < 0) ||
        (ret = adjust_hints(avctx, plan, *frame, coarser)) < 0 ||
        (plan->scale > 1 && (ret = reduce(avctx, plan, &s->reducer, judging->source, frame)) < 0))
        return ret;
    if (!is_judged)
        avpriv_mvd_cost_source_free(&judging->source);
    if (!(info = av_depth_info_attach(*frame, av_depth_info_get(*frame))))
        return AVERROR(ENOMEM);
    info->restore = FFMAX(plan->restore, 0);
    return 0;
}

static int follow_plan(AVCodecContext *avctx, const FFMvdSetup *setup, FFMvdPreprocessor *s,
                       AVFrame **frame, FFMvdViewJudging *judging)
{
    FFMvdFramePlan own;

    avpriv_mvd_frame_plan_get(*frame, &own);
    if (own.public.scene_cut) {
        (*frame)->pict_type = AV_PICTURE_TYPE_I;
        s->scene_start      = s->nb_frames;
    }
    if (setup->plan.is_depth)
        return prepare_depth(avctx, setup, s, &own, frame, judging);
    if (own.public.is_depth)
        return refuse(avctx, "The frame has a coding plan, but the encoder was opened without one; "
                             "pass the first frame's side data in decoded_side_data");
    if (!own.is_cost_only || !setup->plan.use_hints)
        return 0;
    judging->has_cost = 1;
    judging->options  = own.request.cost;
    return take_source(avctx, &own, *frame, judging);
}

int ff_mvd_preprocess(AVCodecContext *avctx, const FFMvdSetup *setup, FFMvdPreprocessor *s,
                      AVFrame **frame, FFMvdViewJudging *judging)
{
    const int ret = follow_plan(avctx, setup, s, frame, judging);

    av_frame_remove_side_data(*frame, AV_FRAME_DATA_CODING_PLAN);
    s->nb_frames++;
    return ret;
}
