/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"

#include "fftools/ffmvd/util/errors.h"

#include "pass.h"

static int add_track(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base)
{
    Pass *e         = opaque;
    const int bases = e->coder.nb_tracks, all = bases << !!e->plan.span;
    const int ret = output_add_track(&e->output, parameters, time_base, e->reader->rate,
                                     track % bases, track >= bases);

    e->bytes[track_kind(track)] += e->later ? 0 : parameters->extradata_size;
    return ret < 0 || track < all - 1 - e->coder.textures_only ? ret : output_start(&e->output);
}

/* The size of our SEI's NAL unit in a packet with start codes, or 0. */
static int size_of_sei(const AVPacket *pkt, int codec)
{
    const int prefix = codec == CODEC_HEVC ? 8 : 7;

    for (int start = prefix; start < FFMIN(pkt->size, 256); start++) {
        int end = start;

        if (!av_depth_sei_matches(pkt->data + start, pkt->size - start))
            continue;
        while (end < pkt->size && AV_RB24(pkt->data + end) > 1)
            end++;
        return prefix + end - start;
    }
    return 0;
}

/* x264 starts a stream with some 700 bytes of its settings, which are of use only once. */
static void drop_banner(AVPacket *pkt)
{
    const uint8_t *banner =
        (const uint8_t *)av_strnstr((const char *)pkt->data, "x264 - core", FFMIN(pkt->size, 48));
    int end = banner ? (int)(banner - pkt->data) : pkt->size;

    while (end + 4 < pkt->size && AV_RB24(pkt->data + end) != 1)
        end++;
    if (end + 4 >= pkt->size)
        return;
    pkt->data += end;
    pkt->size -= end;
}

static int write_packet(void *opaque, int track, AVPacket *pkt)
{
    Pass *e = opaque;

    if ((e->later || e->plan.texture.no_banner) && track < e->coder.nb_tracks &&
        !e->track_bytes[track])
        drop_banner(pkt);
    e->packets++;
    e->bytes[track_kind(track)] += pkt->size;
    if (track < e->coder.nb_tracks)
        e->track_bytes[track] += pkt->size;
    else
        e->enhancement_bytes += pkt->size;
    if (track_kind(track) == TRACK_DEPTH)
        e->sei_bytes += size_of_sei(pkt, e->plan.depth.codec);
    return output_write(&e->output, track >> e->coder.textures_only, pkt);
}

static int read_moment(Pass *e, FrameSet *frame_set)
{
    const double before = cpu_seconds(CLOCK_THREAD_CPUTIME_ID);
    const int ret       = reader_next(e->reader, frame_set);

    e->coder.source_time += cpu_seconds(CLOCK_THREAD_CPUTIME_ID) - before;
    return ret;
}

int pass_look_ahead(Pass *e)
{
    int ret = 0;

    while (e->nb_window < PROBE_MOMENTS && (ret = read_moment(e, &e->window[e->nb_window])) >= 0)
        e->nb_window++;
    e->ended = ret == AVERROR_EOF;
    return e->ended && e->nb_window ? 0 : ret;
}

static int put_moment(Pass *e, FrameSet *frame_set)
{
    const int ret =
        e->plan.span ? enhancement_put(&e->layers, frame_set) : coder_put(&e->coder, frame_set);

    frame_set_free(frame_set);
    if (ret >= 0)
        progress_step(&e->progress);
    return ret;
}

static int encode_moments(Pass *e)
{
    int ret = 0;

    if (e->plan.span)
        enhancement_open(&e->layers, &e->coder);
    for (int i = 0; i < e->nb_window && ret >= 0; i++)
        ret = put_moment(e, &e->window[i]);
    while (ret >= 0 && !e->ended && (ret = read_moment(e, e->window)) >= 0)
        ret = put_moment(e, e->window);
    if (ret < 0 && ret != AVERROR_EOF)
        return ret;
    return e->plan.span ? enhancement_finish(&e->layers) : coder_finish(&e->coder);
}

void pass_prepare(Pass *e)
{
    e->coder.plan      = &e->plan;
    e->coder.nb_views  = e->reader->nb_views;
    e->coder.rate      = e->reader->rate;
    e->coder.add_track = add_track;
    e->coder.sink      = write_packet;
    e->coder.opaque    = e;
}

int pass_open_output(Output *out, const char *path, const Options *o, int chunk)
{
    const int ret = output_open(out, path, "matroska", o);

    if (ret >= 0 && !av_match_name(out->format->oformat->name, chunk ? "nut" : "matroska,mp4,mov"))
        return FAIL(ERROR_USAGE, "%s cannot hold the tracks; write .mkv, .mp4 or .mov", path);
    /* NUT would shift the timestamps so that decoding, not showing, starts at 0. */
    if (ret >= 0 && chunk)
        out->format->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
    return ret;
}

int pass_run(Pass *e, const char *path, const Options *o)
{
    int ret = pass_open_output(&e->output, path, o, e->chunk);

    pass_prepare(e);
    e->output.inter_views = e->plan.options.inter_view ? e->reader->nb_views : 0;
    if (ret >= 0 && !e->chunk)
        ret = output_accompany(&e->output, &e->reader->inputs[0]);
    if (ret >= 0 && (ret = encode_moments(e)) >= 0)
        ret = output_finish(&e->output);
    coder_close(&e->coder);
    enhancement_close(&e->layers);
    return ret;
}

void pass_close(Pass *e)
{
    for (int i = 0; i < PROBE_MOMENTS; i++)
        frame_set_free(&e->window[i]);
    e->nb_window = 0;
    output_close(&e->output);
}
