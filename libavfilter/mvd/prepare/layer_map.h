/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which views each of mvdprepare's outputs has. With inter_view, one has the textures of
 * neighbouring views, and the next their depths; libavutil/view_groups.h says which views.
 */

#ifndef AVFILTER_MVD_PREPARE_LAYER_MAP_H
#define AVFILTER_MVD_PREPARE_LAYER_MAP_H

#include "libavfilter/avfilter.h"
#include "libavutil/mvd/plan/plan.h"
#include "libavutil/mvd/plan/track_group.h"

/** @return how many tracks there are, or an error after logging it */
int ff_mvd_layer_map_tracks(AVFilterContext *ctx, FFMvdTrack *tracks, const FFMvdRequest *request);

/** The input with a view's texture or depth. Without textures, that is its depth either way. */
static inline int ff_mvd_layer_map_input(const FFMvdRequest *request, int view, int is_depth)
{
    return request->has_texture ? 2 * view + is_depth : view;
}

/** Give a track's output the even size of its views, stacked; or refuse views of different sizes.
 */
int ff_mvd_layer_map_config(const FFMvdTrack *track, const FFMvdRequest *request,
                            AVFilterLink *outlink);

#endif /* AVFILTER_MVD_PREPARE_LAYER_MAP_H */
