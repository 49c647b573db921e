/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/attributes.h"
#include "libavutil/mvd/cost/costdsp.h"

#include "libavutil/mvd/simd/avx2.h"

/* Reads no more than `bytes`, which is 4, 8 or at least 16. */
static inline __m128i load_part(const uint8_t *p, int bytes)
{
    return bytes == 4   ? _mm_loadu_si32(p)
           : bytes == 8 ? _mm_loadu_si64(p)
                        : _mm_loadu_si128((const __m128i *)p);
}

static void load8_avx2(int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h,
                       av_unused int bits)
{
    for (int y = 0; y < h; y++, src += stride, dst += FF_MVD_MAX_BLOCK)
        for (int x = 0; x < w; x += 16)
            vstore(dst + x,
                   flip_sign(_mm256_slli_epi16(_mm256_cvtepu8_epi16(load_part(src + x, w)), 8)));
}

static void load16_avx2(int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h, int bits)
{
    for (int y = 0; y < h; y++, src += stride, dst += FF_MVD_MAX_BLOCK) {
        for (int x = 0; x < w; x += 16) {
            const Vec v =
                w < 16 ? _mm256_zextsi128_si256(load_part(src, 2 * w)) : vload(src + 2 * x);

            vstore(dst + x, flip_sign(_mm256_slli_epi16(v, 16 - bits)));
        }
    }
}

/* All ones in the first `count` words. */
static inline Vec first_words(int count)
{
    return _mm256_cmpgt_epi16(splat16(count), lane_numbers());
}

static inline uint64_t sum_unsigned(Vec v)
{
    const Vec pairs = _mm256_add_epi64(_mm256_srli_epi64(v, 32),
                                       _mm256_blend_epi32(v, _mm256_setzero_si256(), 0xAA));
    const __m128i sum =
        _mm_add_epi64(_mm256_castsi256_si128(pairs), _mm256_extracti128_si256(pairs, 1));

    return _mm_cvtsi128_si64(sum) + _mm_extract_epi64(sum, 1);
}

static inline int least_unsigned(Vec v)
{
    return (uint16_t)_mm_cvtsi128_si32(
        _mm_minpos_epu16(_mm_min_epu16(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1))));
}

static av_always_inline void inspect(FFMvdInspection *b, const int16_t *candidate, int bounded,
                                     int width)
{
    const Vec zero = _mm256_setzero_si256(), cap = splat16(b->cap), first = splat16(b->rows[0]);
    const ptrdiff_t plane = b->plane;
    Vec squares = zero, weighted = zero, least = first, most = first;
    unsigned rows_outside = 0;

    for (int y = 0; y < b->height; y++, candidate += FF_MVD_MAX_BLOCK) {
        Vec row = zero, outside = zero;
        int inside;

        for (int x = 0; x < width; x += 16) {
            const int16_t *p = b->rows + y * b->stride + x;
            const Vec used   = first_words(b->width - x);
            const Vec c      = _mm256_blendv_epi8(first, vload(candidate + x), used),
                      s      = _mm256_blendv_epi8(first, vload(p), used);
            const Vec error =
                _mm256_min_epu16(_mm256_srli_epi16(distance16(c, s), 4), splat16(FF_MVD_MAX_ERROR));
            const Vec product =
                _mm256_min_epi16(_mm256_mulhrs_epi16(_mm256_slli_epi16(error, 5),
                                                     vload(p + FF_MVD_GRADIENT * plane)),
                                 cap);

            squares = _mm256_add_epi32(squares, _mm256_madd_epi16(error, error));
            row     = _mm256_add_epi32(row, _mm256_madd_epi16(product, product));
            if (!bounded)
                continue;
            least   = _mm256_min_epi16(least, _mm256_min_epi16(c, s));
            most    = _mm256_max_epi16(most, _mm256_max_epi16(c, s));
            outside = _mm256_or_si256(
                outside,
                _mm256_and_si256(
                    used, _mm256_or_si256(_mm256_cmpgt_epi16(vload(p + FF_MVD_LOW * plane), c),
                                          _mm256_cmpgt_epi16(c, vload(p + FF_MVD_HIGH * plane)))));
        }
        inside   = !bounded || _mm256_testz_si256(outside, outside);
        weighted = _mm256_add_epi32(weighted, _mm256_and_si256(row, splat32(-inside)));
        rows_outside |= (unsigned)!inside << y;
    }
    b->squares  = sum_unsigned(squares);
    b->weighted = sum_unsigned(weighted);
    b->outside  = rows_outside;
    if (bounded) {
        b->least = least_unsigned(flip_sign(least)) - 32768;
        b->most  = 32767 - least_unsigned(_mm256_xor_si256(most, splat16(0x7FFF)));
    }
}

static void inspect_avx2(FFMvdInspection *b, const int16_t *candidate)
{
    if (b->width <= 16 && b->bounded)
        inspect(b, candidate, 1, 16);
    else if (b->width <= 16)
        inspect(b, candidate, 0, 16);
    else
        inspect(b, candidate, b->bounded, b->width);
}

static void gradient_avx2(int16_t *dst, const int16_t *s, int w)
{
    for (int x = 0; x < w; x += 16) {
        const Vec c = vload(s + x), mean = _mm256_avg_epu16(distance16(c, vload(s + x - 1)),
                                                            distance16(c, vload(s + x + 1)));

        vstore(dst + x, _mm256_slli_epi16(_mm256_min_epu16(mean, splat16(INT16_MAX / 2)), 1));
    }
}

static inline Vec flat_run(const int16_t *s, int step, Vec tolerance)
{
    const Vec low  = _mm256_subs_epi16(vload(s), tolerance),
              high = _mm256_adds_epi16(vload(s), tolerance);
    Vec count = _mm256_setzero_si256(), alive = splat16(-1);

    for (int i = 1; i <= FF_MVD_SMOOTH_SPAN; i++) {
        const Vec v = vload(s + i * step);

        alive = _mm256_and_si256(alive, _mm256_cmpeq_epi16(clip16(v, low, high), v));
        count = _mm256_sub_epi16(count, alive);
    }
    return count;
}

static void flat_runs_avx2(int16_t *left, int16_t *right, const int16_t *s, int w, int tolerance)
{
    for (int x = 0; x < w; x += 16) {
        vstore(left + x, flat_run(s + x, -1, splat16(tolerance)));
        vstore(right + x, flat_run(s + x, 1, splat16(tolerance)));
    }
}

static void splat_avx2(int16_t *dst, const int16_t *src, int w)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + x, _mm256_max_epi16(vload(src + x - 1), vload(src + x)));
}

/* At most 16384 samples, so each lane's 32 bits suffice. */
static uint64_t difference_avx2(const int16_t *a, const int16_t *b, int w)
{
    Vec sums = _mm256_setzero_si256();

    for (int x = 0; x < w; x += 16) {
        const Vec d = _mm256_and_si256(_mm256_srli_epi16(distance16(vload(a + x), vload(b + x)), 6),
                                       first_words(w - x));

        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(d, d));
    }
    return sum_unsigned(sums);
}

av_cold void ff_mvd_costdsp_init_avx2(FFMvdCostDSP *dsp)
{
    *dsp = (FFMvdCostDSP){.load       = {load8_avx2, load16_avx2},
                          .inspect    = inspect_avx2,
                          .gradient   = gradient_avx2,
                          .flat_runs  = flat_runs_avx2,
                          .splat      = splat_avx2,
                          .difference = difference_avx2};
}
