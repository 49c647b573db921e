/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which of mvdprepare's inputs each output has. With inter_view, one has the textures of
 * neighbouring views, and the next their depths; libavutil/view_groups.h says which views.
 */

#ifndef AVFILTER_MVD_PREPARE_LAYER_MAP_H
#define AVFILTER_MVD_PREPARE_LAYER_MAP_H

#include "libavfilter/avfilter.h"
#include "libavutil/view_groups.h"

/** The most that MV-HEVC's Multiview Main profiles hold. */
#define FF_MVD_INTER_VIEW_BITS 10

typedef struct FFMvdTrack {
    int inputs[AV_VIEW_STACK_MAX]; ///< the base layer's first
    int nb_layers;
} FFMvdTrack;

FFMvdTrack ff_mvd_layer_map_track(int nb_views, int inter_view, int output);

/** Refuse inputs of different sizes, and make room in the output, which has one's size, for all. */
int ff_mvd_layer_map_config(const FFMvdTrack *track, AVFilterLink *outlink);

/**
 * Make the output's frame.
 * @param frames one for each input; those that are used up become NULL
 * @return NULL if memory ran out
 */
AVFrame *ff_mvd_layer_map_frame(const FFMvdTrack *track, AVFrame **frames);

#endif /* AVFILTER_MVD_PREPARE_LAYER_MAP_H */
