/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which track of a coded file, and which layer of it, holds each view's texture and depth.
 */

#ifndef AVFILTER_MVD_MOVIE_LAYOUT_H
#define AVFILTER_MVD_MOVIE_LAYOUT_H

#include "libavfilter/mvd_movie.h"

#include "demux.h"

typedef struct FFMvdLayoutView {
    AVMvdTrack texture, depth; ///< for depth alone, the texture has no stream
    AVDepthInfo info;          ///< which both point to
} FFMvdLayoutView;

typedef struct FFMvdLayout {
    FFMvdLayoutView views[AV_DEPTH_MAX_VIEWS]; ///< from left to right
    int nb_views, nb_rungs, inter_view;
    int mirrored; ///< they are stored from right to left, as after a flip
} FFMvdLayout;

/** Leaves the rung's streams wanted, with no packet taken. Errors are logged. */
int ff_mvd_layout_find(FFMvdLayout *layout, FFMvdDemux *demux, int rung);

/** Warn if there are fewer views than their depths state. */
void ff_mvd_layout_check_views(const FFMvdLayout *layout, const FFMvdDemuxSource *source);

#endif /* AVFILTER_MVD_MOVIE_LAYOUT_H */
