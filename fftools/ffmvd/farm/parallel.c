/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Hands tasks to GNU Parallel.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "libavutil/cpu.h"

#include "../util/errors.h"

#include "launch.h"

static int open_pipe(int ends[2])
{
    return pipe(ends) || fcntl(ends[0], F_SETFL, O_NONBLOCK) ||
                   fcntl(ends[0], F_SETFD, FD_CLOEXEC) || fcntl(ends[1], F_SETFD, FD_CLOEXEC)
               ? AVERROR(errno)
               : 0;
}

static int write_tasks(const Launch *l, const int *tasks, int count)
{
    char path[PATH_MAX];
    FILE *file;
    int failed = 0;

    snprintf(path, sizeof(path), "%s/tasks.txt", l->farm->folder);
    file = fopen(path, "w");
    for (int i = 0; file && i < count; i++)
        failed |= fprintf(file, "%d\n", tasks[i]) < 0;
    if (!file || fclose(file) || failed)
        return FAIL(AVERROR(EIO), "Cannot write %s: %s", path, strerror(errno));
    return 0;
}

static int run_parallel(Launch *l, const int *tasks, int count)
{
    const double workers = l->o->farm.workers;
    char jobs[32], command[128];
    const char *const words[] = {
        "parallel",          "--plain",    "--ungroup", "--jobs", jobs, "--termseq",
        "TERM,5000,KILL,25", "--arg-file", "tasks.txt", command,  NULL};
    int ends[2], ret;

    snprintf(jobs, sizeof(jobs), "%d",
             workers >= 1 ? (int)workers : FFMAX(av_cpu_count() / l->farm->threads, 1));
    snprintf(command, sizeof(command), LAUNCH_WORKER "%s --task {}", launch_verbosity(l));
    if ((ret = write_tasks(l, tasks, count)) < 0 || (ret = open_pipe(ends)) < 0)
        return ret;
    l->messages.pipe = ends[0];
    ret              = launch_run(l, words, ends[1], ends[1], "parallel");
    close(ends[1]);
    /* Lower statuses count the tasks that failed, and those have their receipts. */
    return ret == 255 ? FAIL(AVERROR_EXTERNAL, "GNU Parallel failed") : FFMIN(ret, 0);
}

int farm_run_parallel(const Farm *farm, const Options *o, const int *tasks, int count)
{
    Launch l;
    int ret;

    launch_open(&l, farm, o, count);
    ret = run_parallel(&l, tasks, count);
    launch_close(&l);
    return ret;
}
