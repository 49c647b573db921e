/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_nal.h"
#include "libavutil/avstring.h"

#include "fftools/ffmvd/util/errors.h"

#include "pass.h"

static int add_track(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base)
{
    Pass *e         = opaque;
    const int bases = e->coder.nb_tracks, all = bases * options_layers(&e->plan.options);
    const int ret = output_add_track(&e->output, parameters, time_base, e->reader->rate,
                                     track % bases, track >= bases);

    e->bytes[track_kind(track)] += e->later ? 0 : parameters->extradata_size;
    return ret < 0 || track < all - 1 - e->coder.textures_only ? ret : output_start(&e->output);
}

static int write_packet(void *opaque, int track, AVPacket *pkt)
{
    Pass *e            = opaque;
    const int is_hevc  = e->plan.depth.codec == CODEC_HEVC;
    const int one_kind = e->coder.textures_only || e->coder.depth_alone;
    int ret;

    /* x264 starts a stream with some 700 bytes of its settings, which are of use only once. */
    if (track < e->coder.nb_tracks && !e->started[track]) {
        e->started[track] = 1;
        if ((e->later || e->plan.texture.no_banner) && !is_hevc && !e->coder.copies[track] &&
            (ret = av_mvd_nal_remove_banner(pkt, 0)) < 0)
            return ret;
    }
    e->packets++;
    e->bytes[track_kind(track)] += pkt->size;
    if (track >= e->coder.nb_tracks)
        e->enhancement_bytes += pkt->size;
    if (track_kind(track) == TRACK_DEPTH)
        e->sei_bytes +=
            av_mvd_nal_depth_sei_size(pkt, is_hevc ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264, 0);
    return output_write(&e->output, track >> one_kind, pkt);
}

static int read_frame_set(Pass *e, FrameSet *frame_set)
{
    const double before = cpu_seconds(CLOCK_THREAD_CPUTIME_ID);
    const int ret       = reader_next(e->reader, frame_set);

    e->coder.source_time += cpu_seconds(CLOCK_THREAD_CPUTIME_ID) - before;
    return ret;
}

int pass_look_ahead(Pass *e)
{
    int ret = 0;

    while (e->nb_window < AV_CODING_FIRST_FRAMES &&
           (ret = read_frame_set(e, &e->window[e->nb_window])) >= 0)
        e->nb_window++;
    e->ended = ret == AVERROR_EOF;
    return e->ended && e->nb_window ? 0 : ret;
}

static int put_frame_set(Pass *e, FrameSet *frame_set)
{
    const int ret = e->plan.span ? enhancement_put(&e->enhancement, frame_set)
                                 : coder_put(&e->coder, frame_set);

    frame_set_free(frame_set);
    if (ret >= 0)
        progress_step(&e->progress);
    return ret;
}

static int encode_all(Pass *e)
{
    int ret;

    if (e->plan.span)
        enhancement_open(&e->enhancement, &e->coder);
    for (int i = 0; i < e->nb_window; i++)
        if ((ret = put_frame_set(e, &e->window[i])) < 0)
            return ret;
    while (!e->ended && (ret = read_frame_set(e, e->window)) != AVERROR_EOF)
        if (ret < 0 || (ret = put_frame_set(e, e->window)) < 0)
            return ret;
    return e->plan.span ? enhancement_finish(&e->enhancement) : coder_finish(&e->coder);
}

int pass_settle(const Pass *e)
{
    Coder coder = {.plan     = &e->plan,
                   .nb_views = e->reader->nb_views,
                   .threads  = e->coder.threads,
                   .rate     = e->reader->rate};
    int ret;

    for (int i = 0; i < e->nb_window; i++)
        if ((ret = coder_put(&coder, &e->window[i])) < 0)
            goto end;
    ret = coder_finish(&coder);
end:
    coder_close(&coder);
    return ret;
}

int pass_open_output(Output *out, const char *path, const Options *o, int chunk)
{
    const int ret = output_open(out, path, "matroska", o);

    if (ret < 0)
        return ret;
    if (!av_match_name(out->format->oformat->name, chunk ? "nut" : "matroska,mp4,mov"))
        return FAIL(ERROR_USAGE, "%s cannot hold the tracks; write .mkv, .mp4 or .mov", path);
    /* NUT would shift the timestamps so that decoding, not showing, starts at 0. */
    if (chunk)
        out->format->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
    return 0;
}

int pass_run(Pass *e, const char *path, const Options *o)
{
    int ret = pass_open_output(&e->output, path, o, e->chunk);

    if (ret < 0 || (!e->chunk && (ret = output_accompany(&e->output, &e->reader->inputs[0])) < 0))
        return ret;
    e->output.inter_views = e->plan.options.inter_view ? e->reader->nb_views : 0;
    e->coder.plan         = &e->plan;
    e->coder.nb_views     = e->reader->nb_views;
    e->coder.rate         = e->reader->rate;
    e->coder.add_track    = add_track;
    e->coder.sink         = write_packet;
    e->coder.opaque       = e;
    if ((ret = encode_all(e)) >= 0)
        ret = output_finish(&e->output);
    coder_close(&e->coder);
    enhancement_close(&e->enhancement);
    return ret;
}

void pass_close(Pass *e)
{
    for (int i = 0; i < AV_CODING_FIRST_FRAMES; i++)
        frame_set_free(&e->window[i]);
    e->nb_window = 0;
    output_close(&e->output);
}
