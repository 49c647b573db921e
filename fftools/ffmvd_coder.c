/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "ffmvd.h"
#include "ffmvd_coder.h"
#include "ffmvd_progress.h"

/* Repeats the last column and row of a 4:2:0 frame to reach an even size. */
static int pad_to_even(AVFrame **frame)
{
    const AVFrame *in = *frame;
    const size_t size = 1 + (bits_of(in) > 8);
    AVFrame *out;

    if (!((in->width | in->height) & 1))
        return 0;
    if (!(out = av_frame_alloc()))
        return AVERROR(ENOMEM);
    out->format = in->format;
    out->width  = FFALIGN(in->width, 2);
    out->height = FFALIGN(in->height, 2);
    if (av_frame_get_buffer(out, 0) < 0 || av_frame_copy(out, in) < 0 ||
        av_frame_copy_props(out, in) < 0) {
        av_frame_free(&out);
        return AVERROR(ENOMEM);
    }
    for (int y = 0; y < out->height; y++) {
        uint8_t *line = out->data[0] + (ptrdiff_t)y * out->linesize[0];

        if (y == in->height)
            memcpy(line, line - out->linesize[0], out->width * size);
        else if (out->width > in->width)
            memcpy(line + in->width * size, line + (in->width - 1) * size, size);
    }
    av_frame_free(frame);
    *frame = out;
    return 0;
}

static int prepare_texture(Coder *c, int view, AVFrame **texture)
{
    const int bits     = encoder_bits(c->plan->texture.codec,
                                      FFMIN(bits_of(*texture), c->plan->texture.crf ? 10 : 16));
    const double start = cpu_seconds(CLOCK_THREAD_CPUTIME_ID);
    int ret = filter_convert(&c->converters[2 * view], texture, format_of("yuv420p", bits), 1);

    (*texture)->flags &= ~AV_FRAME_FLAG_INTERLACED;
    if (ret >= 0)
        ret = pad_to_even(texture);
    c->source_time += cpu_seconds(CLOCK_THREAD_CPUTIME_ID) - start;
    return ret;
}

/* frames are the texture, as it will be coded, and the depth. */
static int prepare_depth(Coder *c, int view, AVFrame **frames)
{
    const Plan *plan = c->plan;
    const int bits   = encoder_bits(plan->depth.codec, bits_of(frames[1]));
    Filter *rescale = &c->converters[2 * view + 1], *hinter = &c->hinters[view];
    int ret;

    if (!c->started) {
        if (bits < bits_of(frames[1]) && !plan->depth.crf)
            return FAIL(AVERROR(EINVAL),
                        "%s holds %d bits, so it cannot code %d-bit depth losslessly",
                        options_codec_name(plan->depth.codec), bits, bits_of(frames[1]));
        if (bits < bits_of(frames[1]) && !view)
            av_log(NULL, AV_LOG_WARNING, "Coding %d-bit depth with the %d bits that %s holds\n",
                   bits_of(frames[1]), bits, options_codec_name(plan->depth.codec));
        *rescale = (Filter){.name = "setdepth", .threads = c->threads};
        filter_set(rescale, "bits", "%d", bits);
        *hinter = (Filter){.name = plan->hinter, .threads = c->threads};
        plan_apply_settings(plan, hinter);
    }
    if (bits != bits_of(frames[1]) && (ret = filter_run(rescale, &frames[1], &frames[1])) < 0)
        return ret;
    if ((ret = pad_to_even(&frames[1])) < 0)
        return ret;
    return hinter->name ? filter_run(hinter, frames, &frames[1]) : 0;
}

static int is_copied(const Coder *c, int track)
{
    return c->textures && !(track & 1);
}

static int start(Coder *c, AVFrame *const *frames)
{
    int ret = 0;

    for (int i = 0; i < 2 * c->nb_views && ret >= 0; i += 1 + c->textures_only) {
        Encoder *e = &c->encoders[i];

        if (is_copied(c, i)) {
            AVStream *stream = c->textures->format->streams[i / 2];

            if ((ret = input_want(c->textures, stream)) >= 0)
                ret = c->add_track(c->opaque, i, stream->codecpar, stream->time_base);
        } else {
            ret = encoder_open_tuned(e, i & 1 ? &c->plan->depth : &c->plan->texture, frames[i],
                                     c->rate, c->threads);
            if (ret >= 0)
                ret = c->add_track(c->opaque, i, e->parameters, frames[i]->time_base);
        }
    }
    c->started = 1;
    return ret;
}

static int copy_packet(const Coder *c, int track)
{
    AVPacket *pkt = NULL;
    int ret       = input_packet(c->textures, c->textures->format->streams[track / 2], 1, &pkt);

    if (ret >= 0)
        ret = c->sink(c->opaque, track, pkt);
    av_packet_free(&pkt);
    return ret == AVERROR_EOF ? AVERROR_BUG : ret;
}

int coder_put(Coder *c, const Moment *moment)
{
    Moment ready = {0};
    int ret      = 0;

    for (int i = 0; i < 2 * c->nb_views && ret >= 0; i += 1 + c->textures_only) {
        if (!(ready.frames[i] = av_frame_clone(moment->frames[i])))
            ret = AVERROR(ENOMEM);
        else if (i & 1)
            ret = prepare_depth(c, i / 2, &ready.frames[i - 1]);
        else
            ret = prepare_texture(c, i / 2, &ready.frames[i]);
    }
    if (ret >= 0 && !c->started)
        ret = start(c, ready.frames);
    for (int i = 0; i < 2 * c->nb_views && ret >= 0; i += 1 + c->textures_only)
        ret = is_copied(c, i)
                  ? copy_packet(c, i)
                  : encoder_send(&c->encoders[i], ready.frames[i], c->sink, c->opaque, i);
    moment_free(&ready);
    return ret;
}

int coder_finish(Coder *c)
{
    int ret = 0;

    for (int i = 0; i < 2 * c->nb_views && ret >= 0; i++)
        if (c->encoders[i].context)
            ret = encoder_send(&c->encoders[i], NULL, c->sink, c->opaque, i);
    return ret;
}

void coder_close(Coder *c)
{
    for (int i = 0; i < MAX_TRACKS; i++) {
        encoder_close(&c->encoders[i]);
        filter_close(&c->converters[i]);
        filter_close(&c->hinters[i / 2]);
    }
}
