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
#include "fftools/ffmvd/util/input_files.h"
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
    char *place = atomic_file_place(job->name);

    if (!place)
        return AVERROR(ENOMEM);
    if (!av_dict_get(work->outputs, place, NULL, AV_DICT_MATCH_CASE))
        return av_dict_set(&work->outputs, place, "", AV_DICT_MATCH_CASE | AV_DICT_DONT_STRDUP_KEY);
    av_free(place);
    return FAIL(AVERROR(EINVAL), "An earlier job writes %s too", job->name);
}

static int survey_job(const Farm *farm, Work *work, FarmJob *job)
{
    int ret;

    if ((ret = claim_output(work, job)) < 0 || (ret = farm_survey(farm, job)) < 0)
        return ret;
    job->shared = shares_apply(farm, job);
    if ((ret = input_files_add(job->o.source.cameras)) < 0)
        return ret;
    return input_files_add(job->o.source.calibration);
}

static int check_output(const Farm *farm, av_unused Work *work, FarmJob *job)
{
    Output output;
    Step step;
    int ret;

    step_find(&step, farm, job, STEP_JOIN);
    if ((job->done = step_state(&step) == STEP_DONE))
        return 0;
    step_forget(&step);
    ret = pass_open_output(&output, job->o.output, &job->o, 0);
    output_close(&output);
    return ret;
}

/* In a list, a job that fails keeps its error, and the others go on. */
static int for_each_job(Farm *farm, const Options *o, Work *work,
                        int (*action)(const Farm *farm, Work *work, FarmJob *job))
{
    for (FarmJob *job = farm->jobs; job < farm->jobs + farm->nb_jobs; job++) {
        int ret;

        if (job->error)
            continue;
        errors_forget();
        ret = action(farm, work, job);
        if (interrupted() || (ret < 0 && !o->input))
            return ret < 0 ? ret : AVERROR_EXIT;
        if (ret >= 0)
            continue;
        job->nb_chunks = 0;
        if (!(job->error = av_strdup(errors_text(ret))))
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int is_done(const Farm *farm, const FarmJob *job)
{
    Step step;

    step_find(&step, farm, job, STEP_JOIN);
    return step_state(&step) == STEP_DONE;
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

static int same_tasks(const Farm *a, const Farm *b)
{
    if (a->nb_jobs != b->nb_jobs || strcmp(a->directory, b->directory) != 0)
        return 0;
    for (int i = 0; i < a->nb_jobs; i++)
        if (a->jobs[i].nb_chunks != b->jobs[i].nb_chunks ||
            strcmp(a->jobs[i].fingerprint, b->jobs[i].fingerprint) != 0)
            return 0;
    return 1;
}

/* Tasks in Slurm's queue are only numbers in the plan that they find, so it has to stay. */
static int check_queue(const Farm *farm, const Options *o)
{
    Farm old       = {.folder = av_strdup(farm->folder)};
    int unfinished = !old.folder || farm_load(&old) < 0, ret = 0;

    if (!unfinished && same_tasks(&old, farm))
        goto end;
    for (int i = 0; i < old.nb_jobs && !unfinished; i++)
        unfinished = !old.jobs[i].error && !is_done(&old, &old.jobs[i]);
    if (unfinished && (ret = farm_is_queued(farm, o)) > 0)
        ret = FAIL(
            AVERROR(EBUSY),
            "Slurm still has the jobs of another farm in %s; wait for them, cancel them, or name another --work folder",
            farm->folder);
    if (ret >= 0)
        farm_forget_queue(farm);
end:
    farm_close(&old);
    return ret;
}

static int plan_jobs(Farm *farm, const Options *o, Work *work)
{
    int first = 0, ret;

    /* Every job's inputs are known before any output is checked against them. */
    if ((ret = input_files_add(o->input)) < 0 ||
        (ret = for_each_job(farm, o, work, survey_job)) < 0 ||
        (ret = for_each_job(farm, o, work, check_output)) < 0)
        return ret;
    if (farm_was_queued(farm) && (ret = check_queue(farm, o)) < 0)
        return ret;
    for (const FarmJob *job = farm->jobs; job < farm->jobs + farm->nb_jobs; job++) {
        if (!job->error && !job->done && (ret = add_tasks(farm, work, job, first)) < 0)
            return ret;
        first += job->nb_chunks;
    }
    return farm_save(farm);
}

static int run_work(Farm *farm, const Options *o, const Work *work)
{
    int ret;

    if (!work->joins)
        return 0;
    if (o->farm.slurm)
        return farm_run_slurm(farm, o, work->tasks, work->count);
    if (work->count && (ret = farm_run_parallel(farm, o, work->tasks, work->count)) < 0)
        return ret;
    return farm_join(farm);
}

static int run_all(Farm *farm, const Options *o)
{
    char directory[PATH_MAX];
    Work work   = {0};
    Claim claim = {0};
    int ret;

    *farm = (Farm){.threads      = FFMAX((int)o->threads, 1),
                   .overwrite    = o->overwrite,
                   .chunk        = isnan(o->farm.chunk) ? 0 : (int)o->farm.chunk,
                   .hashes_times = 1};
    snprintf(farm->program, sizeof(farm->program), FFMVD_VERSION " %s", av_version_info());
    if (!getcwd(directory, sizeof(directory)) || !(farm->directory = av_strdup(directory)))
        return AVERROR(errno);
    if ((ret = farm_list_jobs(farm, o)) < 0 || (ret = find_folder(farm, o, 1)) < 0 ||
        (ret = farm_check_folder(farm)) < 0 || (ret = claim_folder(farm, &claim)) < 0)
        return ret;
    if ((ret = plan_jobs(farm, o, &work)) < 0 || (ret = run_work(farm, o, &work)) < 0)
        goto end;
    ret = farm_report(farm, o, work.count);
end:
    claim_release(&claim);
    av_free(work.tasks);
    av_dict_free(&work.outputs);
    return ret;
}

static int writes(const Farm *farm, const char *place)
{
    int found = 0;

    for (int i = 0; i < farm->nb_jobs && !found; i++) {
        char *own = atomic_file_place(farm->jobs[i].name);

        found = own && !strcmp(own, place);
        av_free(own);
    }
    return found;
}

/* Names in the plan start from there. */
static int enter_directory(const Farm *farm, const char *output)
{
    char *place = output ? atomic_file_place(output) : NULL;
    int ret     = 0;

    if (output && !place)
        return AVERROR(ENOMEM);
    if (chdir(farm->directory))
        ret = FAIL(AVERROR(EIO), "Cannot enter %s, where the farm was started: %s", farm->directory,
                   strerror(errno));
    else if (output && !writes(farm, place))
        ret = FAIL(AVERROR(EINVAL), "No job in %s writes %s; run the farm for it", farm->folder,
                   output);
    av_free(place);
    return ret;
}

static int run_part(Farm *farm, const Options *o)
{
    int ret;

    if ((ret = find_folder(farm, o, 0)) < 0 || (ret = farm_load(farm)) < 0 ||
        (ret = enter_directory(farm, o->output)) < 0)
        return ret;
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
