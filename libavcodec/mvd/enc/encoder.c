/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/sei.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"
#include "libavutil/mvd/frames.h"

#include "encoder.h"
#include "libavcodec/mvd/bitstream/nal.h"
#include "steer.h"

/* About the most packets that wait for a restoration. Muxers interleave over about this long. */
#define LONGEST_WAIT 250

/* QP offsets for each doubling of the views that an error of the base layer reaches. The others
 * copy most where it is intra. For textures, then depths; for the base layer, then the others. */
static const float layer_qp_steps[2][2][2] = {{{-1, 0}, {3, 1}}, {{-1, 0}, {0, 0}}};

/* Frees what only the encoder needed. */
static void unhook(FFMvdAccessUnit *unit)
{
    for (FFMvdPicture *picture = unit->layers; picture < unit->layers + FF_MVD_MAX_LAYERS;
         picture++) {
        avpriv_mvd_cost_close(&picture->cost);
        av_buffer_unref(&picture->hints_buf);
        av_frame_free(&picture->sample);
        av_freep(&picture->match);
    }
}

static void unlink_unit(FFMvdAccessUnit **link)
{
    FFMvdAccessUnit *unit = *link;

    *link = unit->next;
    unhook(unit);
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++)
        av_buffer_unref(&unit->layers[i].samples);
    av_packet_free(&unit->pkt);
    av_free(unit);
}

/* Returns the link that points to the unit with this pts, else the one that ends the list. */
static FFMvdAccessUnit **find_unit(FFMvdAccessUnit **link, int64_t pts)
{
    while (*link && (*link)->pts != pts)
        link = &(*link)->next;
    return link;
}

static void free_views(FFMvdEncoder *s)
{
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++)
        av_frame_free(&s->views[i]);
}

/* A frame that has the announced side data, and no picture worth reading. */
static int split_announced(AVCodecContext *avctx, FFMvdEncoder *s)
{
    AVFrame *frame = av_frame_alloc();
    int ret        = frame && (frame->buf[0] = av_buffer_alloc(1)) ? 0 : AVERROR(ENOMEM);

    for (int i = 0; i < avctx->nb_decoded_side_data && ret >= 0; i++)
        ret = av_frame_side_data_clone(&frame->side_data, &frame->nb_side_data,
                                       avctx->decoded_side_data[i], 0);
    if (ret >= 0) {
        frame->format = avctx->pix_fmt;
        frame->width  = avctx->width;
        frame->height = avctx->height;
        ret           = av_view_stack_split(frame, s->views);
    }
    av_frame_free(&frame);
    return ret;
}

static int set_up(AVCodecContext *avctx, FFMvdEncoder *s)
{
    int ret = split_announced(avctx, s);

    if (ret < 0)
        return ret;
    if (ret > 1 && avctx->codec_id != AV_CODEC_ID_HEVC) {
        av_log(avctx, AV_LOG_ERROR, "Prediction between views needs MV-HEVC; use -c:v libx265\n");
        return AVERROR(EINVAL);
    }
    s->nb_layers = s->pair.packing ? 2 : ret;
    if ((ret = ff_mvd_stereo_pair_init(avctx, &s->pair, s->views[0], ret)) < 0 ||
        (s->pair.packing && (ret = ff_mvd_stereo_pair_split(avctx, &s->pair, s->views)) < 0))
        return ret;
    if (s->nb_layers == 1 && avctx->codec_id == AV_CODEC_ID_HEVC && !isnan(s->view_qp_offset)) {
        av_log(avctx, AV_LOG_ERROR, "view_qp_offset needs several views; pass -multiview\n");
        return AVERROR(EINVAL);
    }
    avctx->width  = s->views[0]->width;
    avctx->height = s->views[0]->height;
    /* These hold whole pictures, which the context would keep to its end. */
    av_frame_side_data_remove(&avctx->decoded_side_data, &avctx->nb_decoded_side_data,
                              AV_FRAME_DATA_CODING_PLAN);
    av_frame_side_data_remove(&avctx->decoded_side_data, &avctx->nb_decoded_side_data,
                              AV_FRAME_DATA_VIEW_STACK);
    return ff_mvd_setup(avctx, &s->setup, s->views, s->nb_layers);
}

