/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Takes a texture and its depth out of one frame.
 */

#ifndef FFTOOLS_FFMVD_INPUT_UNPACKER_H
#define FFTOOLS_FFMVD_INPUT_UNPACKER_H

#include "../options/source.h"

#include "../av/filter.h"

/** Zero at first. */
typedef struct Unpacker {
    Filter cutters[2], stretchers[2]; ///< for the texture and the depth
} Unpacker;

/** @param frames has the packed frame first; both are replaced, by the texture and the depth */
int unpack(Unpacker *u, AVFrame **frames, const SourceOptions *source, const char *path,
           int threads);

void unpacker_close(Unpacker *u);

#endif /* FFTOOLS_FFMVD_INPUT_UNPACKER_H */
