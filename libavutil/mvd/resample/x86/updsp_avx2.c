/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/mvd/resample/updsp.h"

#include "libavutil/mvd/simd/avx2.h"

static void narrow8_avx2(uint8_t *dst, const int16_t *samples, int w)
{
    for (int x = 0; x < w; x += 32)
        vstore(dst + x, in_order(_mm256_packus_epi16(
                            _mm256_srli_epi16(flip_sign(vload(samples + x)), 8),
                            _mm256_srli_epi16(flip_sign(vload(samples + x + 16)), 8))));
}

static void narrow15_avx2(uint8_t *dst, const int16_t *samples, int w)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + 2 * x, _mm256_srli_epi16(flip_sign(vload(samples + x)), 1));
}

static void repeat_avx2(uint8_t *dst, const uint8_t *src, int w)
{
    int x = 0;

    for (; x + 32 <= w; x += 32) {
        const __m128i v = load_half(src + (x >> 1));

        _mm_storeu_si128((__m128i *)(dst + x), _mm_unpacklo_epi8(v, v));
        _mm_storeu_si128((__m128i *)(dst + x + 16), _mm_unpackhi_epi8(v, v));
    }
    for (; x < w; x++)
        dst[x] = src[x >> 1];
}

/* For words that are not negative. */
static inline Vec gap(Vec a, Vec b)
{
    return _mm256_abs_epi16(_mm256_sub_epi16(a, b));
}

static inline Vec mean_rounded_down(Vec a, Vec b)
{
    return _mm256_sub_epi8(_mm256_avg_epu8(a, b),
                           _mm256_and_si256(_mm256_xor_si256(a, b), splat8(1)));
}

/* |a + b - 2c| > limit, without a ninth bit: the limit's parity says which way to round. */
static av_always_inline void find_bends8(uint32_t *marks, const uint8_t *depth,
                                         const uint8_t *above, const uint8_t *below, int w,
                                         int reach, int limit, int odd)
{
    const Vec half = splat8(limit >> 1);

    for (int x = 0; x < w; x += 32) {
        const Vec left = vload(depth + x - reach), right = vload(depth + x + reach);
        const Vec a = vload(above + x), b = vload(below + x), own = vload(depth + x);
        const Vec up[2]   = {_mm256_avg_epu8(left, right), _mm256_avg_epu8(a, b)};
        const Vec down[2] = {mean_rounded_down(left, right), mean_rounded_down(a, b)};
        const Vec most    = odd ? _mm256_max_epu8(down[0], down[1]) : _mm256_max_epu8(up[0], up[1]);
        const Vec least   = odd ? _mm256_min_epu8(up[0], up[1]) : _mm256_min_epu8(down[0], down[1]);
        const Vec bend = _mm256_max_epu8(_mm256_subs_epu8(most, own), _mm256_subs_epu8(own, least));

        marks[x >> 5] = ~_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(bend, half), bend));
    }
}

static void find_bends8_avx2(uint32_t *marks, const uint8_t *depth, const uint8_t *above,
                             const uint8_t *below, int w, int reach, int threshold)
{
    const int limit = threshold >> 6;

    if (limit & 1)
        find_bends8(marks, depth, above, below, w, reach, limit, 1);
    else
        find_bends8(marks, depth, above, below, w, reach, limit, 0);
}

static void find_bends15_avx2(uint32_t *marks, const uint8_t *depth, const uint8_t *above,
                              const uint8_t *below, int w, int reach, int threshold)
{
    for (int x = 0; x < w; x += 32) {
        Vec bent[2];

        for (int i = 0; i < 2; i++) {
            const int at  = 2 * (x + 16 * i);
            const Vec own = vload(depth + at);
            const Vec across =
                _mm256_avg_epu16(vload(depth + at - 2 * reach), vload(depth + at + 2 * reach));
            const Vec down = _mm256_avg_epu16(vload(above + at), vload(below + at));

            bent[i] = _mm256_cmpgt_epi16(_mm256_max_epi16(gap(across, own), gap(down, own)),
                                         splat16(threshold));
        }
        marks[x >> 5] = _mm256_movemask_epi8(in_order(_mm256_packs_epi16(bent[0], bent[1])));
    }
}

