/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One pass of coding a source into a file.
 */

#ifndef FFTOOLS_FFMVD_ENCODE_PASS_H
#define FFTOOLS_FFMVD_ENCODE_PASS_H

#include "../output/output.h"
#include "fftools/ffmvd/util/progress.h"

#include "enhancement.h"

/** Set the first group of fields, and zero the rest. */
typedef struct Pass {
    Reader *reader;
    Plan plan;
    Coder coder; ///< its threads and choice of tracks
    Progress progress;
    int chunk; ///< this is a farm's chunk: it gets no audio, and is NUT
    int later; ///< and not the first, which brings the headers

    FrameSet window[AV_CODING_FIRST_FRAMES]; ///< read ahead
    int nb_window, ended;
    Enhancement enhancement;
    Output output;
    int64_t bytes[2];            ///< of all textures and all depths, parameter sets included
    uint8_t started[MAX_TRACKS]; ///< it has had a packet
    int64_t packets;
    int64_t sei_bytes;         ///< the part of the depths' that is our SEI
    int64_t enhancement_bytes; ///< the part of both that can be cut
} Pass;

/** Fill the window with the first frame sets, of which there is at least one. */
int pass_look_ahead(Pass *e);

/** Start the depths' encoders on the window, so that they save the plan at its save_path. */
int pass_settle(const Pass *e);

/** Open an output that can hold our tracks. Close it whatever the result. */
int pass_open_output(Output *out, const char *path, const Options *o, int chunk);

/**
 * Write the file. It is still staged: see atomic_file_commit().
 * @param o what the output must know: overwriting, and the inputs that it may not replace
 */
int pass_run(Pass *e, const char *path, const Options *o);

/** Free the window, and discard the output unless it is committed. The totals stay. */
void pass_close(Pass *e);

#endif /* FFTOOLS_FFMVD_ENCODE_PASS_H */
