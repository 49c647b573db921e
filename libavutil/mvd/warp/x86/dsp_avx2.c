/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intmath.h"
#include "libavutil/mvd/warp/dsp.h"

#include "libavutil/mvd/simd/avx2.h"

/* Rows of frames are covered by whole vectors, the last overlapping the one before. Rows that
 * are shorter than one vector go through a copy. */

static void load8_avx2(int16_t *dst, const uint8_t *src, int w, av_unused int bits)
{
    uint8_t copy[16] = {0};

    if (w < 16) {
        src = memcpy(copy, src, w);
        w   = 16;
    }
    for (int next = 0; next < w; next += 16) {
        const int x = FFMIN(next, w - 16);
        const Vec v = load_bytes(src + x);

        vstore(dst + x, flip_sign(_mm256_slli_epi16(v, 8)));
    }
}

static void load16_avx2(int16_t *dst, const uint8_t *src, int w, int bits)
{
    uint8_t copy[32] = {0};

    if (w < 16) {
        src = memcpy(copy, src, 2 * w);
        w   = 16;
    }
    for (int next = 0; next < w; next += 16) {
        const int x = FFMIN(next, w - 16);

        vstore(dst + x, flip_sign(_mm256_slli_epi16(vload(src + 2 * x), 16 - bits)));
    }
}

static inline Vec round_samples(const int16_t *src, int bits)
{
    return _mm256_srli_epi16(_mm256_adds_epu16(flip_sign(vload(src)), splat16(32768 >> bits)),
                             16 - bits);
}

static inline Vec round_to_bytes(const int16_t *src)
{
    return _mm256_permute4x64_epi64(
        _mm256_packus_epi16(round_samples(src, 8), round_samples(src + 16, 8)), 0xD8);
}

static void store8_avx2(uint8_t *dst, const int16_t *src, int w, av_unused int bits)
{
    if (w < 32) {
        const Vec v = round_to_bytes(src);

        memcpy(dst, &v, w);
        return;
    }
    for (int next = 0; next < w; next += 32) {
        const int x = FFMIN(next, w - 32);

        vstore(dst + x, round_to_bytes(src + x));
    }
}

static void store16_avx2(uint8_t *dst, const int16_t *src, int w, int bits)
{
    if (w < 16) {
        const Vec v = round_samples(src, bits);

        memcpy(dst, &v, 2 * w);
        return;
    }
    for (int next = 0; next < w; next += 16) {
        const int x = FFMIN(next, w - 16);

        vstore(dst + 2 * x, round_samples(src + x, bits));
    }
}

static void rescale_avx2(int16_t *dst, const int16_t *src, int w, int gain, int base)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + x,
               _mm256_add_epi16(splat16(base),
                                _mm256_mulhi_epu16(flip_sign(vload(src + x)), splat16(gain))));
}

static void decimate_avx2(int16_t *dst, const int16_t *src, int w)
{
    const Vec even = splat32(0xFFFF);

    for (int x = 0; x < w; x += 16) {
        const Vec packed = _mm256_packus_epi32(_mm256_and_si256(vload(src + 2 * x), even),
                                               _mm256_and_si256(vload(src + 2 * x + 16), even));

        vstore(dst + x, _mm256_permute4x64_epi64(packed, 0xD8));
    }
}

static void weigh_avx2(int16_t *weight, int16_t *nearness, const int16_t *a, const int16_t *b,
                       int w, int mixed, int tolerance, int slope)
{
    const Vec zero = _mm256_setzero_si256(), one = splat16(FF_MVD_BLEND_ONE);

    for (int x = 0; x < w; x += 16) {
        const Vec va = vload(a + x), vb = vload(b + x);
        const Vec apart = _mm256_subs_epu16(distance16(va, vb), splat16(tolerance));
        const Vec hole  = _mm256_cmpeq_epi16(_mm256_min_epi16(va, vb), zero);
        const Vec lean  = _mm256_max_epi16(_mm256_mulhi_epu16(apart, splat16(slope)),
                                           _mm256_and_si256(hole, one));
        const Vec side  = _mm256_or_si256(_mm256_cmpgt_epi16(vb, va), splat16(1)); /* -1 for b */

        vstore(weight + x,
               clip16(_mm256_subs_epi16(splat16(mixed), _mm256_sign_epi16(lean, side)), zero, one));
        vstore(nearness + x, _mm256_max_epi16(va, vb));
    }
}

/* The nearness at p where `own` is more than a quarter of `across`, else 0. */
static inline Vec if_mixed(const int16_t *p, Vec own, Vec across)
{
    const Vec excess = _mm256_subs_epu16(own, _mm256_srli_epi16(across, 2));

    return _mm256_andnot_si256(_mm256_cmpeq_epi16(excess, _mm256_setzero_si256()), vload(p));
}

static av_always_inline Vec samples_at(const void *row, int x, int bytes)
{
    return bytes ? flip_sign(_mm256_slli_epi16(load_bytes((const uint8_t *)row + x), 8))
                 : vload((const int16_t *)row + x);
}