int ff_mvd_encoder_init(AVCodecContext *avctx, FFMvdEncoder *s, int (*init)(AVCodecContext *))
{
    int ret = set_up(avctx, s);

    if (ret >= 0)
        ret = init(avctx);
    free_views(s);
    return ret;
}

/* Returns the frame's view cost, if it has one that is to be used. */
static const FFMvdPack *find_pack(const FFMvdEncoder *s, const AVFrame *frame,
                                  const AVBlockHints *hints, size_t *size)
{
    const FFMvdPlan *plan = ff_mvd_plan_get(frame);

    if (hints->cost_size) {
        *size = hints->cost_size;
        return (const FFMvdPack *)((const uint8_t *)hints + hints->cost_offset);
    }
    if (!plan || s->setup.plan.public.method != AV_CODING_METHOD_VSO)
        return NULL;
    *size = plan->pack_size;
    return ff_mvd_plan_pack(plan);
}

static int take_hints(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVFrameSideData *sd,
                      FFMvdPicture *picture)
{
    const AVFrame *frame = s->views[layer];
    const FFMvdPack *pack;
    FFMvdCostOptions options;
    size_t size = 0;
    int ret     = av_block_hints_check(avctx, sd, frame);

    if (ret < 0)
        return ret;
    pack = find_pack(s, frame, (const AVBlockHints *)sd->data, &size);
    if (s->refusal || (pack && s->cost_refusal)) {
        av_log(avctx, AV_LOG_ERROR,
               "The frame has block hints, but %s; or pass -block_hints 0 to ignore them\n",
               s->refusal ? s->refusal : s->cost_refusal);
        return AVERROR(EINVAL);
    }
    if (!(picture->hints_buf = av_buffer_ref(sd->buf)))
        return AVERROR(ENOMEM);
    picture->hints = (const AVBlockHints *)sd->data;
    if (!pack || (ret = avpriv_mvd_pack_check(avctx, pack, size, frame)) < 0)
        return ret;
    options = pack->options;
    if (s->setup.plan.measure)
        options.qp_search = options.level_search = 0;
    options.lambda *= s->setup.cost_lambda * exp2f(ff_mvd_setup_rebalance(&s->setup, frame) / 3.0f);
    return avpriv_mvd_cost_open(avctx, &picture->cost, &s->layers[layer].costs, frame, pack,
                                &options);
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
        s->setup.use_hints ? av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS) : NULL;
    const AVDepthInfo *info = s->setup.write_sei ? av_depth_info_get(frame) : NULL;
    const FFMvdPlan *plan   = ff_mvd_plan_get(frame);
    const int tracked       = hints || info || s->nb_layers > 1;
    FFMvdAccessUnit **link  = find_unit(&s->inside, frame->pts);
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
    if ((hints && (ret = take_hints(avctx, s, layer, hints, picture)) < 0) ||
        (ret = take_info(avctx, &s->layers[layer], frame, info, picture)) < 0)
        return ret;
    if (ff_mvd_encoder_searches(s) && plan &&
        (plan->sample_weight || (plan->thin.count && !s->setup.plan.measure)) &&
        !(picture->sample = ff_mvd_clone_side_data(frame)))
        return AVERROR(ENOMEM);
    *hooked = hints ? picture : NULL;
    return 0;
}

