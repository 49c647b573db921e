/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The state of one frame's cost.
 */

#ifndef AVUTIL_MVD_COST_COST_STATE_H
#define AVUTIL_MVD_COST_COST_STATE_H

#include <stdatomic.h>

#include "libavutil/buffer.h"
#include "libavutil/mvd/resample/restore_block.h"

#include "cost_cache.h"
#include "cost_options.h"
#include "cost_source.h"

#define FF_MVD_BAND 16 ///< rows that are prepared together, when first needed

/** Rows of candidates: all, skipped by their bounds, truly without effect, and both. */
enum FFMvdAudit { FF_MVD_ROWS, FF_MVD_SKIPPED, FF_MVD_HARMLESS, FF_MVD_HITS, FF_MVD_AUDIT_COUNTS };

/** What the costs of one encoder share. All zero at first. */
typedef struct FFMvdCostShared {
    AVBufferPool *pool;
    size_t pool_size;
    /** The encoder reaches the end of a row of its blocks only after it has finished those above.
     * Their bands are then freed at once, and reused while they are still in the cache. */
    int in_order;
    atomic_int failed; ///< memory ran out, and some cost was wrong
    atomic_uint_least64_t audit[FF_MVD_AUDIT_COUNTS];
} FFMvdCostShared;

typedef struct FFMvdCost FFMvdCost;

typedef struct FFMvdBand {
    AVBufferRef *buffer;
    FFMvdRows rows;
    int16_t *least, *most; ///< nearness in each 16 columns
    int16_t extremes[2];   ///< and in the whole band
    float weight;          ///< of errors in its rendered rows
} FFMvdBand;

struct FFMvdCost {
    const FFMvdCostSource *source;
    const FFMvdCostGeometry *geometry; ///< the source's
    FFMvdCostOptions options;
    FFMvdCostShared *shared;
    FFMvdDSP dsp;
    FFMvdCostDSP costdsp;
    FFMvdBlockRestorer restorer;
    FFMvdPlane coded; ///< it has samples only if it is reduced
    AVBufferRef *coded_buffer;
    int width, height, scale, cosited;
    int targets_per_row;
    int rows_per_row; ///< in a band
    ptrdiff_t stride;
    int cap;
    float by_squares, by_weighted, by_view; ///< factors that make up the cost
    FFMvdCostCache cache;                   ///< used only if it renders
    int nb_bands;
    atomic_int nb_freed;
    _Atomic(FFMvdBand *) bands[];
};

#endif /* AVUTIL_MVD_COST_COST_STATE_H */
