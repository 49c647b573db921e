/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "libavfilter/filters.h"
#include "libavutil/avstring.h"

#include "framepair.h"

#define RESTORING_FILTERS "viewsynth,viewpsnr,depthup"
#define RIG_FILTERS       "viewsynth,viewpsnr,mvdprepare" /* which take all the views of a rig */

static int count_outputs(const AVFilterContext *ctx, int (*test)(AVFilterLink *link))
{
    int count = 0;

    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        count += !!test(ctx->outputs[i]);
    return count;
}

/* After a join, depth may be coded at another scale. Its info gives its size, and is checked. */
static int has_link_size(const AVFilterLink *link, const AVFrame *frame)
{
    return (frame->width == link->w && frame->height == link->h) ||
           (link != link->dst->inputs[0] && av_depth_info_get(frame) &&
            av_match_name(link->dst->filter->name, RESTORING_FILTERS));
}

static int check_frame(FFMvdFramePair *sync, const AVFilterLink *link, const AVFrame *frame)
{
    const char *name = link->dstpad->name;

    if (frame->pts == AV_NOPTS_VALUE) {
        av_log(sync->ctx, AV_LOG_ERROR, "A frame of %s has no timestamp\n", name);
        return AVERROR(EINVAL);
    }
    if (!has_link_size(link, frame) || frame->format != link->format) {
        av_log(sync->ctx, AV_LOG_ERROR, "The size or format of %s changes mid-stream\n", name);
        return AVERROR(EINVAL);
    }
    if (frame->flags & AV_FRAME_FLAG_INTERLACED && !sync->warned_of_fields++)
        av_log(sync->ctx, AV_LOG_WARNING,
               "%s is interlaced, and its two fields share one depth; put bwdif=send_frame first\n",
               name);
    return 0;
}

static int read_frame(void *opaque, int input, AVFrame **frame)
{
    FFMvdFramePair *sync = opaque;
    AVFilterLink *link   = sync->ctx->inputs[input];
    int status, ret = ff_inlink_consume_frame(link, frame);
    int64_t eof_pts;

    if (ret > 0 && (ret = check_frame(sync, link, *frame)) >= 0)
        return 0;
    av_frame_free(frame);
    if (ret < 0)
        return ret;
    if (ff_inlink_acknowledge_status(link, &status, input ? &eof_pts : &sync->eof_pts))
        return status;
    /* The others are asked only when input 0 has a frame that waits for them. */
    if (input || count_outputs(sync->ctx, ff_outlink_frame_wanted))
        ff_inlink_request_frame(link);
    return AVERROR(EAGAIN);
}

static int start(AVFilterContext *ctx, FFMvdFramePair *sync)
{
    const AVPairingSetup setup = {.mode         = sync->pair,
                                  .shortest     = sync->shortest,
                                  .opaque       = sync,
                                  .read         = read_frame,
                                  .logctx       = ctx,
                                  .ask_time     = "pair=time",
                                  .ask_index    = "pair=index",
                                  .ask_shortest = "shortest=1"};
    AVPairingInput inputs[FF_MVD_MAX_INPUTS];

    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        inputs[i] = (AVPairingInput){.name      = ctx->input_pads[i].name,
                                     .time_base = ctx->inputs[i]->time_base,
                                     .rate      = ff_filter_link(ctx->inputs[i])->frame_rate};
    sync->ctx       = ctx;
    sync->nb_inputs = (int)ctx->nb_inputs;
    sync->pairing   = av_frame_pairing_alloc(&setup, inputs, sync->nb_inputs);
    return sync->pairing ? 0 : AVERROR(ENOMEM);
}

static void close_inputs(AVFilterContext *ctx, int status)
{
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        ff_inlink_set_status(ctx->inputs[i], status);
}

static int finish(AVFilterContext *ctx, const FFMvdFramePair *sync)
{
    const int ret = sync->flush ? sync->flush(ctx) : 0;

    close_inputs(ctx, AVERROR_EOF);
    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]))
            ff_outlink_set_status(ctx->outputs[i], ret < 0 ? ret : AVERROR_EOF,
                                  sync->shortest ? sync->end_pts : sync->eof_pts);
    return ret;
}

static int64_t end_of(AVFilterLink *link, const AVFrame *frame)
{
    const AVRational rate = ff_filter_link(link)->frame_rate;

    return av_sat_add64(frame->pts, frame->duration > 0 || rate.num <= 0
                                        ? frame->duration
                                        : av_rescale_q(1, av_inv_q(rate), link->time_base));
}

/* Only a decoded depth counts. One that a filter has labelled has no picture type. */
static void check_views(AVFilterContext *ctx, AVFrame *const *frames)
{
    unsigned views = 0;
    int stated     = 0;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        const AVDepthInfo *info = av_depth_info_get(frames[i]);

        if (!info)
            continue;
        views |= 1U << (info->view & (AV_DEPTH_MAX_VIEWS - 1));
        if (frames[i]->pict_type != AV_PICTURE_TYPE_NONE)
            stated = FFMAX(stated, info->nb_views);
    }
    if (av_popcount(views) < stated && av_match_name(ctx->filter->name, RIG_FILTERS))
        av_log(ctx, AV_LOG_WARNING,
               "Only %d of the %d views that the stream states arrive here; "
               "to use them all, read the file with mvdmovie and give views=%d\n",
               av_popcount(views), stated, stated);
}

int ff_mvd_framepair_activate(AVFilterContext *ctx, FFMvdFramePair *sync,
                              int (*process)(AVFilterContext *ctx, AVFrame *const *frames))
{
    AVFrame *frames[FF_MVD_MAX_INPUTS] = {0};
    int ret;

    if (count_outputs(ctx, ff_outlink_get_status) == (int)ctx->nb_outputs) {
        close_inputs(ctx, ff_outlink_get_status(ctx->outputs[0]));
        return 0;
    }
    if (!sync->pairing && (ret = start(ctx, sync)) < 0)
        return ret;

    ret = av_frame_pairing_next(sync->pairing, frames);
    if (ret == AVERROR_EOF)
        return finish(ctx, sync);
    if (ret < 0)
        return ret == AVERROR(EAGAIN) ? 0 : ret;
    if (!sync->has_checked_views)
        check_views(ctx, frames);
    sync->has_checked_views = 1;
    sync->end_pts           = end_of(ctx->inputs[0], frames[0]);
    ret                     = process(ctx, frames);
    av_frame_free(&frames[0]);
    ff_filter_set_ready(ctx, 100);
    return ret;
}

void ff_mvd_framepair_uninit(AVFilterContext *ctx, FFMvdFramePair *sync)
{
    int64_t all_repeated = 0, all_dropped = 0;

    for (int i = 1; sync->pairing && i < sync->nb_inputs; i++) {
        int64_t repeated, dropped;

        av_frame_pairing_mismatches(sync->pairing, i, &repeated, &dropped);
        all_repeated += repeated;
        all_dropped += dropped;
    }
    if (all_repeated || all_dropped)
        av_log(ctx, AV_LOG_WARNING,
               "The inputs' timestamps differ: %" PRId64 " frames repeated, %" PRId64 " dropped\n",
               all_repeated, all_dropped);
    av_frame_pairing_free(&sync->pairing);
}
