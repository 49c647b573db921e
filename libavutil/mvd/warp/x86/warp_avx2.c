/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The kernels of FFMvdDSP that move pixels along a row.
 */

#include <string.h>

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intmath.h"
#include "libavutil/mem_internal.h"
#include "libavutil/mvd/warp/dsp.h"

#include "libavutil/mvd/simd/avx2.h"

typedef struct VecShift {
    Vec mul, add;
    __m128i down;
    int first, end; ///< the row's columns
} VecShift;

static inline VecShift splat_shift(const FFMvdShift *shift, int w)
{
    return (VecShift){splat16(shift->mul), splat16(shift->add), _mm_cvtsi32_si128(shift->down),
                      -shift->left, w + shift->right};
}

static inline Vec shift_of(const VecShift *shift, Vec nearness)
{
    return _mm256_sra_epi16(_mm256_add_epi16(_mm256_mulhrs_epi16(nearness, shift->mul), shift->add),
                            shift->down);
}

/* A row is warped in runs of pixels that all move by the same whole number. */
typedef struct Warper {
    int16_t *dst;
    const int16_t *nearness;
    int mul, add, down; ///< give the move, rounded
    int first, end;     ///< the row's columns
    int front;          ///< nothing has been written beyond it, in the direction of travel
} Warper;

static av_always_inline int move_at(const Warper *w, int x)
{
    return (((w->nearness[x] * w->mul + (1 << 14)) >> 15) + w->add) >> w->down;
}

/* A bit for each of 32 pixels that moves otherwise than the next one on the way. */
static av_always_inline uint32_t run_ends(const Warper *w, int x, int step)
{
    Vec changes[2];

    for (int i = 0; i < 2; i++) {
        const int16_t *p = w->nearness + x + 16 * i;
        const Vec own    = _mm256_mulhrs_epi16(vload(p), splat16(w->mul));
        const Vec next   = _mm256_mulhrs_epi16(vload(p + step), splat16(w->mul));

        changes[i] = _mm256_and_si256(_mm256_xor_si256(_mm256_add_epi16(own, splat16(w->add)),
                                                       _mm256_add_epi16(next, splat16(w->add))),
                                      splat16(-(1 << w->down)));
    }
    return ~_mm256_movemask_epi8(
        _mm256_cmpeq_epi8(in_order(_mm256_packs_epi16(changes[0], changes[1])), splat8(0)));
}

/* Moves pixels a to b - 1. Where all ahead is still empty, whole vectors may overshoot. */
static av_always_inline void move_run(Warper *w, int a, int b, int move, int step)
{
    const int from = FFMAX(a - move, w->first), to = FFMIN(b - move, w->end);
    const int16_t *src = w->nearness + move;
    int16_t *dst       = w->dst;

    if (from >= to)
        return;
    if (step > 0 && to >= w->front) {
        for (int x = from; x < to; x += 16)
            vstore(dst + x, vload(src + x));
        vstore(dst + to, splat16(0));
        w->front = to;
    } else if (step < 0 && from <= w->front) {
        for (int x = to; x > from; x -= 16)
            vstore(dst + x - 16, vload(src + x - 16));
        vstore(dst + from - 16, splat16(0));
        w->front = from;
    } else {
        for (int x = from; x < to; x++)
            dst[x] = src[x];
    }
}

static av_always_inline void warp(Warper *w, int width, int step)
{
    const int last = step > 0 ? width - 1 : 0, chunks = (width + 31) >> 5;
    int start = width - 1 - last, move = move_at(w, start);

    for (int i = 0; i < chunks; i++) {
        const int x0  = 32 * (step > 0 ? i : chunks - 1 - i);
        uint32_t ends = run_ends(w, x0, step);

        while (ends) {
            const int bit = step > 0 ? ff_ctz(ends) : 31 - ff_clz(ends), x = x0 + bit;
            const int next = move_at(w, x + step), crack = x - move + step;

            ends ^= 1U << bit;
            if (x >= width || x == last)
                continue;
            move_run(w, step > 0 ? start : x, (step > 0 ? x : start) + 1, move, step);
            if (next == move - step && crack >= w->first && crack < w->end) {
                w->dst[crack] = w->nearness[x];
                w->front      = step > 0 ? FFMAX(w->front, crack + 1) : FFMIN(w->front, crack);
            }
            start = x + step;
            move  = next;
        }
    }
    move_run(w, step > 0 ? start : 0, step > 0 ? width : start + 1, move, step);
}

static void warp_avx2(int16_t *dst, const int16_t *nearness, int w, const FFMvdShift *shift)
{
    Warper warper = {.dst      = dst,
                     .nearness = nearness,
                     .mul      = shift->mul,
                     .add      = shift->add + (8 << shift->down),
                     .down     = shift->down + 4,
                     .first    = -shift->left,
                     .end      = w + shift->right,
                     .front    = shift->mul >= 0 ? -shift->left : w + shift->right};

    memset(dst - shift->left, 0, (shift->left + w + shift->right) * sizeof(*dst));
    if (shift->mul >= 0)
        warp(&warper, w, 1);
    else
        warp(&warper, w, -1);
}

