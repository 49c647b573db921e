/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Saved coding plans, and what the resolver makes of their models and scales. */

#include "libavutil/mvd/plan/plan.h"

#include "fuzz.h"

static void resolve(const AVSettledPlan *saved, int track)
{
    const FFMvdRequest request      = {.effort        = FF_MVD_UNSET,
                                       .method        = FF_MVD_UNSET,
                                       .scale         = FF_MVD_UNSET,
                                       .restore       = FF_MVD_UNSET,
                                       .balance       = 1,
                                       .is_depth      = 1,
                                       .has_texture   = 1,
                                       .width         = saved->width,
                                       .height        = saved->height,
                                       .model         = saved->model,
                                       .settled_scale = saved->tracks[track].scale};
    const FFMvdCodecOptions options = {.hevc      = track & 1,
                                       .bits      = 8,
                                       .rate      = {.mode = AV_RATE_MODE_CRF, .quality = 23},
                                       .use_hints = -1,
                                       .write_sei = 1};
    FFMvdPlan plan;

    avpriv_mvd_plan_resolve(&plan, &request, &options);
    av_assert0(plan.scale == 1 || plan.scale == 2 || plan.scale == 4);
    av_assert0(plan.rate.quality >= 1 && plan.rate.quality <= 51);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = text_of(data, size);
    AVSettledPlan *plan;

    if (av_settled_plan_parse(NULL, &plan, text, "plan") >= 0)
        for (int i = 0; i < plan->nb_tracks; i++)
            resolve(plan, i);
    av_free(plan);
    av_free(text);
    return 0;
}