/* The high bytes of two vectors of words, one after the other in each word. */
static inline Vec high_bytes(Vec even, Vec odd)
{
    return _mm256_or_si256(_mm256_srli_epi16(even, 8), _mm256_and_si256(odd, splat16(0xFF00)));
}

/* A sum that saturates is the most penalty anyway. */
static void find_slopes8_avx2(uint8_t *dst, const uint8_t *depth, const uint8_t *above,
                              const uint8_t *below, int w, int doubt)
{
    const Vec even = splat16(doubt >> 1), odd = splat16(doubt >> 1 << 8);

    for (int x = 0; x < w; x += 32) {
        const Vec sum = _mm256_adds_epu8(distance8(vload(depth + x - 1), vload(depth + x + 1)),
                                         distance8(vload(above + x), vload(below + x)));
        const Vec slope =
            high_bytes(_mm256_maddubs_epi16(sum, even), _mm256_maddubs_epi16(sum, odd));

        vstore(dst + x, _mm256_min_epu8(slope, splat8(FF_MVD_MOST_PENALTY)));
    }
}

static void find_slopes15_avx2(uint8_t *dst, const uint8_t *depth, const uint8_t *above,
                               const uint8_t *below, int w, int doubt)
{
    for (int x = 0; x < w; x += 32) {
        Vec slopes[2];

        for (int i = 0; i < 2; i++) {
            const int at   = 2 * (x + 16 * i);
            const Vec mean = _mm256_avg_epu16(gap(vload(depth + at - 2), vload(depth + at + 2)),
                                              gap(vload(above + at), vload(below + at)));

            slopes[i] = _mm256_mulhi_epu16(mean, splat16(2 * doubt));
        }
        vstore(dst + x, _mm256_min_epu8(in_order(_mm256_packus_epi16(slopes[0], slopes[1])),
                                        splat8(FF_MVD_MOST_PENALTY)));
    }
}

/*
 * Two groups vote at once, one in each half of a vector of bytes. Their sums need words, and so
 * two vectors: [0] has the first eight pixels of each group, and [1] the others.
 */

/* The pixels that vote, or those of one tap. Depth is not among them if it is in words. */
typedef struct Guide {
    Vec depth, y, u, v;
} Guide;

static av_always_inline Guide load_guide(const uint8_t *p, ptrdiff_t second, ptrdiff_t plane)
{
    const uint8_t *q = p + second;

    return (Guide){load_halves(p, q), load_halves(p + plane, q + plane),
                   load_halves(p + 2 * plane, q + 2 * plane),
                   load_halves(p + 3 * plane, q + 3 * plane)};
}

static av_always_inline Vec colour_gap(const Guide *a, const Guide *b)
{
    return _mm256_adds_epu8(distance8(a->y, b->y),
                            _mm256_adds_epu8(distance8(a->u, b->u), distance8(a->v, b->v)));
}

static av_always_inline Vec weight_for(Vec penalty, const struct FFMvdTap *tap)
{
    return _mm256_shuffle_epi8(load_table(ff_mvd_tap_weights + tap->penalty),
                               _mm256_min_epu8(penalty, splat8(FF_MVD_MOST_PENALTY)));
}

/* The search for eight medians of each group, in 15-bit depth. */
typedef struct Bisection {
    Vec low, high, total;
} Bisection;

static inline Vec middle_of(const Bisection *b)
{
    return _mm256_avg_epu16(b->low, b->high);
}

static inline Vec band_of(const Bisection *b, const FFMvdWindow *window)
{
    return _mm256_add_epi16(_mm256_srli_epi16(_mm256_sub_epi16(b->high, b->low), 2),
                            splat16(window->band));
}

/* @param above the weight of the taps above the middle */
static inline void bisect(Bisection *b, Vec above)
{
    const Vec middle = middle_of(b);
    const Vec higher = _mm256_cmpgt_epi16(_mm256_add_epi16(above, above), b->total);

    b->low  = _mm256_blendv_epi8(b->low, middle, higher);
    b->high = _mm256_blendv_epi8(middle, b->high, higher);
}

