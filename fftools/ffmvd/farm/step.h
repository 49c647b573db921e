/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One step of a job, a chunk or the join, and its folder. A step is done only while its product
 * matches the checksum in its receipt, so any step can be run again, or by two workers at once.
 */

#ifndef FFTOOLS_FFMVD_FARM_STEP_H
#define FFTOOLS_FFMVD_FARM_STEP_H

#include <limits.h>

#include "claim.h"
#include "farm.h"

#define STEP_JOIN (-1)

enum StepState { STEP_WAITING, STEP_RUNNING, STEP_FAILED, STEP_DONE };

typedef struct Step {
    char folder[PATH_MAX], product[PATH_MAX + 16];
    Claim claim;

    /* From step_state(). */
    double cpu_seconds;
    char error[1024];
} Step;

/** @param chunk its number in the job, or STEP_JOIN */
void step_find(Step *step, const Farm *farm, const FarmJob *job, int chunk);

/** The same for a trial, which measures a chunk; STEP_JOIN is the list of them all. */
void step_find_trial(Step *step, const Farm *farm, const FarmJob *job, int chunk);

/** The same for the plan that a job's chunks agree on. */
void step_find_plan(Step *step, const Farm *farm, const FarmJob *job);

enum StepState step_state(Step *step);

/**
 * Take the step, and clear what a killed worker has left. Where there are locks, this waits for the
 * step to be free; elsewhere it is at worst done twice.
 * @return 1 if it is to be run, after which call step_end(); 0 if it is done
 */
int step_begin(Step *step);

/** Record the result, which is returned unless recording fails. */
int step_end(Step *step, int result);

/** Make the step wait again. */
void step_forget(const Step *step);

#endif /* FFTOOLS_FFMVD_FARM_STEP_H */
