/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The pixel formats of mvdprepare's links, by what the sources have and the encoders take.
 */

#ifndef AVFILTER_MVD_PREPARE_TRACK_FORMATS_H
#define AVFILTER_MVD_PREPARE_TRACK_FORMATS_H

#include "layer_map.h"

/** The whole of the filter's query_formats. There is a track for each output. */
int ff_mvd_track_formats_query(const AVFilterContext *ctx, const FFMvdTrack *tracks,
                               const FFMvdRequest *request, AVFilterFormatsConfig **in,
                               AVFilterFormatsConfig **out);

#endif /* AVFILTER_MVD_PREPARE_TRACK_FORMATS_H */
