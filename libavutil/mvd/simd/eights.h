/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Shorthand for the kernels that work on eight pixels, in 32 bits each.
 */

#ifndef AVUTIL_MVD_SIMD_EIGHTS_H
#define AVUTIL_MVD_SIMD_EIGHTS_H

#include "avx2.h"

static inline Vec load_words(const int16_t *p)
{
    return _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)p));
}

static inline void store_words(int16_t *p, Vec v)
{
    _mm_storeu_si128((__m128i *)p,
                     _mm_packs_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)));
}

/* One bit for each of the eight masks. */
static inline int lanes_of(Vec mask)
{
    return _mm256_movemask_ps(_mm256_castsi256_ps(mask));
}

static inline Vec counting(void)
{
    return _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
}

#endif /* AVUTIL_MVD_SIMD_EIGHTS_H */
