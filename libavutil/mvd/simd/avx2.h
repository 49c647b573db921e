/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Shorthand for our vector kernels. Their files are compiled for AVX2, or for NEON on ARM, and
 * hold nothing that runs before the CPU has been checked.
 */

#ifndef AVUTIL_MVD_SIMD_AVX2_H
#define AVUTIL_MVD_SIMD_AVX2_H

#include <stdint.h>

#ifdef __aarch64__
#include "neon.h"
#else
#include <immintrin.h>
#endif

typedef __m256i Vec;

static inline Vec vload(const void *p)
{
    return _mm256_loadu_si256(p);
}

static inline void vstore(void *p, Vec v)
{
    _mm256_storeu_si256(p, v);
}

static inline __m128i load_half(const void *p)
{
    return _mm_loadu_si128(p);
}

/** 16 bytes from each of two places. */
static inline Vec load_halves(const void *low, const void *high)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(load_half(low)), load_half(high), 1);
}

/** 16 bytes in both halves, as a table for _mm256_shuffle_epi8(). */
static inline Vec load_table(const void *p)
{
    return _mm256_broadcastsi128_si256(load_half(p));
}

/** 16 bytes as words. */
static inline Vec load_bytes(const void *p)
{
    return _mm256_cvtepu8_epi16(load_half(p));
}

static inline Vec splat8(int value)
{
    return _mm256_set1_epi8((int8_t)value);
}

static inline Vec splat16(int value)
{
    return _mm256_set1_epi16((int16_t)value);
}

static inline Vec splat32(uint32_t value)
{
    return _mm256_set1_epi32((int32_t)value);
}

static inline Vec lane_numbers(void)
{
    return _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/** Between samples and unsigned words. */
static inline Vec flip_sign(Vec v)
{
    return _mm256_xor_si256(v, splat16(0x8000));
}

/** |a - b| of signed words, as unsigned words. */
static inline Vec distance16(Vec a, Vec b)
{
    return _mm256_sub_epi16(_mm256_max_epi16(a, b), _mm256_min_epi16(a, b));
}

/** |a - b| of unsigned bytes. */
static inline Vec distance8(Vec a, Vec b)
{
    return _mm256_or_si256(_mm256_subs_epu8(a, b), _mm256_subs_epu8(b, a));
}

/** Put the results of packing two vectors in order. */
static inline Vec in_order(Vec packed)
{
    return _mm256_permute4x64_epi64(packed, 0xD8);
}

/** Whether a comparison held for any element. */
static inline int any_of(Vec mask)
{
#ifdef __aarch64__
    return !_mm256_testz_si256(mask, mask);
#else
    return _mm256_movemask_epi8(mask) != 0;
#endif
}

/** Whether it held for all. */
static inline int all_of(Vec mask)
{
#ifdef __aarch64__
    return !any_of(_mm256_xor_si256(mask, splat8(-1)));
#else
    return _mm256_movemask_epi8(mask) == -1;
#endif
}

/** (a * (128 - weight) + b * weight + 64) >> 7 of signed words. */
static inline Vec mix16(Vec a, Vec b, Vec weight)
{
    const Vec apart = _mm256_subs_epi16(a, b), rest = _mm256_sub_epi16(splat16(128), weight);
    Vec lo, hi;

    /* Nearly always the difference fits a word. The weight fits one only if it is negated. */
    if (all_of(_mm256_cmpgt_epi16(_mm256_add_epi16(apart, splat16(1)), splat16(-INT16_MAX))))
        return _mm256_add_epi16(
            a, _mm256_mulhrs_epi16(apart, _mm256_mullo_epi16(weight, splat16(-256))));
    lo = _mm256_madd_epi16(_mm256_unpacklo_epi16(a, b), _mm256_unpacklo_epi16(rest, weight));
    hi = _mm256_madd_epi16(_mm256_unpackhi_epi16(a, b), _mm256_unpackhi_epi16(rest, weight));
    return _mm256_packs_epi32(_mm256_srai_epi32(_mm256_add_epi32(lo, splat32(64)), 7),
                              _mm256_srai_epi32(_mm256_add_epi32(hi, splat32(64)), 7));
}

static inline Vec clip16(Vec v, Vec min, Vec max)
{
    return _mm256_min_epi16(_mm256_max_epi16(v, min), max);
}

/** Whether all 16 words are equal. */
static inline int uniform16(Vec v)
{
    const Vec first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(v));

    return all_of(_mm256_cmpeq_epi16(v, first));
}

static inline int first16(Vec v)
{
    return (int16_t)_mm256_cvtsi256_si32(v);
}

static inline uint32_t sum32(Vec v)
{
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));

    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xB1)));
}

#endif /* AVUTIL_MVD_SIMD_AVX2_H */
