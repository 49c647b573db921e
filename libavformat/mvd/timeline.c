/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Where MPEG-TS files are joined end to end, each part has a clock of its own. The first video
 * track to reach a join sets the new part's offset, and the others take it as they get there.
 * Times are in microseconds.
 */

#include "libavcodec/mvd_layer.h"
#include "libavformat/mvd_layers.h"
#include "libavutil/mem.h"

#define MAX_GAP (60LL * AV_TIME_BASE) /* a longer step ahead is a join too */
#define MAX_LAG 64                    /* packets after a join by which every track has reached it */

typedef struct Clock {
    int started, part;
    int is_early; ///< it has reached a join before any video
    int64_t offset;
    int64_t last_dts, step; ///< as stored, and from the packet before
    int64_t latest;         ///< the highest pts, with the offset
} Clock;

struct AVMvdTimeline {
    Clock *clocks; ///< for each stream
    unsigned nb_clocks;
    int part, packets_in_part;
    int64_t offset;
};

AVMvdTimeline *av_mvd_timeline_alloc(const AVFormatContext *s)
{
    AVMvdTimeline *t = av_mallocz(sizeof(*t));

    if (!t || !(t->clocks = av_calloc(s->nb_streams + 1, sizeof(*t->clocks)))) {
        av_free(t);
        return NULL;
    }
    t->nb_clocks = s->iformat->flags & AVFMT_TS_DISCONT ? s->nb_streams : 0;
    return t;
}

void av_mvd_timeline_free(AVMvdTimeline **t)
{
    if (*t)
        av_free((*t)->clocks);
    av_freep(t);
}

void av_mvd_timeline_reset(AVMvdTimeline *t)
{
    for (unsigned i = 0; i < t->nb_clocks; i++)
        t->clocks[i] = (Clock){0};
    *t = (AVMvdTimeline){.clocks = t->clocks, .nb_clocks = t->nb_clocks};
}

int av_mvd_timeline_joins(const AVMvdTimeline *t)
{
    return t->part;
}

static int is_sparse(const AVStream *stream)
{
    return stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE ||
           av_mvd_layer_base(stream->metadata) >= 0;
}

static void follow_join(AVMvdTimeline *t, Clock *clock, const AVStream *stream, int64_t pts)
{
    if (clock->part < t->part) {
        clock->part   = t->part;
        clock->offset = t->offset;
        return;
    }
    clock->offset   = av_sat_sub64(av_sat_add64(clock->latest, clock->step), pts);
    clock->is_early = stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO || is_sparse(stream);
    if (clock->is_early)
        return;
    clock->part        = ++t->part;
    t->offset          = clock->offset;
    t->packets_in_part = 0;
}

void av_mvd_timeline_mend(AVMvdTimeline *t, const AVStream *stream, AVPacket *pkt)
{
    const int64_t pts = av_rescale_q(pkt->pts, stream->time_base, AV_TIME_BASE_Q);
    const int64_t dts = av_rescale_q(pkt->dts, stream->time_base, AV_TIME_BASE_Q);
    Clock *clock;
    int64_t offset;

    if ((unsigned)stream->index >= t->nb_clocks || pkt->pts == AV_NOPTS_VALUE ||
        pkt->dts == AV_NOPTS_VALUE)
        return;
    clock = &t->clocks[stream->index];
    if (clock->part < t->part && (clock->is_early || t->packets_in_part == MAX_LAG)) {
        clock->is_early = 0;
        follow_join(t, clock, stream, pts);
    } else if (clock->started && pkt->flags & AV_PKT_FLAG_KEY &&
               (dts < clock->last_dts ||
                (av_sat_sub64(dts, clock->last_dts) > MAX_GAP && !is_sparse(stream)))) {
        follow_join(t, clock, stream, pts);
    } else if (clock->started && dts > clock->last_dts) {
        clock->step = av_sat_sub64(dts, clock->last_dts);
    }
    clock->latest =
        FFMAX(clock->started ? clock->latest : INT64_MIN, av_sat_add64(pts, clock->offset));
    clock->started     = 1;
    clock->last_dts    = dts;
    t->packets_in_part = FFMIN(t->packets_in_part + 1, MAX_LAG);
    offset             = av_rescale_q(clock->offset, AV_TIME_BASE_Q, stream->time_base);
    pkt->pts           = av_sat_add64(pkt->pts, offset);
    pkt->dts           = av_sat_add64(pkt->dts, offset);
}
