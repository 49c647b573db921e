/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Coding one chunk of a job.
 */

#ifndef FFTOOLS_FFMVD_FARM_CHUNK_H
#define FFTOOLS_FFMVD_FARM_CHUNK_H

#include "farm.h"

/** The number of the frame after its last. */
int64_t chunk_end(const FarmJob *job, int chunk);

/** Save what one encode of the whole job would choose as it starts. */
int chunk_settle(const FarmJob *job, const char *path);

/**
 * @param plan  from chunk_settle(); NULL if there is one chunk, or `coding` has other tools
 * @param bytes receives what the chunk will add to the joined file
 */
int chunk_code(const FarmJob *job, int chunk, const CodingOptions *coding, const char *plan,
               const char *path, double *bytes);

#endif /* FFTOOLS_FFMVD_FARM_CHUNK_H */
