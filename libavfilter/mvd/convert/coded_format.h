/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * From a depth map in any pixel format to the form that is coded: full-range 4:2:0 with neutral
 * chroma. Nothing here passes through a colour matrix or a range conversion.
 */

#ifndef AVFILTER_MVD_CONVERT_CODED_FORMAT_H
#define AVFILTER_MVD_CONVERT_CODED_FORMAT_H

#include "libavutil/depth_info.h"
#include "libavutil/mvd/rows.h"

#include "libavfilter/mvd/common/pads.h"

/**
 * A filter's query_formats: any input, and coded form out.
 * @param bits   of the output; 0 for the input's
 * @param waited zero at first
 */
int ff_mvd_coded_format_query(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                              AVFilterFormatsConfig **out, int bits, int *waited);

/** Refuse a frame that is not what its link promised. Errors are logged. */
int ff_mvd_coded_format_check_link(const AVFilterLink *inlink, const AVFrame *in);

/** Whether a frame has more colour than compression gives to gray. */
int ff_mvd_coded_format_is_tinted(const AVFrame *in);

/** Whether its components are R, G and B, if only through a palette. */
int ff_mvd_coded_format_is_rgb(const AVFrame *in);

/** Read `count` samples of a component from one of its own columns and rows on. */
void ff_mvd_coded_format_read_component(const AVFrame *in, int c, int x, int y, int count,
                                        uint32_t *row);

/** Read a row of luma, or of green. Floats come as their bits. */
void ff_mvd_coded_format_read(const AVFrame *in, int y, uint32_t *row);

/**
 * Give each run of holes the level of its farther neighbour.
 * @return whether the row has only holes, and so is left at level 0
 */
int ff_mvd_coded_format_fill(uint32_t *row, const uint8_t *holes, int width);

/** The same down each column, for the rows that are marked as having had only holes. */
void ff_mvd_coded_format_fill_rows(const FFMvdPlane *plane, const uint8_t *empty);

void ff_mvd_coded_format_write(const FFMvdPlane *plane, int y, const uint32_t *row);

/** Whether the first plane of in can be passed on as it is. */
int ff_mvd_coded_format_is_ready(const AVFrame *in, const AVFilterLink *outlink);

/**
 * Make an output frame with in's properties, and with info.
 * @param neutral if not NULL, the luma is in's own, and the chroma is lent by this frame, which is
 *                made on first use; else the luma is left to be written
 */
int ff_mvd_coded_format_frame(AVFilterLink *outlink, AVFrame *in, const AVDepthInfo *info,
                              AVFrame **neutral, AVFrame **out);

#endif /* AVFILTER_MVD_CONVERT_CODED_FORMAT_H */
