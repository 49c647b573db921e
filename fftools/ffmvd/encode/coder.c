/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <stdio.h>

#include "libavutil/view_stack.h"

#include "../util/errors.h"
#include "../util/progress.h"

#include "coder.h"

static int is_copied(const Coder *c, int track)
{
    return c->copied && track_kind(track) == c->copied_kind;
}

static int codes_depth(const Coder *c)
{
    return !c->textures_only && !is_copied(c, TRACK_DEPTH);
}

static int is_left_out(const Coder *c, int track)
{
    return track_kind(track) == TRACK_DEPTH ? c->textures_only : !c->sink;
}

static int choose_formats(Coder *c, const FrameSet *frame_set)
{
    const Plan *plan = c->plan;

    for (int i = 0; i < 2 * c->nb_views; i++) {
        const int own = bits_of(frame_set->frames[i]), depth = track_kind(i) == TRACK_DEPTH;
        const int most = plan_most_bits(&plan->options);
        const int bits =
            encoder_bits(plan->depth.codec, FFMIN(own, depth || !plan->texture.crf ? most : 10));

        if (depth && bits < own && !plan->depth.crf)
            return FAIL(
                AVERROR(EINVAL), "%s holds %d bits, so it cannot code %d-bit depth losslessly",
                plan->options.inter_view ? "MV-HEVC" : options_codec_name(plan->depth.codec), bits,
                own);
        c->formats[i] = format_of("yuv420p", bits);
    }
    return 0;
}

static int set_up_filter(Coder *c, const FrameSet *frame_set)
{
    const Plan plan = codes_depth(c) ? *c->plan : plan_for_method(c->plan, METHOD_PLAIN, 1);

    c->prepare = (Filter){.threads = c->threads, .formats = c->formats};
    plan_filter(&plan, c->nb_views, &c->prepare);
    return choose_formats(c, frame_set);
}

static int add_track(Coder *c, int track, const AVCodecParameters *parameters, AVRational time_base)
{
    const int ret = c->gauge ? packet_gain_add_track(c->gauge, track, parameters) : 0;

    return ret < 0 || !c->add_track ? ret : c->add_track(c->opaque, track, parameters, time_base);
}

/* The file has all tracks, or only those to copy. */
static int open_copy(Coder *c, int track)
{
    AVStream *streams[MAX_TRACKS];
    const int all    = input_videos(c->copied, streams, MAX_TRACKS) >= c->nb_tracks;
    AVStream *stream = c->copies[track / 2] = streams[all ? track : track / 2];
    const int ret                           = input_want(c->copied, stream);

    return ret < 0 ? ret : add_track(c, track, stream->codecpar, stream->time_base);
}

static int open_texture(Coder *c, int track, const AVFrame *frame)
{
    Tuning tuning = c->plan->texture;
    char stats[PATH_MAX];

    if (c->plan->pass) {
        snprintf(stats, sizeof(stats), "%s/view%d.log", c->plan->stats, track / 2);
        tuning.pass     = c->plan->pass;
        tuning.stats    = stats;
        tuning.bit_rate = c->plan->texture_rates[track / 2];
    }
    return encoder_open_tuned(&c->encoders[track], &tuning, frame, c->rate, c->threads);
}

/* A stack's plan is that of its first view. */
static int read_plan(const AVFrame *frame, AVCodingPlan *plan)
{
    AVFrame *views[AV_VIEW_STACK_MAX] = {0};
    const int ret                     = av_view_stack_split(frame, views);

    if (ret >= 0)
        *plan = *av_coding_plan_get(views[0]);
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        av_frame_free(&views[i]);
    return ret;
}

static int open_depth(Coder *c, int track, const AVFrame *frame)
{
    Encoder *encoder = &c->encoders[track];
    Tuning tuning    = c->plan->depth;
    AVCodingPlan asked;
    int ret = read_plan(frame, &asked);

    if (ret < 0)
        return ret;
    if (asked.scale == AV_CODING_SEARCH)
        tuning.scale = c->plan->scales[track / 2];
    if ((ret = encoder_open_tuned(encoder, &tuning, frame, c->rate, c->threads)) < 0)
        return ret;
    c->outcome.scales[track / 2] = (int)encoder_option(encoder, "depth_scale");
    if (track > 1)
        return 0;
    c->outcome.method    = asked.method;
    c->outcome.model     = asked.model;
    c->outcome.crf       = encoder_option(encoder, "depth_crf");
    c->outcome.coded_crf = FFMAX(encoder_option(encoder, "crf"), 0);
    return 0;
}

