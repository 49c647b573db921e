/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavcodec/encode.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "wrap_x265.h"

#define DEFAULT_STATS "x265_2pass.log"

typedef struct Parser {
    const x265_api *api;
    x265_param *params;
} Parser;

static int parse(void *opaque, const char *key, const char *value)
{
    const Parser *parser = opaque;

    return parser->api->param_parse(parser->params, key, value);
}

static int set_layers(AVCodecContext *avctx, const FFMvdEncoder *s, x265_param *params)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(avctx->pix_fmt);

    if (!desc->log2_chroma_h || desc->comp[0].depth > 10) {
        av_log(avctx, AV_LOG_ERROR,
               "MV-HEVC's Multiview Main profiles do not hold %s; pass -pix_fmt yuv420p or "
               "yuv420p10\n",
               desc->name);
        return AVERROR(EINVAL);
    }
    params->numViews = params->numLayers = s->nb_layers;
    params->leftView                     = s->pair.left_layer;
    params->bEmitInfoSEI                 = 0;
    return 0;
}

/* FFmpeg's wrapper ignores -pass. */
static void take_pass(const AVCodecContext *avctx, const FFMvdSetup *setup, x265_param *params)
{
    params->rc.bStatWrite = !!(avctx->flags & AV_CODEC_FLAG_PASS1);
    params->rc.bStatRead  = !!(avctx->flags & AV_CODEC_FLAG_PASS2);
    if (setup->stats_option)
        av_strlcpy(params->rc.statFileName, setup->stats_option, sizeof(params->rc.statFileName));
}

int ff_mvd_x265_defaults(AVCodecContext *avctx, FFMvdEncoder *s, const x265_api *api,
                         x265_param *params)
{
    const int use_hints = s->setup.plan.use_hints;
    int ret;

    s->setup.options.preset_level = params->rdLevel;
    if (s->setup.planned || s->setup.reads_options)
        take_pass(avctx, &s->setup, params);
    if (s->setup.reads_options)
        return 0;
    if (s->nb_layers > 1 && (ret = set_layers(avctx, s, params)) < 0)
        return ret;
    if (s->setup.total_rate || (s->setup.options.write_sei && av_depth_info_get(s->views[0])))
        params->bEmitInfoSEI = 0;
    if (use_hints > 0 ||
        (use_hints && av_frame_get_side_data(s->views[0], AV_FRAME_DATA_BLOCK_HINTS))) {
        params->bBlockQp  = 1;
        params->rc.qgSize = 16;
    }
    return ff_mvd_setup_apply_tools(avctx, &s->setup, &(Parser){api, params}, parse);
}

static int read_options(const AVCodecContext *avctx, FFMvdSetup *setup, const x265_param *p)
{
    FFMvdCodecOptions *o = &setup->options;
    const char *stats    = *p->rc.statFileName ? p->rc.statFileName : DEFAULT_STATS;
    const int is_own     = setup->stats_option && !strcmp(stats, setup->stats_option);

    o->hevc      = 1;
    o->bits      = p->internalBitDepth;
    o->bypass    = p->bLossless;
    o->keyint    = p->keyframeMax > 0 ? p->keyframeMax : INT_MAX;
    o->low_delay = !p->lookaheadDepth && !p->bframes;
    o->lookahead =
        p->bframes && p->bBPyramid && !p->bEnableTemporalSubLayers ? p->lookaheadDepth : 0;
    o->height    = p->sourceHeight;
    o->sliced    = p->maxSlices > 1;
    o->adapts_qp = p->rc.aqMode && p->rc.aqStrength > 0;
    o->rate =
        (FFMvdRateControl){.mode         = AV_RATE_MODE_BIT_RATE,
                           .quality      = NAN,
                           .bit_rate     = p->rc.bitrate ? p->rc.bitrate * 1000LL : avctx->bit_rate,
                           .max_rate     = p->rc.vbvMaxBitrate * 1000LL,
                           .buffer_size  = p->rc.vbvBufferSize * 1000LL,
                           .writes_stats = !!p->rc.bStatWrite,
                           .reads_stats  = !!p->rc.bStatRead};
    if (p->bLossless || p->rc.rateControlMode == X265_RC_CQP) {
        o->rate.mode    = AV_RATE_MODE_QP;
        o->rate.quality = p->bLossless ? 0 : p->rc.qp;
    } else if (p->rc.rateControlMode == X265_RC_CRF) {
        o->rate.mode    = AV_RATE_MODE_CRF;
        o->rate.quality = p->rc.rfConstant;
    }
    /* One -x265-params for all tracks names one file, and each needs its own. */
    setup->stats_path =
        setup->total_rate && !is_own ? av_asprintf("%s.%d", stats, setup->track) : av_strdup(stats);
    return setup->stats_path ? 1 : AVERROR(ENOMEM);
}

