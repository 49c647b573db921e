/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a geometric filter does to a picture, in one form for all of them.
 */

#ifndef AVFILTER_MVD_FOLLOW_PLACEMENT_H
#define AVFILTER_MVD_FOLLOW_PLACEMENT_H

#include "libavfilter/avfilter.h"
#include "libavutil/depth_info.h"

/** Arrays are indexed by axis: across, then down. The steps happen in the order of the fields. */
typedef struct FFMvdPlacement {
    int origin[2], size[2]; ///< the window that is taken from the input; it may reach beyond that
    int mirror[2];
    int scaled[2]; ///< the size that the window is brought to
    int transpose;
} FFMvdPlacement;

enum FFMvdMoves {
    FF_MVD_TURNS   = 1, ///< mirrors or transposes
    FF_MVD_RESIZES = 2, ///< takes sizes, which its user gives in the texture's pixels
};

/** @return an enum FFMvdMoves, or 0 if the filter is not geometric */
int ff_mvd_placement_moves(const AVFilter *filter);

/** What a geometric filter has done to the frame that it now gives out. */
FFMvdPlacement ff_mvd_placement_of(AVFilterContext *ctx, const AVFrame *out);

/** Whether the window is all of a picture of this size, and no more. */
int ff_mvd_placement_is_whole(const FFMvdPlacement *p, int width, int height);

/** Whether it is that, and stays as it is. */
int ff_mvd_placement_is_identity(const FFMvdPlacement *p, int width, int height);

/** Whether reduced depth in a frame of this size still lines up with its texture once turned. */
int ff_mvd_placement_can_turn(const AVDepthInfo *info, int width, int height);

/**
 * Restate the placement of a frame of this size as that of the picture which info describes.
 * Padding that has moved becomes part of the picture, as the texture's does.
 */
void ff_mvd_placement_to_picture(FFMvdPlacement *p, const AVDepthInfo *info, int width, int height);

#endif /* AVFILTER_MVD_FOLLOW_PLACEMENT_H */
