/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"

#include "fftools/ffmvd/util/errors.h"

#include "plan.h"

#define DEFAULT_SPAN   11
#define MULTIVIEW_BITS 10

/* The filters whose options mvdprepare takes. */
static const char *const tools[] = {"vsdmap", "ctad", "vso", "depthdown"};

/* Returns what follows "FILTER." in a setting, or NULL if it is for another filter. */
static const char *setting_for(const char *setting, const char *filter)
{
    const char *rest;

    return av_strstart(setting, filter, &rest) && *rest == '.' ? rest + 1 : NULL;
}

static void set_tool(Filter *f, const char *tool, const Strings *settings)
{
    AVBPrint pairs;

    av_bprint_init(&pairs, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < settings->count; i++) {
        const char *pair = setting_for(settings->items[i], tool);

        if (!pair)
            continue;
        av_bprintf(&pairs, "%s", pairs.len ? ":" : "");
        av_bprint_escape(&pairs, pair, ":", AV_ESCAPE_MODE_BACKSLASH, 0);
    }
    if (!av_bprint_is_complete(&pairs))
        f->error = AVERROR(ENOMEM);
    else if (pairs.len)
        filter_set(f, tool, "%s", pairs.str);
    av_bprint_finalize(&pairs, NULL);
}

void plan_filter(const Plan *plan, int nb_views, int has_textures, Filter *f)
{
    const CodingOptions *o = &plan->options;

    f->name = "mvdprepare";
    filter_set(f, "views", "%d", nb_views);
    filter_set(f, "balance", "%d", plan->balance);
    filter_set(f, "virtual", "%d", options_virtual(o));
    filter_set(f, "keyframes", "%s", o->scalable ? "regular" : o->anchor ? "own" : "shared");
    filter_set(f, "inter_view", "%d", o->inter_view);
    filter_set(f, "textures", "%d", has_textures);
    if (plan->texture.bit_rate || plan->texture.max_rate)
        filter_set(f, "rate", "total");
    if (plan->load_path)
        filter_set(f, "load_plan", "%s", plan->load_path);
    if (plan->save_path)
        filter_set(f, "save_plan", "%s", plan->save_path);
    if (o->effort != UNSET)
        filter_set(f, "effort", "%s", options_effort_name(o->effort));
    if (o->method != UNSET)
        filter_set(f, "method", "%s", options_method_name(o->method));
    if (o->scale == SCALE_AUTO)
        filter_set(f, "scale", "auto");
    else if (o->scale != UNSET)
        filter_set(f, "scale", "%d", 1 << (o->scale - SCALE_1));
    if (o->restore == RESTORE_AUTO)
        filter_set(f, "restore", "auto");
    else if (o->restore != UNSET)
        filter_set(f, "restore", "%d", o->restore - RESTORE_OFF);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(tools); i++)
        set_tool(f, tools[i], &o->settings);
}

static int check_setting(const char *setting)
{
    const char *dot = strchr(setting, '.');

    if (!dot || !strchr(dot, '='))
        return FAIL(ERROR_USAGE, "--set takes FILTER.OPTION=VALUE, not '%s'", setting);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(tools); i++)
        if (setting_for(setting, tools[i]))
            return 0;
    return FAIL(ERROR_USAGE, "--set %s names a filter that this method does not use", setting);
}