int ff_mvd_encoder_relate(FFMvdEncoder *s, const FFMvdPicture **pictures)
{
    FFMvdPicture *layers = (*find_unit(&s->inside, s->views[0]->pts))->layers;
    float reach          = 1;

    *pictures = layers;
    for (int i = 1; i < s->nb_layers; i++) {
        if (!(layers[i].match = ff_mvd_match_views(s->views[i], s->views[0])))
            return AVERROR(ENOMEM);
        reach += layers[i].match->taken;
    }
    for (int i = 0; i < s->nb_layers; i++) {
        const float *steps = layer_qp_steps[!!s->setup.plan.public.is_depth][i > 0];
        const float fixed  = i ? s->view_qp_offset : 0;

        for (int j = 0; j < 2; j++)
            layers[i].qp_offset[j] = isnan(s->view_qp_offset) ? steps[j] * log2f(reach) : fixed;
    }
    return 0;
}

static FFMvdAccessUnit *earliest_waiting(const FFMvdEncoder *s)
{
    FFMvdAccessUnit *earliest = NULL;

    for (FFMvdAccessUnit *unit = s->coded; unit; unit = unit->next)
        if (!unit->ready && (!earliest || unit->pts < earliest->pts))
            earliest = unit;
    return earliest;
}

/* Settles the restoration of the packets that wait, and lets them go. An SEI holds for the frames
 * that are shown after its own, so no earlier frame may still be inside the encoder. */
static void release(FFMvdEncoder *s)
{
    for (int i = 0; i < s->nb_layers && s->nb_waiting; i++)
        ff_mvd_restore_search_choose(&s->layers[i].search);
    for (FFMvdAccessUnit *unit; (unit = earliest_waiting(s)); unit->ready = 1) {
        for (int i = 0; i < s->nb_layers; i++) {
            FFMvdPicture *picture = &unit->layers[i];
            FFMvdLayer *layer     = &s->layers[i];

            picture->info.restore =
                ff_mvd_restore_search_pick(&layer->search, picture->thin_errors);
            picture->info_changed |=
                picture->has_info && picture->info.restore != layer->last_restore;
            layer->last_restore = picture->info.restore;
        }
    }
    s->nb_waiting = 0;
}

static int waits_for_earlier_frames(const FFMvdEncoder *s)
{
    for (const FFMvdAccessUnit *unit = s->coded; unit && s->inside; unit = unit->next)
        if (unit->pts > s->inside->pts)
            return 1;
    return 0;
}

int ff_mvd_encoder_recon(AVCodecContext *avctx, FFMvdEncoder *s, int layer, const AVPacket *pkt,
                         void *luma, ptrdiff_t stride)
{
    FFMvdAccessUnit *unit      = *find_unit(&s->inside, pkt->pts);
    const AVFrame *sample      = unit ? unit->layers[layer].sample : NULL;
    FFMvdRestoreSearch *search = &s->layers[layer].search;
    const AVDepthInfo *info;
    FFMvdPlane coded;
    int ret;

    /* A keyframe ends the GOP before it, and must not count as one of its samples. */
    if (!layer && pkt->flags & AV_PKT_FLAG_KEY)
        release(s);
    if (!sample)
        return 0;
    info         = av_depth_info_get(sample);
    coded        = ff_mvd_plane(sample, 0, av_depth_info_coded(info, info->width),
                                av_depth_info_coded(info, info->height));
    coded.data   = luma;
    coded.stride = stride;
    s->view_error -= search->least;
    ret = ff_mvd_restore_search_add(avctx, search, sample, &coded, &s->setup.plan,
                                    s->flushing && s->nb_frames == 1,
                                    unit->layers[layer].thin_errors);
    s->view_error += search->least;
    return ret;
}

/* Takes over a packet that has left the encoder. */
static int hold_packet(FFMvdEncoder *s, AVPacket *pkt)
{
    FFMvdAccessUnit **from = find_unit(&s->inside, pkt->pts), **to = &s->coded;
    FFMvdAccessUnit *unit = *from ? *from : av_mallocz(sizeof(*unit));

    if (!unit)
        return AVERROR(ENOMEM);
    if (*from)
        *from = unit->next;
    while (*to)
        to = &(*to)->next;
    *to        = unit;
    unit->next = NULL;
    unhook(unit);
    for (int i = 0; i < s->nb_layers; i++)
        if (atomic_load(&s->layers[i].costs.failed))
            return AVERROR(ENOMEM);
    if (!(unit->pkt = av_packet_alloc()))
        return AVERROR(ENOMEM);
    av_packet_move_ref(unit->pkt, pkt);
    unit->ready = s->setup.plan.public.restore != AV_CODING_SEARCH;
    if (!unit->ready && ++s->nb_waiting >= LONGEST_WAIT && !waits_for_earlier_frames(s))
        release(s);
    return 0;
}

