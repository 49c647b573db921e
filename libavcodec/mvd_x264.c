/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/block_hints.h"

#include "mvd_x264.h"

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

int ff_mvd_x264_picture(AVCodecContext *avctx, FFMvdEncoder *s, x264_t *encoder,
                        const AVFrame *frame, x264_picture_t *pic)
{
    const FFMvdPicture *hooked;
    int ret;

    if (!s->checked) {
        x264_param_t params;

        /* x264 changes its parameters as it opens, so ask for the ones in force. */
        x264_encoder_parameters(encoder, &params);
        s->refusal     = find_refusal(&params);
        s->length_size = params.b_annexb ? 0 : 4;
        s->checked     = 1;
    }
    ret = ff_mvd_encoder_frame(avctx, s, frame, &hooked);
    if (hooked)
        pic->prop.block_hook = (x264_block_hook_t){
            .opaque = hooked, .get = ff_mvd_hook_get, .i_qp_slack = hooked->hints->qp_slack};
    return ret;
}