/* Outlines are rare, so colour is looked at only where there is one. */
static av_always_inline void widen(int16_t *dst, const int16_t *nearness, const void *row, int w,
                                   int edge, int bytes)
{
    for (int x = 0; x < w; x += 16) {
        const int16_t *p = nearness + x;
        Vec own = vload(p), nearest = _mm256_max_epi16(vload(p - 1), vload(p + 1));

        if (any_of(_mm256_cmpgt_epi16(_mm256_sub_epi16(nearest, own), splat16(edge)))) {
            const Vec c     = samples_at(row, x, bytes);
            const Vec left  = distance16(c, samples_at(row, x - 1, bytes));
            const Vec right = distance16(c, samples_at(row, x + 1, bytes));

            nearest = _mm256_max_epi16(if_mixed(p - 1, right, left), if_mixed(p + 1, left, right));
            own     = _mm256_blendv_epi8(
                    own, nearest, _mm256_cmpgt_epi16(_mm256_sub_epi16(nearest, own), splat16(edge)));
        }
        vstore(dst + x, own);
    }
}

static void widen_avx2(int16_t *dst, const int16_t *nearness, const int16_t *samples, int w,
                       int edge)
{
    widen(dst, nearness, samples, w, edge, 0);
}

static void widen_bytes_avx2(int16_t *dst, const int16_t *nearness, const uint8_t *levels, int w,
                             int edge)
{
    widen(dst, nearness, levels, w, edge, 1);
}

static void soften_avx2(int16_t *dst, const int16_t *samples, const int16_t *nearness, int w,
                        int edge)
{
    for (int x = 0; x < w; x += 16) {
        const Vec own   = vload(nearness + x);
        const Vec left  = _mm256_abs_epi16(_mm256_sub_epi16(own, vload(nearness + x - 1)));
        const Vec right = _mm256_abs_epi16(_mm256_sub_epi16(own, vload(nearness + x + 1)));
        const Vec steps = _mm256_cmpgt_epi16(_mm256_max_epi16(left, right), splat16(edge));
        Vec v           = vload(samples + x);

        if (any_of(steps)) {
            const Vec c      = flip_sign(v);
            const Vec around = _mm256_avg_epu16(flip_sign(vload(samples + x - 1)),
                                                flip_sign(vload(samples + x + 1)));

            v = _mm256_blendv_epi8(v, flip_sign(_mm256_avg_epu16(_mm256_avg_epu16(around, c), c)),
                                   steps);
        }
        vstore(dst + x, v);
    }
}

static void blend_avx2(int16_t *dst, const int16_t *a, const int16_t *b, const int16_t *weight,
                       int w)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + x, mix16(vload(a + x), vload(b + x), vload(weight + x)));
}

static void mix_avx2(int16_t *dst, const int16_t *a, const int16_t *b, int weight, int w)
{
    for (int x = 0; x < w; x += 16)
        vstore(dst + x, mix16(vload(a + x), vload(b + x), splat16(weight)));
}

static void adjust_avx2(int16_t *row, int w, int gain, int offset)
{
    for (int x = 0; x < w; x += 16) {
        const Vec v = vload(row + x);

        vstore(row + x,
               _mm256_adds_epi16(
                   v, _mm256_adds_epi16(_mm256_mulhrs_epi16(v, splat16(gain)), splat16(offset))));
    }
}

static int find_hole_avx2(const int16_t *nearness, int x, int w)
{
    for (; x + 64 <= w; x += 64) {
        const int16_t *p = nearness + x;
        const Vec least  = _mm256_min_epu16(_mm256_min_epu16(vload(p), vload(p + 16)),
                                            _mm256_min_epu16(vload(p + 32), vload(p + 48)));

        if (any_of(_mm256_cmpeq_epi16(least, splat16(0))))
            break;
    }
    for (; x < w; x += 16) {
        const int holes =
            _mm256_movemask_epi8(_mm256_cmpeq_epi16(vload(nearness + x), _mm256_setzero_si256()));

        if (holes)
            return FFMIN(x + ff_ctz(holes) / 2, w);
    }
    return w;
}

/* At most 16384 samples, so 32 bits suffice. */
static uint64_t sse8_avx2(const uint8_t *a, const uint8_t *b, int w)
{
    Vec sums      = _mm256_setzero_si256();
    uint64_t tail = 0;
    int x         = 0;

    for (; x + 16 <= w; x += 16) {
        const Vec d =
            _mm256_sub_epi16(_mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)(a + x))),
                             _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)(b + x))));

        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(d, d));
    }
    for (; x < w; x++)
        tail += (a[x] - b[x]) * (a[x] - b[x]);
    return sum32(sums) + tail;
}

static uint64_t sse16_avx2(const uint8_t *a, const uint8_t *b, int w)
{
    Vec sums = _mm256_setzero_si256();
    uint64_t lanes[4];
    int x = 0;

    for (; x + 8 <= w; x += 8) {
        const Vec d =
            _mm256_sub_epi32(_mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)(a + 2 * x))),
                             _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)(b + 2 * x))));
        const Vec odd = _mm256_srli_epi64(d, 32);

        sums = _mm256_add_epi64(
            sums, _mm256_add_epi64(_mm256_mul_epi32(d, d), _mm256_mul_epi32(odd, odd)));
    }
    vstore(lanes, sums);
    for (; x < w; x++) {
        const int64_t d = ((const uint16_t *)a)[x] - ((const uint16_t *)b)[x];

        lanes[0] += d * d;
    }
    return lanes[0] + lanes[1] + lanes[2] + lanes[3];
}