/* Rounds towards zero, as C does. Floats come within one of it, and a product settles that. */
static inline Vec divide(Vec sum, Vec total)
{
    const Vec size = _mm256_abs_epi32(sum);
    const Vec near =
        _mm256_cvtps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(size), _mm256_cvtepi32_ps(total)));

    return _mm256_sign_epi32(
        _mm256_add_epi32(near, _mm256_cmpgt_epi32(_mm256_madd_epi16(near, total), size)), sum);
}

/* @param sums of the weighted differences from the median, as unpacking words orders them */
static inline Vec mean_level(Vec median, const Vec sums[2], Vec total, int bits)
{
    const Vec zero = _mm256_setzero_si256(), divisor = _mm256_max_epi16(total, splat16(1));
    const Vec mean = _mm256_add_epi16(
        median, _mm256_packs_epi32(divide(sums[0], _mm256_unpacklo_epi16(divisor, zero)),
                                   divide(sums[1], _mm256_unpackhi_epi16(divisor, zero))));

    return _mm256_srli_epi16(
        _mm256_adds_epu16(_mm256_add_epi16(mean, mean), splat16(32768 >> bits)), 16 - bits);
}

/* For eight pixels of each group: the level, less 128, and the weight of two taps in each word. */
typedef struct TapPair {
    Vec levels, weights;
} TapPair;

/* What turns the bytes of a gap into penalties in the high bytes of words. */
typedef struct Rates {
    Vec colour[2], trust[2]; ///< for even and for odd pixels
} Rates;

static av_always_inline Vec weigh_tap8(Vec *levels, const uint8_t *centre, ptrdiff_t second,
                                       ptrdiff_t plane, const struct FFMvdTap *tap,
                                       const Guide *own, const Rates *rates, int has_colour,
                                       int has_slopes, int doubled)
{
    const uint8_t *p = centre + tap->down + tap->across, *slopes = p + FF_MVD_GUIDE_SLOPES * plane;
    const Guide guide = load_guide(p, second, plane);
    const Vec colour  = colour_gap(&guide, own);
    Vec step          = distance8(guide.depth, own->depth), penalty, parts[2];

    if (doubled)
        step = _mm256_adds_epu8(step, step);
    for (int i = 0; i < 2; i++) {
        parts[i] = _mm256_maddubs_epi16(step, rates->trust[i]);
        if (has_colour)
            parts[i] = _mm256_add_epi8(parts[i], _mm256_maddubs_epi16(colour, rates->colour[i]));
    }
    penalty = high_bytes(parts[0], parts[1]);
    if (has_slopes)
        penalty = _mm256_adds_epu8(penalty, load_halves(slopes, slopes + second));
    *levels = guide.depth;
    return weight_for(penalty, tap);
}

/* Fills in the pairs, and the range of the levels in bytes. */
static av_always_inline void weigh_taps8(TapPair (*pairs)[2], Vec range[2], const uint8_t *centre,
                                         ptrdiff_t second, const FFMvdWindow *window,
                                         int has_colour, int has_slopes, int doubled)
{
    const int count = window->nb_taps, trust = window->trust >> doubled;
    const ptrdiff_t plane = window->plane;
    const Guide own       = load_guide(centre, second, plane);
    const Rates rates     = {{splat16(window->colour), splat16(window->colour << 8)},
                             {splat16(trust), splat16(trust << 8)}};
    Vec low = splat8(255), high = splat8(0);

    for (int t = 0; t < count; t += 2, pairs++) {
        Vec a, b, weights[2];

        weights[0] = weigh_tap8(&a, centre, second, plane, &window->taps[t], &own, &rates,
                                has_colour, has_slopes, doubled);
        b          = a;
        weights[1] = t + 1 == count ? splat8(0)
                                    : weigh_tap8(&b, centre, second, plane, &window->taps[t + 1],
                                                 &own, &rates, has_colour, has_slopes, doubled);
        low        = _mm256_min_epu8(low, _mm256_min_epu8(a, b));
        high       = _mm256_max_epu8(high, _mm256_max_epu8(a, b));
        a          = _mm256_xor_si256(a, splat8(128));
        b          = _mm256_xor_si256(b, splat8(128));
        (*pairs)[0] =
            (TapPair){_mm256_unpacklo_epi8(a, b), _mm256_unpacklo_epi8(weights[0], weights[1])};
        (*pairs)[1] =
            (TapPair){_mm256_unpackhi_epi8(a, b), _mm256_unpackhi_epi8(weights[0], weights[1])};
    }
    range[0] = low;
    range[1] = high;
}

