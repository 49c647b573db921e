/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Hands tasks to Slurm. The work folder keeps the numbers of the jobs that may still be queued.
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"

#include "../util/errors.h"

#include "launch.h"

#define ARRAY_SIZE 1000 /* Slurm's default MaxArraySize allows this many */
#define PACKAGE    "slurm-client"
#define QUEUE_FILE "slurm-jobs.txt"

typedef struct Slurm {
    Launch launch;
    char name[32];    ///< of our jobs, unless the user gives another
    AVBPrint numbers; ///< of those that are submitted, each after a colon
    int unanswered;   ///< sbatch was stopped before it gave a number, and may have queued its job
} Slurm;

static const char *queue_path(const Farm *farm, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/" QUEUE_FILE, farm->folder);
    return path;
}

/* Runs one of Slurm's programs. `number` receives what its output starts with, or 0. */
static int ask_slurm(Launch *l, const char *const *words, long *number)
{
    FILE *output    = tmpfile();
    char answer[64] = "";
    int ret;

    *number = 0;
    if (!output)
        return FAIL(AVERROR(EIO), "Cannot make a temporary file: %s", strerror(errno));
    ret = launch_run(l, words, fileno(output), STDERR_FILENO, PACKAGE);
    if (pread(fileno(output), answer, sizeof(answer) - 1, 0) > 0)
        *number = strtol(answer, NULL, 10);
    fclose(output);
    return ret;
}

static int note_job(Slurm *s, long number)
{
    char path[PATH_MAX];
    FILE *file = fopen(queue_path(s->launch.farm, path), "ae");
    int failed = !file || fprintf(file, "%ld\n", number) < 0;

    av_bprintf(&s->numbers, ":%ld", number);
    failed |= file && fclose(file);
    if (failed)
        return FAIL(AVERROR(EIO), "Cannot write %s: %s", path, strerror(errno));
    return av_bprint_is_complete(&s->numbers) ? 0 : AVERROR(ENOMEM);
}

/* With `last`, the job waits for all that were submitted before it. */
static int submit(Slurm *s, const char *command, const char *log, const char *extra, int last)
{
    const Farm *farm   = s->launch.farm;
    const Strings *own = &s->launch.o->farm.sbatch;
    char cpus[32], output[64], *dependency = NULL;
    const char *words[16 + MAX_LIST] = {
        "sbatch",          "--parsable", "--job-name", s->name,
        "--cpus-per-task", cpus,         output,       "--open-mode=append",
        "--export=ALL",    "--wrap",     command};
    int count = 0, ret, noted;
    long number;

    snprintf(cpus, sizeof(cpus), "%d", farm->threads);
    /* Slurm would take these for patterns, even in the working folder's name. */
    snprintf(output, sizeof(output), "--output=%s",
             strpbrk(farm->folder, "%\\") ? "/dev/null" : log);
    while (words[count])
        count++;
    for (int i = 0; i < own->count; i++)
        words[count++] = own->items[i];
    if (*extra)
        words[count++] = extra;
    if (last && s->numbers.len) {
        if (!(dependency = av_asprintf("afterany%s", s->numbers.str)))
            return AVERROR(ENOMEM);
        words[count++] = "--dependency";
        words[count++] = dependency;
    }
    ret = ask_slurm(&s->launch, words, &number);
    av_free(dependency);
    s->unanswered = number <= 0 && interrupted();
    if (number <= 0)
        return ret < 0 ? ret : FAIL(AVERROR_EXTERNAL, "Slurm did not take the job");
    noted = note_job(s, number);
    /* A job that we waited for may have failed; its receipts say so. */
    return ret < 0 ? ret : noted;
}

/* Submits the tasks in the first one's thousand, so that Slurm can name their logs too. Returns
 * how many. */
