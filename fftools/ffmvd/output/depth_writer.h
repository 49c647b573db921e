/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Turns decoded depth back into its source's values, in a form that a writer will not change.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_DEPTH_WRITER_H
#define FFTOOLS_FFMVD_OUTPUT_DEPTH_WRITER_H

#include "libavutil/depth_info.h"

#include "raw_writer.h"

/** Set the converter's label and threads, and `metres`, and zero the rest. */
typedef struct DepthWriter {
    Filter converter, spreader;
    int metres; ///< write those, in place of the source's values
} DepthWriter;

/** Make the filter that turns depth back into its source's values, with this many bits. */
void set_up_way_back(Filter *f, const AVDepthInfo *info, int bits);

/** Make the filter that turns depth into metres. */
void set_up_metres(Filter *f, const AVDepthInfo *info);

/** Replace *depth by what is to be put to the writer, whose file is at path. */
int depth_writer_convert(DepthWriter *d, const RawWriter *w, const char *path, AVFrame **depth);

void depth_writer_close(DepthWriter *d);

#endif /* FFTOOLS_FFMVD_OUTPUT_DEPTH_WRITER_H */
