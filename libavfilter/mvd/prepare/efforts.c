/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"

#include "efforts.h"

/* Smaller pictures are sampled more often, in proportion, as each says less. */
#define FULL_SAMPLE (640 * 480)

static const struct Effort {
    const char *vso;       ///< that filter's options
    unsigned restorations; ///< a bit for each to try
    int interval, thinning, small_pictures;
} efforts[] = {
    [AV_CODING_EFFORT_FAST]    = {"cost=vsd", 1 << 2, 50, 6, 0},
    [AV_CODING_EFFORT_DEFAULT] = {"", 0x0E, 26, 4, FULL_SAMPLE},
    [AV_CODING_EFFORT_BEST]    = {"qp_search=8:level_search=8", 0x1E, 12, 1, FULL_SAMPLE},
};

/* With no restoration to serve, the views alone may count for more. */
#define LONE_VSO "fidelity=0.2:qp_search=3"

/* The only view's depth has no second source to cover its errors, and may be half of the file. */
#define ONE_VIEW_VSO "qp_search=3"

/* ctad's own defaults make two flat regions, which save little. */
#define GRADED_CTAD "strength=0.6:grading=0.9:qp_slack=5"

/* The tools' options that are about a filter's links, or that mvdprepare has its own for. */
#define RESERVED "overlay,shortest,pair,views,view,scale,pad"

static int refuse(AVFilterContext *ctx, const char *why)
{
    av_log(ctx, AV_LOG_ERROR, "%s\n", why);
    return AVERROR(EINVAL);
}

