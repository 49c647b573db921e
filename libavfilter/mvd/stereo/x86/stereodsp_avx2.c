/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intmath.h"
#include "libavutil/mvd/simd/avx2.h"

#include "libavfilter/mvd/stereo/stereodsp.h"

#define LANES FF_MVD_STEREO_LANES

static void describe_avx2(uint8_t *features, ptrdiff_t pitch, const uint8_t *luma, ptrdiff_t stride,
                          int w)
{
    const Vec sign = splat8(128);

    for (int x = 0; x < w; x += LANES) {
        const Vec limit = _mm256_xor_si256(vload(luma + x), sign);
        const Vec left = vload(luma + x - 1), right = vload(luma + x + 1);

        for (int row = 0; row < FF_MVD_FEATURE_GRADIENT; row++) {
            Vec bits = _mm256_setzero_si256();

            for (int i = 4 * row; i < 4 * row + 4; i++) {
                const Vec other = vload(luma + x + ff_mvd_stereodsp_neighbour(i, stride));

                bits = _mm256_sub_epi8(_mm256_add_epi8(bits, bits),
                                       _mm256_cmpgt_epi8(_mm256_xor_si256(other, sign), limit));
            }
            vstore(features + row * pitch + x, bits);
        }
        vstore(features + FF_MVD_FEATURE_GRADIENT * pitch + x,
               _mm256_subs_epu8(_mm256_adds_epu8(sign, _mm256_subs_epu8(right, left)),
                                _mm256_subs_epu8(left, right)));
    }
}

static inline Vec contrast_at(const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset)
{
    Vec sum = distance8(vload(colour), vload(colour + offset));

    for (int p = 1; p < 3; p++)
        sum = _mm256_adds_epu8(
            sum, distance8(vload(colour + p * plane), vload(colour + p * plane + offset)));
    return sum;
}

static void contrast_avx2(uint8_t *dst, const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset,
                          int w)
{
    for (int x = 0; x < w; x += LANES)
        vstore(dst + x, contrast_at(colour + x, plane, offset));
}

static inline Vec apart(const Vec *own, const uint8_t *other, ptrdiff_t pitch, int row)
{
    return distance8(own[row], vload(other + row * pitch));
}

static inline Vec match_cost(const Vec *own, const uint8_t *other, ptrdiff_t pitch)
{
    static const uint8_t bit_counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    Vec chroma, sum = _mm256_setzero_si256();

    for (int row = 0; row < FF_MVD_FEATURE_GRADIENT; row++)
        sum = _mm256_add_epi8(
            sum, _mm256_shuffle_epi8(load_table(bit_counts),
                                     _mm256_xor_si256(own[row], vload(other + row * pitch))));
    sum    = _mm256_add_epi8(sum, _mm256_min_epu8(apart(own, other, pitch, FF_MVD_FEATURE_GRADIENT),
                                                  splat8(FF_MVD_MAX_GRADIENT_COST)));
    sum    = _mm256_add_epi8(sum, _mm256_min_epu8(apart(own, other, pitch, FF_MVD_FEATURE_COLOUR),
                                                  splat8(FF_MVD_MAX_LUMA_COST)));
    chroma = _mm256_adds_epu8(apart(own, other, pitch, FF_MVD_FEATURE_COLOUR + 1),
                              apart(own, other, pitch, FF_MVD_FEATURE_COLOUR + 2));
    sum    = _mm256_add_epi8(sum, _mm256_min_epu8(chroma, splat8(FF_MVD_MAX_CHROMA_COST)));
    return _mm256_min_epu8(sum, vload(other + FF_MVD_FEATURE_CEILING * pitch));
}

static inline void add_bias(uint8_t *costs, int expected, int bias, int count)
{
    const int first = FFMAX(expected - 1, 0), last = FFMIN(expected + 1, 255);
    const Vec lanes = in_order(
        _mm256_packus_epi16(lane_numbers(), _mm256_add_epi16(lane_numbers(), splat16(16))));
    Vec place = _mm256_sub_epi8(lanes, splat8(first));

    for (int d = 0; d < count; d += LANES) {
        const Vec near = _mm256_cmpeq_epi8(_mm256_min_epu8(place, splat8(last - first)), place);

        vstore(costs + d,
               _mm256_add_epi8(vload(costs + d), _mm256_andnot_si256(near, splat8(bias))));
        place = _mm256_add_epi8(place, splat8(LANES));
    }
}

static void cost_avx2(uint8_t *costs, const uint8_t *own, const uint8_t *other, ptrdiff_t pitch,
                      int step, const uint8_t *expected, const uint8_t *bias, int w, int count)
{
    for (int x = 0; x < w; x++, costs += count, other += step) {
        Vec features[FF_MVD_FEATURE_CEILING];

        for (int row = 0; row < FF_MVD_FEATURE_CEILING; row++)
            features[row] = splat8(own[row * pitch + x]);
        for (int d = 0; d < count; d += LANES)
            vstore(costs + d, match_cost(features, other + d, pitch));
        if (bias[x])
            add_bias(costs, expected[x], bias[x], count);
    }
}

