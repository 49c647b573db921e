/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Looks through a job's inputs, for their fingerprint and for where to cut them.
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "../encode/job.h"
#include "../input/pairing.h"
#include "fftools/ffmvd/util/errors.h"

#include "farm.h"

#define DEFAULT_CHUNK 250 /* the encoders' longest GOP, so that cutting adds no keyframes */
#define HEADER_BYTES  200 /* that a container spends on each track, and about thrice on itself */

typedef struct Survey {
    Reader reader;
    const Input *input; ///< the one being read
    int64_t *times;     ///< of the first texture's frames
    int nb_times;
    int64_t counts[MAX_TRACKS];
    int unstamped; ///< a video packet has no timestamp
} Survey;

static void hash_text(struct AVHashContext *hash, const char *text)
{
    av_hash_update(hash, (const uint8_t *)text, strlen(text) + 1);
}

static int hash_packet(void *hash, av_unused int stream, AVPacket *pkt)
{
    av_hash_update(hash, pkt->data, pkt->size);
    return 0;
}

static int hash_timed_packet(void *hash, int stream, AVPacket *pkt)
{
    uint8_t time[8];

    AV_WB64(time, pkt->pts);
    av_hash_update(hash, time, sizeof(time));
    return hash_packet(hash, stream, pkt);
}

static int hash_file(struct AVHashContext *hash, const char *path)
{
    const int ret = digest_add_file(hash, path);

    hash_text(hash, "end");
    return ret < 0 ? FAIL(ret, "Cannot read %s: %s", path, av_err2str(ret)) : 0;
}

static int open_files(Reader *r, const FarmJob *job)
{
    const SourceOptions *s = &job->o.source;

    *r = (Reader){0};
    for (int i = 0; i < s->textures.count + s->depths.count; i++) {
        const char *path =
            i < s->textures.count ? s->textures.items[i] : s->depths.items[i - s->textures.count];

        if (!input_is_file(&(Input){.path = path}))
            return FAIL(ERROR_USAGE, "Every worker opens the inputs, so %s must be a file", path);
    }
    return reader_open_source(r, s, 1);
}

/* A reader may keep a playlist's packets to itself, so this opens it once more. */
static int hash_playlist(struct AVHashContext *hash, const char *path)
{
    Input input;
    int ret = input_open(&input, path, NULL);

    for (unsigned i = 0; i < input.nb_streams && ret >= 0; i++)
        if (input.format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO)
            ret = input_want(&input, input.format->streams[i]);
    if (ret >= 0)
        ret = input_read_videos(&input, hash_timed_packet, hash);
    input_close(&input);
    return ret;
}

static int hash_input(struct AVHashContext *hash, const Farm *farm, Input *input)
{
    /* A sequence's packets are its files. */
    if (input->sequence)
        return input_read_videos(
            input, farm->hashes_times && input->stamped ? hash_timed_packet : hash_packet, hash);
    if (farm->hashes_times && av_match_name(input->format->iformat->name, "hls,dash,concat"))
        return hash_playlist(hash, input->path);
    return hash_file(hash, input->path);
}

static int hash_job(struct AVHashContext *hash, const Farm *farm, const FarmJob *job, Reader *r)
{
    const char *calibration = job->o.source.calibration;
    char settings[256];
    int ret;

    snprintf(settings, sizeof(settings), "%s %d %d", farm->program, farm->threads, farm->chunk);
    hash_text(hash, settings);
    for (int i = 0; i < farm->common.count; i++)
        hash_text(hash, farm->common.items[i]);
    for (int i = 0; i < job->words.count; i++)
        hash_text(hash, job->words.items[i]);
    if (job->o.source.cameras && (ret = hash_file(hash, job->o.source.cameras)) < 0)
        return ret;
    if (calibration && strcmp(calibration, "none") != 0 && (ret = hash_file(hash, calibration)) < 0)
        return ret;
    for (int i = 0; i < r->nb_inputs; i++)
        if ((ret = hash_input(hash, farm, &r->inputs[i])) < 0)
            return ret;
    return 0;
}

int farm_fingerprint(const Farm *farm, const FarmJob *job, char fingerprint[FINGERPRINT_SIZE])
{
    struct AVHashContext *hash = NULL;
    Reader r;
    int ret;

    if ((ret = open_files(&r, job)) < 0 || (ret = av_hash_alloc(&hash, "murmur3")) < 0)
        goto end;
    av_hash_init(hash);
    ret = hash_job(hash, farm, job, &r);
    av_hash_final_hex(hash, (uint8_t *)fingerprint, FINGERPRINT_SIZE);
end:
    av_hash_freep(&hash);
    reader_close(&r);
    return ret;
}

static int add_time(Survey *s, int64_t pts)
{
    return av_dynarray2_add((void **)&s->times, &s->nb_times, sizeof(pts), (const uint8_t *)&pts)
               ? 0
               : AVERROR(ENOMEM);
}

static int note_packet(void *opaque, int stream, AVPacket *pkt)
{
    Survey *s       = opaque;
    const Reader *r = &s->reader;

    if (pkt->flags & AV_PKT_FLAG_DISCARD)
        return 0;
    s->unstamped |= !s->input->untimed && pkt->pts == AV_NOPTS_VALUE;
    for (int i = 0; i < 2 * r->nb_views; i++)
        s->counts[i] +=
            r->lanes[i].track.input == s->input && r->lanes[i].track.stream->index == stream;
    if (s->input != r->inputs || r->lanes[0].track.stream->index != stream)
        return 0;
    return add_time(
        s, !s->input->untimed
               ? pkt->pts
               : r->origin + av_rescale_q(s->nb_times, av_inv_q(r->untimed_rate), r->time_base));
}

