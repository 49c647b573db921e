/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "ffmvd.h"
#include "ffmvd_plan.h"

/* Returns what follows "FILTER." in a setting, or NULL if it is for another filter. */
static const char *setting_for(const char *setting, const char *filter)
{
    const char *rest;

    return filter && av_strstart(setting, filter, &rest) && *rest == '.' ? rest + 1 : NULL;
}

void plan_apply_settings(const Plan *plan, Filter *f)
{
    for (int i = 0; i < plan->settings.count; i++) {
        const char *pair = setting_for(plan->settings.items[i], f->name);
        char key[64];

        if (!pair)
            continue;
        av_strlcpy(key, pair, FFMIN(sizeof(key), strcspn(pair, "=") + 1));
        filter_set(f, key, "%s", strchr(pair, '=') + 1);
    }
}

static int check_settings(const Plan *plan)
{
    for (int i = 0; i < plan->settings.count; i++) {
        const char *setting = plan->settings.items[i];

        if (!strchr(setting, '=') || !strchr(setting, '.'))
            return FAIL(ERROR_USAGE, "--set takes FILTER.OPTION=VALUE, not '%s'", setting);
        if (!setting_for(setting, plan->hinter) &&
            !setting_for(setting, plan->scale != 1 ? "depthdown" : NULL))
            return FAIL(ERROR_USAGE, "--set %s names a filter that this method does not use",
                        setting);
    }
    return 0;
}

int plan_make(Plan *plan, const CodingOptions *o)
{
    const double crf       = isnan(o->crf) ? DEFAULT_CRF : o->crf;
    const double depth_crf = isnan(o->depth_crf) ? FFMIN(crf + DEPTH_CRF_OFFSET, 51) : o->depth_crf;
    const int codec        = o->codec == UNSET ? CODEC_H264 : o->codec;

    if ((crf > 0 && crf < 1) || (depth_crf > 0 && depth_crf < 1))
        return FAIL(ERROR_USAGE, "A CRF is 0 for lossless, or from 1 to 51");
    *plan = (Plan){
        .texture  = {.codec = codec, .crf = crf, .preset = o->preset},
        .depth    = {.codec  = codec,
                     .crf    = depth_crf,
                     .preset = o->preset,
                     .tune   = "psnr",
                     .params = {NULL, o->depth_params}},
        .method   = o->method == UNSET ? METHOD_VSD : o->method,
        .settings = o->settings,
        .scale    = o->scale == UNSET ? 1 : (1 << o->scale) / 2,
    };
    if (o->restore == UNSET)
        plan->restore = depth_crf && (o->method == UNSET || plan->scale != 1) ? UNSET : 0;
    else
        plan->restore = o->restore == RESTORE_AUTO ? UNSET : o->restore - RESTORE_OFF;
    if (!depth_crf) {
        if (plan->scale != 1 || plan->restore)
            return FAIL(
                ERROR_USAGE,
                "Lossless depth cannot be reduced or restored; drop --depth-scale and --restore");
        if (o->method > METHOD_PLAIN)
            av_log(NULL, AV_LOG_WARNING,
                   "Lossless depth leaves --method %s nothing to choose; coding it plain\n",
                   options_method_name(o->method));
        plan->method = METHOD_PLAIN;
    }
    plan->hinter = plan->method == METHOD_VSD    ? "vsdmap"
                   : plan->method == METHOD_CTAD ? "ctad"
                                                 : NULL;
    /* Lets a block's lambda act on its coefficients while modes are compared. */
    if (plan->hinter && codec == CODEC_H264)
        plan->depth.params[0] = "trellis=2";
    return check_settings(plan);
}
