/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/block_hints.h"

#include "wrap_x264.h"
#include "x264_trials.h"

/* x264's quicker presets make no RD decisions for the view cost to steer. */
#define RD_SUBME 6

static int parse(void *params, const char *key, const char *value)
{
    return x264_param_parse(params, key, value);
}

int ff_mvd_x264_defaults(AVCodecContext *avctx, const FFMvdEncoder *s, x264_param_t *params)
{
    if (s->setup.plan.public.method == AV_CODING_METHOD_VSO &&
        params->analyse.i_subpel_refine < RD_SUBME) {
        av_log(avctx, AV_LOG_INFO, "Depth: subme=%d, as the views need RD decisions\n", RD_SUBME);
        params->analyse.i_subpel_refine = RD_SUBME;
    }
    params->b_full_recon |= ff_mvd_encoder_searches(s);
    return ff_mvd_setup_apply(&s->setup, params, parse, avctx);
}

static const char *find_refusal(const x264_param_t *p)
{
    const int constant_qp = p->rc.i_rc_method == X264_RC_CQP;

    if (constant_qp && !p->rc.i_qp_constant)
        return "lossless coding has no QP or lambda to vary; use a lossy rate";
    if (p->b_interlaced || p->i_avcintra_class)
        return "they do not apply to interlaced or AVC-Intra coding; turn that off";
    /* x264 has checked custom matrices against the three frame QPs only. */
    if (constant_qp && p->i_cqm_preset != X264_CQM_FLAT)
        return "with -qp they need flat quantization matrices; use -crf";
    return NULL;
}

static const char *find_cost_refusal(const x264_param_t *p)
{
    if (p->analyse.i_subpel_refine < RD_SUBME)
        return "their view cost needs RD mode decision; use -preset fast or slower";
    if (p->analyse.b_psy && (p->analyse.f_psy_rd > 0 || p->analyse.f_psy_trellis > 0))
        return "their view cost cannot be mixed with psy-rd; pass -tune psnr";
    return NULL;
}

static int choose(const void *opaque, x264_mb_trials_t *mb)
{
    return ff_mvd_x264_choose(&((const FFMvdPicture *)opaque)->cost->options, mb);
}

static x264_block_hook_t make_hook(const FFMvdPicture *picture)
{
    x264_block_hook_t hook = {
        .opaque = picture, .get = ff_mvd_hook_get, .i_qp_slack = picture->hints->qp_slack};

    if (picture->cost) {
        hook.distortion = ff_mvd_hook_distortion;
        hook.choose     = choose;
    }
    return hook;
}

int ff_mvd_x264_picture(AVCodecContext *avctx, FFMvdEncoder *s, x264_t *encoder,
                        x264_picture_t *pic)
{
    const FFMvdPicture *hooked;
    int ret;

    if (!s->checked) {
        x264_param_t params;

        /* x264 changes its parameters as it opens, so ask for the ones in force. */
        x264_encoder_parameters(encoder, &params);
        s->refusal                  = find_refusal(&params);
        s->cost_refusal             = find_cost_refusal(&params);
        s->length_size              = params.b_annexb ? 0 : 4;
        s->checked                  = 1;
        s->layers[0].costs.in_order = !params.b_sliced_threads;
    }
    ret = ff_mvd_encoder_frame(avctx, s, 0, &hooked);
    if (hooked)
        pic->prop.block_hook = make_hook(hooked);
    return ret;
}
