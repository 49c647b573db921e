/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "libavcodec/codec_internal.h"
#include "libavutil/imgutils.h"
#include "libavutil/mvd/frames.h"
#include "libavutil/mvd/plan.h"
#include "libavutil/opt.h"
#include "libavutil/view_stack.h"

#include "scale_search.h"

/* Halving the size each way takes about this much lower a CRF for the same views. */
#define CRF_PER_HALVING 7

/* A reduced scale is taken if it saves this share of the bytes, after paying for its error. */
#define MIN_SAVING 0.05

/* Depth is blank if it spans less than this share of its range, as a power of two. */
#define BLANK_BITS 6

#define TRIAL_RESTORATION 2
#define TRIAL_THINNING    2

typedef struct Clip {
    AVFrame *frames[AV_CODING_FIRST_FRAMES];
    int count;
} Clip;

typedef struct Trial {
    int scale;
    double crf;
    double bytes, error;
} Trial;

double ff_mvd_crf_at_scale(double crf, int scale)
{
    return av_clipd(crf - CRF_PER_HALVING * av_log2(scale), 1, 51);
}

int ff_mvd_limit_scale(const AVCodecContext *avctx, int scale)
{
    const int least = avctx->codec_id == AV_CODEC_ID_HEVC ? 16 : 1;

    while (scale > 1 && FFMIN(avctx->width, avctx->height) / scale < least)
        scale /= 2;
    return scale;
}

/* Gives a frame that has its side data the depth from its pack. */
static int unpack_depth(AVCodecContext *avctx, AVFrame *frame, int number)
{
    const FFMvdPlan *plan = ff_mvd_plan_get(frame);
    const FFMvdPack *pack = plan ? ff_mvd_plan_pack(plan) : NULL;
    const FFMvdPlane *depth;
    FFMvdPackPlanes planes;
    int ret;

    frame->format      = avctx->pix_fmt;
    frame->width       = avctx->width;
    frame->height      = avctx->height;
    frame->color_range = AVCOL_RANGE_JPEG;
    frame->pts         = number;
    if (!pack)
        return AVERROR_INVALIDDATA;
    if ((ret = avpriv_mvd_pack_check(avctx, pack, plan->pack_size, frame)) < 0 ||
        (ret = av_frame_get_buffer(frame, 0)) < 0)
        return ret;
    avpriv_mvd_pack_layout(pack, &planes);
    depth = &planes.depths[pack->own];
    if (depth->bits != av_pix_fmt_desc_get(frame->format)->comp[0].depth) {
        av_log(avctx, AV_LOG_ERROR, "The depth's format was changed after mvdprepare\n");
        return AVERROR(EINVAL);
    }
    av_image_copy_plane(frame->data[0], frame->linesize[0], depth->data, depth->stride,
                        depth->width << (depth->bits > 8), depth->height);
    ff_mvd_fill_chroma(frame);
    ff_mvd_repeat_borders(frame, depth->width, depth->height);
    av_frame_remove_side_data(frame, AV_FRAME_DATA_SEI_UNREGISTERED);
    return 0;
}

static int open_clip(AVCodecContext *avctx, Clip *clip, const AVFrame *first)
{
    const AVFrameSideData *sd = av_frame_get_side_data(first, AV_FRAME_DATA_CODING_PLAN);
    int ret                   = 0;

    for (int i = 0; i < AV_CODING_FIRST_FRAMES; i++)
        if (!(clip->frames[i] = av_frame_alloc()))
            return AVERROR(ENOMEM);
    for (int i = 0; i < first->nb_side_data && ret >= 0; i++)
        ret = av_frame_side_data_clone(&clip->frames[0]->side_data, &clip->frames[0]->nb_side_data,
                                       first->side_data[i], 0);
    if (ret < 0 || (ret = avpriv_mvd_bundle_read(sd, ff_mvd_plan_end(ff_mvd_plan_get(first)),
                                                 clip->frames + 1, AV_CODING_FIRST_FRAMES - 1)) < 0)
        return ret;
    clip->count = 1 + ret;
    for (int i = 0; i < clip->count && ret >= 0; i++)
        ret = unpack_depth(avctx, clip->frames[i], i);
    return ret;
}

static void close_clip(Clip *clip)
{
    for (int i = 0; i < AV_CODING_FIRST_FRAMES; i++)
        av_frame_free(&clip->frames[i]);
}

/* The real plan, at no more than the default effort. Block hints alone would not do, because
 * rendering gains more at full size than at a reduced one. */
static int announce_trial(AVCodecContext *trial, const AVFrame *first, int scale)
{
    AVFrameSideData *sd;
    FFMvdPlan *plan;

    for (int i = 0; i < first->nb_side_data; i++)
        if (first->side_data[i]->type != AV_FRAME_DATA_CODING_PLAN &&
            av_frame_side_data_clone(&trial->decoded_side_data, &trial->nb_decoded_side_data,
                                     first->side_data[i], 0) < 0)
            return AVERROR(ENOMEM);
    if (!(sd = av_frame_side_data_new(&trial->decoded_side_data, &trial->nb_decoded_side_data,
                                      AV_FRAME_DATA_CODING_PLAN, FF_MVD_PLAN_HEAD, 0)))
        return AVERROR(ENOMEM);
    plan                 = (FFMvdPlan *)sd->data;
    *plan                = *ff_mvd_plan_get(first);
    plan->public.effort  = FFMIN(plan->public.effort, AV_CODING_EFFORT_DEFAULT);
    plan->public.scale   = scale;
    plan->public.balance = plan->raise_crf = plan->lower_crf = 0;
    plan->pack_size                                          = 0;
    plan->thinning                                           = TRIAL_THINNING;
    plan->measure                                            = 1;
    if (plan->public.restore == AV_CODING_SEARCH)
        plan->restorations = 1 | 1 << TRIAL_RESTORATION;
    return 0;
}

