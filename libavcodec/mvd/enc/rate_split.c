/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "rate_estimate.h"
#include "rate_split.h"

#define PLAN_SUFFIX ".plan"

/* A rate halves every six CRF steps, unless a trial has said otherwise. */
#define USUAL_SLOPE 0.115

/* A second pass repeats the depth's first, whose size is then certain, unless that would put the
 * textures' CRF further than this from the one that the depth was balanced against. */
#define MAX_CRF_MISS 4

/* The least share of the total that the tracks under rate control must be left. */
#define MIN_ROOM 0.02

typedef struct Split {
    AVSettledTrack tracks[AV_SETTLED_PLAN_MAX_TRACKS];
    int nb_tracks;
    double total;
    double crf;    ///< at which the tracks meet it
    double factor; ///< on their rates there, where no CRF does
} Split;

/* The others have a CRF or a QP of their own. */
static int takes_share(const AVSettledTrack *track)
{
    return track->mode == AV_RATE_MODE_BIT_RATE;
}

static double rate_at(const AVSettledTrack *track, double crf)
{
    return track->rate * exp(track->slope * (track->quality - crf));
}

static double shared_rate_at(const Split *split, double crf)
{
    double sum = 0;

    for (int i = 0; i < split->nb_tracks; i++)
        sum += takes_share(&split->tracks[i]) ? rate_at(&split->tracks[i], crf) : 0;
    return sum;
}

static double fixed_rate(const Split *split)
{
    double sum = 0;

    for (const AVSettledTrack *t = split->tracks; t < split->tracks + split->nb_tracks; t++)
        sum += t->overhead + (takes_share(t) ? 0 : t->rate);
    return sum;
}

/* Returns whether there is a split. */
static int solve(Split *split)
{
    const double room = split->total - fixed_rate(split);
    double low = 1, high = 51;

    while (high - low > 0.01) {
        const double middle = (low + high) / 2;

        *(shared_rate_at(split, middle) > room ? &low : &high) = middle;
    }
    split->crf    = round(100 * high) / 100;
    split->factor = room / shared_rate_at(split, split->crf);
    return room >= MIN_ROOM * split->total && isfinite(split->factor);
}

static int solve_or_refuse(AVCodecContext *avctx, Split *split)
{
    if (solve(split))
        return 0;
    av_log(avctx, AV_LOG_ERROR,
           "The depth's holes and exact values, and any track with a CRF of its own, need %.0f "
           "bit/s, which leaves the textures nothing of %.0f; raise the rate\n",
           fixed_rate(split), split->total);
    return AVERROR(EINVAL);
}

static void take_share(FFMvdRateControl *rate, const Split *split, const AVSettledTrack *own)
{
    const double pictures = takes_share(own) ? split->factor * rate_at(own, split->crf) : own->rate;
    const double share    = (pictures + own->overhead) / split->total;

    rate->bit_rate    = llrint(share * (double)rate->bit_rate);
    rate->max_rate    = llrint(share * (double)rate->max_rate);
    rate->buffer_size = llrint(share * (double)rate->buffer_size);
    rate->overhead    = llrint(own->overhead);
}

static int split_by_estimate(AVCodecContext *avctx, FFMvdSetup *s, const FFMvdFramePlan *first,
                             Split *split)
{
    FFMvdRateControl *rate    = &s->options.rate;
    const AVSettledTrack *own = &split->tracks[s->track];
    int ret;

    if ((ret = ff_mvd_rate_estimate(avctx, s, first, split->tracks)) < 0 ||
        (ret = solve_or_refuse(avctx, split)) < 0)
        return ret;
    take_share(rate, split, own);
    if (rate->mode == AV_RATE_MODE_BIT_RATE)
        rate->quality = split->crf;
    s->first_pass.slope = own->slope;
    return 0;
}

static int start_first_pass(AVCodecContext *avctx, FFMvdSetup *s, const FFMvdFramePlan *first,
                            Split *split)
{
    FFMvdRateControl *rate = &s->options.rate;
    int ret;

    s->first_pass = (AVSettledTrack){.mode = rate->mode, .slope = USUAL_SLOPE};
    /* What the second pass may repeat must be coded in earnest. */
    s->slow_first_pass |= first->request.is_depth || !takes_share(&s->first_pass);
    if (takes_share(&s->first_pass)) {
        if ((ret = split_by_estimate(avctx, s, first, split)) < 0)
            return ret;
        rate->mode = AV_RATE_MODE_CRF;
    }
    s->first_pass.quality = rate->quality;
    rate->max_rate = rate->buffer_size = 0;
    return 0;
}

