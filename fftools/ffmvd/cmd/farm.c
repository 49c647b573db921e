/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * ffmvd farm
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/dict.h"
#include "libavutil/mem.h"

#include "fftools/ffmvd/encode/pass.h"
#include "fftools/ffmvd/farm/shares.h"
#include "fftools/ffmvd/farm/step.h"
#include "fftools/ffmvd/util/errors.h"
#include "fftools/ffmvd/util/version.h"

#include "verbs.h"

/* The tasks that a run has to start. */
typedef struct Work {
    int *tasks, count;
    int joins; ///< jobs whose output is not there
    AVDictionary *outputs;
} Work;

static int is_part(const FarmOptions *f)
{
    return f->join || !isnan(f->task);
}

static const char *find_fault(const Options *o)
{
    const FarmOptions *f = &o->farm;

    if (f->status + f->join + !isnan(f->task) > 1)
        return "Give only one of --status, --task and --join";
    if (is_part(f) &&
        (!f->folder || o->input || o->overwrite || o->threads || f->slurm || !isnan(f->workers) ||
         !isnan(f->chunk) || options_select(VERB_FARM, VERB_JOB, o->argc, o->argv, NULL)))
        return "--task and --join take everything from the plan; give them only --work DIR";
    if (!f->slurm && (f->detach || f->sbatch.count))
        return "--detach and --sbatch go with --slurm";
    if (o->input && (o->output || o->source.textures.count || o->source.depths.count))
        return "Each line of a job list has its own -t, -d and -o";
    if (!o->input && !o->output && !(f->folder && (f->status || is_part(f))))
        return "Give a list of jobs, or one SOURCE and -o OUT.mkv";
    return NULL;
}

static int find_folder(Farm *farm, const Options *o, int make)
{
    char *name = o->farm.folder ? av_strdup(o->farm.folder)
                                : av_asprintf("%s.farm", o->input ? o->input : o->output);
    char path[PATH_MAX];
    int ret = name ? 0 : AVERROR(ENOMEM);

    if (name && ((make && mkdir(name, 0777) && errno != EEXIST) || !realpath(name, path))) {
        ret = AVERROR(errno);
        log_failure("Cannot use the work folder %s: %s", name, av_err2str(ret));
    }
    if (ret >= 0 && !(farm->folder = av_strdup(path)))
        ret = AVERROR(ENOMEM);
    av_free(name);
    return ret;
}

/* Only one command plans in a folder at a time. */
static int claim_folder(const Farm *farm, Claim *claim)
{
    const int ret = claim_take(claim, farm->folder, 0);

    if (ret == AVERROR(EBUSY))
        return FAIL(ret, "Another ffmvd farm is working in %s%s", farm->folder,
                    claim_is_locked(farm->folder)
                        ? ""
                        : "; if it was killed on another machine, try again in three minutes");
    return ret < 0 ? FAIL(ret, "Cannot write %s: %s", farm->folder, av_err2str(ret)) : 0;
}

static int claim_output(Work *work, const FarmJob *job)
{
    char *copy      = av_strdup(job->name), folder[PATH_MAX], path[2 * PATH_MAX];
    const int found = copy && realpath(av_dirname(copy), folder);

    av_free(copy);
    snprintf(path, sizeof(path), "%s/%s", found ? folder : "",
             found ? av_basename(job->name) : job->name);
    if (av_dict_get(work->outputs, path, NULL, AV_DICT_MATCH_CASE))
        return FAIL(AVERROR(EINVAL), "An earlier job writes %s too", job->name);
    return av_dict_set(&work->outputs, path, "", AV_DICT_MATCH_CASE);
}

/* Returns 1 if the job's output is there already. */
static int plan_job(const Farm *farm, Work *work, FarmJob *job)
{
    Output output;
    Step step;
    int ret;

    if ((ret = claim_output(work, job)) < 0 || (ret = farm_survey(farm, job)) < 0)
        return ret;
    job->shared = shares_apply(farm, job);
    step_find(&step, farm, job, STEP_JOIN);
    if (step_state(&step) == STEP_DONE)
        return 1;
    step_forget(&step);
    ret = pass_open_output(&output, job->o.output, &job->o, 0);
    output_close(&output);
    return FFMIN(ret, 0);
}

