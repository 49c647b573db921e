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
    double base_gain; ///< of the layers that have become bases
    Allocation sum;   ///< over the windows; the curves are the last one's
} Cut;

/** A stretch of time that must fit by itself. */
typedef struct CutWindow {
    double start, end; ///< in seconds from the file's start
    double share;      ///< of the file's time
    double budget;
    double fixed; ///< the bytes of the bases, and of all that is no video
} CutWindow;

/* These three need only the first group of fields. */
int cut_count_windows(const Cut *cut);
CutWindow cut_window(const Cut *cut, int window);

/** The gain by which a packet is ranked. */
double cut_rank_gain(const Cut *cut, int track, const AVMvdLayerRecord *record);

/** The index's layers must have been chosen. */
int cut_open(Cut *cut);

/**
 * Set `kept` of each entry.
 * @param reserve bytes to leave unused, for what the container turned out to need
 */
int cut_choose(Cut *cut, double reserve);

void cut_close(Cut *cut);

#endif /* FFTOOLS_FFMVD_SCALABLE_CUT_H */