static int write_sei(const AVCodecContext *avctx, const FFMvdEncoder *s,
                     const FFMvdPicture *picture, int layer, AVPacket *pkt)
{
    int ret;

    if (picture->has_info && avctx->codec_id == AV_CODEC_ID_H264 &&
        (ret = ff_mvd_remove_banner(pkt, s->length_size)) < 0)
        return ret;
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

static int take_views(AVCodecContext *avctx, FFMvdEncoder *s, const AVFrame *frame)
{
    int ret = av_view_stack_split(frame, s->views);

    if (ret == 1 && s->pair.packing) {
        if ((ret = ff_mvd_stereo_pair_split(avctx, &s->pair, s->views)) < 0)
            return ret;
    } else if (ret >= 0 && ret != s->nb_layers) {
        av_log(avctx, AV_LOG_ERROR, "The stream was started with %d views, but this frame has %d\n",
               s->nb_layers, ret);
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < s->nb_layers && ret >= 0; i++)
        ret = ff_mvd_steer(avctx, &s->setup, &s->layers[i].reducer, &s->views[i]);
    s->nb_frames++;
    return ret;
}

int ff_mvd_encoder_encode(AVCodecContext *avctx, FFMvdEncoder *s, AVPacket *pkt,
                          const AVFrame *frame, int *got_packet,
                          int (*encode)(AVCodecContext *, AVPacket *, const AVFrame *, int *))
{
    int ret = frame ? take_views(avctx, s, frame) : 0;

    s->flushing = !frame;
    /* At the end, a call that returns no packet would be the last. */
    while (ret >= 0 && !s->drained) {
        int got = 0;

        if ((ret = encode(avctx, pkt, frame ? s->views[0] : NULL, &got)) >= 0 && got)
            ret = hold_packet(s, pkt);
        s->drained = !frame && !got;
        if (frame || (s->coded && s->coded->ready))
            break;
    }
    free_views(s);
    if (s->drained)
        release(s);
    if (ret < 0 || !s->coded || !s->coded->ready)
        return FFMIN(ret, 0);
    av_packet_move_ref(pkt, s->coded->pkt);
    for (int i = 0; i < s->nb_layers && ret >= 0; i++)
        ret = write_sei(avctx, s, &s->coded->layers[i], i, pkt);
    unlink_unit(&s->coded);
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
    while (s->inside)
        unlink_unit(&s->inside);
    while (s->coded)
        unlink_unit(&s->coded);
    free_views(s);
    for (FFMvdLayer *layer = s->layers; layer < s->layers + FF_MVD_MAX_LAYERS; layer++) {
        av_buffer_pool_uninit(&layer->costs.pool);
        avpriv_mvd_reducer_close(&layer->reducer);
        log_audit(avctx, &layer->costs);
        layer->had_info = 0;
    }
    s->nb_waiting = s->drained = 0;
}

void ff_mvd_hook_get(const void *opaque, int x, int y, int size, float *qp_offset,
                     float *lambda_scale)
{
    const FFMvdPicture *picture = opaque;

    av_block_hints_query(picture->hints, x, y, size, qp_offset, lambda_scale);
}

uint32_t ff_mvd_hook_distortion(const void *opaque, int x, int y, int width, int height,
                                const void *recon, intptr_t stride)
{
    return avpriv_mvd_cost_block(((const FFMvdPicture *)opaque)->cost, x, y, width, height, recon,
                                 stride);
}
