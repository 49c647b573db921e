/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The C kernels, which define the results, and the choice of faster ones.
 */

#include <string.h>

#include "libavutil/attributes.h"
#include "libavutil/common.h"

#include "dsp.h"
#include "libavutil/mvd/simd/vectors.h"

/* The Catmull-Rom cubic. */
const int8_t avpriv_mvd_taps[4][16] = {
    {0, -2, -3, -4, -5, -5, -5, -4, -4, -3, -3, -2, -2, -1, 0, 0},
    {64, 64, 62, 59, 56, 52, 47, 41, 36, 30, 25, 19, 15, 10, 5, 2},
    {0, 2, 5, 10, 15, 19, 25, 30, 36, 41, 47, 52, 56, 59, 62, 64},
    {0, 0, 0, -1, -2, -2, -3, -3, -4, -4, -5, -5, -5, -4, -3, -2},
};

static void load8_c(int16_t *dst, const uint8_t *src, int w, av_unused int bits)
{
    for (int x = 0; x < w; x++)
        dst[x] = src[x] * 256 - 32768;
}

static void load16_c(int16_t *dst, const uint8_t *src, int w, int bits)
{
    const uint16_t *src16 = (const uint16_t *)src;

    for (int x = 0; x < w; x++)
        dst[x] = (uint16_t)(src16[x] << (16 - bits)) - 32768;
}

static inline int round_sample(int sample, int bits)
{
    return FFMIN(sample + 32768 + (32768 >> bits), 65535) >> (16 - bits);
}

static void store8_c(uint8_t *dst, const int16_t *src, int w, av_unused int bits)
{
    for (int x = 0; x < w; x++)
        dst[x] = round_sample(src[x], 8);
}

static void store16_c(uint8_t *dst, const int16_t *src, int w, int bits)
{
    uint16_t *dst16 = (uint16_t *)dst;

    for (int x = 0; x < w; x++)
        dst16[x] = round_sample(src[x], bits);
}

static void rescale_c(int16_t *dst, const int16_t *src, int w, int gain, int base)
{
    for (int x = 0; x < w; x++)
        dst[x] = base + ((uint32_t)(src[x] + 32768) * gain >> 16);
}

static void decimate_c(int16_t *dst, const int16_t *src, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = src[2 * x];
}

static inline int landing(const int16_t *nearness, int x, const FFMvdShift *shift)
{
    return x - ((ff_mvd_shift(shift, nearness[x]) + 8) >> 4);
}

static void warp_c(int16_t *dst, const int16_t *nearness, int w, const FFMvdShift *shift)
{
    /* In this order, a pixel that lands on an earlier one is always the nearer. */
    const int step = shift->mul >= 0 ? 1 : -1;

    memset(dst - shift->left, 0, (shift->left + w + shift->right) * sizeof(*dst));
    for (int i = 0, x = step > 0 ? 0 : w - 1; i < w; i++, x += step) {
        const int target = landing(nearness, x, shift);

        dst[av_clip(target, -1 - shift->left, w + shift->right)] = nearness[x];
        if (i + 1 < w && landing(nearness, x + step, shift) == target + 2 * step)
            dst[av_clip(target + step, -1 - shift->left, w + shift->right)] = nearness[x];
    }
}

static av_always_inline int sample_at(const void *row, int x, int bytes)
{
    return bytes ? ((const uint8_t *)row)[x] * 256 - 32768 : ((const int16_t *)row)[x];
}

static av_always_inline void fetch(int16_t *dst, const void *row, const int16_t *warped, int w,
                                   const FFMvdShift *shift, int bytes)
{
    for (int x = 0; x < w; x++) {
        const int offset = ff_mvd_shift(shift, warped[x]), phase = offset & 15;
        const int first = av_clip(x + (offset >> 4), -2 - shift->left, w + shift->right) - 1;
        int sum         = 32;

        for (int tap = 0; tap < 4; tap++)
            sum += sample_at(row, first + tap, bytes) * avpriv_mvd_taps[tap][phase];
        dst[x] = av_clip_int16(sum >> 6);
    }
}

static void fetch_c(int16_t *dst, const int16_t *samples, const int16_t *warped, int w,
                    const FFMvdShift *shift)
{
    fetch(dst, samples, warped, w, shift, 0);
}

static void fetch_bytes_c(int16_t *dst, const uint8_t *levels, const int16_t *warped, int w,
                          const FFMvdShift *shift)
{
    fetch(dst, levels, warped, w, shift, 1);
}

static inline int mix(int a, int b, int weight)
{
    return (a * (FF_MVD_BLEND_ONE - weight) + b * weight + 64) >> 7;
}

static void stretch_c(int16_t *dst, const int16_t *src, const int16_t *columns,
                      const int16_t *fractions, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = mix(src[columns[x]], src[columns[x] + 1], fractions[x]);
}

static void weigh_c(int16_t *weight, int16_t *nearness, const int16_t *a, const int16_t *b, int w,
                    int mixed, int tolerance, int slope)
{
    for (int x = 0; x < w; x++) {
        const int apart = FFMAX(FFABS(a[x] - b[x]) - tolerance, 0);
        const int lean  = a[x] && b[x] ? apart * slope >> 16 : FF_MVD_BLEND_ONE;

        weight[x]   = av_clip(b[x] > a[x] ? mixed + lean : mixed - lean, 0, FF_MVD_BLEND_ONE);
        nearness[x] = FFMAX(a[x], b[x]);
    }
}

