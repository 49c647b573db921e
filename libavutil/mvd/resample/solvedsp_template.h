/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The solver's kernels, compiled once for any CPU and once for AVX2. The simd directives let the
 * compiler vectorise them, and no sum is reordered.
 */

#ifndef AVUTIL_MVD_RESAMPLE_SOLVEDSP_TEMPLATE_H
#define AVUTIL_MVD_RESAMPLE_SOLVEDSP_TEMPLATE_H

#include <stdlib.h>

#include "libavutil/attributes.h"

#include "solvedsp.h"

#define LANES 8

static void mix(float *dst, const float *a, float fa, const float *b, float fb, int w)
{
#pragma omp simd
    for (int x = 0; x < w; x++)
        dst[x] = fa * a[x] + fb * b[x];
}

static float dot(const float *a, const float *b, int w)
{
    float sums[LANES] = {0}, sum = 0;

    for (int x = 0; x < w; x += LANES) {
#pragma omp simd
        for (int i = 0; i < LANES; i++)
            sums[i] += (a + x)[i] * (b + x)[i];
    }
    for (int i = 0; i < LANES; i++)
        sum += sums[i];
    return sum;
}

static float scale(float *dst, const float *a, const float *b, int w)
{
#pragma omp simd
    for (int x = 0; x < w; x++)
        dst[x] = a[x] * b[x];
    return dot(a, dst, w);
}

static av_always_inline void split(float *depth, float *weight, ptrdiff_t stride, const int16_t *d,
                                   const int16_t *t, int w, float floor, float cap, int phases)
{
#pragma omp simd
    for (ptrdiff_t x = 0; x < w; x++) {
#pragma GCC unroll 4
        for (int k = 0; k < phases; k++) {
            const ptrdiff_t i  = phases * x + k;
            const float g      = (abs(t[i] - t[i - 1]) + abs(t[i] - t[i + 1])) * (1.0f / 512);
            const float square = g * g;

            depth[k * stride + x]  = (d[i] + 32768) * (1.0f / 256);
            weight[k * stride + x] = floor + (square < cap ? square : cap);
        }
    }
}

static av_always_inline void weigh(float *const shares[3], const float *row, const float *weight,
                                   const float *target, ptrdiff_t stride, int w, int phases,
                                   int has_target)
{
    float *left = shares[0], *own = shares[1], *right = shares[2];

#pragma omp simd
    for (ptrdiff_t x = 0; x < w; x++) {
        float to_left = 0, to_own = 0, to_right = 0;

#pragma GCC unroll 4
        for (int k = 0; k < phases; k++) {
            const int leftward = 2 * k < phases;
            const float share  = abs(2 * k + 1 - phases) / (2.0f * phases);
            const float value  = (1 - share) * row[x] + share * row[leftward ? x - 1 : x + 1];
            const float error =
                weight[k * stride + x] * (has_target ? value - target[k * stride + x] : value);

            to_own += (1 - share) * error;
            if (leftward)
                to_left += share * error;
            else
                to_right += share * error;
        }
        left[x]  = to_left;
        own[x]   = to_own;
        right[x] = to_right;
    }
}

#define FOR_SCALE(phases)                                                                          \
    static void split##phases(float *depth, float *weight, ptrdiff_t stride, const int16_t *d,     \
                              const int16_t *t, int w, float floor, float cap)                     \
    {                                                                                              \
        split(depth, weight, stride, d, t, w, floor, cap, phases);                                 \
    }                                                                                              \
    static void weigh##phases(float *const shares[3], const float *row, const float *weight,       \
                              const float *target, ptrdiff_t stride, int w)                        \
    {                                                                                              \
        if (target)                                                                                \
            weigh(shares, row, weight, target, stride, w, phases, 1);                              \
        else                                                                                       \
            weigh(shares, row, weight, NULL, stride, w, phases, 0);                                \
    }

FOR_SCALE(2)
FOR_SCALE(4)

static void collect(float *a, float fa, float *b, float fb, float *const shares[3], int w)
{
    const float *from_right = shares[0] + 1, *own = shares[1], *from_left = shares[2] - 1;

#pragma omp simd
    for (int x = 0; x < w; x++) {
        const float sum = own[x] + (from_left[x] + from_right[x]);

        a[x] += fa * sum;
        b[x] += fb * sum;
    }
}

static const FFMvdSolveDSP kernels = {
    .mix     = mix,
    .scale   = scale,
    .dot     = dot,
    .split   = {split2, split4},
    .weigh   = {weigh2, weigh4},
    .collect = collect,
};

#endif /* AVUTIL_MVD_RESAMPLE_SOLVEDSP_TEMPLATE_H */
