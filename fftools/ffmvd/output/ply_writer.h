/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Writes each frame's point cloud as a binary PLY file.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_PLY_WRITER_H
#define FFTOOLS_FFMVD_OUTPUT_PLY_WRITER_H

#include "libavutil/depth_info.h"

#include "../av/filter.h"
#include "atomic_file.h"

typedef struct PlyWriter {
    AtomicFile staging; ///< the caller commits it
    int sequence;       ///< the name is a pattern for numbered files
    int nb_frames;
    Filter to_metres, to_rgb;
} PlyWriter;

/**
 * Close the writer whatever the result.
 * @param source the coded file's name, for messages
 */
int ply_writer_open(PlyWriter *w, const char *path, const char *source, const Options *o);

/**
 * @param texture upright; NULL for points without colour
 * @param depth   as it is stored
 * @param first   view 0 of the rig; may be NULL if that is the depth's own
 * @param turn    a mask of enum Turn, which makes the depth upright
 */
int ply_writer_put(PlyWriter *w, const AVFrame *texture, AVFrame *depth, const AVDepthInfo *first,
                   int turn);

void ply_writer_close(PlyWriter *w);

#endif /* FFTOOLS_FFMVD_OUTPUT_PLY_WRITER_H */