static int add_tasks(const Farm *farm, Work *work, const FarmJob *job, int first)
{
    work->joins++;
    for (int task = first; task < first + job->nb_chunks; task++) {
        enum StepState state;
        Step step;

        step_find(&step, farm, job, task - first);
        if ((state = step_state(&step)) == STEP_FAILED)
            step_forget(&step);
        if (state != STEP_DONE && !av_dynarray2_add((void **)&work->tasks, &work->count,
                                                    sizeof(task), (const uint8_t *)&task))
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int plan_jobs(Farm *farm, const Options *o, Work *work)
{
    int first = 0;

    for (FarmJob *job = farm->jobs; job < farm->jobs + farm->nb_jobs; job++) {
        int ret;

        if (job->error)
            continue;
        errors_forget();
        if (!(ret = plan_job(farm, work, job)) && (ret = add_tasks(farm, work, job, first)) < 0)
            return ret;
        if (interrupted() || (ret < 0 && !o->input))
            return ret < 0 ? ret : AVERROR_EXIT;
        if (ret < 0 && !(job->error = av_strdup(errors_text(ret))))
            return AVERROR(ENOMEM);
        job->nb_chunks *= ret >= 0;
        first += job->nb_chunks;
    }
    return farm_save(farm);
}

static int run_all(Farm *farm, const Options *o)
{
    char directory[PATH_MAX];
    Work work   = {0};
    Claim claim = {0};
    int ret;

    *farm = (Farm){.threads   = FFMAX((int)o->threads, 1),
                   .overwrite = o->overwrite,
                   .chunk     = isnan(o->farm.chunk) ? 0 : (int)o->farm.chunk};
    snprintf(farm->program, sizeof(farm->program), FFMVD_VERSION " %s", av_version_info());
    if (!getcwd(directory, sizeof(directory)) || !(farm->directory = av_strdup(directory)))
        return AVERROR(errno);
    if ((ret = farm_list_jobs(farm, o)) >= 0 && (ret = find_folder(farm, o, 1)) >= 0 &&
        (ret = farm_check_folder(farm)) >= 0 && (ret = claim_folder(farm, &claim)) >= 0)
        ret = plan_jobs(farm, o, &work);
    if (ret >= 0 && (o->farm.slurm ? work.joins : work.count))
        ret = farm_launch(farm, o, work.tasks, work.count);
    if (ret >= 0 && work.joins && !o->farm.slurm)
        ret = farm_join(farm);
    if (ret >= 0)
        ret = farm_report(farm, o, work.count);
    claim_release(&claim);
    av_free(work.tasks);
    av_dict_free(&work.outputs);
    return ret;
}

static int run_part(Farm *farm, const Options *o)
{
    int ret;

    if ((ret = find_folder(farm, o, 0)) < 0 || (ret = farm_load(farm)) < 0)
        return ret;
    if (chdir(farm->directory))
        return FAIL(AVERROR(EIO), "Cannot enter %s, where the farm was started: %s",
                    farm->directory, strerror(errno));
    if (!isnan(o->farm.task)) {
        ret = farm_run_task(farm, (int)o->farm.task);
        if (!interrupted())
            fputs(FARM_TICK "\n", stderr);
        return ret;
    }
    ret = o->farm.join ? farm_join(farm) : 0;
    return ret < 0 ? ret : farm_report(farm, o, 0);
}

int verb_farm(const Options *o)
{
    const char *fault = find_fault(o);
    Farm farm         = {0};
    int ret;

    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    ret = (o->farm.status || is_part(&o->farm) ? run_part : run_all)(&farm, o);
    farm_close(&farm);
    return ret;
}
