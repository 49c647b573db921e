/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/log.h"
#include "libavutil/mvd/cost/cost.h"
#include "libavutil/mvd/frames.h"
#include "libavutil/mvd/resample/restore.h"

#include "restore_search.h"

/* Restoration must take this share off the error. The samples are few, and the viewer's renderer
 * may be another. */
#define MIN_GAIN 0.03

/* A frame leaves its GOP's choice if that gives it this many times the error of another. A change
 * costs two messages, and may show as flicker. */
#define MAX_THIN_LOSS 1.25

#define MIN_STRIPES 3

/* A stripe is restored as if it were a picture of its own. */
typedef struct Sample {
    const AVDepthInfo *info;
    const FFMvdPlane *coded;
    FFMvdCost *cost;
    FFMvdUpDSP updsp;
    AVFrame *guide;    ///< points into the source
    AVFrame *spare[2]; ///< the passes' results, in turn
    int nb_stripes, rows;
} Sample;

static FFMvdPlane rows_of(FFMvdPlane plane, int first, int count)
{
    plane.data += first * plane.stride;
    plane.height = FFMIN(count, plane.height - first);
    return plane;
}

static void aim_guide(const Sample *s, int y)
{
    const FFMvdCostSource *source = s->cost->source;

    for (int p = 0; p < 3; p++) {
        const FFMvdPlane *plane =
            p ? &source->chroma[p - 1] : &source->textures[source->geometry.own];

        s->guide->data[p]     = ff_mvd_line(plane, p ? (y - source->chroma_top) / 2 : y);
        s->guide->linesize[p] = plane->stride;
    }
}

static int judge_stripe(const Sample *s, int y, int setting, double *error)
{
    const AVDepthInfo *info = s->info;
    FFMvdPlane depth = rows_of(*s->coded, y / info->scale, av_depth_info_coded(info, s->rows));
    FFMvdPass passes[FF_MVD_MAX_PASSES];
    const int count = setting ? avpriv_mvd_restore_passes(passes, setting, info->scale) : 0;

    aim_guide(s, y);
    for (int i = info->scale > 1 ? -1 : 0; i < count; i++) {
        const FFMvdPlane next = ff_mvd_plane(s->spare[i & 1], 0, info->width, s->rows);
        const int ret = i < 0 ? avpriv_mvd_enlarge(&s->cost->dsp, &next, &depth, info->scale,
                                                   info->cosited, 0, s->rows)
                              : avpriv_mvd_restore(&s->cost->dsp, &s->updsp, &next, &depth,
                                                   s->guide, &passes[i], 0, s->rows);

        if (ret < 0)
            return ret;
        depth = next;
    }
    return avpriv_mvd_cost_rows(s->cost, &depth, y, error);
}

static int judge_setting(const Sample *s, int setting, double *error)
{
    const int total = s->info->height / s->rows;

    *error = 0;
    for (int i = 0; i < s->nb_stripes; i++) {
        const int y   = (2 * i + 1) * total / (2 * s->nb_stripes) * s->rows;
        const int ret = judge_stripe(s, y, setting, error);

        if (ret < 0)
            return ret;
    }
    *error /= (double)s->nb_stripes * s->rows * s->info->width;
    return 0;
}

static int judge_settings(void *logctx, FFMvdRestoreSearch *search, const Sample *s,
                          unsigned settings, float weight, int is_still)
{
    double errors[FF_MVD_RESTORATIONS], least = INFINITY;
    int rising = 0, ret;

    for (int i = 0; i < FF_MVD_RESTORATIONS; i++) {
        errors[i] = INFINITY;
        if (settings >> i & 1 && (!rising || i == AV_DEPTH_RESTORE_STEPS)) {
            if ((ret = judge_setting(s, i, &errors[i])) < 0)
                return ret;
            /* The settings grow in strength: once one is worse than the last, the rest mostly are.
             * That is worth a still's time, but one frame must not rule a setting out for a GOP. */
            rising = is_still && errors[i] >= least;
            least  = FFMIN(least, errors[i]);
        }
        search->sums[i] += weight * errors[i];
    }
    av_log(logctx, AV_LOG_VERBOSE, "View error by restoration: %.3g %.3g %.3g %.3g %.3g %.3g\n",
           errors[0], errors[1], errors[2], errors[3], errors[4], errors[5]);
    search->least += least;
    search->weight += weight;
    return 0;
}

