/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd/bitstream/nal.h"
#include "libavcodec/mvd_nal.h"
#include "libavcodec/sei.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"
#include "libavutil/mvd/frames.h"
#include "libavutil/thread.h"

#include "encoder.h"
#include "rate_split.h"

/* x265's rate control leaves out each NAL unit's start code. */
#define START_CODE_SIZE 4

/* x265 sets up global tables as it opens. libavcodec's own lock would not let trials open while the
 * real encoder does. */
static AVMutex open_lock = AV_MUTEX_INITIALIZER;

/* QP offsets for each doubling of the views that an error of the base layer reaches. The others
 * copy most where it is intra. For textures, then depths; for the base layer, then the others. */
static const float layer_qp_steps[2][2][2] = {{{-1, 0}, {3, 1}}, {{-1, 0}, {0, 0}}};

static void free_views(FFMvdEncoder *s)
{
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++) {
        av_frame_free(&s->views[i]);
        avpriv_mvd_cost_source_free(&s->layers[i].judging.source);
    }
}

static int split_views(AVCodecContext *avctx, FFMvdEncoder *s, const AVFrame *frame)
{
    const int ret = av_view_stack_split(frame, s->views);

    if (ret == AVERROR_INVALIDDATA)
        av_log(avctx, AV_LOG_ERROR,
               "The stack of views was resized, or its side data was copied as bytes; put "
               "mvdprepare last, and pass side data on by reference\n");
    return ret;
}

/* Gives the views the side data that was announced, and no picture worth reading. */
static int split_announced(AVCodecContext *avctx, FFMvdEncoder *s)
{
    const AVFrame announced = {.format       = avctx->pix_fmt,
                               .width        = avctx->width,
                               .height       = avctx->height,
                               .side_data    = avctx->decoded_side_data,
                               .nb_side_data = avctx->nb_decoded_side_data};
    AVFrame *frame          = ff_mvd_clone_side_data(&announced);
    const int ret = frame && (frame->buf[0] = av_buffer_alloc(1)) ? split_views(avctx, s, frame)
                                                                  : AVERROR(ENOMEM);

    av_frame_free(&frame);
    return ret;
}

static int set_up(AVCodecContext *avctx, FFMvdEncoder *s)
{
    const int nb_views = split_announced(avctx, s);
    int ret;

    if (nb_views < 0)
        return nb_views;
    if (nb_views > 1 && avctx->codec_id != AV_CODEC_ID_HEVC) {
        av_log(avctx, AV_LOG_ERROR, "Prediction between views needs MV-HEVC; use -c:v libx265\n");
        return AVERROR(EINVAL);
    }
    s->nb_layers = s->pair.packing ? 2 : nb_views;
    if ((ret = ff_mvd_stereo_pair_init(avctx, &s->pair, s->views[0], nb_views)) < 0 ||
        (s->pair.packing && (ret = ff_mvd_stereo_pair_split(avctx, &s->pair, s->views)) < 0))
        return ret;
    if (s->nb_layers == 1 && avctx->codec_id == AV_CODEC_ID_HEVC && !isnan(s->view_qp_offset) &&
        !s->setup.options.trial) {
        av_log(avctx, AV_LOG_ERROR, "view_qp_offset needs several views; pass -multiview\n");
        return AVERROR(EINVAL);
    }
    avctx->width  = s->views[0]->width;
    avctx->height = s->views[0]->height;
    /* The context would keep their frames alive to its end. */
    av_frame_side_data_remove(&avctx->decoded_side_data, &avctx->nb_decoded_side_data,
                              AV_FRAME_DATA_CODING_PLAN);
    av_frame_side_data_remove(&avctx->decoded_side_data, &avctx->nb_decoded_side_data,
                              AV_FRAME_DATA_VIEW_STACK);
    return ff_mvd_setup_init(avctx, &s->setup, s->views[0], !!s->pair.packing);
}

int ff_mvd_encoder_init(AVCodecContext *avctx, FFMvdEncoder *s, int (*init)(AVCodecContext *))
{
    int ret = s->setup.reads_options ? 0 : set_up(avctx, s);

    if (ret >= 0) {
        ff_mutex_lock(&open_lock);
        ret = init(avctx);
        ff_mutex_unlock(&open_lock);
    }
    free_views(s);
    if (ret < 0)
        ff_mvd_setup_uninit(&s->setup);
    return ret;
}

