/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Running a scheduler's programs. They run in the work folder, and find this program in the
 * environment, so the text that their shells get holds none of the user's names.
 */

#ifndef FFTOOLS_FFMVD_FARM_LAUNCH_H
#define FFTOOLS_FFMVD_FARM_LAUNCH_H

#include <limits.h>

#include "farm.h"
#include "messages.h"

/** The start of a worker's shell command. */
#define LAUNCH_WORKER "exec \"$FFMVD_PROGRAM\" farm --work . "

typedef struct Launch {
    const Farm *farm;
    const Options *o;
    char program[PATH_MAX];
    Messages messages;
} Launch;

/** @param count of the tasks, for the progress line; 0 for none */
void launch_open(Launch *l, const Farm *farm, const Options *o, int count);

void launch_close(Launch *l);

/**
 * Run a program to its end. A signal to us is passed on, unless one had come before it started.
 * @param package Debian's, to name if the program is missing
 * @return its exit status, or an error
 */
int launch_run(Launch *l, const char *const *words, int out, int errors, const char *package);

/** The option that makes a worker as talkative as we are. */
const char *launch_verbosity(const Launch *l);

#endif /* FFTOOLS_FFMVD_FARM_LAUNCH_H */