static int open_track(Coder *c, int track, const AVFrame *frame)
{
    int ret;

    if (is_copied(c, track))
        return open_copy(c, track);
    ret = (track_kind(track) == TRACK_DEPTH ? open_depth : open_texture)(c, track, frame);
    return ret < 0 ? ret : add_track(c, track, c->encoders[track].parameters, frame->time_base);
}

static int start(Coder *c, const FrameSet *first)
{
    int ret = 0;

    c->nb_tracks = (int)c->prepare.nb_sinks;
    for (int i = 0; i < c->nb_tracks && ret >= 0; i++)
        ret = is_left_out(c, i) ? 0 : open_track(c, i, first->frames[i]);
    return ret;
}

static int pass_on(void *coder, int track, AVPacket *pkt)
{
    Coder *c      = coder;
    const int ret = c->gauge ? packet_gain_put_packet(c->gauge, track, pkt) : 0;

    return ret < 0 ? ret : c->sink(c->opaque, track, pkt);
}

static int copy_packet(Coder *c, int track)
{
    AVPacket *pkt = NULL;
    int ret       = input_packet(c->copied, c->copies[track / 2], 1, &pkt);

    if (ret >= 0) {
        restamp(&c->stampers[track / 2], pkt, c->rate);
        ret = pass_on(c, track, pkt);
    }
    av_packet_free(&pkt);
    return ret == AVERROR_EOF ? AVERROR_BUG : ret;
}

static int code_moment(Coder *c, const FrameSet *prepared)
{
    int ret = c->nb_tracks ? 0 : start(c, prepared);

    if (ret >= 0 && c->gauge)
        ret = packet_gain_put_source(c->gauge, prepared);
    for (int i = 0; i < c->nb_tracks && c->sink && ret >= 0; i++) {
        if (is_copied(c, i))
            ret = copy_packet(c, i);
        else if (!is_left_out(c, i))
            ret = encoder_send(&c->encoders[i], prepared->frames[i], pass_on, c, i);
    }
    return ret;
}

/* Sends frames to the filter, or the end if they are NULL, and codes what it lets go. */
static int advance(Coder *c, AVFrame *const *frames)
{
    const int level   = av_log_get_level();
    FrameSet prepared = {0};
    int ret           = filter_send(&c->prepare, frames);

    while (ret >= 0) {
        if (c->quiet || !codes_depth(c))
            av_log_set_level(FFMIN(level, AV_LOG_ERROR));
        ret = filter_receive(&c->prepare, prepared.frames);
        av_log_set_level(level);
        if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
            return 0;
        if (ret >= 0)
            ret = code_moment(c, &prepared);
        frame_set_free(&prepared);
    }
    return ret;
}

static int convert_texture(Coder *c, int view, AVFrame **texture)
{
    const double start = cpu_seconds(CLOCK_THREAD_CPUTIME_ID);
    const int ret      = filter_convert(&c->converters[view], texture, c->formats[2 * view], 1);

    (*texture)->flags &= ~AV_FRAME_FLAG_INTERLACED;
    c->source_time += cpu_seconds(CLOCK_THREAD_CPUTIME_ID) - start;
    return ret;
}

int coder_put(Coder *c, const FrameSet *frame_set)
{
    FrameSet ready = {0};
    int ret        = c->prepare.name ? 0 : set_up_filter(c, frame_set);

    if (ret < 0)
        return ret;
    ret = frame_set_copy(&ready, frame_set);
    for (int view = 0; view < c->nb_views && ret >= 0; view++)
        ret = convert_texture(c, view, &ready.frames[2 * view]);
    if (ret >= 0)
        ret = advance(c, ready.frames);
    frame_set_free(&ready);
    return ret;
}

int coder_finish(Coder *c)
{
    int ret = c->prepare.graph ? advance(c, NULL) : 0;

    for (int i = 0; i < c->nb_tracks && c->sink && ret >= 0; i++)
        if (c->encoders[i].context)
            ret = encoder_send(&c->encoders[i], NULL, pass_on, c, i);
    for (int i = 0; i < c->nb_tracks && c->gauge && ret >= 0; i++)
        ret = packet_gain_put_packet(c->gauge, i, NULL);
    return ret;
}

int coder_run(Coder *c, const FrameSet *frame_sets, int count)
{
    int ret = 0;

    for (int i = 0; i < count && ret >= 0; i++)
        ret = coder_put(c, &frame_sets[i]);
    if (ret >= 0)
        ret = coder_finish(c);
    coder_close(c);
    return ret;
}

void coder_close(Coder *c)
{
    filter_close(&c->prepare);
    for (int i = 0; i < MAX_TRACKS; i++) {
        encoder_close(&c->encoders[i]);
        filter_close(&c->converters[i / 2]);
    }
}
