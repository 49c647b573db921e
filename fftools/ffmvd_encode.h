/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef FFTOOLS_FFMVD_ENCODE_H
#define FFTOOLS_FFMVD_ENCODE_H

#include "ffmvd_coder.h"
#include "ffmvd_output.h"
#include "ffmvd_progress.h"

/** Coding a whole source into a file. Set the first group of fields, and zero the rest. */
typedef struct Encode {
    Reader *reader;
    Plan plan;   ///< completed by a probe, if it needs one
    Coder coder; ///< its threads and choice of tracks
    Progress progress;

    Output output;
    int64_t bytes[2];  ///< of all textures and all depths, parameter sets included
    int64_t sei_bytes; ///< the part of the depths' that is our SEI
} Encode;

/** @param o what the output must know: overwriting, and the inputs that it may not replace */
int encode_file(Encode *e, const char *path, const Options *o);

#endif /* FFTOOLS_FFMVD_ENCODE_H */
