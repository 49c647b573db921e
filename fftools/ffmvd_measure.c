/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "libavutil/mem.h"

#include "ffmvd.h"
#include "ffmvd_encode.h"
#include "ffmvd_measure.h"
#include "ffmvd_meter.h"

typedef struct Job {
    const SourceOptions *source;
    int threads;
    Point *points;
    int count;

    const Plan *plan;
    const char *textures, *path;

    char *const *paths;
    int total;
} Job;

/* Runs work in a child, and brings its points back. */
static int isolate(int (*work)(const Job *job), const Job *job)
{
    const ssize_t size = job->count * sizeof(*job->points); /* below PIPE_BUF, so sent whole */
    int ends[2], status = 0;
    ssize_t received;
    pid_t child;

    fflush(stdout);
    if (pipe(ends))
        return AVERROR(errno);
    if (!(child = fork())) {
        const int ret = work(job);

        _exit(ret == ERROR_USAGE ? 2 : ret < 0 || write(ends[1], job->points, size) != size);
    }
    close(ends[1]);
    received = child < 0 ? -1 : read(ends[0], job->points, size);
    close(ends[0]);
    if (child > 0 && interrupted())
        kill(child, SIGTERM);
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        ;
    if (received == size)
        return 0;
    if (WIFEXITED(status) && WEXITSTATUS(status) == 2)
        return ERROR_USAGE;
    return WIFSIGNALED(status)
               ? FAIL(AVERROR_EXTERNAL, "A measurement died of signal %d", WTERMSIG(status))
               : AVERROR_EXTERNAL;
}

static int encode(const Job *job)
{
    Options o      = options_default();
    Input textures = {0};
    Reader reader;
    Encode e = {
        .reader   = &reader,
        .coder    = {.plan = job->plan, .threads = job->threads, .textures_only = !job->textures},
        .progress = {.quiet = 1},
    };
    /* With one thread, all of the reading is on this thread's clock. */
    int ret = reader_open_source(&reader, job->source, job->textures ? 1 : job->threads);
    struct rusage usage;
    double start;

    o.overwrite = 1;
    if (ret >= 0 && job->textures) {
        e.coder.textures = &textures;
        ret              = input_open(&textures, job->textures, NULL);
    }
    start = cpu_seconds(CLOCK_PROCESS_CPUTIME_ID);
    if (ret >= 0)
        ret = encode_file(&e, job->path, &o);
    getrusage(RUSAGE_SELF, &usage);
    *job->points = (Point){
        .crf           = job->plan->texture.crf,
        .depth_crf     = job->plan->depth.crf,
        .texture_bytes = e.bytes[0],
        .depth_bytes   = e.bytes[1],
        .sei_bytes     = e.sei_bytes,
        .cpu_seconds   = cpu_seconds(CLOCK_PROCESS_CPUTIME_ID) - start - e.coder.source_time,
        .peak_bytes    = usage.ru_maxrss * 1024.0,
    };
    input_close(&textures);
    reader_close(&reader);
    return ret;
}

int measure_encode(const SourceOptions *source, const Plan *plan, const char *textures,
                   const char *path, int threads, Point *point)
{
    return isolate(encode, &(Job){.source   = source,
                                  .threads  = threads,
                                  .points   = point,
                                  .count    = 1,
                                  .plan     = plan,
                                  .textures = textures,
                                  .path     = path});
}

typedef struct Candidate {
    Reader reader;
    Meter depth, total;
} Candidate;

static int judge_moment(const Job *job, Candidate *candidate, const Moment *source)
{
    Moment coded = {0};
    int ret      = reader_next(&candidate->reader, &coded);

    if (ret == AVERROR_EOF)
        ret = FAIL(AVERROR_BUG, "A coded file has fewer frames than its source");
    if (ret >= 0)
        ret = meter_add(&candidate->depth, &coded, source);
    if (ret >= 0 && job->total)
        ret = meter_add(&candidate->total, &coded, source);
    moment_free(&coded);
    return ret;
}

static int judge(const Job *job)
{
    const Options whole   = options_default();
    Candidate *candidates = av_calloc(job->count, sizeof(*candidates));
    Moment moment         = {0};
    Reader source;
    int ret = reader_open_source(&source, job->source, job->threads);

    if (!candidates)
        ret = AVERROR(ENOMEM);
    for (int i = 0; i < job->count && ret >= 0; i++) {
        candidates[i].depth = (Meter){.nb_views = source.nb_views, .threads = job->threads};
        candidates[i].total =
            (Meter){.nb_views = source.nb_views, .threads = job->threads, .with_texture = 1};
        ret = reader_open_coded(&candidates[i].reader, job->paths[i], UNSET, &whole.source,
                                job->threads);
    }
    while (ret >= 0 && (ret = reader_next(&source, &moment)) >= 0)
        for (int i = 0; i < job->count && ret >= 0; i++)
            ret = judge_moment(job, &candidates[i], &moment);
    for (int i = 0; candidates && i < job->count; i++) {
        job->points[i].depth_psnr = meter_psnr(&candidates[i].depth);
        job->points[i].total_psnr = meter_psnr(&candidates[i].total);
        meter_close(&candidates[i].depth);
        meter_close(&candidates[i].total);
        reader_close(&candidates[i].reader);
    }
    av_free(candidates);
    moment_free(&moment);
    reader_close(&source);
    return ret == AVERROR_EOF ? 0 : ret;
}

int measure_quality(const SourceOptions *source, char *const *paths, Point *points, int count,
                    int total, int threads)
{
    return isolate(judge, &(Job){.source  = source,
                                 .threads = threads,
                                 .points  = points,
                                 .count   = count,
                                 .paths   = paths,
                                 .total   = total});
}
