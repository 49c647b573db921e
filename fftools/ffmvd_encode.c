/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd encode
 */

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"

#include "ffmvd.h"
#include "ffmvd_encode.h"
#include "ffmvd_probe.h"
#include "ffmvd_summary.h"

static int add_track(void *opaque, int track, const AVCodecParameters *parameters,
                     AVRational time_base)
{
    Encode *e = opaque;
    char title[32];
    int ret;

    snprintf(title, sizeof(title), "%s %d", track & 1 ? "depth" : "texture", track / 2);
    e->bytes[track & 1] += parameters->extradata_size;
    ret = output_add_video(&e->output, parameters, time_base, e->reader->rate, title);
    return ret < 0 || track < 2 * e->reader->nb_views - 1 - e->coder.textures_only
               ? ret
               : output_start(&e->output);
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

static int write_packet(void *opaque, int track, AVPacket *pkt)
{
    Encode *e = opaque;

    e->bytes[track & 1] += pkt->size;
    if (track & 1)
        e->sei_bytes += size_of_sei(pkt, e->plan.depth.codec);
    return output_write(&e->output, track >> e->coder.textures_only, pkt);
}

static int read_moment(Encode *e, Moment *moment)
{
    const double before = cpu_seconds(CLOCK_THREAD_CPUTIME_ID);
    const int ret       = reader_next(e->reader, moment);

    e->coder.source_time += cpu_seconds(CLOCK_THREAD_CPUTIME_ID) - before;
    return ret;
}

static int encode_moments(Encode *e)
{
    Moment moments[PROBE_MOMENTS] = {0};
    int status = 0, ret = 0;

    while (status >= 0 && ret >= 0) {
        int count = 0;

        while (count < (e->plan.scale ? 1 : PROBE_MOMENTS) &&
               (status = read_moment(e, &moments[count])) >= 0)
            count++;
        if (status < 0 && status != AVERROR_EOF)
            ret = status;
        else if (!e->plan.scale)
            ret = probe_scale(&e->coder, &e->plan, moments, count);
        for (int i = 0; i < count; i++) {
            if (ret >= 0 && (ret = coder_put(&e->coder, &moments[i])) >= 0)
                progress_step(&e->progress);
            moment_free(&moments[i]);
        }
        if (status < 0)
            moment_free(&moments[count]);
    }
    return ret < 0 ? ret : coder_finish(&e->coder);
}

int encode_file(Encode *e, const char *path, const Options *o)
{
    int ret = output_open(&e->output, path, "matroska", o);

    e->coder.plan      = &e->plan;
    e->coder.nb_views  = e->reader->nb_views;
    e->coder.rate      = e->reader->rate;
    e->coder.add_track = add_track;
    e->coder.sink      = write_packet;
    e->coder.opaque    = e;
    if (ret >= 0 && !av_match_name(e->output.format->oformat->name, "matroska,mp4,mov"))
        ret = FAIL(ERROR_USAGE, "%s cannot hold the tracks; write .mkv, .mp4 or .mov", path);
    if (ret >= 0 && (ret = output_accompany(&e->output, &e->reader->inputs[0])) >= 0 &&
        (ret = encode_moments(e)) >= 0 && (ret = output_finish(&e->output)) >= 0)
        ret = staging_commit(&e->output.staging);
    coder_close(&e->coder);
    output_close(&e->output);
    return ret;
}

static void summarize(const Encode *e, const Options *o)
{
    const Plan *plan = &e->plan;
    Json json        = {0};

    summary_begin(&json, o, e->reader, &e->progress, o->output);
    if (!o->json) {
        if (!o->quiet)
            fprintf(stderr, "  texture %" PRId64 " bytes, depth %" PRId64 " bytes\n", e->bytes[0],
                    e->bytes[1]);
        return;
    }
    json_number(&json, "views", e->reader->nb_views);
    json_string(&json, "codec", options_codec_name(plan->depth.codec));
    json_string(&json, "method", options_method_name(plan->method));
    json_number(&json, "crf", plan->texture.crf);
    json_number(&json, "depth_crf", plan->depth_crf);
    json_number(&json, "depth_scale", plan->scale);
    json_number(&json, "texture_bytes", e->bytes[0]);
    json_number(&json, "depth_bytes", e->bytes[1]);
    json_close(&json, '}');
}

int verb_encode(const Options *o)
{
    Reader reader;
    Encode e             = {.reader = &reader, .coder = {.threads = o->threads}};
    CodingOptions coding = o->coding;
    int ret;

    /* The efforts render row by row, which needs rectified cameras. */
    if (o->source.poses.count && coding.method == UNSET && coding.effort == UNSET &&
        coding.depth_crf != 0)
        coding.method = METHOD_VSD;
    if ((ret = plan_make(&e.plan, &coding)) < 0)
        return ret;
    if (!o->output)
        return FAIL(ERROR_USAGE, "Name the output with -o OUT.mkv");
    if ((ret = reader_open_source(&reader, &o->source, o->threads)) >= 0) {
        e.progress = progress_start("frame", reader.expected_frames, o->quiet);
        if ((ret = encode_file(&e, o->output, o)) >= 0)
            summarize(&e, o);
    }
    reader_close(&reader);
    return ret;
}
