/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A report's pictures, which it holds as data URIs.
 */

#ifndef FFTOOLS_FFMVD_REPORT_PICTURES_H
#define FFTOOLS_FFMVD_REPORT_PICTURES_H

#include "../input/reader.h"
#include "../output/json_doc.h"
#include "fftools/ffmvd/metrics/depth_error.h"

/** The colours of a map's scale, from its least to its most. */
#define RAMP_STOPS 5
extern const uint32_t ramp_colours[RAMP_STOPS];

/** Add "qp_map" for a decoded frame; null if its decoder exported no QPs. */
int pictures_add_qp_map(JsonDoc *json, const AVFrame *frame);

/** Add "depth_map", of the source, and "error_map". */
int pictures_add_depth(JsonDoc *json, const AVDepthSamples *source, const AVDepthSamples *coded);

/** Add "views": pairs rendered from the source's frame set and the coded one. */
int pictures_add_views(JsonDoc *json, const FrameSet *source, const FrameSet *coded, int nb_views,
                       int threads);

#endif /* FFTOOLS_FFMVD_REPORT_PICTURES_H */