/* The least byte, in all places. */
static inline Vec least_byte(Vec v)
{
    v = _mm256_min_epu8(v, _mm256_srli_epi16(v, 8));
    return _mm256_broadcastb_epi8(
        _mm_minpos_epu16(_mm_min_epu8(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1))));
}

/* @param meets whether the other path has been at this pixel */
static av_always_inline void extend_path(uint8_t *sums, const uint8_t *costs, uint8_t *message,
                                         const uint8_t *beside, Vec across, Vec along, int meets,
                                         int count)
{
    Vec totals[FF_MVD_STEREO_MAX_COUNT / LANES], least = splat8(255), before = least;

    for (int d = 0; d < count; d += LANES) {
        const Vec total = _mm256_adds_epu8(
            vload(costs + d), _mm256_avg_epu8(_mm256_min_epu8(vload(message + d), along),
                                              _mm256_min_epu8(vload(beside + d), across)));

        totals[d / LANES] = total;
        least             = _mm256_min_epu8(least, total);
        vstore(sums + d, meets ? _mm256_avg_epu8(total, vload(sums + d)) : total);
    }
    least = least_byte(least);
    for (int d = 0; d < count; d += LANES) {
        const Vec total = totals[d / LANES];
        const Vec after = _mm256_permute2x128_si256(
            total, d + LANES < count ? totals[d / LANES + 1] : splat8(255), 0x21);
        Vec near;

        if (!d)
            before = _mm256_permute2x128_si256(before, total, 0x21);
        near   = _mm256_min_epu8(_mm256_alignr_epi8(total, before, 15),
                                 _mm256_alignr_epi8(after, total, 1));
        before = after;
        vstore(message + d,
               _mm256_sub_epi8(
                   _mm256_min_epu8(total, _mm256_adds_epu8(near, splat8(FF_MVD_SLANT_PENALTY))),
                   least));
    }
}

/* Each pixel waits for the one before, so the two paths take turns. */
static av_always_inline void aggregate(uint8_t *sums, const uint8_t *costs, FFMvdStereoPaths p,
                                       int w, int count)
{
    for (int x = 0, back = w - 1; x < w; x++, back--) {
        uint8_t *right = p.messages[0] + x * count, *left = p.messages[1] + back * count;

        extend_path(sums + x * count, costs + x * count, right, right - count,
                    splat8(p.jumps[p.across[x]]), splat8(p.jumps[p.along[x]]), x > back, count);
        extend_path(sums + back * count, costs + back * count, left, left + count,
                    splat8(p.jumps[p.across[back + 1]]), splat8(p.jumps[p.along[back]]), x >= back,
                    count);
    }
}

/* With a constant count, a pixel's costs stay in registers. */
static void aggregate_avx2(uint8_t *sums, const uint8_t *costs, const FFMvdStereoPaths *paths,
                           int w, int count)
{
    if (count == LANES)
        aggregate(sums, costs, *paths, w, LANES);
    else if (count == 2 * LANES)
        aggregate(sums, costs, *paths, w, 2 * LANES);
    else if (count == 3 * LANES)
        aggregate(sums, costs, *paths, w, 3 * LANES);
    else if (count == 4 * LANES)
        aggregate(sums, costs, *paths, w, 4 * LANES);
    else
        aggregate(sums, costs, *paths, w, count);
}

static void select_avx2(int16_t *dst, const uint8_t *a, const uint8_t *b, int low, int w, int count)
{
    for (int x = 0; x < w; x++, a += count, b += count) {
        Vec least     = splat8(255);
        uint32_t hits = 0;
        int d;

        for (d = 0; d < count; d += LANES)
            least = _mm256_min_epu8(least, _mm256_adds_epu8(vload(a + d), vload(b + d)));
        least = least_byte(least);
        for (d = 0; !hits; d += LANES)
            hits = _mm256_movemask_epi8(
                _mm256_cmpeq_epi8(least, _mm256_adds_epu8(vload(a + d), vload(b + d))));
        dst[x] = low * FF_MVD_STEREO_PIXEL +
                 ff_mvd_stereodsp_vertex(a, b, d - LANES + ff_ctz((int)hits), count);
    }
}

/* Where more than half of the weight lies at or below the limit. */
static inline Vec is_past_median(const int16_t *src, const ptrdiff_t *taps, const Vec *weights,
                                 Vec half, Vec limit)
{
    Vec sum = _mm256_setzero_si256();

    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++)
        sum = _mm256_add_epi16(
            sum, _mm256_andnot_si256(_mm256_cmpgt_epi16(vload(src + taps[i]), limit), weights[i]));
    return _mm256_cmpgt_epi16(sum, half);
}