static inline Vec in_both_bytes(Vec words)
{
    return _mm256_or_si256(words, _mm256_slli_epi16(words, 8));
}

/* A comparison gives -1, so the sums are negative. The first round also finds the totals. */
static av_always_inline void bisect8(Bisection b[2], TapPair (*pairs)[2], int count, int first)
{
    Vec middle[2], above[2] = {splat16(0), splat16(0)};

    for (int i = 0; i < 2; i++)
        middle[i] =
            _mm256_xor_si256(in_both_bytes(_mm256_srli_epi16(middle_of(&b[i]), 7)), splat8(128));
    for (int t = 0; t < count; t++) {
        for (int i = 0; i < 2; i++) {
            const TapPair *pair = &pairs[t][i];

            above[i] = _mm256_sub_epi16(
                above[i],
                _mm256_maddubs_epi16(pair->weights, _mm256_cmpgt_epi8(pair->levels, middle[i])));
            if (first)
                b[i].total =
                    _mm256_add_epi16(b[i].total, _mm256_maddubs_epi16(pair->weights, splat8(1)));
        }
    }
    for (int i = 0; i < 2; i++)
        bisect(&b[i], above[i]);
}

/* Sums of weights, and of weight times level: one that wraps, and one without the low bytes. */
typedef struct Tally {
    Vec total, wrapped, coarse;
} Tally;

/* Takes the `span` levels from `least` on, and counts them from least + 64. */
static av_always_inline void tally8(Tally *tally, TapPair (*pairs)[2], int count, int i, Vec least,
                                    Vec span)
{
    const Vec limit = _mm256_xor_si256(span, splat8(128));

    for (int t = 0; t < count; t++) {
        const Vec level   = _mm256_sub_epi8(pairs[t][i].levels, least);
        const Vec weight  = _mm256_and_si256(pairs[t][i].weights, _mm256_cmpgt_epi8(limit, level));
        const Vec product = _mm256_maddubs_epi16(weight, _mm256_add_epi8(level, splat8(64)));

        tally->total   = _mm256_add_epi16(tally->total, _mm256_maddubs_epi16(weight, splat8(1)));
        tally->wrapped = _mm256_add_epi16(tally->wrapped, product);
        tally->coarse  = _mm256_add_epi16(tally->coarse, _mm256_srai_epi16(product, 8));
    }
}

static av_always_inline Vec mean8(TapPair (*pairs)[2], int count, int i, Vec median, Vec band)
{
    const Vec least =
        _mm256_srli_epi16(_mm256_add_epi16(_mm256_subs_epu16(median, band), splat16(127)), 7);
    const Vec end =
        _mm256_add_epi16(_mm256_srli_epi16(_mm256_adds_epi16(median, band), 7), splat16(1));
    const Vec span = _mm256_sub_epi16(end, least);
    const Vec origin =
        _mm256_add_epi16(_mm256_sub_epi16(_mm256_slli_epi16(least, 7), median), splat16(64 << 7));
    const Vec steps = splat32(128 | 0x8000u << 16);
    Tally tally     = {splat16(0), splat16(0), splat16(0)};
    Vec fine, coarse, sums[2];

    /* Over the widest bands, the products of two taps might not fit one word. */
    if (any_of(_mm256_cmpgt_epi16(span, splat16(129)))) {
        tally8(&tally, pairs, count, i, in_both_bytes(least), span);
        tally8(&tally, pairs, count, i, in_both_bytes(least), _mm256_slli_epi16(span, 8));
    } else {
        tally8(&tally, pairs, count, i, in_both_bytes(least), in_both_bytes(span));
    }
    /* In 15-bit depth: 128 * fine + 32768 * coarse + total * origin */
    fine    = _mm256_sub_epi16(tally.wrapped, _mm256_slli_epi16(tally.coarse, 8));
    coarse  = _mm256_sub_epi16(splat16(0), tally.coarse);
    sums[0] = _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpacklo_epi16(fine, coarse), steps),
                               _mm256_madd_epi16(_mm256_unpacklo_epi16(tally.total, splat16(0)),
                                                 _mm256_unpacklo_epi16(origin, origin)));
    sums[1] = _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpackhi_epi16(fine, coarse), steps),
                               _mm256_madd_epi16(_mm256_unpackhi_epi16(tally.total, splat16(0)),
                                                 _mm256_unpackhi_epi16(origin, origin)));
    return mean_level(median, sums, tally.total, 8);
}

