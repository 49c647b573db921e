/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <stdio.h>

#include "libavutil/pixdesc.h"
#include "libavutil/view_stack.h"

#include "../util/errors.h"
#include "../util/progress.h"

#include "coder.h"

static int is_left_out(const Coder *c, int track)
{
    return track_kind(track) == TRACK_DEPTH ? c->textures_only : !c->sink || c->depth_alone;
}

/* The track of one of the filter's inputs or outputs. */
static int track_of_pad(const Coder *c, int pad)
{
    return c->depth_alone ? 2 * pad + 1 : pad;
}

static int survives_conversion(const AVFrame *texture, int bits)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(texture->format);

    return bits_of(texture) <= bits &&
           !(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_ALPHA)) &&
           (desc->nb_components == 1 || (desc->log2_chroma_w == 1 && desc->log2_chroma_h == 1));
}

static int choose_format(Coder *c, int pad, const AVFrame *frame)
{
    const Plan *plan     = c->plan;
    const int is_depth   = track_kind(track_of_pad(c, pad)) == TRACK_DEPTH;
    const int lossless   = !(is_depth ? plan->depth.crf : plan->texture.crf);
    const int most       = is_depth || lossless ? plan_most_bits(&plan->options) : 10;
    const int own        = bits_of(frame);
    const int bits       = encoder_bits(plan->depth.codec, FFMIN(own, most));
    const char **formats = c->outcome.converted;

    c->formats[pad] = format_of("yuv420p", bits);
    if (is_depth && lossless && bits < own)
        return FAIL(AVERROR(EINVAL), "%s holds %d bits, so it cannot code %d-bit depth losslessly",
                    plan->options.inter_view ? "MV-HEVC" : options_codec_name(plan->depth.codec),
                    bits, own);
    if (is_depth || survives_conversion(frame, bits))
        return 0;
    formats[0] = av_get_pix_fmt_name(frame->format);
    formats[1] = av_get_pix_fmt_name(c->formats[pad]);
    if (lossless)
        av_log(NULL, AV_LOG_WARNING,
               "--crf 0 cannot give the %s textures back exactly: they are first converted to "
               "%d-bit YUV 4:2:0. To keep them whole, store them with ffmpeg -c:v ffv1\n",
               formats[0], bits);
    return 0;
}

static int set_up_filter(Coder *c, const FrameSet *first)
{
    const Plan plan = c->textures_only ? plan_for_method(c->plan, METHOD_PLAIN) : *c->plan;

    c->prepare = (Filter){.threads = c->threads, .formats = c->formats};
    plan_filter(&plan, c->nb_views, !!first->frames[0], &c->prepare);
    c->depth_alone = !first->frames[0];
    for (int pad = 0; track_of_pad(c, pad) < 2 * c->nb_views; pad++) {
        const int ret = choose_format(c, pad, first->frames[track_of_pad(c, pad)]);

        if (ret < 0)
            return ret;
    }
    return 0;
}

static int add_track(Coder *c, int track, const AVCodecParameters *parameters, AVRational time_base)
{
    const int ret = c->gain ? packet_gain_add_track(c->gain, track, parameters) : 0;

    return ret < 0 || !c->add_track ? ret : c->add_track(c->opaque, track, parameters, time_base);
}

/* The file has all tracks, or only those of one kind. */
static int open_copy(Coder *c, int track)
{
    AVStream *streams[MAX_TRACKS];
    const int all    = input_videos(c->copied, streams, MAX_TRACKS) >= c->nb_tracks;
    AVStream *stream = c->copies[track] = streams[all ? track : track / 2];
    const int ret                       = input_want(c->copied, stream);

    return ret < 0 ? ret : add_track(c, track, stream->codecpar, stream->time_base);
}

/* A stack's plan is that of its first view. */
static int read_outcome(Outcome *outcome, const Encoder *encoder, const AVFrame *frame)
{
    AVFrame *views[AV_VIEW_STACK_MAX] = {0};
    const int ret                     = av_view_stack_split(frame, views);

    if (ret >= 0)
        outcome->method = av_coding_plan_get(views[0])->method;
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        av_frame_free(&views[i]);
    outcome->scale = (int)encoder_option(encoder, "depth_scale");
    outcome->crf   = encoder_option(encoder, "depth_crf");
    return ret;
}

