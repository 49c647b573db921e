/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * How far a farm's jobs are, by what is in the work folder.
 */

#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/macros.h"

#include "fftools/ffmvd/util/errors.h"

#include "step.h"

static const char *const state_names[] = {"waiting", "running", "failed", "done"};

typedef struct Status {
    enum StepState state;
    int chunks[STEP_DONE + 1]; ///< in each state
    double cpu_seconds;
    char error[1024];
} Status;

static Status status_of(const Farm *farm, const FarmJob *job, int over)
{
    Status s = {.state = STEP_FAILED};
    Step step;

    if (job->error) {
        av_strlcpy(s.error, job->error, sizeof(s.error));
        return s;
    }
    step_find(&step, farm, job, STEP_JOIN);
    s.state = step_state(&step);
    for (int i = 0;; i++) {
        s.cpu_seconds += step.cpu_seconds;
        if (!*s.error)
            av_strlcpy(s.error, step.error, sizeof(s.error));
        if (i == job->nb_chunks)
            break;
        step_find(&step, farm, job, i);
        s.chunks[step_state(&step)]++;
    }
    if (s.state == STEP_DONE)
        *s.error = 0;
    else if (s.chunks[STEP_RUNNING])
        s.state = STEP_RUNNING;
    else if (s.chunks[STEP_FAILED])
        s.state = STEP_FAILED;
    if (over && (s.state == STEP_WAITING || s.state == STEP_RUNNING)) {
        av_strlcpy(
            s.error,
            s.state == STEP_WAITING
                ? "A worker was killed, or could not write; run the command again"
                : "A worker was killed, or is still at work elsewhere; run the command again",
            sizeof(s.error));
        s.state = STEP_FAILED;
    }
    return s;
}

static void add_job(JsonDoc *json, const FarmJob *job, const Status *s)
{
    json_doc_open(json, NULL, '{');
    json_doc_text(json, "output", job->name);
    json_doc_text(json, "state", state_names[s->state]);
    json_doc_text(json, "error", *s->error ? s->error : NULL);
    json_doc_number(json, "frames", job->frames);
    json_doc_number(json, "cpu_seconds", s->cpu_seconds);
    json_doc_open(json, "chunks", '{');
    json_doc_number(json, "total", job->nb_chunks);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(state_names); i++)
        json_doc_number(json, state_names[i], s->chunks[i]);
    json_doc_close(json);
    json_doc_close(json);
}

int farm_report(Farm *farm, const Options *o, int started)
{
    const int over          = !o->farm.status && !o->farm.detach;
    int jobs[STEP_DONE + 1] = {0}, ret = 0;
    JsonDoc json = {0};

    json_doc_open(&json, NULL, '{');
    json_doc_text(&json, "work", farm->folder);
    json_doc_number(&json, "chunks_started", started);
    json_doc_open(&json, "jobs", '[');
    for (const FarmJob *job = farm->jobs; job < farm->jobs + farm->nb_jobs; job++) {
        const Status s = status_of(farm, job, over);

        jobs[s.state]++;
        add_job(&json, job, &s);
        if (!o->json && (o->farm.status || !o->quiet))
            printf("%-8s %5d/%-5d chunks %9.1f s of CPU  %s\n", state_names[s.state],
                   s.chunks[STEP_DONE], job->nb_chunks, s.cpu_seconds, job->name);
        fflush(stdout);
        if (*s.error)
            log_failure("%s: %s", job->name, s.error);
    }
    if (o->json)
        ret = json_doc_print(&json);
    json_decref(json.open[0]);
    if (ret < 0 || interrupted())
        return ret < 0 ? ret : AVERROR_EXIT;
    if (o->farm.status && jobs[STEP_WAITING] + jobs[STEP_RUNNING])
        return ERROR_UNFINISHED;
    return !jobs[STEP_FAILED]                   ? 0
           : jobs[STEP_FAILED] == farm->nb_jobs ? AVERROR_EXTERNAL
                                                : ERROR_PARTIAL;
}