static int load_first_pass(AVCodecContext *avctx, FFMvdSetup *s, FFMvdFramePlan *first,
                           Split *split)
{
    char *path          = av_asprintf("%s" PLAN_SUFFIX, s->stats_path);
    AVSettledPlan *plan = NULL;
    int ret = path ? av_settled_plan_load(avctx, &plan, path) : AVERROR(ENOMEM), any_share = 0;

    if (ret >= 0 && (plan->nb_tracks != split->nb_tracks || !plan->seconds))
        ret = AVERROR_INVALIDDATA;
    if (ret < 0) {
        av_log(avctx, AV_LOG_ERROR,
               "A second pass needs %s from a first one that coded the same tracks, all of them, "
               "with rate=total\n",
               path ? path : "its plan");
        goto end;
    }
    memcpy(split->tracks, plan->tracks, sizeof(split->tracks));
    s->options.rate.seconds      = plan->seconds;
    first->request.settled_scale = plan->tracks[s->track].scale;
    /* A first pass may be run at a CRF, and the second at a rate. */
    for (int i = 0; i < split->nb_tracks; i++)
        any_share |= takes_share(&split->tracks[i]);
    for (int i = 0; i < split->nb_tracks && !any_share && split->total; i++)
        split->tracks[i].mode = AV_RATE_MODE_BIT_RATE;
end:
    av_free(path);
    av_free(plan);
    return ret;
}

/* Returns whether the depths can stay as they were, and if so makes that the split. */
static int keep_depths(Split *split, const FFMvdTrackGroup *group)
{
    Split kept = *split;
    double crf = NAN;

    for (int i = 0; i < kept.nb_tracks; i++) {
        if (group->tracks[i].is_depth && takes_share(&kept.tracks[i])) {
            kept.tracks[i].mode = AV_RATE_MODE_CRF;
            crf                 = kept.tracks[i].quality;
        }
    }
    if (!solve(&kept) || !(fabs(kept.crf - crf) <= MAX_CRF_MISS))
        return 0;
    *split = kept;
    return 1;
}

static int start_second_pass(AVCodecContext *avctx, FFMvdSetup *s, FFMvdFramePlan *first,
                             Split *split)
{
    FFMvdRateControl *rate    = &s->options.rate;
    const AVSettledTrack *own = &split->tracks[s->track];
    int ret                   = load_first_pass(avctx, s, first, split);

    if (ret < 0)
        return ret;
    if (split->total) {
        if ((rate->max_rate || !keep_depths(split, ff_mvd_track_group(first->group))) &&
            (ret = solve_or_refuse(avctx, split)) < 0)
            return ret;
        take_share(rate, split, own);
    }
    if (takes_share(own) && !rate->bit_rate) {
        av_log(avctx, AV_LOG_ERROR, "The second pass needs a bit rate, as the first had\n");
        return AVERROR(EINVAL);
    }
    rate->mode    = own->mode;
    rate->quality = takes_share(own) ? split->crf : own->quality;
    if (!takes_share(own)) {
        rate->reads_stats = rate->writes_stats = 0;
        s->repeats_pass                        = !rate->max_rate;
    }
    return 0;
}

int ff_mvd_rate_split(AVCodecContext *avctx, FFMvdSetup *s, FFMvdFramePlan *first)
{
    FFMvdRateControl *rate = &s->options.rate;
    Split split            = {.nb_tracks = ff_mvd_track_group(first->group)->settled.nb_tracks,
                              .total     = (double)(rate->bit_rate ? rate->bit_rate : rate->max_rate)};

    if (rate->reads_stats)
        return start_second_pass(avctx, s, first, &split);
    if (rate->writes_stats)
        return start_first_pass(avctx, s, first, &split);
    if (rate->bit_rate && rate->mode != AV_RATE_MODE_BIT_RATE)
        av_log(avctx, AV_LOG_WARNING,
               "This track has a CRF or QP of its own, which only two passes can count in the "
               "total rate\n");
    return split.total ? split_by_estimate(avctx, s, first, &split) : 0;
}

int ff_mvd_rate_split_finish(AVCodecContext *avctx, const FFMvdSetup *s, int64_t bytes,
                             int64_t overhead, double seconds)
{
    AVSettledTrack result = s->first_pass;
    char *path;
    int ret;

    if (!s->total_rate || !s->plan.rate.writes_stats || s->plan.rate.reads_stats || seconds <= 0)
        return 0;
    if (!(path = av_asprintf("%s" PLAN_SUFFIX, s->stats_path)))
        return AVERROR(ENOMEM);
    result.scale    = s->plan.is_depth ? s->plan.scale : 0;
    result.rate     = 8 * (double)bytes / seconds;
    result.overhead = 8 * (double)overhead / seconds;
    ret = avpriv_mvd_track_group_finish_pass(avctx, ff_mvd_track_group(s->group), s->track, &result,
                                             seconds, path);
    av_free(path);
    return ret;
}
