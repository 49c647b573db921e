/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The free camera's interpolation. freedsp_scalar.h has it in plain C.
 */

#include "libavutil/attributes.h"
#include "libavutil/intmath.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem_internal.h"
#include "libavfilter/mvd/render/free/freedsp.h"
#include "libavfilter/mvd/render/free/freedsp_scalar.h"
#include "libavutil/thread.h"

#include "libavutil/mvd/simd/eights.h"

#define LOOKAHEAD 6 /* rows */

static inline Vec outside(Vec v, int min, int max)
{
    return _mm256_or_si256(_mm256_cmpgt_epi32(splat32(min), v),
                           _mm256_cmpgt_epi32(v, splat32(max)));
}

/* For each phase: the taps across as bytes; those down, each twice; and all their products. */
static int8_t taps_across[16][4];
static DECLARE_ALIGNED(16, int16_t, taps_down)[16][8];
static DECLARE_ALIGNED(32, int16_t, taps_both)[256][16];

static av_cold void fill_taps(void)
{
    for (int i = 0; i < 256 * 16; i++) {
        const int v = i >> 8, u = i >> 4 & 15, row = i >> 2 & 3, column = i & 3;

        taps_across[u][column]               = avpriv_mvd_taps[column][u];
        taps_down[v][2 * row + (column & 1)] = avpriv_mvd_taps[row][v];
        taps_both[i >> 4][i & 15]            = avpriv_mvd_taps[column][u] * avpriv_mvd_taps[row][v];
    }
}

/* Where the 4x4 samples of eight pixels are. */
typedef struct Spots {
    DECLARE_ALIGNED(32, int32_t, columns)[8];
    DECLARE_ALIGNED(32, int32_t, rows)[8];
    DECLARE_ALIGNED(32, int32_t, phases)[2][8];
} Spots;

static inline const uint8_t *corner_of(const FFMvdPlane *plane, const Spots *s, int i, int wide)
{
    return plane->data + s->rows[i] * plane->stride + (s->columns[i] << wide);
}

static inline Vec join(__m128i low, __m128i high)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1);
}

static inline Vec four_bytes(const void *p)
{
    return splat32(AV_RN32(p));
}

/* Four partial sums of pixel i in the low half, and of pixel i + 4 in the high one. */
static av_always_inline Vec weigh_pair8(const FFMvdPlane *plane, const Spots *s, int i)
{
    const uint8_t *a = corner_of(plane, s, i, 0), *b = corner_of(plane, s, i + 4, 0);
    const ptrdiff_t n = plane->stride;
    const Vec upper_a = _mm256_blend_epi32(four_bytes(a), four_bytes(a + n), 0x02);
    const Vec lower_a = _mm256_blend_epi32(four_bytes(a + 2 * n), four_bytes(a + 3 * n), 0x08);
    const Vec upper_b = _mm256_blend_epi32(four_bytes(b), four_bytes(b + n), 0x20);
    const Vec lower_b = _mm256_blend_epi32(four_bytes(b + 2 * n), four_bytes(b + 3 * n), 0x80);
    const Vec samples = _mm256_blend_epi32(_mm256_blend_epi32(upper_a, lower_a, 0x0C),
                                           _mm256_blend_epi32(upper_b, lower_b, 0xC0), 0xF0);
    const Vec across  = _mm256_blend_epi32(four_bytes(taps_across[s->phases[0][i]]),
                                           four_bytes(taps_across[s->phases[0][i + 4]]), 0xF0);
    const Vec down    = join(_mm_load_si128((const __m128i *)taps_down[s->phases[1][i]]),
                             _mm_load_si128((const __m128i *)taps_down[s->phases[1][i + 4]]));

    return _mm256_madd_epi16(_mm256_maddubs_epi16(samples, across), down);
}

static inline Vec eight_bytes(const void *p)
{
    return _mm256_set1_epi64x((int64_t)AV_RN64(p));
}

static av_always_inline Vec weigh_one16(const FFMvdPlane *plane, const Spots *s, int i)
{
    const uint8_t *p  = corner_of(plane, s, i, 1);
    const ptrdiff_t n = plane->stride;
    const Vec levels  = _mm256_blend_epi32(
         _mm256_blend_epi32(eight_bytes(p), eight_bytes(p + n), 0x0C),
         _mm256_blend_epi32(eight_bytes(p + 2 * n), eight_bytes(p + 3 * n), 0xC0), 0xF0);

    return _mm256_madd_epi16(
        flip_sign(_mm256_sll_epi16(levels, _mm_cvtsi32_si128(16 - plane->bits))),
        vload(taps_both[16 * s->phases[1][i] + s->phases[0][i]]));
}

static av_always_inline Vec weigh_pair16(const FFMvdPlane *plane, const Spots *s, int i)
{
    const Vec a = weigh_one16(plane, s, i), b = weigh_one16(plane, s, i + 4);

    return _mm256_add_epi32(_mm256_blend_epi32(a, b, 0xF0), _mm256_permute2x128_si256(a, b, 0x21));
}

