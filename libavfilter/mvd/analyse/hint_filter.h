/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What filters that turn a texture and its depth into hinted depth share.
 */

#ifndef AVFILTER_MVD_ANALYSE_HINT_FILTER_H
#define AVFILTER_MVD_ANALYSE_HINT_FILTER_H

#include "libavfilter/filters.h"
#include "libavutil/block_hints.h"
#include "libavutil/depth_info.h"

/** The inputs "texture" and "depth". */
extern const AVFilterPad ff_mvd_texture_depth_inputs[2];

/** The output has the depth's format or, for an overlay, is 8-bit YUV 4:4:4. */
int ff_mvd_hint_filter_formats(AVFilterFormatsConfig **in, AVFilterFormatsConfig **out,
                               int overlay);

/** Give the output the depth's size and the texture's timing. */
int ff_mvd_hint_filter_config_output(AVFilterLink *outlink);

/** Check a texture against its depth. @return the depth's info, or NULL after logging the cause */
const AVDepthInfo *ff_mvd_hint_filter_check(AVFilterContext *ctx, AVFrame *const *frames);

/** @return a reference to the depth, with the texture's timing, or NULL */
AVFrame *ff_mvd_hint_filter_clone(AVFrame *const *frames);

/** @return a frame for the link, with neutral chroma and the properties of that clone, or NULL */
AVFrame *ff_mvd_new_depth(AVFilterLink *outlink, AVFrame *const *frames);

/**
 * The lambda_scale that gives a block `wanted` times the frame's lambda, given that the encoder
 * already doubles lambda for every 3 of qp_offset.
 */
float ff_mvd_lambda_scale(float wanted, float qp_offset);

/**
 * Replace the hinted depth by the texture's luma, tinted by the QP offsets: red where bits are
 * spent, blue where they are saved. The hints and metadata stay.
 */
int ff_mvd_hint_filter_overlay(AVFilterContext *ctx, const AVFrame *texture, AVFrame **frame);

#endif /* AVFILTER_MVD_ANALYSE_HINT_FILTER_H */
