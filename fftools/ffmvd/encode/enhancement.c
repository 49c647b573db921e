/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavcodec/mvd_layer.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mem.h"

#include "enhancement.h"

/* A priority is 4 log2 of the squared 8-bit error that a byte takes off the views, plus this. */
#define PRIORITY_OF_ONE 96

static int add_track(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base)
{
    const Coder *base = ((const Enhancement *)opaque)->base;

    return base->add_track(base->opaque, 2 * base->nb_views + track, parameters, time_base);
}

/* Fills in all but the priorities. */
static int measure_gop(Enhancement *l, int track, int count, AVMvdLayerRecord *records)
{
    const EnhancementTrack *t = &l->tracks[track];
    int ret, needs = 0;

    for (int i = 0; i < count; i++) {
        Reading readings[2] = {0};
        int rank            = 0;

        for (int k = 0; k < count; k++)
            rank += t->held[k]->pts < t->held[i]->pts;
        for (int tier = 0; tier < 2; tier++)
            if ((ret = av_fifo_peek(l->gains[tier].readings[track], &readings[tier], 1, rank)) < 0)
                return ret;
        records[i] = (AVMvdLayerRecord){
            .reference  = av_mvd_layer_is_reference(l->top.encoders[track].parameters, t->held[i]),
            .gop        = t->gop & 255,
            .needs      = needs,
            .base_hash  = readings[0].hash,
            .view_gain  = (float)(readings[0].view_error - readings[1].view_error),
            .plain_gain = (float)(readings[0].plain_error - readings[1].plain_error),
        };
        needs += records[i].reference;
    }
    for (int tier = 0; tier < 2; tier++)
        av_fifo_drain2(l->gains[tier].readings[track], count);
    return 0;
}

static int rank_gop(const Enhancement *l, int track, int count, AVMvdLayerRecord *records)
{
    const AVCodecParameters *picture = l->top.encoders[0].parameters;
    const double weight              = 255.0 * 255 * picture->width * picture->height *
                          av_coding_view_weight(track_kind(track), track / 2, l->top.nb_views,
                                                options_virtual(&l->base_plan.options));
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
        records[i].priority =
            (int)av_clipd(PRIORITY_OF_ONE + 4 * log2(FFMAX(worth[i], 1e-30)), 0, 255);
end:
    av_free(worth);
    av_free(references);
    return ret;
}

static int release_gop(Enhancement *l, int track, int count)
{
    EnhancementTrack *t       = &l->tracks[track];
    AVMvdLayerRecord *records = av_calloc(count, sizeof(*records));
    int ret                   = AVERROR(ENOMEM);

    if (!records || (ret = measure_gop(l, track, count, records)) < 0 ||
        (ret = rank_gop(l, track, count, records)) < 0)
        goto end;
    for (int i = 0; i < count; i++) {
        if ((ret = av_mvd_layer_write(l->top.encoders[track].parameters, t->held[i], &records[i])) <
                0 ||
            (ret = l->base->sink(l->base->opaque, 2 * l->top.nb_views + track, t->held[i])) < 0)
            goto end;
        av_packet_free(&t->held[i]);
    }
    t->gop++;
    t->nb_held -= count;
    memmove(t->held, t->held + count, t->nb_held * sizeof(AVPacket *));
end:
    av_free(records);
    return ret;
}

/* Releases the GOPs that are complete, and that both tiers have been measured for. */
static int release_measured(Enhancement *l, int track, int at_end)
{
    const EnhancementTrack *t = &l->tracks[track];

    while (t->nb_held) {
        int count = 1, ret;

        while (count < t->nb_held && !(t->held[count]->flags & AV_PKT_FLAG_KEY))
            count++;
        if ((count == t->nb_held && !at_end) ||
            av_fifo_can_read(l->gains[0].readings[track]) < (size_t)count ||
            av_fifo_can_read(l->gains[1].readings[track]) < (size_t)count)
            return at_end ? AVERROR_BUG : 0;
        if ((ret = release_gop(l, track, count)) < 0)
            return ret;
    }
    return 0;
}

static int hold_packet(void *opaque, int track, AVPacket *pkt)
{
    Enhancement *l      = opaque;
    EnhancementTrack *t = &l->tracks[track];
    AVPacket *copy      = av_packet_clone(pkt);

    if (!copy || av_dynarray_add_nofree(&t->held, &t->nb_held, copy) < 0) {
        av_packet_free(&copy);
        return AVERROR(ENOMEM);
    }
    return release_measured(l, track, 0);
}

void enhancement_open(Enhancement *l, Coder *base)
{
    for (int tier = 0; tier < 2; tier++)
        l->gains[tier] = (PacketGain){.nb_views = base->nb_views, .threads = base->threads};
    l->top       = (Coder){.plan      = base->plan,
                           .nb_views  = base->nb_views,
                           .threads   = base->threads,
                           .rate      = base->rate,
                           .add_track = add_track,
                           .sink      = hold_packet,
                           .opaque    = l,
                           .gain      = &l->gains[1]};
    l->base_plan = plan_for_base(base->plan);
    l->base      = base;
    base->plan   = &l->base_plan;
    base->gain   = &l->gains[0];
}

int enhancement_put(Enhancement *l, const FrameSet *frame_set)
{
    FrameSet bare = {0};
    int ret;

    if ((ret = coder_put(l->base, frame_set)) < 0 || (ret = frame_set_copy(&bare, frame_set)) < 0)
        goto end;
    /* The base carries the holes for both. */
    for (int view = 0; view < l->top.nb_views; view++)
        av_depth_samples_remove(bare.frames[2 * view + 1]);
    ret = coder_put(&l->top, &bare);
end:
    frame_set_free(&bare);
    return ret;
}

int enhancement_finish(Enhancement *l)
{
    int ret;

    if ((ret = coder_finish(l->base)) < 0 || (ret = coder_finish(&l->top)) < 0)
        return ret;
    for (int track = 0; track < 2 * l->top.nb_views; track++)
        if ((ret = release_measured(l, track, 1)) < 0)
            return ret;
    return 0;
}

void enhancement_close(Enhancement *l)
{
    coder_close(&l->top);
    packet_gain_close(&l->gains[0]);
    packet_gain_close(&l->gains[1]);
    for (EnhancementTrack *t = l->tracks; t < l->tracks + MAX_TRACKS; t++) {
        while (t->nb_held)
            av_packet_free(&t->held[--t->nb_held]);
        av_freep(&t->held);
    }
}
