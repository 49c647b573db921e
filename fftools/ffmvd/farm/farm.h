/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A farm's plan: jobs, each cut into chunks that any worker can code. It lives in the work folder,
 * as doc/farms.md describes.
 */

#ifndef FFTOOLS_FFMVD_FARM_FARM_H
#define FFTOOLS_FFMVD_FARM_FARM_H

#include "../output/json_doc.h"
#include "../options/words.h"

#include "digest.h"

#define FARM_VERSION     1
#define FINGERPRINT_SIZE 33

/** What a worker prints once it has dealt with a chunk. */
#define FARM_TICK "ffmvd: chunk over"

typedef struct FarmChunk {
    int64_t first, pts; ///< of its first frame
} FarmChunk;

typedef struct FarmJob {
    Words words;                        ///< the job's own, from its line in a list
    Words paths;                        ///< what o points to besides
    char *name;                         ///< the output's, or the line's place if that is not known
    char *error;                        ///< why it could not be planned; it then has no chunks
    Options o;                          ///< once farm_job_options() has run
    char fingerprint[FINGERPRINT_SIZE]; ///< of its options and inputs

    FarmChunk *chunks;
    int nb_chunks;
    int64_t frames;
    AVRational rate;
    double video_rate; ///< what --bitrate leaves for the video packets; else NAN
    int shared;        ///< bits move between the chunks; else each has that rate
    int done;          ///< its output was there when the plan was made
} FarmJob;

typedef struct Farm {
    char *folder;    ///< absolute
    char *directory; ///< where the command was run
    char *list_folder;
    char program[128]; ///< the version that made the plan
    Words common;      ///< the options of the command that every job takes
    int threads, overwrite, chunk;
    int hashes_times; ///< the fingerprints cover the times in lists and names; early plans' did not
    FarmJob *jobs;
    int nb_jobs;
} Farm;

/** Add the jobs of the command's list, or its one SOURCE. A bad line makes a job with an error. */
int farm_list_jobs(Farm *farm, const Options *o);

/** Add a job for each line of a list's text, which is taken apart. */
int farm_parse_list(Farm *farm, const char *path, char *text);

/** Fill in job->o, and check it. */
int farm_job_options(const Farm *farm, FarmJob *job);

int farm_save(const Farm *farm);

/** Read the plan in farm->folder. */
int farm_load(Farm *farm);

/** Refuse a work folder whose plan is someone else's, or of another version. */
int farm_check_folder(const Farm *farm);

void farm_close(Farm *farm);

/** Read a job's inputs through, for a hash of them and of its options. */
int farm_fingerprint(const Farm *farm, const FarmJob *job, char fingerprint[FINGERPRINT_SIZE]);

/** Fill in a job's fingerprint, chunks and rates. */
int farm_survey(const Farm *farm, FarmJob *job);

/** Code one chunk, numbered across all jobs, unless it is there already. */
int farm_run_task(Farm *farm, int task);

/** Join the chunks of each job that has them all. A job's failure is recorded, not returned. */
int farm_join(Farm *farm);

/** Have GNU Parallel run these tasks. */
int farm_run_parallel(const Farm *farm, const Options *o, const int *tasks, int count);

/** Have Slurm run these tasks, and then the join. */
int farm_run_slurm(const Farm *farm, const Options *o, const int *tasks, int count);

/** Whether the work folder's plan was handed to Slurm. */
int farm_was_queued(const Farm *farm);

/** @return 1 if Slurm still has jobs for the work folder's plan, else 0; an error if it won't say
 */
int farm_is_queued(const Farm *farm, const Options *o);

/** Drop the record of those jobs, once they no longer matter. */
void farm_forget_queue(const Farm *farm);

/**
 * Print every job's state.
 * @param started how many chunks this command has had coded
 * @return 0 if all are done, else what the exit code should say
 */
int farm_report(Farm *farm, const Options *o, int started);

#endif /* FFTOOLS_FFMVD_FARM_FARM_H */
