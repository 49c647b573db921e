/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "rate_split.h"
#include "scale_search.h"
#include "setup.h"
#include "trial.h"

#define TOOL(name) {#name, offsetof(FFMvdCodecTools, name)},

#define TEXT_SIZE 512

/* The encoders take underscores for hyphens. */
static const struct Tool {
    const char *name;
    size_t offset;
} tools[] = {FF_MVD_CODEC_TOOLS(TOOL)};

/* Returns whether the plan sets the tool. */
static int print_value(char text[8], const FFMvdPlan *plan, const struct Tool *tool)
{
    const int8_t value = ((const int8_t *)&plan->tools)[tool->offset];

    if (value == FF_MVD_DIAMOND)
        av_strlcpy(text, "dia", 8);
    else
        snprintf(text, 8, "%d", FFMAX(value, 0));
    return !!value;
}

static void print_tools(char text[TEXT_SIZE], const FFMvdPlan *plan)
{
    char value[8];

    *text = 0;
    for (const struct Tool *tool = tools; tool < tools + FF_ARRAY_ELEMS(tools); tool++)
        if (print_value(value, plan, tool))
            av_strlcatf(text, TEXT_SIZE, "%s%s=%s", *text ? ":" : "", tool->name, value);
    while ((text = strchr(text, '_')))
        *text = '-';
}

int ff_mvd_setup_apply_tools(AVCodecContext *avctx, const FFMvdSetup *s, void *params,
                             int (*parse)(void *params, const char *key, const char *value))
{
    char value[8];

    for (const struct Tool *tool = tools; tool < tools + FF_ARRAY_ELEMS(tools); tool++) {
        if (print_value(value, &s->plan, tool) && parse(params, tool->name, value)) {
            av_log(avctx, AV_LOG_ERROR, "The encoder does not take %s=%s\n", tool->name, value);
            return AVERROR_BUG;
        }
    }
    return 0;
}

int ff_mvd_setup_kilobits(int64_t rate, int64_t overhead)
{
    return rate ? (int)av_clip64((rate - overhead + 500) / 1000, 1, INT_MAX) : 0;
}

static int report_notes(AVCodecContext *avctx, const FFMvdPlan *plan)
{
    if (plan->notes & FF_MVD_NOTE_BAD_SCALE) {
        av_log(avctx, AV_LOG_ERROR,
               "depth_scale is 1, 2 or 4; like the scale of a first pass, it only takes the place "
               "of mvdprepare's scale=auto\n");
        return AVERROR(EINVAL);
    }
    if (plan->holds_packets && avctx->flags & AV_CODEC_FLAG_RECON_FRAME) {
        av_log(avctx, AV_LOG_ERROR,
               "Packets that wait for a restoration have no recon_frame; set restore\n");
        return AVERROR(EINVAL);
    }
    if (plan->notes & (FF_MVD_NOTE_LOSSLESS | FF_MVD_NOTE_NO_SEI))
        av_log(avctx, plan->notes & FF_MVD_NOTE_ASKED ? AV_LOG_WARNING : AV_LOG_VERBOSE,
               "Depth is neither reduced nor restored %s\n",
               plan->notes & FF_MVD_NOTE_LOSSLESS ? "when it is lossless" : "without its SEI");
    if (plan->notes & FF_MVD_NOTE_NO_CRF)
        av_log(avctx, AV_LOG_WARNING,
               "A bit rate for each track leaves the depth's balance and scale nothing to go by; "
               "set mvdprepare's rate=total, or use -crf, or set its balance=0 and scale\n");
    return 0;
}

/* Tests compare this line, so its keys stay as they are. */
static void log_plan(AVCodecContext *avctx, const FFMvdSetup *s, const char *tool_text)
{
    static const char *const methods[] = {"plain", "ctad", "vsd", "vso", "anchor"};
    static const char *const efforts[] = {"none", "fast", "default", "best"};
    static const char *const modes[]   = {"rate", "crf", "qp"};
    const FFMvdPlan *p                 = &s->plan;
    const char *cost                   = p->cost.render ? "svdc" : "vsd";
    char depth[TEXT_SIZE]              = "";

    if (p->is_depth)
        snprintf(depth, sizeof(depth),
                 "method=%s scale=%d restore=%d restorations=0x%02x interval=%d holds=%d "
                 "balance=%d ",
                 methods[p->method], p->scale, p->restore, p->restore ? p->restorations : 1,
                 p->sample_interval, p->holds_packets, p->balance);
    if (p->method == AV_CODING_METHOD_VSO)
        av_strlcatf(depth, sizeof(depth),
                    "cost=%s fidelity=%g lambda=%g qp_search=%d level_search=%d ", cost,
                    p->cost.fidelity, p->cost.lambda, p->cost.qp_search, p->cost.level_search);
    av_log(avctx, AV_LOG_VERBOSE,
           "Plan: track=%d kind=%s effort=%s lossless=%d %smode=%s quality=%g b=%" PRId64
           " maxrate=%" PRId64 " bufsize=%" PRId64 " tools=%s\n",
           s->track, p->is_depth ? "depth" : "texture", efforts[p->effort + 1], p->lossless, depth,
           modes[p->rate.mode], s->coded_crf, p->rate.bit_rate, p->rate.max_rate,
           p->rate.buffer_size, tool_text);
}