/* All ones in the words of the wanted pixels. */
static inline Vec wanted_words(const FFMvdGroup *group)
{
    const Vec bits = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096,
                                       8192, 16384, INT16_MIN);

    return _mm256_cmpeq_epi16(_mm256_and_si256(splat16(group->wanted), bits), bits);
}

static av_always_inline Vec elect8(const uint8_t *centre, ptrdiff_t second,
                                   const FFMvdWindow *window)
{
    const int count = (window->nb_taps + 1) >> 1;
    TapPair pairs[FF_MVD_MAX_TAPS / 2][2];
    Vec range[2], band[2], means[2];
    Bisection b[2];

    /* A rate must fit a signed byte. */
    if (window->trust > INT8_MAX)
        weigh_taps8(pairs, range, centre, second, window, 1, window->has_slopes, 1);
    else if (window->colour && window->has_slopes)
        weigh_taps8(pairs, range, centre, second, window, 1, 1, 0);
    else if (window->colour)
        weigh_taps8(pairs, range, centre, second, window, 1, 0, 0);
    else if (window->has_slopes)
        weigh_taps8(pairs, range, centre, second, window, 0, 1, 0);
    else
        weigh_taps8(pairs, range, centre, second, window, 0, 0, 0);

    b[0] = (Bisection){_mm256_slli_epi16(_mm256_unpacklo_epi8(range[0], splat8(0)), 7),
                       _mm256_slli_epi16(_mm256_unpacklo_epi8(range[1], splat8(0)), 7), splat16(0)};
    b[1] = (Bisection){_mm256_slli_epi16(_mm256_unpackhi_epi8(range[0], splat8(0)), 7),
                       _mm256_slli_epi16(_mm256_unpackhi_epi8(range[1], splat8(0)), 7), splat16(0)};
    for (int i = 0; i < 2; i++)
        band[i] = band_of(&b[i], window);
    bisect8(b, pairs, count, 1);
    bisect8(b, pairs, count, 0);
    bisect8(b, pairs, count, 0);
    for (int i = 0; i < 2; i++)
        means[i] = mean8(pairs, count, i, middle_of(&b[i]), band[i]);
    return _mm256_packus_epi16(means[0], means[1]);
}

static void vote8_avx2(uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,
                       const FFMvdGroup *groups, int nb_groups)
{
    for (int g = 0; g < nb_groups; g += 2) {
        const FFMvdGroup *a = &groups[g], *b = &groups[FFMIN(g + 1, nb_groups - 1)];
        const Vec wanted = in_order(_mm256_packs_epi16(wanted_words(a), wanted_words(b)));
        const Vec means  = elect8(depth + a->x, b->x - a->x, window);
        const Vec result =
            _mm256_blendv_epi8(load_halves(levels + a->x, levels + b->x), means, wanted);

        _mm_storeu_si128((__m128i *)(levels + a->x), _mm256_castsi256_si128(result));
        _mm_storeu_si128((__m128i *)(levels + b->x), _mm256_extracti128_si256(result, 1));
    }
}

/* Depth in words. A vector holds one group. */

static av_always_inline Vec mean15(const Vec *values, const Vec *weights, int count, Vec median,
                                   Vec band, int bits)
{
    Vec total = splat16(0), sums[2] = {total, total};

    for (int t = 0; t < count; t += 2) {
        const Vec a = _mm256_sub_epi16(values[t], median),
                  b = _mm256_sub_epi16(values[t + 1], median);
        const Vec wa =
            _mm256_andnot_si256(_mm256_cmpgt_epi16(_mm256_abs_epi16(a), band), weights[t]);
        const Vec wb =
            _mm256_andnot_si256(_mm256_cmpgt_epi16(_mm256_abs_epi16(b), band), weights[t + 1]);

        total   = _mm256_add_epi16(total, _mm256_add_epi16(wa, wb));
        sums[0] = _mm256_add_epi32(
            sums[0], _mm256_madd_epi16(_mm256_unpacklo_epi16(a, b), _mm256_unpacklo_epi16(wa, wb)));
        sums[1] = _mm256_add_epi32(
            sums[1], _mm256_madd_epi16(_mm256_unpackhi_epi16(a, b), _mm256_unpackhi_epi16(wa, wb)));
    }
    return mean_level(median, sums, total, bits);
}

