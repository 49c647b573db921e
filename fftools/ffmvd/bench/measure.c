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

#include "fftools/ffmvd/encode/pass.h"
#include "fftools/ffmvd/metrics/luma_error.h"
#include "fftools/ffmvd/metrics/view_psnr.h"
#include "fftools/ffmvd/util/errors.h"

#include "measure.h"

typedef struct Measurement {
    const SourceOptions *source;
    int threads;
    Point *points;
    int count;

    const Plan *plan;
    const char *textures, *path;
    int whole;

    char *const *paths;
    enum Total total;
} Measurement;

/* Runs work in a child, and brings its points back. */
static int isolate(int (*work)(const Measurement *job), const Measurement *job)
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

static int encode(const Measurement *job)
{
    Options o      = options_default();
    Input textures = {0};
    Reader reader;
    Pass e = {
        .reader   = &reader,
        .coder    = {.threads = job->threads, .textures_only = !job->textures && !job->whole},
        .plan     = *job->plan,
        .progress = {.quiet = 1},
    };
    /* With one thread, all of the reading is on this thread's clock. */
    int ret = reader_open_source(&reader, job->source, e.coder.textures_only ? job->threads : 1);
    struct rusage usage;
    double start;

    o.overwrite = 1;
    if (ret < 0 || (job->textures && (ret = input_open(&textures, job->textures, NULL)) < 0))
        goto end;
    e.coder.copied = job->textures ? &textures : NULL;
    start          = cpu_seconds(CLOCK_PROCESS_CPUTIME_ID);
    if ((ret = pass_run(&e, job->path, &o)) >= 0)
        ret = atomic_file_commit(&e.output.staging);
    pass_close(&e);
    getrusage(RUSAGE_SELF, &usage);
    *job->points = (Point){
        .crf           = job->plan->texture.crf,
        .depth_crf     = e.coder.outcome.crf,
        .texture_bytes = e.bytes[0],
        .depth_bytes   = e.bytes[1],
        .sei_bytes     = e.sei_bytes,
        .cpu_seconds   = cpu_seconds(CLOCK_PROCESS_CPUTIME_ID) - start - e.coder.source_time,
        .peak_bytes    = usage.ru_maxrss * 1024.0,
    };
end:
    input_close(&textures);
    reader_close(&reader);
    return ret;
}

int measure_encode(const SourceOptions *source, const Plan *plan, const char *textures,
                   const char *path, int threads, Point *point)
{
    return isolate(encode, &(Measurement){.source   = source,
                                          .threads  = threads,
                                          .points   = point,
                                          .count    = 1,
                                          .plan     = plan,
                                          .textures = textures,
                                          .path     = path});
}

int measure_whole(const SourceOptions *source, const Plan *plan, const char *path, int threads,
                  Point *point)
{
    Plan bare = *plan;

    bare.texture.no_banner = 1;
    return isolate(encode, &(Measurement){.source  = source,
                                          .threads = threads,
                                          .points  = point,
                                          .count   = 1,
                                          .plan    = &bare,
                                          .path    = path,
                                          .whole   = 1});
}

/* The mean error of the real views and of those that the meter rendered. */
static double pool(const ViewPsnr *meter, const FrameSet *coded, double rendered_error)
{
    const int rendered = 3 * FFMAX(meter->nb_views - 1, 1);
    double sum         = rendered * rendered_error;

    for (int view = 0; view < meter->nb_views; view++)
        sum += luma_error(meter->source.frames[2 * view], coded->frames[2 * view]);
    return sum / (rendered + meter->nb_views);
}

/* Adds each file's error in this frame set to its point. */
static int add_errors(const Measurement *job, ViewPsnr meters[2], Reader *readers,
                      const FrameSet *source)
{
    const int nb_meters = 1 + (job->total != TOTAL_NONE);
    FrameSet coded      = {0};
    int ret             = 0;

    for (int m = 0; m < nb_meters; m++)
        if ((ret = view_psnr_set_source(&meters[m], source)) < 0)
            return ret;
    for (int i = 0; i < job->count; i++) {
        double errors[2] = {0, NAN};

        if ((ret = reader_next(&readers[i], &coded)) == AVERROR_EOF)
            ret = FAIL(AVERROR_BUG, "A coded file has fewer frames than its source");
        if (ret < 0)
            goto end;
        for (int m = 0; m < nb_meters; m++)
            if ((ret = view_psnr_measure(&meters[m], &coded, &errors[m])) < 0)
                goto end;
        job->points[i].depth_psnr += errors[0];
        job->points[i].total_psnr +=
            job->total == TOTAL_POOLED ? pool(&meters[1], &coded, errors[1]) : errors[1];
    }
end:
    frame_set_free(&coded);
    return ret;
}

static int compare(const Measurement *job)
{
    const Options whole = options_default();
    Reader *readers     = av_calloc(job->count, sizeof(*readers));
    FrameSet frame_set  = {0};
    Reader source;
    int ret            = reader_open_source(&source, job->source, job->threads);
    ViewPsnr meters[2] = {
        {.nb_views = source.nb_views, .threads = job->threads},
        {.nb_views = source.nb_views, .threads = job->threads, .with_texture = 1}};

    if (!readers)
        ret = AVERROR(ENOMEM);
    for (int i = 0; i < job->count && ret >= 0; i++)
        ret = reader_open_coded(&readers[i], job->paths[i], UNSET, &whole.source, job->threads);
    while (ret >= 0 && (ret = reader_next(&source, &frame_set)) >= 0)
        ret = add_errors(job, meters, readers, &frame_set);
    for (int i = 0; readers && i < job->count; i++) {
        job->points[i].depth_psnr = -10 * log10(job->points[i].depth_psnr / source.nb_frame_sets);
        job->points[i].total_psnr = -10 * log10(job->points[i].total_psnr / source.nb_frame_sets);
        reader_close(&readers[i]);
    }
    view_psnr_close(&meters[0]);
    view_psnr_close(&meters[1]);
    av_free(readers);
    frame_set_free(&frame_set);
    reader_close(&source);
    return ret == AVERROR_EOF ? 0 : ret;
}

int measure_quality(const SourceOptions *source, char *const *paths, Point *points, int count,
                    enum Total total, int threads)
{
    return isolate(compare, &(Measurement){.source  = source,
                                           .threads = threads,
                                           .points  = points,
                                           .count   = count,
                                           .paths   = paths,
                                           .total   = total});
}
