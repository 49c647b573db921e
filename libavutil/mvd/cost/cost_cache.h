/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The costs that were last found in a frame. Over half of an encoder's candidates repeat an earlier
 * one, as many modes make the same of flat depth.
 *
 * A block is known by 48 bits of a hash. A false match is too rare to see, and could only mislead
 * one decision. An entry is one word, so threads need no lock.
 */

#ifndef AVUTIL_MVD_COST_COST_CACHE_H
#define AVUTIL_MVD_COST_COST_CACHE_H

#include <stdatomic.h>

#include "libavutil/intreadwrite.h"

#define FF_MVD_COST_BITS 27

#define FF_MVD_CACHE_ROWS    4 ///< rows of 64 pixels, which threads take, have entries of their own
#define FF_MVD_CACHE_ENTRIES 2048

typedef struct FFMvdCostCache {
    atomic_uint_least64_t entries[FF_MVD_CACHE_ROWS][FF_MVD_CACHE_ENTRIES];
} FFMvdCostCache;

typedef struct FFMvdCostKey {
    atomic_uint_least64_t *entry;
    uint64_t tag;
} FFMvdCostKey;

static inline uint64_t ff_mvd_cost_mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 32;
}

/** @param bytes in each row: 4, or a multiple of 8 */
static inline FFMvdCostKey ff_mvd_cost_key(FFMvdCostCache *cache, int x, int y, const uint8_t *rows,
                                           ptrdiff_t stride, int bytes, int height)
{
    uint64_t hash = ff_mvd_cost_mix(bytes << 8 | height, (uint64_t)y << 48 | (uint64_t)x << 24);

    for (int j = 0; j < height; j++, rows += stride) {
        uint64_t row = ff_mvd_cost_mix(0, bytes < 8 ? AV_RN32(rows) : AV_RN64(rows));

        for (int i = 8; i < bytes; i += 8)
            row = ff_mvd_cost_mix(row, AV_RN64(rows + i));
        hash = ff_mvd_cost_mix(hash, row);
    }
    return (FFMvdCostKey){&cache->entries[y / 64 % FF_MVD_CACHE_ROWS][hash % FF_MVD_CACHE_ENTRIES],
                          hash >> FF_MVD_COST_BITS << FF_MVD_COST_BITS};
}

/** @return the block's cost, or a negative number */
static inline int ff_mvd_cost_recall(FFMvdCostKey key)
{
    const uint64_t rest = atomic_load_explicit(key.entry, memory_order_relaxed) ^ key.tag;

    return rest >> FF_MVD_COST_BITS ? -1 : (int)rest;
}

static inline void ff_mvd_cost_store(FFMvdCostKey key, uint32_t cost)
{
    atomic_store_explicit(key.entry, key.tag | cost, memory_order_relaxed);
}

#endif /* AVUTIL_MVD_COST_COST_CACHE_H */