static int take_hints(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVFrameSideData *sd,
                      FFMvdPicture *picture)
{
    const FFMvdViewJudging *judging = &picture->judging;
    const int ret                   = av_block_hints_check(avctx, sd, s->views[layer]);

    if (ret < 0)
        return ret;
    if (s->refusal || (judging->has_cost && s->cost_refusal)) {
        av_log(avctx, AV_LOG_ERROR,
               "The frame has block hints, but %s; or pass -block_hints 0 to ignore them\n",
               s->refusal ? s->refusal : s->cost_refusal);
        return AVERROR(EINVAL);
    }
    if (!(picture->hints_buf = av_buffer_ref(sd->buf)))
        return AVERROR(ENOMEM);
    picture->hints = (const AVBlockHints *)sd->data;
    return judging->has_cost
               ? avpriv_mvd_cost_open(avctx, &picture->cost, &s->layers[layer].costs,
                                      s->views[layer], judging->source, &judging->options)
               : 0;
}

static int take_info(AVCodecContext *avctx, FFMvdLayer *layer, const AVFrame *frame,
                     const AVDepthInfo *info, FFMvdPicture *picture)
{
    const AVFrameSideData *samples = av_depth_samples_get(frame);
    int ret;

    picture->info_changed = !info != !layer->had_info;
    picture->has_info = layer->had_info = !!info;
    if (!info)
        return 0;
    if (avctx->color_range != AVCOL_RANGE_JPEG) {
        av_log(avctx, AV_LOG_ERROR,
               "Depth must be coded at full range, or decoders will rescale it; "
               "pass -color_range pc, and convert no range after setdepth\n");
        return AVERROR(EINVAL);
    }
    if ((ret = av_depth_info_check(avctx, info, frame)) < 0)
        return ret;
    if (samples && !(picture->samples = av_buffer_ref(samples->buf)))
        return AVERROR(ENOMEM);
    picture->info_changed |= !av_depth_info_equal(info, &layer->last_info);
    picture->info = layer->last_info = *info;
    return 0;
}

int ff_mvd_encoder_frame(AVCodecContext *avctx, FFMvdEncoder *s, int layer,
                         const FFMvdPicture **hooked)
{
    const AVFrame *frame = s->views[layer];
    const AVFrameSideData *hints =
        s->setup.plan.use_hints ? av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS) : NULL;
    const AVDepthInfo *info   = s->setup.options.write_sei ? av_depth_info_get(frame) : NULL;
    FFMvdViewJudging *judging = &s->layers[layer].judging;
    const int tracked         = hints || info || judging->source || s->nb_layers > 1;
    FFMvdAccessUnit **link    = ff_mvd_packet_queue_find(&s->queue, frame->pts);
    FFMvdPicture *picture;
    int ret;

    *hooked = NULL;
    if ((*link && !layer) || (tracked && frame->pts == AV_NOPTS_VALUE)) {
        av_log(avctx, AV_LOG_ERROR,
               "Frames with hints, depth info or several views need distinct timestamps\n");
        return AVERROR(EINVAL);
    }
    if (!tracked && !s->layers[layer].had_info)
        return 0;
    if (!*link && !(*link = av_mallocz(sizeof(**link))))
        return AVERROR(ENOMEM);
    (*link)->pts = frame->pts;
    picture      = &(*link)->layers[layer];
    FFSWAP(FFMvdViewJudging, picture->judging, *judging);
    if ((hints && (ret = take_hints(avctx, s, layer, hints, picture)) < 0) ||
        (ret = take_info(avctx, &s->layers[layer], frame, info, picture)) < 0)
        return ret;
    /* Holes and exact values would cost the same in every trial. */
    if (s->setup.options.trial)
        av_buffer_unref(&picture->samples);
    if ((picture->judging.sample.weight || picture->judging.sample.thin.count) &&
        !(picture->form = ff_mvd_clone_side_data(frame)))
        return AVERROR(ENOMEM);
    *hooked = hints ? picture : NULL;
    return 0;
}

int ff_mvd_encoder_relate(FFMvdEncoder *s, const FFMvdPicture **pictures)
{
    FFMvdPicture *layers = (*ff_mvd_packet_queue_find(&s->queue, s->views[0]->pts))->layers;
    float reach          = 1;

    *pictures = layers;
    for (int i = 1; i < s->nb_layers; i++) {
        if (!(layers[i].match = ff_mvd_match_views(s->views[i], s->views[0])))
            return AVERROR(ENOMEM);
        reach += layers[i].match->taken;
    }
    for (int i = 0; i < s->nb_layers; i++) {
        const float *steps = layer_qp_steps[!!s->setup.plan.is_depth][i > 0];
        const float fixed  = i ? s->view_qp_offset : 0;

        for (int j = 0; j < 2; j++)
            layers[i].qp_offset[j] = isnan(s->view_qp_offset) ? steps[j] * log2f(reach) : fixed;
    }
    return 0;
}