static int open_track(Coder *c, int track, const AVFrame *frame)
{
    const Plan *plan = c->plan;
    Tuning tuning    = track_kind(track) == TRACK_DEPTH ? plan->depth : plan->texture;
    Encoder *encoder = &c->encoders[track];
    char stats[PATH_MAX];
    int ret;

    if (c->copied && !tuning.pass && track_kind(track) == TRACK_TEXTURE)
        return open_copy(c, track);
    if (tuning.pass) {
        snprintf(stats, sizeof(stats), "%s/track%d.log", tuning.stats, track);
        tuning.stats = stats;
    }
    if ((ret = encoder_open_tuned(encoder, &tuning, frame, c->rate, c->threads)) < 0 ||
        (track == 1 && (ret = read_outcome(&c->outcome, encoder, frame)) < 0))
        return ret;
    if (!track)
        c->outcome.texture_crf = encoder_option(encoder, "texture_crf");
    if (!c->copied || !encoder_option(encoder, "repeats_pass"))
        return add_track(c, track, encoder->parameters, frame->time_base);
    encoder_close(encoder);
    return open_copy(c, track);
}

static int pass_on(void *coder, int track, AVPacket *pkt)
{
    Coder *c      = coder;
    const int ret = c->gain ? packet_gain_put_packet(c->gain, track, pkt) : 0;

    return ret < 0 ? ret : c->sink(c->opaque, track, pkt);
}

static int copy_packet(Coder *c, int track)
{
    AVPacket *pkt = NULL;
    int ret       = input_packet(c->copied, c->copies[track], 1, &pkt);

    if (ret >= 0) {
        restamp(&c->stampers[track], c->copies[track]->codecpar, pkt, c->rate);
        ret = pass_on(c, track, pkt);
    }
    av_packet_free(&pkt);
    return ret == AVERROR_EOF ? AVERROR_BUG : ret;
}

static int open_tracks(Coder *c, const FrameSet *first)
{
    c->nb_tracks = (int)c->prepare.nb_sinks << c->depth_alone;
    for (int i = 0; i < c->nb_tracks; i++) {
        const int ret =
            is_left_out(c, i) ? 0 : open_track(c, i, first->frames[i >> c->depth_alone]);

        if (ret < 0)
            return ret;
    }
    return 0;
}

/* @param prepared has a frame for each of the filter's outputs */
static int code_frames(Coder *c, const FrameSet *prepared)
{
    int ret;

    if ((!c->nb_tracks && (ret = open_tracks(c, prepared)) < 0) ||
        (c->gain && (ret = packet_gain_put_source(c->gain, prepared)) < 0))
        return ret;
    for (int i = 0; i < c->nb_tracks && c->sink; i++) {
        if (is_left_out(c, i))
            continue;
        ret = c->copies[i] ? copy_packet(c, i)
                           : encoder_send(&c->encoders[i], prepared->frames[i >> c->depth_alone],
                                          pass_on, c, i);
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* Sends frames to the filter, or the end if they are NULL, and codes what it lets go. */
static int advance(Coder *c, AVFrame *const *frames)
{
    FrameSet prepared = {0};
    int ret           = filter_send(&c->prepare, frames);

    while (ret >= 0) {
        ret = filter_receive(&c->prepare, prepared.frames);
        if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
            return 0;
        if (ret >= 0)
            ret = code_frames(c, &prepared);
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
    FrameSet inputs = {0};
    int ret;

    if (!c->prepare.name && (ret = set_up_filter(c, frame_set)) < 0)
        return ret;
    for (int pad = 0, track; (track = track_of_pad(c, pad)) < 2 * c->nb_views; pad++) {
        if (!(inputs.frames[pad] = av_frame_clone(frame_set->frames[track]))) {
            ret = AVERROR(ENOMEM);
            goto end;
        }
        if (track_kind(track) == TRACK_TEXTURE &&
            (ret = convert_texture(c, track / 2, &inputs.frames[pad])) < 0)
            goto end;
    }
    ret = advance(c, inputs.frames);
end:
    frame_set_free(&inputs);
    return ret;
}

int coder_finish(Coder *c)
{
    int ret;

    if (c->prepare.graph && (ret = advance(c, NULL)) < 0)
        return ret;
    for (int i = 0; i < c->nb_tracks && c->sink; i++)
        if (c->encoders[i].context &&
            (ret = encoder_send(&c->encoders[i], NULL, pass_on, c, i)) < 0)
            return ret;
    for (int i = 0; i < c->nb_tracks && c->gain; i++)
        if ((ret = packet_gain_put_packet(c->gain, i, NULL)) < 0)
            return ret;
    return 0;
}

void coder_close(Coder *c)
{
    filter_close(&c->prepare);
    for (int i = 0; i < MAX_TRACKS; i++) {
        encoder_close(&c->encoders[i]);
        filter_close(&c->converters[i / 2]);
    }
}