static int judge_thin(Sample *s, const FFMvdThinStripe *thin, unsigned settings, double *errors)
{
    s->rows = FFMIN(FF_MVD_STRIPE, s->info->height);
    for (int i = 0; i < FF_MVD_RESTORATIONS; i++) {
        const int ret = settings >> i & 1 ? judge_stripe(s, thin->top, i, &errors[i]) : 0;

        if (ret < 0)
            return ret;
        errors[i] *= thin->count / ((double)s->info->width * s->info->height);
    }
    return 0;
}

int ff_mvd_restore_search_add(void *logctx, FFMvdRestoreSearch *search, const FFMvdPlan *plan,
                              const FFMvdRestoreSample *sample, const FFMvdCostSource *source,
                              const AVFrame *frame, const FFMvdPlane *coded, int is_still,
                              double *thin_errors)
{
    /* Each row is judged at one position, in turn. An estimate has only the views' term. */
    const FFMvdCostOptions options = {.render     = 1,
                                      .interleave = 1,
                                      .lambda     = 1,
                                      .splat      = plan->cost.splat,
                                      .saturation = plan->cost.saturation};
    FFMvdCostShared shared         = {0};
    Sample s = {.info = av_depth_info_get(frame), .coded = coded, .guide = av_frame_alloc()};
    int ret  = AVERROR(ENOMEM);

    s.nb_stripes = FFMAX(s.info->height / FF_MVD_STRIPE / plan->stripe_interval, MIN_STRIPES);
    s.rows       = FF_MVD_STRIPE;
    if (sample->weight && s.nb_stripes >= s.info->height / FF_MVD_STRIPE) {
        s.nb_stripes = 1;
        s.rows       = s.info->height;
    }
    for (int i = 0; i < 2; i++)
        s.spare[i] = ff_mvd_alloc_frame(coded->bits > 8 ? frame->format : AV_PIX_FMT_GRAY8,
                                        s.info->width, s.rows);
    if (!s.guide || !s.spare[0] || !s.spare[1] ||
        (ret = avpriv_mvd_cost_open(logctx, &s.cost, &shared, frame, source, &options)) < 0)
        goto end;
    s.guide->format = AV_PIX_FMT_YUV420P;
    avpriv_mvd_updsp_init(&s.updsp);
    if (sample->weight && (ret = judge_settings(logctx, search, &s, plan->restorations,
                                                sample->weight, is_still)) < 0)
        goto end;
    /* A still that was judged whole has no more to show. */
    if (sample->thin.count && !(is_still && s.nb_stripes == 1))
        ret = judge_thin(&s, &sample->thin, plan->restorations, thin_errors);
end:
    avpriv_mvd_cost_close(&s.cost);
    av_buffer_pool_uninit(&shared.pool);
    av_frame_free(&s.guide);
    av_frame_free(&s.spare[0]);
    av_frame_free(&s.spare[1]);
    return ret;
}

void ff_mvd_restore_search_choose(FFMvdRestoreSearch *s)
{
    if (!s->weight)
        return;
    s->chosen = 0;
    for (int i = 0; i < FF_MVD_RESTORATIONS; i++) {
        s->means[i] = s->sums[i] / s->weight * (i ? 1 : 1 - MIN_GAIN);
        if (s->means[i] < s->means[s->chosen])
            s->chosen = i;
    }
}

void ff_mvd_restore_search_restart(FFMvdRestoreSearch *s)
{
    memset(s->sums, 0, sizeof(s->sums));
    s->weight = 0;
}

int ff_mvd_restore_search_pick(const FFMvdRestoreSearch *s, const double *thin_errors)
{
    double least = (s->means[s->chosen] + thin_errors[s->chosen]) / MAX_THIN_LOSS;
    int best     = s->chosen;

    for (int i = 0; i < FF_MVD_RESTORATIONS; i++) {
        const int is_weaker = i < s->chosen || i == AV_DEPTH_RESTORE_STEPS;

        if (is_weaker && s->means[i] + thin_errors[i] < least) {
            least = s->means[i] + thin_errors[i];
            best  = i;
        }
    }
    return best;
}
