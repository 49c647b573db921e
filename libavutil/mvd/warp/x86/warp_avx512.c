/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The renderer's hottest kernel, where a shuffle across 64 bytes spares the work at outlines.
 */

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intmath.h"
#include "libavutil/mvd/warp/dsp.h"
#include "libavutil/mvd/simd/vectors.h"

#if FF_MVD_WIDE_VECTORS

#include <immintrin.h>

#define WIDE __attribute__((target("avx512f,avx512bw,avx512vbmi")))

#define LANES  32
#define WINDOW 64

/* A window starts this far before the first tap of the pixel that it is loaded for. */
#define LEEWAY 14

static WIDE inline __m512i splat(int value)
{
    return _mm512_set1_epi16((int16_t)value);
}

/* Two taps in each word, by phase; twice over, so that the bit above the phase does not matter. */
static WIDE inline __m512i tap_pairs(int tap)
{
    const __m128i a = _mm_loadu_si128((const __m128i *)avpriv_mvd_taps[tap]);
    const __m128i b = _mm_loadu_si128((const __m128i *)avpriv_mvd_taps[tap + 1]);

    return _mm512_broadcast_i64x4(
        _mm256_set_m128i(_mm_unpackhi_epi8(a, b), _mm_unpacklo_epi8(a, b)));
}

static WIDE void fetch_bytes_avx512(int16_t *dst, const uint8_t *levels, const int16_t *warped,
                                    int w, const FFMvdShift *shift)
{
    static const int16_t lanes[LANES] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                         11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                         22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
    const __m512i pairs[2]            = {tap_pairs(0), tap_pairs(2)};
    const __m512i mul = splat(shift->mul), add = splat(shift->add);
    const __m128i down = _mm_cvtsi32_si128(shift->down);
    __m512i columns    = _mm512_loadu_si512(lanes);

    for (int x = 0; x < w; x += LANES, columns = _mm512_add_epi16(columns, splat(LANES))) {
        const __m512i offset = _mm512_sra_epi16(
            _mm512_add_epi16(_mm512_mulhrs_epi16(_mm512_loadu_si512(warped + x), mul), add), down);
        const __m512i moved  = _mm512_add_epi16(columns, _mm512_srai_epi16(offset, 4));
        const __m512i second = _mm512_min_epi16(_mm512_max_epi16(moved, splat(-2)), splat(w));
        __m512i near = _mm512_setzero_si512(), far = near, sum;
        uint32_t left = UINT32_MAX;

        /* One window after another, until each pixel's four taps have been in one. */
        for (__m512i own = second;; own = _mm512_permutexvar_epi16(splat(ff_ctz(left)), second)) {
            const int column     = (int16_t)_mm_cvtsi128_si32(_mm512_castsi512_si128(own));
            const int start      = FFMIN(column - 1 - LEEWAY, w + FF_MVD_PAD - WINDOW);
            const __m512i window = _mm512_loadu_si512(levels + start);
            const __m512i places = _mm512_sub_epi16(second, splat(start + 1));
            const __m512i both   = _mm512_mullo_epi16(places, splat(0x0101));
            const uint32_t found = _mm512_mask_cmple_epu16_mask(left, places, splat(WINDOW - 4));

            near = _mm512_mask_mov_epi16(
                near, found,
                _mm512_permutexvar_epi8(_mm512_add_epi16(both, splat(0x0100)), window));
            far = _mm512_mask_mov_epi16(
                far, found, _mm512_permutexvar_epi8(_mm512_add_epi16(both, splat(0x0302)), window));
            if (!(left &= ~found))
                break;
        }
        sum =
            _mm512_add_epi16(_mm512_maddubs_epi16(near, _mm512_permutexvar_epi16(offset, pairs[0])),
                             _mm512_maddubs_epi16(far, _mm512_permutexvar_epi16(offset, pairs[1])));
        /* From 64 times a level. */
        sum = _mm512_sub_epi16(sum, splat(64 * 128));
        sum = _mm512_adds_epi16(sum, sum);
        _mm512_storeu_si512(dst + x, _mm512_adds_epi16(sum, sum));
    }
}

av_cold void ff_mvd_warp_init_avx512(FFMvdDSP *dsp)
{
    dsp->fetch_bytes = fetch_bytes_avx512;
}

#endif /* FF_MVD_WIDE_VECTORS */