static int configure(AVFilterContext *ctx, void *tool, const AVClass *class, int used,
                     const char *ours, const AVDictionary *users)
{
    const AVDictionaryEntry *entry = NULL;
    int ret;

    *(const AVClass **)tool = class;
    av_opt_set_defaults(tool);
    if ((ret = av_set_options_string(tool, ours, "=", ":")) < 0)
        return ret;
    while ((entry = av_dict_iterate(users, entry))) {
        if (!used) {
            av_log(ctx, AV_LOG_ERROR,
                   "The setting %s.%s names a filter that this method does not use\n",
                   class->class_name, entry->key);
            return AVERROR(EINVAL);
        }
        ret = av_match_name(entry->key, RESERVED) ? AVERROR_OPTION_NOT_FOUND
                                                  : av_opt_set(tool, entry->key, entry->value, 0);
        if (ret == AVERROR_OPTION_NOT_FOUND)
            av_log(ctx, AV_LOG_ERROR, "%s has no option '%s' here\n", class->class_name,
                   entry->key);
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* Depth that was enlarged to its picture's size has nothing to lose by being reduced again. */
static int scale_of_source(const AVDepthInfo *info)
{
    const int ratio = info && info->source_width ? FFMIN(info->width / info->source_width,
                                                         info->height / info->source_height)
                                                 : 1;

    return ratio >= 4 ? 4 : ratio >= 2 ? 2 : 1;
}

static void choose_tools(FFMvdPlan *plan, const FFMvdCodingOptions *o, const AVDepthInfo *info)
{
    AVCodingPlan *p      = &plan->public;
    const int has_method = o->method != FF_MVD_BY_DEFAULT,
              has_effort = o->effort != FF_MVD_BY_DEFAULT;
    /* The picture of exact depth is only for other decoders, and is not worth an effort. */
    const int idle = info && info->exact && !has_method && !has_effort;

    plan->raise_crf = !has_method && !idle;
    plan->lower_crf = o->scale < 1;
    p->is_depth     = 1;
    p->balance      = o->balance;
    p->method       = has_method ? o->method : idle ? AV_CODING_METHOD_VSD : AV_CODING_METHOD_VSO;
    p->effort       = plan->raise_crf ? AV_CODING_EFFORT_DEFAULT : AV_CODING_EFFORT_NONE;
    if (has_effort)
        p->effort = o->effort;

    if (o->scale != FF_MVD_BY_DEFAULT)
        p->scale = o->scale;
    else if ((p->scale = has_method ? 1 : scale_of_source(info)) == 1 && !has_method &&
             p->effort == AV_CODING_EFFORT_BEST)
        p->scale = AV_CODING_SEARCH;

    if (o->restore != FF_MVD_BY_DEFAULT)
        p->restore = o->restore;
    else
        p->restore = plan->raise_crf || p->scale != 1 ? AV_CODING_SEARCH : 0;
}

static int configure_all(AVFilterContext *ctx, FFMvdTools *t, const FFMvdCodingOptions *o,
                         int nb_views)
{
    const AVCodingPlan *p = &t->plan.public;
    const int vso         = p->method == AV_CODING_METHOD_VSO;
    const char *cost      = p->effort == AV_CODING_EFFORT_NONE ? LONE_VSO : efforts[p->effort].vso;
    int ret;

    if (p->effort == AV_CODING_EFFORT_DEFAULT && nb_views == 1)
        cost = ONE_VIEW_VSO;
    if ((ret = configure(ctx, &t->weights, &ff_mvd_vsd_weights_class,
                         vso || p->method == AV_CODING_METHOD_VSD, "",
                         o->settings[FF_MVD_VSDMAP])) < 0 ||
        (ret = configure(ctx, &t->ctad, &ff_mvd_ctad_class, p->method == AV_CODING_METHOD_CTAD,
                         GRADED_CTAD, o->settings[FF_MVD_CTAD])) < 0 ||
        (ret = configure(ctx, &t->judge, &ff_mvd_view_cost_refs_class, vso, cost,
                         o->settings[FF_MVD_VSO])) < 0)
        return ret;
    /* Unrestored depth is only interpolated, and an edge is then best given to its foreground. */
    return configure(ctx, &t->reduction, &ff_mvd_downscale_options_class, p->scale != 1,
                     p->restore ? "" : "foreground=1", o->settings[FF_MVD_DEPTHDOWN]);
}

static void set_search(FFMvdTools *t, const AVDepthInfo *info)
{
    const AVCodingPlan *p = &t->plan.public;
    const struct Effort *effort =
        &efforts[p->effort == AV_CODING_EFFORT_NONE ? AV_CODING_EFFORT_DEFAULT : p->effort];
    const int64_t pixels = (int64_t)info->width * info->height;

    t->plan.restorations =
        p->restore == AV_CODING_SEARCH ? effort->restorations | 1 : 1u << p->restore;
    t->plan.thinning = effort->thinning;
    t->interval      = effort->interval;
    if (pixels < effort->small_pictures)
        t->interval = FFMAX(t->interval * pixels / effort->small_pictures, 1);
}

int ff_mvd_tools_init(AVFilterContext *ctx, FFMvdTools *t, const FFMvdCodingOptions *o, int view,
                      int nb_views, const AVDepthInfo *info)
{
    const int first = ff_mvd_first_neighbour(view);
    int ret;

    if (o->effort != FF_MVD_BY_DEFAULT && o->method != FF_MVD_BY_DEFAULT &&
        o->method != AV_CODING_METHOD_VSO)
        return refuse(ctx, "Only the method vso has efforts; drop one of the two options");
    if (o->effort == AV_CODING_EFFORT_NONE || o->method == -1)
        return refuse(ctx, "Give effort and method by name");
    if (!o->scale || o->scale == 3)
        return refuse(ctx, "scale must be auto, 1, 2 or 4");
    choose_tools(&t->plan, o, info);
    if ((ret = configure_all(ctx, t, o, nb_views)) < 0)
        return ret;
    t->judge.rig.nb_views = FFMIN(view + 2, nb_views) - first;
    t->judge.rig.view     = view - first;
    if ((ret = ff_mvd_view_cost_refs_init(ctx, &t->judge)) < 0 ||
        (ret = ff_mvd_downscale_options_init(ctx, &t->reduction.reducer.options)) < 0 ||
        (t->plan.public.method == AV_CODING_METHOD_CTAD &&
         (ret = ff_mvd_ctad_init(ctx, &t->ctad)) < 0) ||
        !info)
        return ret;
    t->plan.reduction     = t->reduction.reducer.options;
    t->plan.user_strength = !!av_dict_get(o->settings[FF_MVD_VSDMAP], "strength", NULL, 0);
    t->plan.user_lambda   = !!av_dict_get(
          o->settings[t->plan.public.method == AV_CODING_METHOD_VSO ? FF_MVD_VSO : FF_MVD_VSDMAP],
          "lambda", NULL, 0);
    set_search(t, info);
    return ff_mvd_vsd_weights_init(ctx, &t->weights);
}

void ff_mvd_tools_uninit(FFMvdTools *t)
{
    void *const tools[] = {&t->weights, &t->ctad, &t->judge, &t->reduction};

    ff_mvd_vsd_weights_uninit(&t->weights);
    ff_mvd_ctad_uninit(&t->ctad);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(tools); i++)
        if (*(const AVClass **)tools[i])
            av_opt_free(tools[i]);
    *t = (FFMvdTools){0};
}