static int compare_times(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

/* Finds the frames without decoding them. */
static int scan_packets(Survey *s)
{
    Reader *r = &s->reader;
    int ret;

    for (int i = 0; i < r->nb_inputs; i++) {
        s->input = &r->inputs[i];
        if ((ret = input_read_videos(&r->inputs[i], note_packet, s)) < 0)
            return ret;
    }
    if (s->nb_times)
        qsort(s->times, s->nb_times, sizeof(*s->times), compare_times);
    return 0;
}

static int scan_movie(Survey *s)
{
    const int64_t *times;
    const int count = av_mvd_movie_times(s->reader.movie, &times);
    int ret;

    for (int i = 0; i < count; i++)
        if ((ret = add_time(s, times[i])) < 0)
            return ret;
    return FFMIN(count, 0);
}

/* Where tracks differ in length, only pairing their frames tells where the job ends, or why not. */
static int scan_frames(Survey *s, const FarmJob *job)
{
    FrameSet frame_set = {0};
    int ret;

    reader_close(&s->reader);
    av_freep(&s->times);
    s->nb_times = 0;
    if ((ret = open_files(&s->reader, job)) < 0)
        return ret;
    while (s->nb_times < job->o.source.frames) {
        if ((ret = pairing_next(&s->reader, frame_set.frames)) >= 0)
            ret = add_time(s, frame_set.frames[0]->pts);
        frame_set_free(&frame_set);
        if (ret < 0)
            return ret == AVERROR_EOF ? 0 : ret;
        s->reader.nb_frame_sets++;
    }
    return 0;
}

static int find_times(Survey *s, const FarmJob *job)
{
    const Reader *r = &s->reader;
    int ret, unequal = 0;

    if ((ret = open_files(&s->reader, job)) < 0)
        return ret;
    if (r->movie)
        return scan_movie(s);
    if ((ret = scan_packets(s)) < 0)
        return ret;
    for (int i = 0; i < 2 * r->nb_views; i++)
        unequal |= s->counts[i] != s->counts[0] || !s->counts[i];
    return unequal || job->o.source.shortest ? scan_frames(s, job) : 0;
}

static int64_t chunk_length(const Farm *farm, const FarmJob *job)
{
    const int gop = job_gop(&job->o.coding, job->rate);

    return farm->chunk ? farm->chunk : gop ? (DEFAULT_CHUNK + gop - 1) / gop * gop : DEFAULT_CHUNK;
}

static int cut_into_chunks(const Survey *s, FarmJob *job, int64_t length)
{
    /* A short rest joins the chunk before: alone, it would be little more than a keyframe. */
    const int count = s->unstamped ? 1 : (int)FFMAX((job->frames + length / 2) / length, 1);

    if (s->unstamped && job->frames > length)
        av_log(
            NULL, AV_LOG_WARNING,
            "An input of %s has no timestamps to seek by, so it is one chunk; remux it to Matroska\n",
            job->name);
    if (!(job->chunks = av_calloc(count, sizeof(*job->chunks))))
        return AVERROR(ENOMEM);
    for (int i = 0; i < count; i++)
        job->chunks[job->nb_chunks++] = (FarmChunk){i * length, i ? s->times[i * length] : 0};
    return 0;
}

/* Finds what --bitrate leaves for the video. */
static int share_rate(FarmJob *job, int nb_views)
{
    const int tracks = options_tracks(&job->o.coding, nb_views) * options_layers(&job->o.coding);
    const double seconds = (double)job->frames / av_q2d(job->rate);
    int64_t bytes        = 0;
    double other_rate;
    Reader r;
    int ret;

    if ((ret = open_files(&r, job)) >= 0)
        ret = output_weigh_companion(job->o.output, r.inputs, &job->o, seconds, &bytes);
    reader_close(&r);
    if (ret < 0)
        return ret;
    other_rate      = 8.0 * ((double)bytes + HEADER_BYTES * (tracks + 3)) / seconds;
    job->video_rate = round(job->o.coding.bit_rate - other_rate);
    if (job->video_rate < 1)
        return FAIL(
            AVERROR(EINVAL),
            "The audio and container need %.0f bit/s, which leaves nothing of --bitrate %.0f",
            other_rate, job->o.coding.bit_rate);
    return 0;
}

int farm_survey(const Farm *farm, FarmJob *job)
{
    Survey s        = {0};
    const Reader *r = &s.reader;
    int ret;

    if ((ret = farm_fingerprint(farm, job, job->fingerprint)) < 0 ||
        (ret = find_times(&s, job)) < 0)
        goto end;
    job->rate   = r->rate;
    job->frames = (int64_t)FFMIN(s.nb_times, job->o.source.frames);
    if ((ret = cut_into_chunks(&s, job, chunk_length(farm, job))) < 0)
        goto end;
    if (!isnan(job->o.coding.bit_rate))
        ret = share_rate(job, r->nb_views);
end:
    av_free(s.times);
    reader_close(&s.reader);
    return ret;
}