int ff_mvd_encoder_recon(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVPacket *pkt,
                         void *luma, ptrdiff_t stride)
{
    FFMvdAccessUnit *unit      = *ff_mvd_packet_queue_find(&s->queue, pkt->pts);
    FFMvdPicture *picture      = unit ? &unit->layers[layer] : NULL;
    FFMvdRestoreSearch *search = &s->queue.searches[layer];
    const int is_still         = s->flushing && s->layers[0].preprocessor.nb_frames == 1;
    const AVDepthInfo *info;
    FFMvdPlane coded;
    int ret;

    /* A keyframe ends the GOP before it, and must not count as one of its samples. */
    if (!layer && pkt->flags & AV_PKT_FLAG_KEY)
        ff_mvd_packet_queue_end_gop(&s->queue);
    if (!picture || !picture->form)
        return 0;
    info         = av_depth_info_get(picture->form);
    coded        = ff_mvd_plane(picture->form, 0, av_depth_info_coded(info, info->width),
                                av_depth_info_coded(info, info->height));
    coded.data   = luma;
    coded.stride = stride;
    s->view_error -= search->least;
    ret = ff_mvd_restore_search_add(avctx, search, &s->setup.plan, &picture->judging.sample,
                                    picture->judging.source, picture->form, &coded, is_still,
                                    picture->thin_errors);
    s->view_error += search->least;
    return ret;
}

static int write_sei(const AVCodecContext *avctx, const FFMvdEncoder *s,
                     const FFMvdPicture *picture, int layer, AVPacket *pkt)
{
    int ret;

    if (s->pair.write_packing && pkt->flags & AV_PKT_FLAG_KEY &&
        (ret = ff_mvd_insert_message(pkt, avctx->codec_id, s->length_size, layer,
                                     SEI_TYPE_FRAME_PACKING_ARRANGEMENT, s->pair.sei,
                                     sizeof(s->pair.sei))) < 0)
        return ret;
    if ((picture->info_changed || (picture->has_info && pkt->flags & AV_PKT_FLAG_KEY)) &&
        (ret = ff_mvd_insert_sei(pkt, avctx->codec_id, s->length_size, layer,
                                 picture->has_info ? &picture->info : NULL)) < 0)
        return ret;
    return picture->samples ? ff_mvd_insert_message(pkt, avctx->codec_id, s->length_size, layer,
                                                    SEI_TYPE_USER_DATA_UNREGISTERED,
                                                    picture->samples->data, picture->samples->size)
                            : 0;
}

static int output_packet(AVCodecContext *avctx, FFMvdEncoder *s, const FFMvdAccessUnit *unit,
                         AVPacket *pkt)
{
    const int hevc = avctx->codec_id == AV_CODEC_ID_HEVC;
    int ret, counted;

    av_packet_move_ref(pkt, unit->pkt);
    if (!hevc && (unit->layers[0].has_info || s->setup.total_rate) &&
        (ret = av_mvd_nal_remove_banner(pkt, s->length_size)) < 0)
        return ret;
    counted = pkt->size - hevc * s->nb_layers * START_CODE_SIZE;
    for (int i = 0; i < s->nb_layers; i++)
        if ((ret = write_sei(avctx, s, &unit->layers[i], i, pkt)) < 0)
            return ret;
    ff_mvd_rate_meter_add(avctx, &s->meter, pkt, pkt->size - counted, !!unit->layers[0].samples);
    return 0;
}

static int take_views(AVCodecContext *avctx, FFMvdEncoder *s, const AVFrame *frame)
{
    const int nb_views = split_views(avctx, s, frame);
    int ret;

    if (nb_views < 0)
        return nb_views;
    if (nb_views == 1 && s->pair.packing) {
        if ((ret = ff_mvd_stereo_pair_split(avctx, &s->pair, s->views)) < 0)
            return ret;
    } else if (nb_views != s->nb_layers) {
        av_log(avctx, AV_LOG_ERROR, "The stream was started with %d views, but this frame has %d\n",
               s->nb_layers, nb_views);
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < s->nb_layers; i++)
        if ((ret = ff_mvd_preprocess(avctx, &s->setup, &s->layers[i].preprocessor, &s->views[i],
                                     &s->layers[i].judging)) < 0)
            return ret;
    return 0;
}

