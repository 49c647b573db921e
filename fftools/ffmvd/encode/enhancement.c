/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavcodec/mvd_layer.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"

#include "enhancement.h"

static int add_track(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base)
{
    const EnhancementLayer *l = opaque;
    const Coder *base         = l->all->base;

    return base->add_track(base->opaque, l->first_track + track, parameters, time_base);
}

/* With more than two layers, a cut may make any of them its base. */
static int may_become_base(const Enhancement *e)
{
    return e->nb_layers > 1;
}

/* Fills in all but the priorities. */
static int measure_gop(const EnhancementLayer *l, int track, int count, AVMvdLayerRecord *records,
                       int *hashes)
{
    const EnhancementTrack *t = &l->tracks[track];
    int ret, needs = 0;

    for (int i = 0; i < count; i++) {
        Reading base = {0}, own = {0};
        int rank = 0;

        for (int k = 0; k < count; k++)
            rank += t->held[k]->pts < t->held[i]->pts;
        if ((ret = av_fifo_peek(l->all->base_gain.readings[track], &base, 1,
                                l->used[track] + rank)) < 0 ||
            (ret = av_fifo_peek(l->gain.readings[track], &own, 1, rank)) < 0)
            return ret;
        records[i] = (AVMvdLayerRecord){
            .reference = av_mvd_layer_is_reference(l->coder.encoders[track].parameters, t->held[i]),
            .gop       = t->gop & 255,
            .needs     = needs,
            .base_hash = base.hash,
            .view_gain = (float)(base.view_error - own.view_error),
            .plain_gain = (float)(base.plain_error - own.plain_error),
        };
        hashes[i] = own.hash;
        needs += records[i].reference;
    }
    return 0;
}

static void drop_readings(EnhancementLayer *l, int track, int count)
{
    Enhancement *e = l->all;
    size_t by_all  = SIZE_MAX;

    av_fifo_drain2(l->gain.readings[track], count);
    l->used[track] += count;
    for (int i = 0; i < e->nb_layers; i++)
        by_all = FFMIN(by_all, e->layers[i].used[track]);
    for (int i = 0; i < e->nb_layers; i++)
        e->layers[i].used[track] -= by_all;
    av_fifo_drain2(e->base_gain.readings[track], by_all);
}

static int rank_gop(const EnhancementLayer *l, int track, int count, AVMvdLayerRecord *records)
{
    const AVCodecParameters *picture = l->coder.encoders[0].parameters;
    const double weight =
        255.0 * 255 * picture->width * picture->height *
        packet_gain_weight(track, l->coder.nb_views, options_virtual(&l->plan.options));
    double *worth       = av_calloc(count, 3 * sizeof(*worth));
    uint8_t *references = av_malloc(count);
    int ret             = AVERROR(ENOMEM);

    if (!worth || !references)
        goto end;
    for (int i = 0; i < count; i++) {
        worth[count + i]     = weight * records[i].view_gain;
        worth[2 * count + i] = l->tracks[track].held[i]->size;
        references[i]        = records[i].reference;
    }
    if ((ret = av_mvd_layer_worth(worth, worth + count, worth + 2 * count, references, count)) < 0)
        goto end;
    for (int i = 0; i < count; i++)
        records[i].priority = av_mvd_layer_priority(worth[i]);
end:
    av_free(worth);
    av_free(references);
    return ret;
}

static int release_gop(EnhancementLayer *l, int track, int count)
{
    const AVCodecParameters *parameters = l->coder.encoders[track].parameters;
    const Coder *base                   = l->all->base;
    EnhancementTrack *t                 = &l->tracks[track];
    AVMvdLayerRecord *records           = av_calloc(count, sizeof(*records));
    int *hashes                         = av_calloc(count, sizeof(*hashes));
    int ret                             = AVERROR(ENOMEM);

    if (!records || !hashes || (ret = measure_gop(l, track, count, records, hashes)) < 0 ||
        (ret = rank_gop(l, track, count, records)) < 0)
        goto end;
    drop_readings(l, track, count);
    for (int i = 0; i < count; i++) {
        if ((ret = av_mvd_layer_write(parameters, t->held[i], &records[i])) < 0 ||
            (may_become_base(l->all) &&
             (ret = av_mvd_layer_write_hash(parameters, t->held[i], hashes[i])) < 0) ||
            (ret = base->sink(base->opaque, l->first_track + track, t->held[i])) < 0)
            goto end;
        av_packet_free(&t->held[i]);
    }
    t->gop++;
    t->nb_held -= count;
    memmove(t->held, t->held + count, t->nb_held * sizeof(AVPacket *));
end:
    av_free(records);
    av_free(hashes);
    return ret;
}