/* The four samples from each of index[0], [1], [8] and [9] on. */
static inline Vec load_quads(const int16_t *samples, const volatile int16_t *index)
{
    __m128 half[2];

    for (int i = 0; i < 2; i++)
        half[i] = _mm_loadh_pi(_mm_castsi128_ps(_mm_loadu_si64(samples + index[8 * i])),
                               (const __m64 *)(samples + index[8 * i + 1]));
    return _mm256_castps_si256(_mm256_set_m128(half[1], half[0]));
}

#define PICK(a, b, which)                                                                          \
    _mm256_castps_si256(_mm256_shuffle_ps(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b), which))

static void fetch_avx2(int16_t *dst, const int16_t *samples, const int16_t *warped, int w,
                       const FFMvdShift *shift)
{
    const VecShift vshift = splat_shift(shift, w);
    Vec table[4];

    for (int tap = 0; tap < 4; tap++)
        table[tap] = load_table(avpriv_mvd_taps[tap]);
    samples--;

    for (int x = 0; x < w; x += 16) {
        const Vec offset = shift_of(&vshift, vload(warped + x));
        const Vec whole  = _mm256_srai_epi16(offset, 4);
        const int start  = x + first16(whole);
        const Vec phase  = _mm256_slli_epi16(_mm256_and_si256(offset, splat16(15)), 8);
        Vec taps[4], pairs[2][2], sum[2]; /* pairs[pixel half][taps 0-1 or 2-3] */

        for (int tap = 0; tap < 4; tap++)
            taps[tap] = _mm256_srai_epi16(_mm256_shuffle_epi8(table[tap], phase), 8);

        if (uniform16(whole) && start >= vshift.first - 2 && start + 15 <= vshift.end) {
            for (int i = 0; i < 2; i++) {
                const Vec a = vload(samples + start + 2 * i),
                          b = vload(samples + start + 2 * i + 1);

                pairs[0][i] = _mm256_unpacklo_epi16(a, b);
                pairs[1][i] = _mm256_unpackhi_epi16(a, b);
            }
        } else {
            DECLARE_ALIGNED(32, int16_t, index)[16];

            vstore(index,
                   clip16(_mm256_add_epi16(_mm256_add_epi16(lane_numbers(), splat16(x)), whole),
                          splat16(vshift.first - 2), splat16(vshift.end)));
            for (int i = 0; i < 2; i++) {
                const Vec a = load_quads(samples, index + 4 * i);
                const Vec b = load_quads(samples, index + 4 * i + 2);

                pairs[i][0] = PICK(a, b, 0x88);
                pairs[i][1] = PICK(a, b, 0xDD);
            }
        }
        sum[0] = _mm256_add_epi32(
            _mm256_madd_epi16(pairs[0][0], _mm256_unpacklo_epi16(taps[0], taps[1])),
            _mm256_madd_epi16(pairs[0][1], _mm256_unpacklo_epi16(taps[2], taps[3])));
        sum[1] = _mm256_add_epi32(
            _mm256_madd_epi16(pairs[1][0], _mm256_unpackhi_epi16(taps[0], taps[1])),
            _mm256_madd_epi16(pairs[1][1], _mm256_unpackhi_epi16(taps[2], taps[3])));
        for (int i = 0; i < 2; i++)
            sum[i] = _mm256_srai_epi32(_mm256_add_epi32(sum[i], splat32(32)), 6);
        vstore(dst + x, _mm256_packs_epi32(sum[0], sum[1]));
    }
}

/*
 * Bytes are fetched through a window of 16 for every eight pixels. It starts LEEWAY before the
 * first tap of the first pixel, if that moves as a chosen one does.
 */
#define LEEWAY     2
#define LAST_PLACE 12 /* in a window, of a pixel's first tap */

/* In each word, something for taps 1 and 2, or 0 and 3. */
typedef struct TapPairs {
    Vec inner, outer;
} TapPairs;

/* Taps 2 and 3 are taps 1 and 0 of phase 16 - p, and at phase 0 the top bit makes them zero. */
static av_always_inline TapPairs taps_for(const TapPairs *tables, Vec offset)
{
    const Vec phases =
        flip_sign(_mm256_mullo_epi16(_mm256_and_si256(offset, splat16(15)), splat16(1 - 256)));

    return (TapPairs){_mm256_shuffle_epi8(tables->inner, phases),
                      _mm256_shuffle_epi8(tables->outer, phases)};
}

static av_always_inline Vec filter_window(const uint8_t *p, Vec places, const TapPairs *taps)
{
    const Vec window = load_halves(p, p + 8), both = _mm256_mullo_epi16(places, splat16(0x0101));
    const Vec inner = _mm256_shuffle_epi8(window, _mm256_add_epi16(both, splat16(0x0201)));
    const Vec outer = _mm256_shuffle_epi8(window, _mm256_add_epi16(both, splat16(0x0300)));

    return _mm256_add_epi16(_mm256_maddubs_epi16(inner, taps->inner),
                            _mm256_maddubs_epi16(outer, taps->outer));
}