static av_always_inline Vec weigh_pair(const FFMvdPlane *plane, const Spots *s, int i, int wide)
{
    return wide ? weigh_pair16(plane, s, i) : weigh_pair8(plane, s, i);
}

static av_always_inline Vec interpolate(const FFMvdPlane *plane, const Spots *s, int wide)
{
    const Vec sum = _mm256_hadd_epi32(
        _mm256_hadd_epi32(weigh_pair(plane, s, 0, wide), weigh_pair(plane, s, 1, wide)),
        _mm256_hadd_epi32(weigh_pair(plane, s, 2, wide), weigh_pair(plane, s, 3, wide)));

    if (wide)
        return _mm256_srai_epi32(_mm256_add_epi32(sum, splat32(2048)), 12);
    return _mm256_srai_epi32(_mm256_add_epi32(sum, splat32(8 - 16 * 32768)), 4);
}

static inline Vec sixteenths(const int32_t *places)
{
    return _mm256_srai_epi32(_mm256_add_epi32(vload(places), splat32(8)), FF_MVD_PLACE_BITS - 4);
}

/* Pixels whose taps reach over a border are done again, one by one. */
static av_always_inline void fetch(int16_t *dst, const FFMvdPlane *source, const int32_t *x,
                                   const int32_t *y, const int16_t *warped, int w, int wraps,
                                   int wide)
{
    const FFMvdPlane plane = *source;

    for (int i = 0; i < w; i += 8) {
        const Vec u = sixteenths(x + i), v = sixteenths(y + i);
        const Vec column = _mm256_sub_epi32(_mm256_srai_epi32(u, 4), splat32(1));
        const Vec row    = _mm256_sub_epi32(_mm256_srai_epi32(v, 4), splat32(1));
        const Vec hole   = _mm256_or_si256(_mm256_cmpeq_epi32(load_words(warped + i), splat32(0)),
                                           _mm256_cmpgt_epi32(counting(), splat32(w - 1 - i)));
        const Vec border =
            _mm256_or_si256(outside(column, 0, plane.width - 4), outside(row, 0, plane.height - 4));
        const Vec unused = _mm256_or_si256(hole, border);
        Spots s;

        vstore(s.columns, _mm256_andnot_si256(unused, column));
        vstore(s.rows, _mm256_andnot_si256(unused, row));
        vstore(s.phases[0], _mm256_and_si256(u, splat32(15)));
        vstore(s.phases[1], _mm256_and_si256(v, splat32(15)));
        store_words(dst + i, lanes_of(unused) == 255
                                 ? splat32(0)
                                 : _mm256_andnot_si256(unused, interpolate(&plane, &s, wide)));
        for (unsigned left = lanes_of(_mm256_andnot_si256(hole, border)); left; left &= left - 1) {
            const int at = i + ff_ctz(left);

            dst[at] = free_interpolate(source, x[at], y[at], wraps);
        }
    }
}

static av_noinline void fetch8_anywhere(int16_t *dst, const FFMvdPlane *plane, const int32_t *x,
                                        const int32_t *y, const int16_t *warped, int w, int wraps)
{
    fetch(dst, plane, x, y, warped, w, wraps, 0);
}

static inline int whole(int place)
{
    return (place + 8) >> FF_MVD_PLACE_BITS;
}

/* Sixteen places, in sixteenths from a whole pixel for each half. Far ones saturate. */
static inline Vec within(const int32_t *places, int low, int high)
{
    const Vec origin =
        _mm256_blend_epi32(splat32(low * FF_MVD_PIXEL - 8), splat32(high * FF_MVD_PIXEL - 8), 0xF0);

    return _mm256_srai_epi16(
        _mm256_packs_epi32(_mm256_sub_epi32(load_halves(places, places + 8), origin),
                           _mm256_sub_epi32(load_halves(places + 4, places + 12), origin)),
        FF_MVD_PLACE_BITS - 4);
}

static inline Vec look_up_tap(int tap, Vec indices)
{
    return _mm256_shuffle_epi8(load_table(avpriv_mvd_taps[tap]), indices);
}

/* Indices that put a phase's entry of a table in the high byte of a word. */
static inline Vec high_phases(Vec sixteenths)
{
    return _mm256_or_si256(_mm256_srli_epi16(_mm256_slli_epi16(sixteenths, 12), 4), splat16(0x80));
}

/* For each half, 16 columns of 5 rows, which hold the taps of its eight pixels. */
typedef struct Windows {
    const uint8_t *low, *high;
    ptrdiff_t stride;
    Vec columns[2], taps[2]; ///< the first two, and the last two, as bytes
} Windows;

static inline Vec filter_across(const Windows *w, int row)
{
    const Vec levels = load_halves(w->low + row * w->stride, w->high + row * w->stride);

    return _mm256_add_epi16(
        _mm256_maddubs_epi16(_mm256_shuffle_epi8(levels, w->columns[0]), w->taps[0]),
        _mm256_maddubs_epi16(_mm256_shuffle_epi8(levels, w->columns[1]), w->taps[1]));
}