static int submit_array(Slurm *s, const int *tasks, int count)
{
    const double workers = s->launch.o->farm.workers;
    const int limited = workers >= 1, base = tasks[0] - tasks[0] % ARRAY_SIZE;
    char command[256], log[64];
    AVBPrint array;
    int taken = 0, ret;

    av_bprint_init(&array, 0, AV_BPRINT_SIZE_UNLIMITED);
    while (taken < count && tasks[taken] - base < ARRAY_SIZE) {
        av_bprintf(&array, "%s%d", taken ? "," : "--array=", tasks[taken] - base);
        taken++;
    }
    if (limited)
        av_bprintf(&array, "%%%d", (int)workers);
    snprintf(command, sizeof(command),
             "task=$((SLURM_ARRAY_TASK_ID + %d)); " LAUNCH_WORKER
             "%s --task $task >>$(printf %s $task) 2>&1",
             base, launch_verbosity(&s->launch), TASK_LOG);
    snprintf(log, sizeof(log), LOG_FOLDER "/task-%d%%3a.log", base / ARRAY_SIZE);
    /* The limit is each array's own, so under one they take turns. */
    ret = av_bprint_is_complete(&array) ? submit(s, command, log, array.str, limited)
                                        : AVERROR(ENOMEM);
    av_bprint_finalize(&array, NULL);
    return ret < 0 ? ret : taken;
}

static int submit_all(Slurm *s, const int *tasks, int count)
{
    const int detach = s->launch.o->farm.detach;
    char command[128];
    int ret;

    for (int at = 0; at < count; at += ret)
        if ((ret = submit_array(s, tasks + at, count - at)) < 0)
            return ret;
    /* Whoever waits reports for itself. */
    snprintf(command, sizeof(command), LAUNCH_WORKER "%s --join >>" JOIN_LOG " 2>&1",
             detach ? launch_verbosity(&s->launch) : "-q");
    return submit(s, command, JOIN_LOG, detach ? "" : "--wait", 1);
}

/* The last job goes first, or the end of the others would start it. */
static void cancel(Slurm *s)
{
    if (s->unanswered)
        launch_run(&s->launch, (const char *const[]){"scancel", "--name", s->name, NULL},
                   STDERR_FILENO, STDERR_FILENO, PACKAGE);
    for (char *colon; (colon = strrchr(s->numbers.str, ':')); *colon = 0)
        launch_run(&s->launch, (const char *const[]){"scancel", "--quiet", colon + 1, NULL},
                   STDERR_FILENO, STDERR_FILENO, PACKAGE);
}

int farm_run_slurm(const Farm *farm, const Options *o, const int *tasks, int count)
{
    Slurm s = {0};
    int ret;

    launch_open(&s.launch, farm, o, count);
    av_bprint_init(&s.numbers, 0, AV_BPRINT_SIZE_UNLIMITED);
    snprintf(s.name, sizeof(s.name), "ffmvd-%ld-%d", (long)time(NULL), (int)getpid());
    if ((ret = messages_follow(&s.launch.messages, farm->folder, tasks, count)) >= 0)
        ret = submit_all(&s, tasks, count);
    if (ret < 0)
        cancel(&s);
    av_bprint_finalize(&s.numbers, NULL);
    launch_close(&s.launch);
    return ret;
}

int farm_was_queued(const Farm *farm)
{
    char path[PATH_MAX];

    return !access(queue_path(farm, path), F_OK);
}

int farm_is_queued(const Farm *farm, const Options *o)
{
    char path[PATH_MAX], line[32];
    FILE *file  = fopen(queue_path(farm, path), "re");
    long number = 0, queued = 0;
    AVBPrint jobs;
    Launch l;
    int ret;

    if (!file)
        return 0;
    av_bprint_init(&jobs, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&jobs, "--jobs=");
    while (fgets(line, sizeof(line), file))
        av_bprintf(&jobs, "%ld,", number = strtol(line, NULL, 10));
    fclose(file);
    /* squeue fails for a lone number that it has forgotten, but not for a list. */
    av_bprintf(&jobs, "%ld", number);
    launch_open(&l, farm, o, 0);
    ret =
        !av_bprint_is_complete(&jobs)
            ? AVERROR(ENOMEM)
            : ask_slurm(&l, (const char *const[]){"squeue", "-h", "-a", "-o", "%F", jobs.str, NULL},
                        &queued);
    launch_close(&l);
    av_bprint_finalize(&jobs, NULL);
    if (ret)
        return FAIL(
            ret < 0 ? ret : AVERROR_EXTERNAL,
            "Cannot tell whether Slurm still has the jobs in %s; if it has not, remove that file",
            path);
    return queued > 0;
}

void farm_forget_queue(const Farm *farm)
{
    char path[PATH_MAX];

    unlink(queue_path(farm, path));
}