/* From 64 times a level. */
static av_always_inline Vec to_samples(Vec sum)
{
    sum = _mm256_sub_epi16(sum, splat16(64 * 128));
    sum = _mm256_adds_epi16(sum, sum);
    return _mm256_adds_epi16(sum, sum);
}

static inline Vec usual_places(void)
{
    return _mm256_add_epi16(_mm256_and_si256(lane_numbers(), splat16(7)), splat16(LEEWAY));
}

static inline Vec in_window(Vec places)
{
    return _mm256_cmpeq_epi16(_mm256_min_epu16(places, splat16(LAST_PLACE)), places);
}

/* At outlines and borders: one window after another, until each pixel has been in one. */
static av_always_inline Vec filter_scattered(const uint8_t *levels, int x, int w, Vec whole,
                                             const TapPairs *taps)
{
    const Vec columns = _mm256_add_epi16(lane_numbers(), splat16(x));
    DECLARE_ALIGNED(32, int16_t, moves)[16];
    Vec sum = splat16(0);

    whole = _mm256_sub_epi16(clip16(_mm256_add_epi16(columns, whole), splat16(-2), splat16(w)),
                             columns);
    vstore(moves, whole);
    whole = _mm256_add_epi16(whole, usual_places());
    for (uint32_t left = UINT32_MAX; left;) {
        const int move   = moves[ff_ctz(left) >> 1];
        const Vec places = _mm256_sub_epi16(whole, splat16(move)), inside = in_window(places);

        sum = _mm256_blendv_epi8(sum, filter_window(levels + x + move - 1 - LEEWAY, places, taps),
                                 inside);
        left &= ~_mm256_movemask_epi8(inside);
    }
    return sum;
}

static void fetch_bytes_avx2(int16_t *dst, const uint8_t *levels, const int16_t *warped, int w,
                             const FFMvdShift *shift)
{
    const TapPairs tables = {load_table(avpriv_mvd_taps[1]), load_table(avpriv_mvd_taps[0])};
    const VecShift vshift = splat_shift(shift, w);

    for (int x = 0; x < w;) {
        const Vec nearness = vload(warped + x), offset = shift_of(&vshift, nearness);
        const Vec whole     = _mm256_srai_epi16(offset, 4);
        const Vec first     = _mm256_broadcastw_epi16(_mm256_castsi256_si128(whole));
        const Vec places    = _mm256_add_epi16(_mm256_sub_epi16(whole, first), usual_places());
        const TapPairs taps = taps_for(&tables, offset);
        const int back      = first16(whole) - 1 - LEEWAY;
        /* The row's padding repeats its ends, so windows may reach into it. */
        const int end = FFMIN(w, w + FF_MVD_PAD - 24 - back);

        if (x + back < -FF_MVD_PAD || x >= end || !all_of(in_window(places))) {
            vstore(dst + x, to_samples(filter_scattered(levels, x, w, whole, &taps)));
            x += 16;
            continue;
        }
        /* While the nearness repeats, so do the places and the taps. */
        do {
            vstore(dst + x, to_samples(filter_window(levels + x + back, places, &taps)));
            x += 16;
        } while (x < end && all_of(_mm256_cmpeq_epi16(vload(warped + x), nearness)));
    }
}

static void stretch_avx2(int16_t *dst, const int16_t *src, const int16_t *columns,
                         const int16_t *fractions, int w)
{
    for (int x = 0; x < w; x += 16) {
        const int16_t *low = src + columns[x], *high = src + columns[x + 8];
        const Vec all    = vload(columns + x);
        const Vec places = _mm256_sub_epi16(all, _mm256_shuffle_epi8(all, splat16(0x0100)));
        const Vec picks =
            _mm256_add_epi16(_mm256_mullo_epi16(places, splat16(0x0202)), splat16(0x0100));
        Vec a = _mm256_shuffle_epi8(load_halves(low, high), picks);
        Vec b = _mm256_shuffle_epi8(load_halves(low + 1, high + 1), picks);

        /* Only when the row shrinks. */
        if (any_of(_mm256_cmpgt_epi16(places, splat16(7)))) {
            int16_t pairs[2][16];

            for (int i = 0; i < 32; i++)
                pairs[i & 1][i >> 1] = src[columns[x + (i >> 1)] + (i & 1)];
            a = vload(pairs[0]);
            b = vload(pairs[1]);
        }
        vstore(dst + x, mix16(a, b, vload(fractions + x)));
    }
}

av_cold void ff_mvd_warp_init_avx2(FFMvdDSP *dsp)
{
    dsp->warp        = warp_avx2;
    dsp->fetch       = fetch_avx2;
    dsp->fetch_bytes = fetch_bytes_avx2;
    dsp->stretch     = stretch_avx2;
}
