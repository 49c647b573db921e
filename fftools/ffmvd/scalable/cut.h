/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which of an indexed file's enhancement packets fit a bandwidth.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_CUT_H
#define FFTOOLS_FFMVD_SCALABLE_CUT_H

#include "allocation.h"
#include "trace.h"
#include "index.h"

/** Set the first group of fields, and zero the rest. */
typedef struct Cut {
    const Index *index;
    const Trace *trace;
    int by_gop; ///< each GOP must fit its own time, not only the whole file the whole time
    int nb_virtual, order;
    double depth_share;

    Piece *pieces;   ///< those of each window in turn
    Entry **entries; ///< for each piece
    int *starts;     ///< each window's first piece, and the end
    int nb_windows;
    Allocation sum; ///< over the windows; the curves are the last one's
} Cut;

int cut_open(Cut *cut);

/**
 * Set `kept` of each entry.
 * @param reserve bytes to leave unused, for what the container turned out to need
 */
int cut_choose(Cut *cut, double reserve);

void cut_close(Cut *cut);

#endif /* FFTOOLS_FFMVD_SCALABLE_CUT_H */
