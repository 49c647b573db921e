/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "scale_search.h"
#include "trial.h"

/* A reduced scale is taken if it saves this share of the bytes, after paying for its error. */
#define MIN_SAVING 0.05

/* Depth is blank if it spans less than this share of its range, as a power of two. */
#define BLANK_BITS 6

typedef struct Result {
    double bytes, error;
} Result;

static int try_scale(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first,
                     int scale, Result *result)
{
    const FFMvdTrack *track = &ff_mvd_track_group(first->group)->tracks[first->track];
    const int by_qp         = s->plan.rate.mode == AV_RATE_MODE_QP;
    FFMvdTrialRun run       = {.kind    = FF_MVD_SCALE_TRIAL,
                               .mode    = by_qp ? AV_RATE_MODE_QP : AV_RATE_MODE_CRF,
                               .quality = s->plan.full_size_crf,
                               .scale   = scale};

    for (int i = 0; i < track->nb_layers; i++) {
        const FFMvdTrack layer = {.is_depth = 1, .views = {track->views[i]}, .nb_layers = 1};
        const int ret          = ff_mvd_trial_run(avctx, s, first, &layer, &run);

        if (ret < 0)
            return ret;
    }
    *result = (Result){run.key_bytes + run.other_bytes, run.view_error + 1e-9};
    av_log(avctx, AV_LOG_VERBOSE, "Trial at scale %d: %.0f bytes, view error %.3g\n", scale,
           result->bytes, result->error);
    return 0;
}

static int is_blank(const AVFrame *frame)
{
    const FFMvdPlane depth = ff_mvd_plane(frame, 0, frame->width, frame->height);
    const int first        = ff_mvd_level_at(&depth, depth.data, 0);

    for (int y = 0; y < depth.height; y++)
        for (int x = 0; x < depth.width; x++)
            if (abs(ff_mvd_level_at(&depth, ff_mvd_line(&depth, y), x) - first) >>
                (depth.bits - BLANK_BITS))
                return 0;
    return 1;
}

static int starts_blank(const FFMvdFramePlan *first)
{
    for (int i = 0; i < first->nb_sets; i++)
        if (!is_blank(ff_mvd_frame_set(first->sets[i])->frames[2 * first->view + 1]))
            return 0;
    return 1;
}

int ff_mvd_scale_search(AVCodecContext *avctx, const FFMvdSetup *s, const FFMvdFramePlan *first)
{
    const int largest = avpriv_mvd_plan_limit_scale(&first->request, s->options.hevc, 4);
    double least      = 1 - MIN_SAVING;
    Result full, small;
    int ret, scale = 1;

    /* A title says nothing of the scenes that follow, and the scale cannot be changed for them. */
    if (starts_blank(first))
        return 1;
    if ((ret = try_scale(avctx, s, first, 1, &full)) < 0)
        return ret;
    for (; scale < largest; scale *= 2) {
        double cost;

        if ((ret = try_scale(avctx, s, first, 2 * scale, &small)) < 0)
            return ret;
        /* At full size, a share more bytes buys about the same share less error, and the balance
         * makes that the price of an error in every track. So this is what the whole file pays. */
        cost = small.bytes / full.bytes + small.error / full.error - 1;
        if (cost >= least)
            break;
        least = cost;
    }
    return scale;
}