static av_always_inline void widen(int16_t *dst, const int16_t *nearness, const void *row, int w,
                                   int edge, int bytes)
{
    for (int x = 0; x < w; x++) {
        const int left  = FFABS(sample_at(row, x, bytes) - sample_at(row, x - 1, bytes));
        const int right = FFABS(sample_at(row, x, bytes) - sample_at(row, x + 1, bytes));
        const int nearest =
            FFMAX(right > left >> 2 ? nearness[x - 1] : 0, left > right >> 2 ? nearness[x + 1] : 0);

        dst[x] = nearest - nearness[x] > edge ? nearest : nearness[x];
    }
}

static void widen_c(int16_t *dst, const int16_t *nearness, const int16_t *samples, int w, int edge)
{
    widen(dst, nearness, samples, w, edge, 0);
}

static void widen_bytes_c(int16_t *dst, const int16_t *nearness, const uint8_t *levels, int w,
                          int edge)
{
    widen(dst, nearness, levels, w, edge, 1);
}

static void soften_c(int16_t *dst, const int16_t *samples, const int16_t *nearness, int w, int edge)
{
    for (int x = 0; x < w; x++) {
        const int around = (samples[x - 1] + samples[x + 1] + 1) >> 1;
        const int step =
            FFMAX(FFABS(nearness[x] - nearness[x - 1]), FFABS(nearness[x] - nearness[x + 1]));

        dst[x] =
            step > edge ? (((around + samples[x] + 1) >> 1) + samples[x] + 1) >> 1 : samples[x];
    }
}

static void blend_c(int16_t *dst, const int16_t *a, const int16_t *b, const int16_t *weight, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = mix(a[x], b[x], weight[x]);
}

static void mix_c(int16_t *dst, const int16_t *a, const int16_t *b, int weight, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = mix(a[x], b[x], weight);
}

static void adjust_c(int16_t *row, int w, int gain, int offset)
{
    for (int x = 0; x < w; x++)
        row[x] =
            av_clip_int16(row[x] + av_clip_int16(((row[x] * gain + (1 << 14)) >> 15) + offset));
}

static int find_hole_c(const int16_t *nearness, int x, int w)
{
    while (x < w && nearness[x])
        x++;
    return x;
}

static uint64_t sse8_c(const uint8_t *a, const uint8_t *b, int w)
{
    uint64_t sum = 0;

    for (int x = 0; x < w; x++)
        sum += (a[x] - b[x]) * (a[x] - b[x]);
    return sum;
}

static uint64_t sse16_c(const uint8_t *a, const uint8_t *b, int w)
{
    uint64_t sum = 0;

    for (int x = 0; x < w; x++) {
        const int64_t difference = ((const uint16_t *)a)[x] - ((const uint16_t *)b)[x];

        sum += difference * difference;
    }
    return sum;
}

static inline int gradient(const int16_t *c, int reach)
{
    return (FFABS(*c - c[-reach]) + FFABS(*c - c[reach]) + 1) >> 6;
}

static void block_sums_c(uint32_t (*sums)[3], const int16_t *texture, const int16_t *depth,
                         const int16_t *below, int w, int dead, int gain)
{
    for (int x = 0; x < w; x++) {
        const int near = gradient(texture + x, 1), wide = gradient(texture + x, 2);
        const int step = (FFABS(depth[x] - depth[x + 1]) + FFABS(depth[x] - below[x]) + 1) >> 4;
        const int edge = FFMIN(FFMAX(step - dead, 0) * gain >> 13, FF_MVD_FULL_EDGE);

        sums[x >> 4][0] += near * near;
        sums[x >> 4][1] += edge;
        sums[x >> 4][2] += wide * (wide * edge >> 8);
    }
}

static inline int lattice(uint32_t hash)
{
    return (hash ^ hash >> 15) * FF_MVD_HASH_MIX >> 24;
}

/* The smoothstep of a coordinate's fraction, from 0 to 256. */
static inline int ease(int32_t coordinate, int bits)
{
    const int t = coordinate >> (bits - 8) & 255;

    return t * t * (768 - 2 * t) >> 16;
}

static void noise_c(int32_t *dst, const int32_t *u, const int32_t *v, const int32_t *amplitude,
                    int w, int bits)
{
    for (int x = 0; x < w; x++) {
        const uint32_t h = (u[x] >> bits) * FF_MVD_HASH_U + (v[x] >> bits) * FF_MVD_HASH_V;
        const int fu = ease(u[x], bits), fv = ease(v[x], bits);
        const int top    = lattice(h) * (256 - fu) + lattice(h + FF_MVD_HASH_U) * fu;
        const int bottom = lattice(h + FF_MVD_HASH_V) * (256 - fu) +
                           lattice(h + FF_MVD_HASH_V + FF_MVD_HASH_U) * fu;

        dst[x] += (((top * (256 - fv) + bottom * fv) >> 8) - 32768) * amplitude[x] >> 16;
    }
}

av_cold void avpriv_mvd_dsp_init(FFMvdDSP *dsp)
{
    *dsp = (FFMvdDSP){
        .load        = {load8_c, load16_c},
        .store       = {store8_c, store16_c},
        .rescale     = rescale_c,
        .decimate    = decimate_c,
        .warp        = warp_c,
        .fetch       = fetch_c,
        .fetch_bytes = fetch_bytes_c,
        .stretch     = stretch_c,
        .weigh       = weigh_c,
        .widen       = widen_c,
        .widen_bytes = widen_bytes_c,
        .soften      = soften_c,
        .blend       = blend_c,
        .mix         = mix_c,
        .adjust      = adjust_c,
        .find_hole   = find_hole_c,
        .sse         = {sse8_c, sse16_c},
        .block_sums  = block_sums_c,
        .noise       = noise_c,
    };
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_dsp_init_avx2(dsp);
#endif
#if FF_MVD_WIDE_VECTORS
    if (av_get_cpu_flags() & AV_CPU_FLAG_AVX512ICL)
        ff_mvd_warp_init_avx512(dsp);
#endif
}
