/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/depth_samples.h"

#include "rate_estimate.h"
#include "trial.h"

#define FINE_CRF   23
#define COARSE_CRF 33

#define MIN_SLOPE 0.04
#define MAX_SLOPE 0.25

/* Frames from one keyframe to the next, unless the GOP is shorter: scenes and clips end too. */
#define USUAL_GOP 100

/* Where only a keyframe could be tried, the other frames are taken to have this share of its size.
 */
#define USUAL_INTER_SHARE 0.15

#define ENCODER_LOOKAHEAD 40 /* frames */

/* A trial is too short for mbtree or cutree to lower the QP of references as they will. The four
 * test clips take this many times its rate; for H.264 and HEVC, and for texture and depth. */
static const double shortfalls[2][2] = {{1.85, 1.3}, {2.2, 1.2}};

static double frame_rate(const AVCodecContext *avctx)
{
    return avctx->framerate.num > 0 ? av_q2d(avctx->framerate) : 25;
}

static int gop_length(const FFMvdSetup *s, const FFMvdFramePlan *first)
{
    const int ends = first->nb_sets < ff_mvd_track_group(first->group)->lookahead;

    return av_clip(s->options.keyint, 1, ends ? first->nb_sets : USUAL_GOP);
}

static int try_crf(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                   const FFMvdTrack *track, double crf, double *rate)
{
    FFMvdTrialRun run = {.kind = FF_MVD_RATE_TRIAL, .mode = AV_RATE_MODE_CRF, .quality = crf};
    const int ret = ff_mvd_trial_run(avctx, s, first, track, &run), gop = gop_length(s, first);
    const double key   = run.key_bytes / FFMAX(first->nb_sets - run.nb_others, 1);
    const double other = run.nb_others ? run.other_bytes / run.nb_others : USUAL_INTER_SHARE * key;

    *rate = 8 * frame_rate(avctx) * (key + (gop - 1) * other) / gop;
    return ret;
}

/* Of the SEI with holes and exact values, which trials leave out. */
static double bytes_of_samples(const FFMvdFramePlan *first, const FFMvdTrack *track)
{
    double bytes = 0;

    for (int i = 0; i < first->nb_sets * track->nb_layers && track->is_depth; i++) {
        const FFMvdFrameSet *set = ff_mvd_frame_set(first->sets[i / track->nb_layers]);
        const AVFrameSideData *sd =
            av_depth_samples_get(set->frames[2 * track->views[i % track->nb_layers] + 1]);

        bytes += sd ? (double)sd->size * 256 / 255 + 8 : 0; /* with its length and its NAL unit */
    }
    return bytes / first->nb_sets;
}

static int estimate_track(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                          const FFMvdTrack *track, AVSettledTrack *estimate)
{
    const int unseen   = s->options.low_delay ? 0 : gop_length(s, first) - first->nb_sets;
    const double reach = sqrt(av_clipd((double)unseen / ENCODER_LOOKAHEAD, 0, 1));
    double fine, coarse;
    int ret;

    if ((ret = try_crf(avctx, s, first, track, FINE_CRF, &fine)) < 0 ||
        (ret = try_crf(avctx, s, first, track, COARSE_CRF, &coarse)) < 0)
        return ret;
    *estimate = (AVSettledTrack){
        .mode     = AV_RATE_MODE_BIT_RATE,
        .quality  = FINE_CRF,
        .rate     = fine * pow(shortfalls[s->options.hevc][track->is_depth], reach),
        .overhead = 8 * frame_rate(avctx) * bytes_of_samples(first, track),
        .slope    = av_clipd(log(fine / coarse) / (COARSE_CRF - FINE_CRF), MIN_SLOPE, MAX_SLOPE),
    };
    av_log(avctx, AV_LOG_VERBOSE, "Track %d at CRF %d: about %.0f bit/s, and %.0f of SEI\n",
           track->index, FINE_CRF, estimate->rate, estimate->overhead);
    return 0;
}

int ff_mvd_rate_estimate(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                         AVSettledTrack *tracks)
{
    FFMvdTrackGroup *group = ff_mvd_track_group(first->group);
    int ret                = 0;

    ff_mutex_lock(&group->lock);
    for (int i = 0; i < group->settled.nb_tracks && !group->has_estimates; i++)
        if ((ret = estimate_track(avctx, s, first, &group->tracks[i], &group->estimates[i])) < 0)
            goto end;
    group->has_estimates = 1;
    memcpy(tracks, group->estimates, sizeof(group->estimates));
end:
    ff_mutex_unlock(&group->lock);
    return ret;
}
