/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mem.h"

#include "wrap_x264.h"
#include "x264_trials.h"

static int parse(void *params, const char *key, const char *value)
{
    return x264_param_parse(params, key, value);
}

int ff_mvd_x264_defaults(AVCodecContext *avctx, FFMvdEncoder *s, x264_param_t *params)
{
    s->setup.options.preset_level = params->analyse.i_subpel_refine;
    params->b_full_recon |= s->setup.plan.judges_samples;
    return ff_mvd_setup_apply_tools(avctx, &s->setup, params, parse);
}

static int read_options(FFMvdSetup *setup, const x264_param_t *p)
{
    FFMvdCodecOptions *o = &setup->options;
    const char *stats    = p->rc.b_stat_read ? p->rc.psz_stat_in : p->rc.psz_stat_out;

    o->bits      = p->i_bitdepth;
    o->keyint    = p->i_keyint_max;
    o->low_delay = !p->rc.i_lookahead && !p->i_sync_lookahead && !p->i_bframe;
    o->rate      = (FFMvdRateControl){.mode         = AV_RATE_MODE_BIT_RATE,
                                      .quality      = NAN,
                                      .bit_rate     = p->rc.i_bitrate * 1000LL,
                                      .max_rate     = p->rc.i_vbv_max_bitrate * 1000LL,
                                      .buffer_size  = p->rc.i_vbv_buffer_size * 1000LL,
                                      .writes_stats = !!p->rc.b_stat_write,
                                      .reads_stats  = !!p->rc.b_stat_read};
    if (p->rc.i_rc_method == X264_RC_CRF) {
        o->rate.mode    = AV_RATE_MODE_CRF;
        o->rate.quality = p->rc.f_rf_constant;
    } else if (p->rc.i_rc_method == X264_RC_CQP) {
        o->rate.mode    = AV_RATE_MODE_QP;
        o->rate.quality = p->rc.i_qp_constant;
    }
    return (setup->stats_path = av_strdup(stats)) ? 1 : AVERROR(ENOMEM);
}

int ff_mvd_x264_settle(AVCodecContext *avctx, FFMvdEncoder *s, x264_param_t *params)
{
    const FFMvdRateControl *rate = &s->setup.plan.rate;

    if (s->setup.reads_options)
        return read_options(&s->setup, params);
    if (s->setup.total_rate || s->setup.options.trial) {
        params->rc.i_bitrate         = ff_mvd_setup_kilobits(rate->bit_rate, 0);
        params->rc.i_vbv_max_bitrate = ff_mvd_setup_kilobits(rate->max_rate, 0);
        params->rc.i_vbv_buffer_size = ff_mvd_setup_kilobits(rate->buffer_size, 0);
        avctx->rc_max_rate           = params->rc.i_vbv_max_bitrate * 1000LL;
        avctx->rc_buffer_size        = params->rc.i_vbv_buffer_size * 1000;
    }
    s->meter.max_rate    = params->rc.i_vbv_max_bitrate * 1000LL;
    s->meter.buffer_size = params->rc.i_vbv_buffer_size * 1000LL;
    s->opening_quality   = params->rc.f_rf_constant;
    return 0;
}

static x264_param_t planned_params(const FFMvdEncoder *s, const x264_param_t *params)
{
    static const int methods[]   = {[AV_RATE_MODE_BIT_RATE] = X264_RC_ABR,
                                    [AV_RATE_MODE_CRF]      = X264_RC_CRF,
                                    [AV_RATE_MODE_QP]       = X264_RC_CQP};
    const FFMvdRateControl *rate = &s->setup.plan.rate;
    x264_param_t p               = *params;

    if (!s->setup.planned)
        return p;
    p.rc.i_rc_method  = methods[rate->mode];
    p.rc.b_stat_write = rate->writes_stats;
    p.rc.b_stat_read  = rate->reads_stats;
    /* A program may change its CRF as it goes. */
    if (rate->mode == AV_RATE_MODE_CRF)
        p.rc.f_rf_constant = (float)(rate->quality + (p.rc.f_rf_constant - s->opening_quality));
    else if (rate->mode == AV_RATE_MODE_QP)
        p.rc.i_qp_constant = (int)rate->quality;
    p.rc.i_bitrate         = ff_mvd_setup_kilobits(p.rc.i_bitrate * 1000LL, rate->overhead);
    p.rc.i_vbv_max_bitrate = ff_mvd_setup_kilobits(p.rc.i_vbv_max_bitrate * 1000LL, rate->overhead);
    /* x264 makes up for a miss over some seconds, which a short video does not have. */
    if (rate->seconds && p.rc.f_rate_tolerance == 1)
        p.rc.f_rate_tolerance = (float)av_clipd(rate->seconds / 20, 0.05, 1);
    if (s->setup.options.trial) {
        p.i_threads = 1;
        p.i_nal_hrd = X264_NAL_HRD_NONE;
    }
    return p;
}

x264_t *ff_mvd_x264_open(const FFMvdEncoder *s, const x264_param_t *params)
{
    x264_param_t planned = planned_params(s, params);

    return x264_encoder_open(&planned);
}

static uint32_t get_distortion(const void *opaque, int x, int y, int width, int height,
                               const void *recon, intptr_t stride)
{
    return avpriv_mvd_cost_block(((const FFMvdPicture *)opaque)->cost, x, y, width, height, recon,
                                 stride, UINT32_MAX);
}

int ff_mvd_x264_reconfig(const FFMvdEncoder *s, x264_t *encoder, const x264_param_t *params)
{
    x264_param_t planned = planned_params(s, params);

    return x264_encoder_reconfig(encoder, &planned);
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
    if (p->analyse.i_subpel_refine < FF_MVD_RD_SUBME)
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
        hook.distortion = get_distortion;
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