/* Gives the encoder the current frame, if there is one, and queues any packet that it returns. */
static int run_encoder(AVCodecContext *avctx, FFMvdEncoder *s, AVPacket *pkt,
                       int (*encode)(AVCodecContext *, AVPacket *, const AVFrame *, int *))
{
    int got       = 0;
    const int ret = encode(avctx, pkt, s->views[0], &got);

    if (ret < 0)
        return ret;
    for (int i = 0; i < s->nb_layers; i++)
        if (atomic_load(&s->layers[i].costs.failed))
            return AVERROR(ENOMEM);
    if (got)
        return ff_mvd_packet_queue_put(&s->queue, &s->setup.plan, pkt, avctx->time_base);
    if ((s->drained = s->flushing))
        ff_mvd_packet_queue_end_gop(&s->queue);
    return 0;
}

int ff_mvd_encoder_encode(AVCodecContext *avctx, FFMvdEncoder *s, AVPacket *pkt,
                          const AVFrame *frame, int *got_packet,
                          int (*encode)(AVCodecContext *, AVPacket *, const AVFrame *, int *))
{
    const FFMvdAccessUnit *unit;
    int ret = 0;

    s->flushing = !frame;
    if (frame && (ret = take_views(avctx, s, frame)) >= 0)
        ret = run_encoder(avctx, s, pkt, encode);
    free_views(s);
    if (ret < 0)
        return ret;
    /* At the end, a call that returns no packet is the last. */
    while (!frame && !s->drained && !ff_mvd_packet_queue_peek(&s->queue))
        if ((ret = run_encoder(avctx, s, pkt, encode)) < 0)
            return ret;
    if (!(unit = ff_mvd_packet_queue_peek(&s->queue)))
        return frame ? 0
                     : ff_mvd_rate_split_finish(avctx, &s->setup, s->meter.bytes,
                                                s->meter.overhead + avctx->extradata_size,
                                                ff_mvd_rate_meter_seconds(avctx, &s->meter));
    ret = output_packet(avctx, s, unit, pkt);
    ff_mvd_packet_queue_drop(&s->queue);
    *got_packet = 1;
    return ret;
}

static void log_audit(AVCodecContext *avctx, FFMvdCostShared *costs)
{
    double counts[FF_MVD_AUDIT_COUNTS];

    for (int i = 0; i < FF_MVD_AUDIT_COUNTS; i++)
        counts[i] = atomic_exchange(&costs->audit[i], 0);
    if (counts[FF_MVD_ROWS])
        av_log(avctx, AV_LOG_INFO,
               "ZSVD rows:%.0f skip_rate:%.1f%% hit_rate:%.1f%% false_alarms:%.1f%%\n",
               counts[FF_MVD_ROWS], 100 * counts[FF_MVD_SKIPPED] / counts[FF_MVD_ROWS],
               100 * counts[FF_MVD_HITS] / FFMAX(counts[FF_MVD_HARMLESS], 1),
               100 * (counts[FF_MVD_SKIPPED] - counts[FF_MVD_HITS]) /
                   FFMAX(counts[FF_MVD_SKIPPED], 1));
}

void ff_mvd_encoder_reset(AVCodecContext *avctx, FFMvdEncoder *s)
{
    ff_mvd_packet_queue_clear(&s->queue);
    free_views(s);
    for (FFMvdLayer *layer = s->layers; layer < s->layers + FF_MVD_MAX_LAYERS; layer++) {
        av_buffer_pool_uninit(&layer->costs.pool);
        avpriv_mvd_reducer_close(&layer->preprocessor.reducer);
        log_audit(avctx, &layer->costs);
        layer->had_info = 0;
    }
    s->drained = 0;
}

void ff_mvd_encoder_uninit(AVCodecContext *avctx, FFMvdEncoder *s)
{
    ff_mvd_encoder_reset(avctx, s);
    ff_mvd_setup_uninit(&s->setup);
}

void ff_mvd_hook_get(const void *opaque, int x, int y, int size, float *qp_offset,
                     float *lambda_scale)
{
    const FFMvdPicture *picture = opaque;

    av_block_hints_query(picture->hints, x, y, size, qp_offset, lambda_scale);
}