static inline Vec median16(const int16_t *src, const uint8_t *colour, ptrdiff_t plane,
                           const ptrdiff_t *taps)
{
    const Vec own = vload(src), one = splat16(1);
    const Vec below = _mm256_subs_epi16(own, splat16(FF_MVD_SAME_SURFACE + 1));
    const Vec above = _mm256_adds_epi16(own, splat16(FF_MVD_SAME_SURFACE));
    Vec weights[FF_MVD_MEDIAN_TAPS], half = _mm256_setzero_si256(), stays;
    Vec low = splat16(INT16_MAX), high = splat16(INT16_MIN);

    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++) {
        low  = _mm256_min_epi16(low, vload(src + taps[i]));
        high = _mm256_max_epi16(high, vload(src + taps[i]));
    }
    if (all_of(
            _mm256_andnot_si256(_mm256_cmpgt_epi16(high, above), _mm256_cmpgt_epi16(low, below))))
        return own;
    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++) {
        const Vec like = _mm256_cvtepu8_epi16(_mm256_castsi256_si128(
            _mm256_subs_epu8(splat8(FF_MVD_MEDIAN_CONTRAST), contrast_at(colour, plane, taps[i]))));

        weights[i] = _mm256_add_epi16(one, _mm256_srli_epi16(_mm256_mullo_epi16(like, like), 2));
        half       = _mm256_add_epi16(half, weights[i]);
    }
    half  = _mm256_srli_epi16(half, 1);
    stays = _mm256_andnot_si256(is_past_median(src, taps, weights, half, below),
                                is_past_median(src, taps, weights, half, above));
    low   = _mm256_blendv_epi8(low, own, stays);
    high  = _mm256_blendv_epi8(high, own, stays);
    for (Vec open; any_of(open = _mm256_cmpgt_epi16(high, low));) {
        const Vec middle = _mm256_add_epi16(low, _mm256_srli_epi16(_mm256_sub_epi16(high, low), 1));
        const Vec past   = is_past_median(src, taps, weights, half, middle);

        high = _mm256_blendv_epi8(high, middle, past);
        low =
            _mm256_blendv_epi8(low, _mm256_add_epi16(middle, one), _mm256_andnot_si256(past, open));
    }
    return low;
}

static void median_avx2(int16_t *dst, const int16_t *src, const uint8_t *colour, ptrdiff_t plane,
                        const ptrdiff_t *taps, int w)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + x, median16(src + x, colour + x, plane, taps));
}

static inline Vec divide(__m128i a, __m128i b)
{
    return _mm256_cvtps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(a)),
                                            _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(b))));
}

static void smooth_avx2(int16_t *dst, int16_t *dst_confidence, const int16_t *src,
                        const int16_t *confidence, ptrdiff_t step, int w)
{
    for (int x = 0; x < w; x += 16) {
        const Vec own = vload(src + x);
        Vec sum = _mm256_setzero_si256(), total = sum, mean;

        for (int i = -FF_MVD_SMOOTH_RADIUS; i <= FF_MVD_SMOOTH_RADIUS; i++) {
            const Vec apart  = _mm256_max_epi16(_mm256_subs_epi16(vload(src + x + i * step), own),
                                                splat16(-INT16_MAX));
            const Vec weight = _mm256_andnot_si256(
                _mm256_cmpgt_epi16(_mm256_abs_epi16(apart), splat16(FF_MVD_SAME_SURFACE)),
                vload(confidence + x + i * step));

            sum   = _mm256_add_epi16(sum, _mm256_mullo_epi16(apart, weight));
            total = _mm256_add_epi16(total, weight);
        }
        mean = in_order(_mm256_packs_epi32(
            divide(_mm256_castsi256_si128(sum), _mm256_castsi256_si128(total)),
            divide(_mm256_extracti128_si256(sum, 1), _mm256_extracti128_si256(total, 1))));
        vstore(dst + x, _mm256_add_epi16(own, mean));
        vstore(dst_confidence + x,
               _mm256_min_epi16(_mm256_add_epi16(splat16(1), _mm256_srli_epi16(total, 3)),
                                splat16(FF_MVD_MAX_CONFIDENCE)));
    }
}

av_cold void ff_mvd_stereodsp_init_avx2(FFMvdStereoDSP *dsp)
{
    dsp->describe  = describe_avx2;
    dsp->contrast  = contrast_avx2;
    dsp->cost      = cost_avx2;
    dsp->aggregate = aggregate_avx2;
    dsp->select    = select_avx2;
    dsp->median    = median_avx2;
    dsp->smooth    = smooth_avx2;
}