static av_always_inline Vec filter_down(const Vec rows[4], Vec v)
{
    const Vec phases = high_phases(v);
    Vec low = splat32(2048 - 4096 * 32768), high = low;

    for (int i = 0; i < 4; i += 2) {
        const Vec a = look_up_tap(i, phases), b = look_up_tap(i + 1, phases);

        low  = _mm256_add_epi32(low, _mm256_madd_epi16(_mm256_unpacklo_epi16(rows[i], rows[i + 1]),
                                                       _mm256_unpacklo_epi16(a, b)));
        high = _mm256_add_epi32(high, _mm256_madd_epi16(_mm256_unpackhi_epi16(rows[i], rows[i + 1]),
                                                        _mm256_unpackhi_epi16(a, b)));
    }
    return _mm256_packs_epi32(_mm256_srai_epi32(low, 12), _mm256_srai_epi32(high, 12));
}

static av_always_inline Vec filter_windows(Windows *w, Vec u, Vec v)
{
    const Vec high = high_phases(u), lower = _mm256_cmpgt_epi16(v, splat16(15));
    const Vec low = _mm256_or_si256(_mm256_and_si256(u, splat16(15)), splat16(0x8000));
    Vec rows[4];

    w->columns[0] = _mm256_add_epi16(_mm256_mullo_epi16(_mm256_srli_epi16(u, 4), splat16(0x0101)),
                                     splat16(0x0100));
    w->columns[1] = _mm256_add_epi16(w->columns[0], splat16(0x0202));
    for (int i = 0; i < 2; i++)
        w->taps[i] = _mm256_or_si256(look_up_tap(2 * i, low), look_up_tap(2 * i + 1, high));
    for (int i = 0; i < 4; i++)
        rows[i] = filter_across(w, i);
    if (_mm256_movemask_epi8(lower)) {
        for (int i = 0; i < 3; i++)
            rows[i] = _mm256_blendv_epi8(rows[i], rows[i + 1], lower);
        rows[3] = _mm256_blendv_epi8(rows[3], filter_across(w, 4), lower);
    }
    return filter_down(rows, v);
}

/* Sixteen pixels, if each eight come from near each other, as on any smooth surface. Else returns
 * 0. */
static av_always_inline int fetch_together(int16_t *dst, const FFMvdPlane *plane, const int32_t *x,
                                           const int32_t *y, Vec holes)
{
    const int left[] = {whole(x[0]), whole(x[8])};
    const int top[]  = {whole(FFMIN(y[0], y[7])), whole(FFMIN(y[8], y[15]))};
    Windows windows;
    Vec u, v, beyond;

    if (FFMIN(left[0], left[1]) < 1 || FFMAX(left[0], left[1]) > plane->width - 15 ||
        FFMIN(top[0], top[1]) < 1 || FFMAX(top[0], top[1]) > plane->height - 4)
        return 0;
    u      = within(x, left[0], left[1]);
    v      = within(y, top[0], top[1]);
    beyond = _mm256_or_si256(_mm256_subs_epu16(u, splat16(13 * 16 - 1)),
                             _mm256_subs_epu16(v, splat16(2 * 16 - 1)));
    beyond = _mm256_andnot_si256(holes, beyond);
    if (!_mm256_testz_si256(beyond, beyond))
        return 0;
    windows.low    = plane->data + (top[0] - 1) * plane->stride + left[0] - 1;
    windows.high   = plane->data + (top[1] - 1) * plane->stride + left[1] - 1;
    windows.stride = plane->stride;
    /* A turned view crosses rows faster than the processor foresees. */
    __builtin_prefetch(windows.high + FFMIN(LOOKAHEAD, plane->height - top[1]) * plane->stride);
    vstore(dst, _mm256_andnot_si256(holes, filter_windows(&windows, u, v)));
    return 1;
}

static void fetch8_avx2(int16_t *dst, const FFMvdPlane *source, const int32_t *x, const int32_t *y,
                        const int16_t *warped, int w, int wraps)
{
    const FFMvdPlane plane = *source;

    for (int i = 0; i < w; i += 16) {
        const Vec holes = _mm256_cmpeq_epi16(vload(warped + i), splat16(0));

        if (_mm256_movemask_epi8(holes) == -1)
            vstore(dst + i, splat16(0));
        else if (w - i < 16 || !fetch_together(dst + i, &plane, x + i, y + i, holes))
            fetch8_anywhere(dst + i, source, x + i, y + i, warped + i, FFMIN(w - i, 16), wraps);
    }
}

static void fetch16_avx2(int16_t *dst, const FFMvdPlane *plane, const int32_t *x, const int32_t *y,
                         const int16_t *warped, int w, int wraps)
{
    fetch(dst, plane, x, y, warped, w, wraps, 1);
}

av_cold void ff_mvd_freedsp_init_fetch_avx2(FFMvdFreeDSP *dsp)
{
    static AVOnce once = AV_ONCE_INIT;

    ff_thread_once(&once, fill_taps);
    dsp->fetch[0] = fetch8_avx2;
    dsp->fetch[1] = fetch16_avx2;
}
