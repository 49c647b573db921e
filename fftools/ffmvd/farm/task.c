/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a farm's worker does: one task.
 */

#include "fftools/ffmvd/util/errors.h"

#include "chunk.h"
#include "shares.h"
#include "step.h"

/* The first worker to need the job's plan saves it. */
static int settle_plan(Step *step, const Farm *farm, const FarmJob *job)
{
    int ret;

    step_find_plan(step, farm, job);
    if (step_state(step) == STEP_DONE)
        return 0;
    return (ret = step_begin(step)) <= 0 ? ret : step_end(step, chunk_settle(job, step->product));
}

static int code_chunk(const Farm *farm, const FarmJob *job, int chunk, const char *path)
{
    CodingOptions coding = job->o.coding;
    double bytes;
    Step plan;
    int ret;

    if ((ret = shares_set(&coding, farm, job, chunk)) < 0 ||
        (job->nb_chunks > 1 && (ret = settle_plan(&plan, farm, job)) < 0))
        return ret;
    return chunk_code(job, chunk, &coding, job->nb_chunks > 1 ? plan.product : NULL, path, &bytes);
}

int farm_run_task(Farm *farm, int task)
{
    FarmJob *job = farm->jobs;
    int chunk    = task, ret;
    Step step;

    for (; job < farm->jobs + farm->nb_jobs && chunk >= job->nb_chunks; job++)
        chunk -= job->nb_chunks;
    if (job == farm->jobs + farm->nb_jobs)
        return FAIL(ERROR_USAGE, "The plan has %d tasks, from 0; there is no task %d", task - chunk,
                    task);
    step_find(&step, farm, job, chunk);
    if ((ret = farm_job_options(farm, job)) < 0 || (ret = step_begin(&step)) <= 0)
        return ret;
    return step_end(&step, code_chunk(farm, job, chunk, step.product));
}