static void take_quality(const FFMvdSetup *setup, x265_param *p)
{
    static const int modes[]     = {[AV_RATE_MODE_BIT_RATE] = X265_RC_ABR,
                                    [AV_RATE_MODE_CRF]      = X265_RC_CRF,
                                    [AV_RATE_MODE_QP]       = X265_RC_CQP};
    const FFMvdRateControl *rate = &setup->plan.rate;

    if (setup->plan.lossless)
        return;
    p->bLossless          = 0;
    p->rc.rateControlMode = modes[rate->mode];
    /* To two decimals, as the wrapper passes -crf. */
    if (rate->mode == AV_RATE_MODE_CRF && rate->quality != p->rc.rfConstant)
        p->rc.rfConstant = rint(100.0 * (float)rate->quality) / 100;
    else if (rate->mode == AV_RATE_MODE_QP)
        p->rc.qp = (int)rate->quality;
}

static int take_share(AVCodecContext *avctx, const FFMvdSetup *setup, x265_param *p)
{
    const FFMvdRateControl *rate = &setup->plan.rate;
    AVCPBProperties *cpb         = ff_encode_add_cpb_side_data(avctx);

    if (!cpb)
        return AVERROR(ENOMEM);
    p->rc.bitrate       = ff_mvd_setup_kilobits(rate->bit_rate, rate->overhead);
    p->rc.vbvMaxBitrate = ff_mvd_setup_kilobits(rate->max_rate, rate->overhead);
    p->rc.vbvBufferSize = ff_mvd_setup_kilobits(rate->buffer_size, 0);
    p->rc.bStatWrite    = rate->writes_stats;
    p->rc.bStatRead     = rate->reads_stats;
    /* Without CBR, this has a second pass make up for its misses soon enough for a short video. */
    if (rate->reads_stats && (!rate->buffer_size || p->rc.vbvMaxBitrate > p->rc.bitrate))
        p->rc.bStrictCbr = 1;
    av_strlcpy(p->rc.statFileName, setup->stats_path, sizeof(p->rc.statFileName));
    cpb->avg_bitrate = avctx->bit_rate = rate->bit_rate;
    cpb->max_bitrate = avctx->rc_max_rate = rate->max_rate;
    cpb->buffer_size = avctx->rc_buffer_size = (int)rate->buffer_size;
    return 0;
}

static const char *find_refusal(const x265_param *p)
{
    const int vbv = p->rc.vbvBufferSize > 0 && p->rc.vbvMaxBitrate > 0;

    if (p->bLossless)
        return "lossless coding has no QP or lambda to vary; use a lossy rate";
    if (p->interlaceMode || p->bEnableFrameDuplication || p->analysisLoad[0])
        return "they do not apply with interlace, frame-dup or analysis-load; turn that off";
    if (!p->bBlockQp && !p->rc.aqMode && !p->bAQMotion && !vbv)
        return "the stream was started with one QP per frame; pass -block_hints 1 to prepare it";
    return NULL;
}

static const char *find_cost_refusal(const x265_param *p)
{
    if (p->rdLevel < 2)
        return "their view cost needs RD mode decision; set rd to 2 or more";
    if (p->psyRd > 0 || p->bSsimRd)
        return "their view cost cannot be mixed with psy-rd or ssim-rd; pass -tune psnr";
    return NULL;
}

/* The parameters that x265's layers do not support. */
static const char *find_layer_refusal(const x265_param *p)
{
    const struct {
        int used;
        const char *name;
    } tools[] = {
        {p->interlaceMode || p->bField, "interlace"},
        {p->bEnableFrameDuplication, "frame-dup"},
        {p->bIntraRefresh, "intra-refresh"},
        {p->bEnableTemporalFilter, "mcstf"},
        {p->bEnableTemporalSubLayers, "temporal-layers"},
        {p->searchMethod == X265_SEA, "me=sea"},
        {p->bMultiPassOptRPS, "multi-pass-opt-rps"},
        {p->bOptRefListLengthPPS, "opt-ref-list-length-pps"},
        {p->bAQMotion, "aq-motion"},
        {p->chunkStart || p->chunkEnd, "chunk-start and chunk-end"},
        {p->bAnalysisType || p->bCTUInfo || p->bDynamicRefine, "analysis from outside"},
        {p->dolbyProfile, "Dolby Vision"},
    };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(tools); i++)
        if (tools[i].used)
            return tools[i].name;
    return NULL;
}

static int check_layers(AVCodecContext *avctx, const FFMvdEncoder *s, const x265_param *params)
{
    const char *tool = s->nb_layers > 1 ? find_layer_refusal(params) : NULL;

    if (params->numViews != s->nb_layers || params->format) {
        av_log(avctx, AV_LOG_ERROR,
               "x265's num-views and format follow from the frames; use -multiview instead\n");
        return AVERROR(EINVAL);
    }
    if (!tool)
        return 0;
    av_log(avctx, AV_LOG_ERROR, "x265 cannot code several views with %s; turn that off\n", tool);
    return AVERROR(EINVAL);
}