/* Releases the GOPs that are complete, and that both the layer and the base have been measured for.
 */
static int release_measured(EnhancementLayer *l, int track, int at_end)
{
    const EnhancementTrack *t = &l->tracks[track];

    while (t->nb_held) {
        int count = 1, ret;

        while (count < t->nb_held && !(t->held[count]->flags & AV_PKT_FLAG_KEY))
            count++;
        if ((count == t->nb_held && !at_end) ||
            av_fifo_can_read(l->all->base_gain.readings[track]) < l->used[track] + count ||
            av_fifo_can_read(l->gain.readings[track]) < (size_t)count)
            return at_end ? AVERROR_BUG : 0;
        if ((ret = release_gop(l, track, count)) < 0)
            return ret;
    }
    return 0;
}

static int hold_packet(void *opaque, int track, AVPacket *pkt)
{
    EnhancementLayer *l = opaque;
    EnhancementTrack *t = &l->tracks[track];
    AVPacket *copy      = av_packet_clone(pkt);

    if (!copy || av_dynarray_add_nofree(&t->held, &t->nb_held, copy) < 0) {
        av_packet_free(&copy);
        return AVERROR(ENOMEM);
    }
    return release_measured(l, track, 0);
}

void enhancement_open(Enhancement *e, Coder *base)
{
    e->nb_layers = options_layers(&base->plan->options) - 1;
    e->base_gain = (PacketGain){.nb_views = base->nb_views, .threads = base->threads};
    for (int i = 0; i < e->nb_layers; i++) {
        EnhancementLayer *l = &e->layers[i];

        *l = (EnhancementLayer){.all         = e,
                                .first_track = (i + 1) * 2 * base->nb_views,
                                .plan        = plan_for_layer(base->plan, e->nb_layers - i),
                                .gain        = e->base_gain,
                                .coder       = {.plan      = &l->plan,
                                                .nb_views  = base->nb_views,
                                                .threads   = base->threads,
                                                .rate      = base->rate,
                                                .add_track = add_track,
                                                .sink      = hold_packet,
                                                .opaque    = l,
                                                .gain      = &l->gain}};
    }
    e->base_plan = plan_for_layer(base->plan, 0);
    e->base      = base;
    base->plan   = &e->base_plan;
    base->gain   = &e->base_gain;
}

int enhancement_put(Enhancement *e, const FrameSet *frame_set)
{
    FrameSet own = {0};
    int ret;

    if ((ret = coder_put(e->base, frame_set)) < 0 || (ret = frame_set_copy(&own, frame_set)) < 0)
        goto end;
    /* A reader takes the holes from the base. */
    for (int view = 0; view < e->base->nb_views && !may_become_base(e); view++)
        av_depth_samples_remove(own.frames[2 * view + 1]);
    for (int i = 0; i < e->nb_layers; i++)
        if ((ret = coder_put(&e->layers[i].coder, &own)) < 0)
            goto end;
end:
    frame_set_free(&own);
    return ret;
}

int enhancement_finish(Enhancement *e)
{
    int ret;

    if ((ret = coder_finish(e->base)) < 0)
        return ret;
    for (EnhancementLayer *l = e->layers; l < e->layers + e->nb_layers; l++)
        if ((ret = coder_finish(&l->coder)) < 0)
            return ret;
    for (EnhancementLayer *l = e->layers; l < e->layers + e->nb_layers; l++)
        for (int track = 0; track < 2 * e->base->nb_views; track++)
            if ((ret = release_measured(l, track, 1)) < 0)
                return ret;
    return 0;
}

void enhancement_close(Enhancement *e)
{
    packet_gain_close(&e->base_gain);
    for (EnhancementLayer *l = e->layers; l < e->layers + e->nb_layers; l++) {
        coder_close(&l->coder);
        packet_gain_close(&l->gain);
        for (EnhancementTrack *t = l->tracks; t < l->tracks + MAX_TRACKS; t++) {
            while (t->nb_held)
                av_packet_free(&t->held[--t->nb_held]);
            av_freep(&t->held);
        }
    }
}
