/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The pictures by which an encoder judges a depth, as a filter packs them into side data.
 */

#ifndef AVUTIL_MVD_COST_PACK_H
#define AVUTIL_MVD_COST_PACK_H

#include "flow.h"
#include "libavutil/mvd/warp/geometry.h"
#include "libavutil/mvd/rows.h"
#include "zsvd.h"

#define FF_MVD_MAX_TARGETS 16

typedef struct FFMvdCostOptions {
    int render;     ///< the true change in the views (SVDC); else VSD for each pixel
    int interleave; ///< judge each row by one position in turn, instead of by all
    int prune;      ///< do not render rows within their ZSVD bounds
    int audit;      ///< render them all the same, and count how often the bounds were right
    FFMvdZsvdOptions zsvd;
    float fidelity;   ///< weight of the depth's own squared error, relative to the mean weight
    float lambda;     ///< factor on the encoder's lambda
    float saturation; ///< VSD: the most that one pixel of a view can change, in 8-bit steps
    int skip_bits;    ///< x264 skips a macroblock at once if that costs no more
    int qp_search;    ///< how many more QPs x264 tries for each macroblock
    int level_search; ///< how many of a block's quantized levels x265 tries a step away
} FFMvdCostOptions;

/**
 * Heads a pack, and is followed by the planes. It holds no pointer, since side data is copied as
 * bytes, and it is never stored.
 */
typedef struct FFMvdPack {
    FFMvdCostOptions options;
    FFMvdRig rig;
    FFMvdFlow flow; ///< of the own view
    FFMvdTarget targets[FF_MVD_MAX_TARGETS];
    int nb_targets, own, soft_edges;
    int depth_bits[AV_DEPTH_MAX_VIEWS];
    int chroma_top, chroma_rows; ///< those of the half-size planes that the pack has
    float mean_weight;           ///< as in AVBlockHints
} FFMvdPack;

/** Textures have 8 bits. */
typedef struct FFMvdPackPlanes {
    FFMvdPlane textures[AV_DEPTH_MAX_VIEWS], depths[AV_DEPTH_MAX_VIEWS];
    FFMvdPlane chroma[2]; ///< of the own view's texture, at half size, from chroma_top on
} FFMvdPackPlanes;

/**
 * @param planes if not NULL, is pointed at the pictures that follow the head
 * @return the size of the whole pack
 */
size_t avpriv_mvd_pack_layout(const FFMvdPack *pack, FFMvdPackPlanes *planes);

/**
 * Check a pack of `size` bytes against the depth frame that has it.
 * @return 0, or a negative error code after logging the cause
 */
int avpriv_mvd_pack_check(void *logctx, const FFMvdPack *pack, size_t size, const AVFrame *frame);

#endif /* AVUTIL_MVD_COST_PACK_H */