int ff_mvd_x265_settle(AVCodecContext *avctx, FFMvdEncoder *s, x265_param *params)
{
    const FFMvdSetup *setup = &s->setup;
    int ret;

    if (setup->reads_options)
        return read_options(avctx, &s->setup, params);
    s->meter.max_rate =
        setup->planned ? setup->plan.rate.max_rate : params->rc.vbvMaxBitrate * 1000LL;
    if (setup->planned)
        take_quality(setup, params);
    if ((setup->total_rate || setup->options.trial) && (ret = take_share(avctx, setup, params)) < 0)
        return ret;
    s->meter.buffer_size = params->rc.vbvBufferSize * 1000LL;
    if (setup->options.trial) {
        params->logLevel        = FFMIN(params->logLevel, X265_LOG_ERROR);
        params->frameNumThreads = 1;
        av_strlcpy(params->numaPools, "1", sizeof(params->numaPools));
    }
    return check_layers(avctx, s, params);
}

static void look_at_parameters(FFMvdEncoder *s, const x265_api *api, x265_encoder *encoder,
                               const x265_param *params)
{
    /* x265 changes its parameters as it opens, so ask for the ones in force. It writes zones
     * through the destination's pointer, hence the copy. */
    x265_param in_force = *params;

    api->encoder_parameters(encoder, &in_force);
    s->refusal      = find_refusal(&in_force);
    s->cost_refusal = find_cost_refusal(&in_force);
    s->hides_signs  = in_force.bEnableSignHiding;
    s->length_size  = in_force.bAnnexB ? 0 : 4;
    s->checked      = 1;
    for (int i = 0; i < s->nb_layers; i++)
        s->layers[i].costs.in_order = in_force.maxSlices <= 1;
}

static int get_vectors(const void *opaque, int x, int y, int width, int height, int (*vectors)[2])
{
    return ff_mvd_match_vectors(((const FFMvdPicture *)opaque)->match, x, y, width, height, vectors,
                                X265_VIEW_VECTORS);
}

static void hook_view(x265_view_hook *hook, const FFMvdPicture *picture)
{
    *hook = (x265_view_hook){.opaque   = picture,
                             .vectors  = picture->match ? get_vectors : NULL,
                             .qpOffset = {picture->qp_offset[0], picture->qp_offset[1]}};
    for (int p = 0; p < 3 && picture->match; p++) {
        hook->gain[p]   = picture->match->gain[p];
        hook->offset[p] = picture->match->offset[p];
    }
}

static uint32_t get_distortion(const void *opaque, int x, int y, int width, int height,
                               const void *recon, intptr_t stride, uint32_t limit)
{
    return avpriv_mvd_cost_block(((const FFMvdPicture *)opaque)->cost, x, y, width, height, recon,
                                 stride, limit);
}

static int hook_blocks(AVCodecContext *avctx, FFMvdEncoder *s, int layer, x265_block_hook *hook)
{
    const FFMvdPicture *hooked;
    const int ret = ff_mvd_encoder_frame(avctx, s, layer, &hooked);

    if (!hooked)
        return ret;
    *hook = (x265_block_hook){.opaque = hooked, .get = ff_mvd_hook_get};
    if (hooked->cost) {
        hook->distortion  = get_distortion;
        hook->levelSearch = hooked->cost->options.level_search;
    }
    if (hook->levelSearch && s->hides_signs) {
        av_log(avctx, AV_LOG_WARNING,
               "level_search does nothing while x265 hides signs; set signhide=0\n");
        s->hides_signs = 0;
    }
    return ret;
}

int ff_mvd_x265_pictures(AVCodecContext *avctx, FFMvdEncoder *s, const x265_api *api,
                         x265_encoder *encoder, const x265_param *params, x265_picture *pics)
{
    const FFMvdPicture *pictures;
    int ret;

    if (!s->checked)
        look_at_parameters(s, api, encoder, params);
    for (int i = 1; i < s->nb_layers; i++) {
        pics[i] = pics[0];
        for (int p = 0; p < 3; p++) {
            pics[i].planes[p] = s->views[i]->data[p];
            pics[i].stride[p] = s->views[i]->linesize[p];
        }
    }
    for (int i = 0; i < s->nb_layers; i++)
        if ((ret = hook_blocks(avctx, s, i, &pics[i].blockHook)) < 0)
            return ret;
    if (s->nb_layers == 1)
        return 0;
    if ((ret = ff_mvd_encoder_relate(s, &pictures)) < 0)
        return ret;
    for (int i = 0; i < s->nb_layers; i++)
        hook_view(&pics[i].viewHook, &pictures[i]);
    return 0;
}

int ff_mvd_x265_recon(AVCodecContext *avctx, FFMvdEncoder *s, const AVPacket *pkt,
                      const x265_picture *pics)
{
    for (int i = 0; i < s->nb_layers; i++) {
        const int ret =
            ff_mvd_encoder_recon(avctx, s, i, pkt, pics[i].planes[0], pics[i].stride[0]);

        if (ret < 0)
            return ret;
    }
    return 0;
}