static av_always_inline __m128i half_gap(const uint8_t *p, __m128i own)
{
    const __m128i v = load_half(p);

    return _mm_or_si128(_mm_subs_epu8(v, own), _mm_subs_epu8(own, v));
}

static av_always_inline Vec elect15(const uint8_t *depth, int x, const FFMvdWindow *window)
{
    const ptrdiff_t plane = window->plane;
    const int count = window->nb_taps, has_slopes = window->has_slopes;
    const uint8_t *centre = depth + x;
    const __m128i y = load_half(centre + plane), u = load_half(centre + 2 * plane),
                  v = load_half(centre + 3 * plane);
    const Vec own = vload(centre + x), by_colour = splat16(window->colour << 8),
              by_depth = splat16(2 * window->trust);
    Vec weights[FF_MVD_MAX_TAPS + 1], values[FF_MVD_MAX_TAPS + 1], band;
    Bisection b = {splat16(INT16_MAX), splat16(0), splat16(0)};

    for (int t = 0; t < count; t++) {
        const struct FFMvdTap *tap = &window->taps[t];
        const uint8_t *p           = centre + tap->down + tap->across;
        const Vec value            = vload(p + x + tap->across);
        const __m128i colour =
            _mm_adds_epu8(half_gap(p + plane, y),
                          _mm_adds_epu8(half_gap(p + 2 * plane, u), half_gap(p + 3 * plane, v)));
        Vec penalty = _mm256_adds_epu8(_mm256_mulhi_epu16(_mm256_cvtepu8_epi16(colour), by_colour),
                                       _mm256_mulhi_epu16(gap(value, own), by_depth));

        if (has_slopes)
            penalty = _mm256_adds_epu8(penalty, load_bytes(p + FF_MVD_GUIDE_SLOPES * plane));
        weights[t] = _mm256_and_si256(weight_for(penalty, tap), splat16(255));
        values[t]  = value;
        b.total    = _mm256_add_epi16(b.total, weights[t]);
        b.low      = _mm256_min_epi16(b.low, value);
        b.high     = _mm256_max_epi16(b.high, value);
    }
    weights[count] = values[count] = splat16(0); /* taps are taken in pairs from here on */
    band                           = band_of(&b, window);
    for (int round = 0; round < 3; round++) {
        const Vec middle = middle_of(&b);
        Vec above[2]     = {splat16(0), splat16(0)};

        for (int t = 0; t < count; t += 2)
            for (int i = 0; i < 2; i++)
                above[i] = _mm256_add_epi16(
                    above[i],
                    _mm256_and_si256(weights[t + i], _mm256_cmpgt_epi16(values[t + i], middle)));
        bisect(&b, _mm256_add_epi16(above[0], above[1]));
    }
    return mean15(values, weights, count, middle_of(&b), band, window->bits);
}

static void vote15_avx2(uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,
                        const FFMvdGroup *groups, int nb_groups)
{
    for (int g = 0; g < nb_groups; g++) {
        uint8_t *p = levels + 2 * groups[g].x;

        vstore(p, _mm256_blendv_epi8(vload(p), elect15(depth, groups[g].x, window),
                                     wanted_words(&groups[g])));
    }
}

av_cold void ff_mvd_updsp_init_avx2(FFMvdUpDSP *dsp)
{
    *dsp = (FFMvdUpDSP){
        .narrow      = {narrow8_avx2, narrow15_avx2},
        .repeat      = repeat_avx2,
        .find_bends  = {find_bends8_avx2, find_bends15_avx2},
        .find_slopes = {find_slopes8_avx2, find_slopes15_avx2},
        .vote        = {vote8_avx2, vote15_avx2},
    };
}
