/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Copies a job's chunks into its output, with the source's other tracks and metadata.
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "fftools/ffmvd/encode/pass.h"
#include "../av/parameter_sets.h"
#include "fftools/ffmvd/util/errors.h"

#include "step.h"

typedef struct Join {
    const FarmJob *job;
    Reader reader; ///< of the source, for its views and its first frames
    FrameSet first;
    Input source, chunk;
    Output output;
    Restamper stampers[MAX_LAYERED_TRACKS];
    AVCodecParameters *headers[MAX_LAYERED_TRACKS];
    int nb_tracks;
    int in_band[MAX_LAYERED_TRACKS]; ///< no one header serves all of the track's chunks
} Join;

/* What encoders pass from their frames to a container, and NUT does not keep. */
static const struct {
    enum AVFrameSideDataType frame;
    enum AVPacketSideDataType track;
} picture_data[] = {
    {AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, AV_PKT_DATA_MASTERING_DISPLAY_METADATA},
    {AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, AV_PKT_DATA_CONTENT_LIGHT_LEVEL},
    {AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT, AV_PKT_DATA_AMBIENT_VIEWING_ENVIRONMENT},
    {AV_FRAME_DATA_ICC_PROFILE, AV_PKT_DATA_ICC_PROFILE},
    {AV_FRAME_DATA_SPHERICAL, AV_PKT_DATA_SPHERICAL},
    {AV_FRAME_DATA_STEREO3D, AV_PKT_DATA_STEREO3D},
};

static int count_bases(const Join *j)
{
    return options_tracks(&j->job->o.coding, j->reader.nb_views) >> j->reader.no_textures;
}

/* Among textures and depths, the place of the base track that one of the output's belongs to. */
static int base_of(const Join *j, int track)
{
    const int base = track % count_bases(j);

    return j->reader.no_textures ? 2 * base + 1 : base;
}

static int open_chunk(Join *j, const Farm *farm, int number, Step *step)
{
    int ret;

    step_find(step, farm, j->job, number);
    if ((ret = input_open(&j->chunk, step->product, NULL)) < 0)
        return ret;
    if ((int)j->chunk.nb_streams != j->nb_tracks)
        return FAIL(AVERROR_INVALIDDATA, "%s is not a chunk of %s", step->product, j->job->name);
    return 0;
}