static int open_trial(AVCodecContext *trial, AVCodecContext *avctx, const AVFrame *first,
                      const Trial *t)
{
    AVDictionary *options = NULL;
    uint8_t *preset       = NULL;
    int ret;

    trial->width        = avctx->width;
    trial->height       = avctx->height;
    trial->pix_fmt      = avctx->pix_fmt;
    trial->color_range  = AVCOL_RANGE_JPEG;
    trial->framerate    = avctx->framerate.num > 0 ? avctx->framerate : (AVRational){25, 1};
    trial->time_base    = av_inv_q(trial->framerate);
    trial->thread_count = 1; /* so that every machine chooses alike */
    trial->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    trial->log_level_offset = AV_LOG_DEBUG - AV_LOG_INFO;
    if ((ret = announce_trial(trial, first, t->scale)) < 0 ||
        (ret = av_opt_set_double(trial->priv_data, "crf", t->crf, 0)) < 0 ||
        (ret = av_opt_get(avctx->priv_data, "preset", AV_OPT_ALLOW_NULL, &preset)) < 0 ||
        (ret = av_dict_set(&options, "preset", (char *)preset, AV_DICT_DONT_STRDUP_VAL)) < 0 ||
        (avctx->codec_id == AV_CODEC_ID_HEVC &&
         (ret = av_dict_set(&options, "x265-params", "log-level=error:pools=1", 0)) < 0))
        goto end;
    ret = avcodec_open2(trial, NULL, &options);
end:
    av_dict_free(&options);
    return ret;
}

/* Adds a layer's bytes and error to the trial. */
static int code_clip(AVCodecContext *avctx, const Clip *clip, Trial *t)
{
    FFCodec codec         = *ffcodec(avctx->codec);
    AVCodecContext *trial = avcodec_alloc_context3(&codec.p);
    AVPacket *pkt         = av_packet_alloc();
    double error          = 0;
    int ret;

    /* The lock that this flag asks for is already held, for avctx. */
    codec.caps_internal &= ~FF_CODEC_CAP_NOT_INIT_THREADSAFE;
    ret = trial && pkt ? open_trial(trial, avctx, clip->frames[0], t) : AVERROR(ENOMEM);
    for (int i = 0; i <= clip->count && ret >= 0; i++) {
        ret = avcodec_send_frame(trial, i < clip->count ? clip->frames[i] : NULL);
        while (ret >= 0 && (ret = avcodec_receive_packet(trial, pkt)) >= 0)
            t->bytes += pkt->size;
        if (ret == AVERROR(EAGAIN))
            ret = 0;
    }
    if (ret == AVERROR_EOF)
        ret = av_opt_get_double(trial->priv_data, "view_error", 0, &error);
    t->error += error;
    avcodec_free_context(&trial);
    av_packet_free(&pkt);
    return ret;
}

static int run_trial(AVCodecContext *avctx, const Clip *clips, int nb_layers, int scale, double crf,
                     Trial *t)
{
    int ret = 0;

    *t = (Trial){.scale = scale, .crf = ff_mvd_crf_at_scale(crf, scale), .error = 1e-9};
    for (int i = 0; i < nb_layers && ret >= 0; i++)
        ret = code_clip(avctx, &clips[i], t);
    av_log(avctx, AV_LOG_VERBOSE, "Trial at scale %d and CRF %g: %.0f bytes, view error %.3g\n",
           scale, t->crf, t->bytes, t->error);
    return ret;
}

static int is_blank(const Clip *clip)
{
    for (int i = 0; i < clip->count; i++) {
        const AVFrame *frame   = clip->frames[i];
        const FFMvdPlane depth = ff_mvd_plane(frame, 0, frame->width, frame->height);
        const int first        = ff_mvd_level_at(&depth, depth.data, 0);

        for (int y = 0; y < depth.height; y++)
            for (int x = 0; x < depth.width; x++)
                if (abs(ff_mvd_level_at(&depth, ff_mvd_line(&depth, y), x) - first) >>
                    (depth.bits - BLANK_BITS))
                    return 0;
    }
    return 1;
}

static int compare_scales(AVCodecContext *avctx, const Clip *clips, int nb_layers, double crf)
{
    double least = 1 - MIN_SAVING;
    Trial full, small;
    int ret, scale = 1;

    /* A title says nothing of the scenes that follow, and the scale cannot be changed for them. */
    if (is_blank(clips))
        return 1;
    if ((ret = run_trial(avctx, clips, nb_layers, 1, crf, &full)) < 0)
        return ret;
    while (scale < ff_mvd_limit_scale(avctx, 4)) {
        double cost;

        if ((ret = run_trial(avctx, clips, nb_layers, 2 * scale, crf, &small)) < 0)
            return ret;
        /* At full size, a share more bytes buys about the same share less error, and the balance
         * makes that the price of an error in every track. So this is what the whole file pays. */
        cost = small.bytes / full.bytes + small.error / full.error - 1;
        if (cost >= least)
            break;
        least = cost;
        scale *= 2;
    }
    return scale;
}

int ff_mvd_search_scale(AVCodecContext *avctx, AVFrame *const *first, int nb_layers, double crf)
{
    Clip clips[AV_VIEW_STACK_MAX] = {0};
    int ret                       = 0;

    for (int i = 0; i < nb_layers && ret >= 0; i++)
        ret = open_clip(avctx, &clips[i], first[i]);
    if (ret >= 0)
        ret = compare_scales(avctx, clips, nb_layers, crf);
    for (int i = 0; i < nb_layers; i++)
        close_clip(&clips[i]);
    return ret;
}