static void log_setup(AVCodecContext *avctx, const FFMvdSetup *s)
{
    const FFMvdPlan *p = &s->plan;
    char tool_text[TEXT_SIZE], quality[64] = "";

    print_tools(tool_text, p);
    log_plan(avctx, s, tool_text);
    if (!p->is_depth) {
        if (p->tools.bi_refine)
            av_log(avctx, AV_LOG_INFO, "Textures: unless options say otherwise, %s\n", tool_text);
        return;
    }
    if (p->rate.mode != AV_RATE_MODE_BIT_RATE)
        snprintf(quality, sizeof(quality), "%s %g for %g, ",
                 p->rate.mode == AV_RATE_MODE_QP ? "qp" : "crf", p->rate.quality,
                 s->options.rate.quality);
    av_log(avctx, AV_LOG_INFO,
           "Depth: %sscale %d, restoration %s; unless options say otherwise, %s\n", quality,
           p->scale,
           p->restore == AV_CODING_SEARCH ? "searched"
           : p->restore                   ? "fixed"
                                          : "off",
           tool_text);
}

static int need_references(AVCodecContext *avctx, const FFMvdFramePlan *first)
{
    if (first->group && first->nb_sets)
        return 0;
    av_log(avctx, AV_LOG_ERROR,
           "The coding plan has lost its frames, as it was copied as bytes; pass it on with "
           "av_frame_side_data_clone()\n");
    return AVERROR(EINVAL);
}

static int resolve(AVCodecContext *avctx, FFMvdSetup *s, FFMvdFramePlan *first)
{
    int ret = ff_mvd_trial_read_options(avctx, s);

    if (ret < 0)
        return ret;
    if (s->options.trial) {
        s->options.rate   = s->trial_rate;
        s->options.bypass = 0;
    } else if (s->total_rate && ((ret = need_references(avctx, first)) < 0 ||
                                 (ret = ff_mvd_rate_split(avctx, s, first)) < 0)) {
        return ret;
    }
    avpriv_mvd_plan_resolve(&s->plan, &first->request, &s->options);
    if (s->plan.scale == AV_CODING_SEARCH) {
        if ((ret = need_references(avctx, first)) < 0 ||
            (ret = ff_mvd_scale_search(avctx, s, first)) < 0)
            return ret;
        s->options.scale = ret;
        avpriv_mvd_plan_resolve(&s->plan, &first->request, &s->options);
    }
    return report_notes(avctx, &s->plan);
}

/* Tells the user and the group what the plan has come to. */
static int publish(AVCodecContext *avctx, FFMvdSetup *s)
{
    const FFMvdPlan *p = &s->plan;
    const double crf   = s->total_rate && p->rate.bit_rate ? s->options.rate.quality : 0;

    s->coded_crf = isnan(p->rate.quality) ? 0 : p->rate.quality;
    log_setup(avctx, s);
    s->depth_crf           = isnan(p->depth_crf) ? 0 : p->depth_crf;
    s->options.texture_crf = isnan(p->texture_crf) ? 0 : p->texture_crf;
    s->options.scale       = p->is_depth ? p->scale : 0;
    return s->group ? avpriv_mvd_track_group_settle(avctx, ff_mvd_track_group(s->group), s->track,
                                                    s->options.scale, av_clipd(crf, 0, 51))
                    : 0;
}

static int set_up_pair(AVCodecContext *avctx, FFMvdSetup *s)
{
    const int ret = ff_mvd_trial_read_options(avctx, s);
    char tool_text[TEXT_SIZE];

    if (ret < 0)
        return ret;
    s->plan.tools = avpriv_mvd_plan_pair_tools(&s->options);
    print_tools(tool_text, &s->plan);
    av_log(avctx, AV_LOG_INFO, "Views: unless options say otherwise, %s\n", tool_text);
    return 0;
}

int ff_mvd_setup_init(AVCodecContext *avctx, FFMvdSetup *s, const AVFrame *frame, int is_pair)
{
    const AVDepthInfo *info = av_depth_info_get(frame);
    FFMvdFramePlan first;
    int ret;

    s->plan.use_hints = s->options.use_hints;
    if (!avpriv_mvd_frame_plan_get(frame, &first))
        return is_pair ? set_up_pair(avctx, s) : 0;
    /* x264's quick first pass makes no RD decisions, and so could not use a view cost. */
    s->slow_first_pass = first.is_cost_only || first.public.method == AV_CODING_METHOD_VSO;
    if (first.is_cost_only)
        return 0;
    if (first.request.is_depth && !info) {
        av_log(avctx, AV_LOG_ERROR, "The frame has a depth's coding plan, but no depth info\n");
        return AVERROR_INVALIDDATA;
    }
    s->planned    = 1;
    s->total_rate = first.request.total_rate;
    s->track      = first.track;
    if ((ret = av_buffer_replace(&s->group, first.group)) < 0 ||
        (ret = resolve(avctx, s, &first)) < 0)
        return ret;
    if (s->plan.scale > 1) {
        avctx->width  = FFALIGN((info->width - 1) / s->plan.scale + 1, 2);
        avctx->height = FFALIGN((info->height - 1) / s->plan.scale + 1, 2);
    }
    return publish(avctx, s);
}

void ff_mvd_setup_uninit(FFMvdSetup *s)
{
    av_buffer_unref(&s->group);
    av_freep(&s->stats_path);
}
