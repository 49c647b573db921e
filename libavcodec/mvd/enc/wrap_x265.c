/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/pixdesc.h"

#include "wrap_x265.h"

typedef struct Parser {
    const x265_api *api;
    x265_param *params;
} Parser;

static int parse(void *opaque, const char *key, const char *value)
{
    const Parser *parser = opaque;

    return parser->api->param_parse(parser->params, key, value);
}

/* Textures are nine tenths of an inter-view file, so most of an effort goes to them. These are the
 * tools that save most for their time at the presets medium and slow, which have rd 3 and 4. */
static void strengthen_textures(AVCodecContext *avctx, x265_param *params)
{
    if (params->rdLevel < 3 || params->rdLevel > 4)
        return;
    params->rdoqLevel         = 2;
    params->bEnableRectInter  = 1;
    params->limitModes        = 1;
    params->recursionSkipMode = 0;
    av_log(avctx, AV_LOG_INFO,
           "Textures: unless options say otherwise, rdoq-level=2:rect=1:limit-modes=1:rskip=0\n");
}

static int set_layers(AVCodecContext *avctx, const FFMvdEncoder *s, x265_param *params)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(avctx->pix_fmt);
    const AVCodingPlan *plan       = &s->setup.plan.public;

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
    if (!plan->is_depth && plan->effort >= AV_CODING_EFFORT_DEFAULT)
        strengthen_textures(avctx, params);
    return 0;
}

int ff_mvd_x265_defaults(AVCodecContext *avctx, const FFMvdEncoder *s, const x265_api *api,
                         x265_param *params)
{
    const int use_hints = s->setup.use_hints;
    const int ret       = s->nb_layers > 1 ? set_layers(avctx, s, params) : 0;

    if (ret < 0)
        return ret;
    if (s->setup.write_sei && av_depth_info_get(s->views[0]))
        params->bEmitInfoSEI = 0;
    if (use_hints > 0 ||
        (use_hints && av_frame_get_side_data(s->views[0], AV_FRAME_DATA_BLOCK_HINTS))) {
        params->bBlockQp  = 1;
        params->rc.qgSize = 16;
    }
    return ff_mvd_setup_apply(&s->setup, &(Parser){api, params}, parse, avctx);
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

int ff_mvd_x265_check(AVCodecContext *avctx, const FFMvdEncoder *s, const x265_param *params)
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

static int hook_blocks(AVCodecContext *avctx, FFMvdEncoder *s, int layer, x265_block_hook *hook)
{
    const FFMvdPicture *hooked;
    const int ret = ff_mvd_encoder_frame(avctx, s, layer, &hooked);

    if (!hooked)
        return ret;
    *hook = (x265_block_hook){.opaque = hooked, .get = ff_mvd_hook_get};
    if (hooked->cost) {
        hook->distortion  = ff_mvd_hook_distortion;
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
    int ret = 0;

    for (int i = 0; i < s->nb_layers && ret >= 0; i++)
        ret = ff_mvd_encoder_recon(avctx, s, i, pkt, pics[i].planes[0], pics[i].stride[0]);
    return ret;
}
