/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/avstring.h"

#include "tools.h"

/* The tools' options that are about a filter's links, or that mvdprepare has its own for. */
#define RESERVED "overlay,shortest,pair,views,view,scale,pad"

static const char *find_fault(const FFMvdRequest *r)
{
    const int needs_views = r->method != FF_MVD_UNSET && r->method != AV_CODING_METHOD_PLAIN &&
                            r->method != AV_CODING_METHOD_ANCHOR;

    if (r->effort != FF_MVD_UNSET && r->method != FF_MVD_UNSET && r->method != AV_CODING_METHOD_VSO)
        return "Only the method vso has efforts; drop one of the two options";
    if (r->effort == AV_CODING_EFFORT_NONE || r->method == -1)
        return "Give effort and method by name";
    if (!r->scale || r->scale == 3)
        return "scale must be auto, 1, 2 or 4";
    if (!r->has_texture &&
        (needs_views || r->effort != FF_MVD_UNSET || (r->scale != FF_MVD_UNSET && r->scale != 1) ||
         (r->restore != FF_MVD_UNSET && r->restore)))
        return "Depth without a texture has no views to be judged by, so it takes no effort, "
               "scale or restoration, and no method but plain";
    return NULL;
}

static void set_defaults(void *tool, const AVClass *class)
{
    *(const AVClass **)tool = class;
    av_opt_set_defaults(tool);
}

static int configure(AVFilterContext *ctx, void *tool, int used, const AVDictionary *settings)
{
    const char *name               = (*(const AVClass **)tool)->class_name;
    const AVDictionaryEntry *entry = NULL;

    while ((entry = av_dict_iterate(settings, entry))) {
        int ret;

        if (!used) {
            av_log(ctx, AV_LOG_ERROR,
                   "The setting %s.%s names a filter that this method does not use\n", name,
                   entry->key);
            return AVERROR(EINVAL);
        }
        ret = av_match_name(entry->key, RESERVED) ? AVERROR_OPTION_NOT_FOUND
                                                  : av_opt_set(tool, entry->key, entry->value, 0);
        if (ret == AVERROR_OPTION_NOT_FOUND)
            av_log(ctx, AV_LOG_ERROR, "%s has no option '%s' here\n", name, entry->key);
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* The options that the plan has values for are unset first, so that the user's show. */
static int take_settings(AVFilterContext *ctx, FFMvdTools *t, AVDictionary *const *settings)
{
    const int method = t->plan.method, vso = method == AV_CODING_METHOD_VSO;
    const double strength = t->weights.strength, lambda = t->weights.lambda;
    FFMvdCostOptions *cost = &t->cost.options;
    FFMvdRequest *r        = &t->request;
    int ret;

    t->weights.strength = t->weights.lambda = t->reduction.reducer.options.foreground = NAN;
    cost->fidelity = cost->lambda = NAN;
    cost->render = cost->splat = cost->qp_search = cost->level_search = FF_MVD_UNSET;
    t->ctad.strength                                                  = t->plan.ctad.strength;
    t->ctad.grading                                                   = t->plan.ctad.grading;
    t->ctad.qp_slack                                                  = t->plan.ctad.qp_slack;
    t->ctad.max_ratio                                                 = t->plan.ctad.max_ratio;
    /* One of the user's thresholds goes with the filter's own other one. */
    if (!av_dict_get(settings[FF_MVD_CTAD], "low", NULL, 0) &&
        !av_dict_get(settings[FF_MVD_CTAD], "high", NULL, 0)) {
        t->ctad.low  = t->plan.ctad.low;
        t->ctad.high = t->plan.ctad.high;
    }
    if ((ret = configure(ctx, &t->weights, vso || method == AV_CODING_METHOD_VSD,
                         settings[FF_MVD_VSDMAP])) < 0 ||
        (ret = configure(ctx, &t->ctad, method == AV_CODING_METHOD_CTAD, settings[FF_MVD_CTAD])) <
            0 ||
        (ret = configure(ctx, &t->cost, vso, settings[FF_MVD_VSO])) < 0 ||
        (ret = configure(ctx, &t->reduction, t->plan.scale != 1, settings[FF_MVD_DEPTHDOWN])) < 0 ||
        (ret = ff_mvd_downscale_options_init(ctx, &t->reduction.reducer.options)) < 0)
        return ret;
    r->hint_strength    = t->weights.strength;
    r->hint_lambda      = t->weights.lambda;
    r->cost             = *cost;
    r->reduction        = t->reduction.reducer.options;
    t->weights.strength = isnan(r->hint_strength) ? strength : r->hint_strength;
    t->weights.lambda   = isnan(r->hint_lambda) ? lambda : r->hint_lambda;
    return 0;
}

static void describe_source(FFMvdRequest *r, const AVDepthInfo *info)
{
    int width, height;

    av_depth_info_source_size(info, &width, &height);
    r->width       = info->width;
    r->height      = info->height;
    r->exact       = info->exact;
    r->enlargement = FFMIN(info->width / width, info->height / height);
}

int ff_mvd_tools_init(AVFilterContext *ctx, FFMvdTools *t, const FFMvdRequest *common,
                      AVDictionary *const *settings, int view, const AVDepthInfo *info)
{
    const char *fault = find_fault(common);
    const int first   = FFMAX(view - 1, 0);
    int ret;

    if (fault) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    set_defaults(&t->weights, &ff_mvd_vsd_weights_class);
    set_defaults(&t->ctad, &ff_mvd_ctad_class);
    set_defaults(&t->cost, &ff_mvd_view_cost_refs_class);
    set_defaults(&t->reduction, &ff_mvd_downscale_options_class);
    t->request = *common;
    if (info)
        describe_source(&t->request, info);
    /* The method says which tools may have settings, and those then complete the request. */
    avpriv_mvd_plan_resolve(&t->plan, &t->request, NULL);
    if ((ret = take_settings(ctx, t, settings)) < 0)
        return ret;
    avpriv_mvd_plan_resolve(&t->plan, &t->request, NULL);

    /* A view's cost sees itself and its neighbours. */
    t->cost.options      = t->plan.cost;
    t->cost.rig.nb_views = FFMIN(view + 2, common->nb_views) - first;
    t->cost.rig.view     = view - first;
    if ((ret = ff_mvd_view_cost_refs_init(ctx, &t->cost)) < 0 ||
        (t->plan.method == AV_CODING_METHOD_CTAD && (ret = ff_mvd_ctad_init(ctx, &t->ctad)) < 0))
        return ret;
    return info ? ff_mvd_vsd_weights_init(ctx, &t->weights) : 0;
}

void ff_mvd_tools_uninit(FFMvdTools *t)
{
    void *const tools[] = {&t->weights, &t->ctad, &t->cost, &t->reduction};

    ff_mvd_vsd_weights_uninit(&t->weights);
    ff_mvd_ctad_uninit(&t->ctad);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(tools); i++)
        if (*(const AVClass **)tools[i])
            av_opt_free(tools[i]);
    *t = (FFMvdTools){0};
}