/* x265 takes the level from the bit rate, which differs between chunks. */
static int merge_headers(Join *j)
{
    for (int i = 0; i < j->nb_tracks; i++) {
        const AVCodecParameters *own = j->chunk.format->streams[i]->codecpar;

        if (j->headers[i])
            j->in_band[i] |= !parameter_sets_merge(j->headers[i], own);
        else if (!(j->headers[i] = avcodec_parameters_alloc()) ||
                 avcodec_parameters_copy(j->headers[i], own) < 0)
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int copy_picture_data(AVCodecParameters *to, const AVFrame *from)
{
    for (size_t i = 0; i < FF_ARRAY_ELEMS(picture_data); i++) {
        const AVFrameSideData *sd = av_frame_get_side_data(from, picture_data[i].frame);
        const AVPacketSideData *copy;

        if (!sd)
            continue;
        if (!(copy = av_packet_side_data_new(&to->coded_side_data, &to->nb_coded_side_data,
                                             picture_data[i].track, sd->size, 0)))
            return AVERROR(ENOMEM);
        memcpy(copy->data, sd->data, sd->size);
    }
    return 0;
}

static int read_first_frames(Join *j)
{
    const int level = av_log_get_level();
    int ret;

    av_log_set_level(FFMIN(level, AV_LOG_ERROR)); /* the workers have given the warnings */
    if ((ret = reader_open_source(&j->reader, &j->job->o.source, 1)) >= 0)
        ret = reader_next(&j->reader, &j->first);
    av_log_set_level(level);
    return ret;
}

/* NUT keeps neither, and a stream leaves out a range that is the default. */
static void restore_tags(AVCodecParameters *header, const AVFrame *first)
{
    const int is_rgb = av_pix_fmt_desc_get(first->format)->flags & AV_PIX_FMT_FLAG_RGB;

    header->field_order = AV_FIELD_PROGRESSIVE;
    if (header->color_range == AVCOL_RANGE_UNSPECIFIED &&
        (is_rgb || first->color_range == AVCOL_RANGE_MPEG))
        header->color_range = AVCOL_RANGE_MPEG;
}

static int add_tracks(Join *j)
{
    int ret;

    for (int i = 0; i < j->nb_tracks; i++) {
        const AVStream *own = j->chunk.format->streams[i];

        restore_tags(j->headers[i], j->first.frames[base_of(j, i)]);
        j->output.sets_change = j->in_band[i];
        /* Frames have HDR data whether it comes from the source's container or its stream. */
        if ((ret = copy_picture_data(j->headers[i], j->first.frames[base_of(j, i)])) < 0 ||
            (ret = output_add_track(&j->output, j->headers[i], own->time_base, j->job->rate,
                                    base_of(j, i), i >= count_bases(j))) < 0)
            return ret;
    }
    return output_start(&j->output);
}

static int copy_packet(void *opaque, int track, AVPacket *pkt)
{
    Join *j                      = opaque;
    const AVCodecParameters *own = j->chunk.format->streams[track]->codecpar;
    const int ret =
        j->in_band[track] ? parameter_sets_prepend(own, pkt) : parameter_sets_strip(own, pkt);

    restamp(&j->stampers[track], own, pkt, j->job->rate);
    return ret < 0 ? ret : output_write(&j->output, track, pkt);
}

static int copy_chunk(Join *j)
{
    int ret;

    if (!j->output.nb_videos && (ret = add_tracks(j)) < 0)
        return ret;
    for (int i = 0; i < j->nb_tracks; i++)
        if ((ret = input_want(&j->chunk, j->chunk.format->streams[i])) < 0)
            return ret;
    return input_read_videos(&j->chunk, copy_packet, j);
}

static int for_each_chunk(Join *j, const Farm *farm, int (*action)(Join *j))
{
    for (int i = 0; i < j->job->nb_chunks; i++) {
        Step step;
        int ret = open_chunk(j, farm, i, &step);

        if (ret >= 0)
            ret = action(j);
        input_close(&j->chunk);
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* Chunks that were coded while an input changed cannot be trusted, even if it is changed back. */
static int check_inputs(const Farm *farm, const FarmJob *job)
{
    char now[FINGERPRINT_SIZE];
    const int ret = farm_fingerprint(farm, job, now);
    Step step;

    if (ret < 0 || !strcmp(now, job->fingerprint))
        return ret;
    for (int i = 0; i < job->nb_chunks; i++) {
        step_find(&step, farm, job, i);
        step_forget(&step);
    }
    return FAIL(AVERROR_INVALIDDATA,
                "An input of %s changed during the work; run the command again", job->name);
}

static int write_output(Join *j, const Farm *farm)
{
    const Options *o = &j->job->o;
    int ret;

    j->nb_tracks = count_bases(j) * options_layers(&o->coding);
    if ((ret = input_open(&j->source, j->reader.inputs[0].path, &j->reader.inputs[0].hints)) < 0 ||
        (ret = pass_open_output(&j->output, o->output, o, 0)) < 0 ||
        (ret = output_accompany(&j->output, &j->source)) < 0)
        return ret;
    j->output.reads_audio = 1;
    j->output.inter_views = o->coding.inter_view ? j->reader.nb_views : 0;
    if ((ret = for_each_chunk(j, farm, merge_headers)) < 0 ||
        (ret = for_each_chunk(j, farm, copy_chunk)) < 0 || (ret = output_finish(&j->output)) < 0)
        return ret;
    return atomic_file_commit(&j->output.staging);
}

static int join_job(const Farm *farm, FarmJob *job)
{
    Join j = {.job = job};
    int ret;

    if ((ret = farm_job_options(farm, job)) < 0 || (ret = check_inputs(farm, job)) < 0)
        return ret;
    if ((ret = read_first_frames(&j)) >= 0)
        ret = write_output(&j, farm);
    output_close(&j.output);
    input_close(&j.source);
    frame_set_free(&j.first);
    reader_close(&j.reader);
    for (int i = 0; i < j.nb_tracks; i++)
        avcodec_parameters_free(&j.headers[i]);
    return ret;
}

static int is_complete(const Farm *farm, const FarmJob *job)
{
    Step step;

    for (int i = 0; i < job->nb_chunks; i++) {
        step_find(&step, farm, job, i);
        if (step_state(&step) != STEP_DONE)
            return 0;
    }
    return !job->error;
}

int farm_join(Farm *farm)
{
    for (FarmJob *job = farm->jobs; job < farm->jobs + farm->nb_jobs && !interrupted(); job++) {
        Step step;

        step_find(&step, farm, job, STEP_JOIN);
        if (is_complete(farm, job) && step_begin(&step) > 0)
            step_end(&step, join_job(farm, job));
    }
    return interrupted() ? AVERROR_EXIT : 0;
}