static int check_options(const CodingOptions *o)
{
    if ((o->crf > 0 && o->crf < 1) || (o->depth_crf > 0 && o->depth_crf < 1))
        return FAIL(ERROR_USAGE, "A CRF is 0 for lossless, or from 1 to 51");
    if (options_lossless_depth(o) && (o->scale > SCALE_1 || o->restore > RESTORE_OFF))
        return FAIL(
            ERROR_USAGE,
            "Lossless depth cannot be reduced or restored; drop --depth-scale and --restore");
    if (o->inter_view && o->codec == CODEC_H264)
        return FAIL(ERROR_USAGE, "--inter-view needs HEVC, as x264 has no multiview; drop --codec");
    if (o->inter_view && o->scalable)
        return FAIL(ERROR_USAGE, "--inter-view puts several views in one packet, which --scalable "
                                 "could not cut apart; drop one of them");
    if (o->effort != UNSET && o->method != UNSET && o->method != METHOD_VSO)
        return FAIL(ERROR_USAGE, "--method %s has no efforts; drop one of the two options",
                    options_method_name(o->method));
    for (int i = 0; i < o->settings.count; i++) {
        const int ret = check_setting(o->settings.items[i]);

        if (ret < 0)
            return ret;
    }
    return 0;
}

/* Lets the filter judge its options, before any file is opened. */
static int check_filter(const Plan *plan)
{
    Filter f = {.threads = 1};
    int ret;

    plan_filter(plan, 2, 1, &f);
    ret = filter_check(&f);
    filter_close(&f);
    return ret < 0 && ret != AVERROR(ENOMEM) ? ERROR_USAGE : ret;
}

int plan_make(Plan *plan, const CodingOptions *o)
{
    const int by_rate = !isnan(o->bit_rate);
    const Tuning both = {.codec    = options_codec(o),
                         .crf      = isnan(o->crf) && !by_rate ? DEFAULT_CRF : o->crf,
                         .bit_rate = by_rate ? o->bit_rate : 0,
                         .max_rate = isnan(o->max_rate) ? 0 : o->max_rate,
                         .preset   = o->preset,
                         .gop      = isnan(o->gop) ? 0 : (int)o->gop,
                         .regular  = o->scalable};
    const int ret     = check_options(o);

    if (ret < 0)
        return ret;
    *plan = (Plan){.options = *o, .texture = both, .depth = both, .balance = isnan(o->depth_crf)};
    if (options_lossless_depth(o)) {
        *plan                  = plan_for_method(plan, METHOD_PLAIN);
        plan->options.settings = o->settings;
    }
    if (o->anchor)
        plan->options.method = METHOD_ANCHOR;
    if (!isnan(o->depth_crf)) {
        plan->depth.crf      = o->depth_crf;
        plan->depth.bit_rate = 0;
    }
    plan->texture.tune   = o->tune;
    plan->texture.params = o->texture_params;
    plan->texture.quick  = 1;
    plan->depth.params   = o->depth_params;
    if (o->scalable)
        plan->span = isnan(o->span) ? DEFAULT_SPAN : o->span;
    return check_filter(plan);
}

void plan_set_pass(Plan *plan, int pass, const char *folder, double bit_rate)
{
    plan->texture.pass = plan->depth.pass = pass;
    plan->texture.stats = plan->depth.stats = folder;
    plan->texture.bit_rate = plan->depth.bit_rate = bit_rate;
}

int plan_most_bits(const CodingOptions *o)
{
    return encoder_bits(options_codec(o), o->inter_view ? MULTIVIEW_BITS : 16);
}

Plan plan_for_layer(const Plan *plan, int layer)
{
    const int top      = options_layers(&plan->options) - 1;
    const double steps = plan->span * (top - layer) / top;
    Plan own           = *plan;

    own.texture.crf = FFMIN(plan->texture.crf + steps, 51);
    own.depth.crf   = FFMIN(plan->depth.crf + steps, 51);
    /* The base is all overhead once it is replaced, so it spends nothing on looking sharp. */
    if (!layer)
        own.texture.tune = "psnr";
    return own;
}

Plan plan_for_method(const Plan *plan, int method)
{
    Plan alone = *plan;

    alone.options.method         = method;
    alone.options.effort         = UNSET;
    alone.options.scale          = SCALE_1;
    alone.options.restore        = RESTORE_OFF;
    alone.options.settings.count = 0;
    alone.balance                = 0;
    return alone;
}
