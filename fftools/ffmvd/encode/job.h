/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One encode, from the user's options to a file: settling what they leave open, and meeting a
 * bit rate.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_JOB_H
#define FFTOOLS_FFMVD_ENCODE_JOB_H

#include "pass.h"
#include "rate_probe.h"

/** Set the first group of fields, and zero the rest. */
typedef struct Job {
    const Options *o;
    const char *joined;       ///< for a farm's chunk, the file that it will be part of
    int64_t first, first_pts; ///< the moment to start at: 0, or at least PROBE_MOMENTS + 1

    SourceOptions source;
    CodingOptions coding;
    Reader reader;
    Pass encode; ///< of the last pass, with the totals
    int settled; ///< the outcome is known, and every pass keeps its model and its scales
    Outcome outcome;
    RateProbe rates;
    char *folder; ///< for first passes
} Job;

/** Refuse options that contradict each other, without opening a file. */
int job_check(const Options *o);

/** The GOP's length in frames; 0 if that is left to the encoders. */
int job_gop(const CodingOptions *options, AVRational rate);

/** Close the job whatever the result. */
int job_run(Job *job, const char *path);

/** Of the finished file, in bits a second. */
double job_bit_rate(const Job *job);

void job_close(Job *job);

#endif /* FFTOOLS_FFMVD_ENCODE_JOB_H */