static inline Vec gradient(const int16_t *p, int reach)
{
    const Vec c = vload(p);

    return _mm256_srli_epi16(
        _mm256_avg_epu16(distance16(c, vload(p - reach)), distance16(c, vload(p + reach))), 5);
}

static void block_sums_avx2(uint32_t (*sums)[3], const int16_t *texture, const int16_t *depth,
                            const int16_t *below, int w, int dead, int gain)
{
    for (int x = 0; x < w; x += 16) {
        const Vec d = vload(depth + x), near = gradient(texture + x, 1);
        const Vec step = _mm256_srli_epi16(
            _mm256_avg_epu16(distance16(d, vload(depth + x + 1)), distance16(d, vload(below + x))),
            3);
        const Vec excess = _mm256_slli_epi16(_mm256_subs_epu16(step, splat16(dead)), 3);
        Vec edge, wide;

        sums[x >> 4][0] += sum32(_mm256_madd_epi16(near, near));
        if (_mm256_testz_si256(excess, excess))
            continue;
        edge =
            _mm256_min_epu16(_mm256_mulhi_epu16(excess, splat16(gain)), splat16(FF_MVD_FULL_EDGE));
        wide = gradient(texture + x, 2);
        sums[x >> 4][1] += sum32(_mm256_madd_epi16(edge, splat16(1)));
        sums[x >> 4][2] +=
            sum32(_mm256_madd_epi16(wide, _mm256_mulhi_epu16(wide, _mm256_slli_epi16(edge, 8))));
    }
}

static inline Vec lattice(Vec hash, uint32_t step)
{
    hash = _mm256_add_epi32(hash, splat32(step));
    hash = _mm256_xor_si256(hash, _mm256_srli_epi32(hash, 15));
    return _mm256_srli_epi32(_mm256_mullo_epi32(hash, splat32(FF_MVD_HASH_MIX)), 24);
}

static inline Vec ease(Vec coordinate, int bits)
{
    const Vec t = _mm256_and_si256(_mm256_srai_epi32(coordinate, bits - 8), splat32(255));

    return _mm256_srli_epi32(
        _mm256_mullo_epi32(_mm256_mullo_epi32(t, t),
                           _mm256_sub_epi32(splat32(768), _mm256_add_epi32(t, t))),
        16);
}

static inline Vec lerp(Vec a, Vec b, Vec fraction)
{
    return _mm256_add_epi32(_mm256_slli_epi32(a, 8),
                            _mm256_mullo_epi32(_mm256_sub_epi32(b, a), fraction));
}

static void noise_avx2(int32_t *dst, const int32_t *u, const int32_t *v, const int32_t *amplitude,
                       int w, int bits)
{
    for (int x = 0; x < w; x += 8) {
        const Vec vu = vload(u + x), vv = vload(v + x), fu = ease(vu, bits);
        const Vec h = _mm256_add_epi32(
            _mm256_mullo_epi32(_mm256_srai_epi32(vu, bits), splat32(FF_MVD_HASH_U)),
            _mm256_mullo_epi32(_mm256_srai_epi32(vv, bits), splat32(FF_MVD_HASH_V)));
        const Vec top = lerp(lattice(h, 0), lattice(h, FF_MVD_HASH_U), fu);
        const Vec bottom =
            lerp(lattice(h, FF_MVD_HASH_V), lattice(h, FF_MVD_HASH_V + FF_MVD_HASH_U), fu);
        const Vec value = _mm256_sub_epi32(_mm256_srli_epi32(lerp(top, bottom, ease(vv, bits)), 8),
                                           splat32(32768));

        vstore(dst + x, _mm256_add_epi32(vload(dst + x),
                                         _mm256_srai_epi32(
                                             _mm256_mullo_epi32(value, vload(amplitude + x)), 16)));
    }
}

av_cold void ff_mvd_dsp_init_avx2(FFMvdDSP *dsp)
{
    dsp->load[0]     = load8_avx2;
    dsp->load[1]     = load16_avx2;
    dsp->store[0]    = store8_avx2;
    dsp->store[1]    = store16_avx2;
    dsp->rescale     = rescale_avx2;
    dsp->decimate    = decimate_avx2;
    dsp->weigh       = weigh_avx2;
    dsp->widen       = widen_avx2;
    dsp->widen_bytes = widen_bytes_avx2;
    dsp->mix         = mix_avx2;
    dsp->soften      = soften_avx2;
    dsp->blend       = blend_avx2;
    dsp->adjust      = adjust_avx2;
    dsp->find_hole   = find_hole_avx2;
    dsp->sse[0]      = sse8_avx2;
    dsp->sse[1]      = sse16_avx2;
    dsp->block_sums  = block_sums_avx2;
    dsp->noise       = noise_avx2;
    ff_mvd_warp_init_avx2(dsp);
}
