/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The cameras and pictures by which an encoder judges one frame of depth.
 */

#ifndef AVUTIL_MVD_COST_COST_SOURCE_H
#define AVUTIL_MVD_COST_COST_SOURCE_H

#include "libavutil/mvd/rows.h"
#include "libavutil/mvd/warp/geometry.h"

#include "flow.h"

#define FF_MVD_MAX_TARGETS 16

/** A view, its neighbours, and the virtual views between them. */
typedef struct FFMvdCostGeometry {
    FFMvdRig rig;
    int own;        ///< the view in that rig whose depth is judged
    FFMvdFlow flow; ///< of the own view
    FFMvdTarget targets[FF_MVD_MAX_TARGETS];
    int nb_targets; ///< 0 if the views cannot be rendered row by row
    int soft_edges;
    float mean_weight; ///< as in AVBlockHints
} FFMvdCostGeometry;

/**
 * It refers to single planes and not to frames, as it lives for as long as the encoder looks ahead.
 * Textures have 8 bits.
 */
typedef struct FFMvdCostSource {
    FFMvdCostGeometry geometry;
    FFMvdPlane textures[AV_DEPTH_MAX_VIEWS], depths[AV_DEPTH_MAX_VIEWS];
    FFMvdPlane chroma[2]; ///< of the own view's texture, from the picture's row chroma_top on
    int chroma_top;

    AVBufferRef *buffers[2 * AV_DEPTH_MAX_VIEWS + 2];
    int nb_buffers;
} FFMvdCostSource;

/**
 * Free the source whatever the result.
 * @param frames the texture and the depth of each of the rig's views
 * @param chroma_top,chroma_rows the picture's rows whose chroma is needed; it must be 4:2:0
 */
int avpriv_mvd_cost_source_alloc(FFMvdCostSource **source, const FFMvdCostGeometry *geometry,
                                 AVFrame *const *frames, int chroma_top, int chroma_rows);

void avpriv_mvd_cost_source_free(FFMvdCostSource **source);

#endif /* AVUTIL_MVD_COST_COST_SOURCE_H */
