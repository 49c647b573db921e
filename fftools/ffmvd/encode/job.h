/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One encode, from the user's options to a file: settling what they leave open, and meeting a
 * bit rate.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_JOB_H
#define FFTOOLS_FFMVD_ENCODE_JOB_H

#include "libavutil/settled_plan.h"

#include "pass.h"

/** Set the first group of fields, and zero the rest. */
typedef struct Job {
    const Options *o;
    const char *joined;       ///< for a farm's chunk, the file that it will be part of
    int64_t first, first_pts; ///< the frame to start at: 0, or at least AV_CODING_FIRST_FRAMES + 1
    /** From job_settle(), or NULL. A later chunk then settles the plan again for itself. */
    const char *saved_plan;

    SourceOptions source;
    CodingOptions coding;
    Reader reader;
    Pass encode;            ///< of the last pass, with the totals
    Outcome outcome;        ///< of that too
    int exact;              ///< the depth's values are stored beside a preview
    AVSettledPlan *settled; ///< for a scalable file, whose tiers go by its model
    char *folder;           ///< for first passes and the next file
    char *own_plan;
} Job;

/** Refuse options that contradict each other, without opening a file. */
int job_check(const Options *o);

/** The GOP's length in frames; 0 if that is left to the encoders. */
int job_gop(const CodingOptions *options, AVRational rate);

/** Save what an encode would choose as it starts. Close the job whatever the result. */
int job_settle(Job *job, const char *path);

/** Close the job whatever the result. */
int job_run(Job *job, const char *path);

/** Of the finished file, in bits a second. */
double job_bit_rate(const Job *job);

void job_close(Job *job);

#endif /* FFTOOLS_FFMVD_ENCODE_JOB_H */
