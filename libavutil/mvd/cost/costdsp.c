/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/attributes.h"
#include "libavutil/common.h"

#include "costdsp.h"
#include "libavutil/mvd/simd/vectors.h"

static void load8_c(int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h,
                    av_unused int bits)
{
    for (int y = 0; y < h; y++, src += stride, dst += FF_MVD_MAX_BLOCK)
        for (int x = 0; x < w; x++)
            dst[x] = src[x] * 256 - 32768;
}

static void load16_c(int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h, int bits)
{
    for (int y = 0; y < h; y++, src += stride, dst += FF_MVD_MAX_BLOCK)
        for (int x = 0; x < w; x++)
            dst[x] = (uint16_t)(((const uint16_t *)src)[x] << (16 - bits)) - 32768;
}

static void inspect_c(FFMvdInspection *b, const int16_t *candidate)
{
    b->squares = b->weighted = b->outside = 0;
    b->least                              = INT16_MAX;
    b->most                               = INT16_MIN;
    for (int y = 0; y < b->height; y++, candidate += FF_MVD_MAX_BLOCK) {
        const int16_t *source = b->rows + y * b->stride;
        uint64_t weighted     = 0;
        unsigned outside      = 0;

        for (int x = 0; x < b->width; x++) {
            const int c = candidate[x], error = FFMIN(FFABS(c - source[x]) >> 4, FF_MVD_MAX_ERROR);
            const int product = FFMIN(
                (error * 32 * source[FF_MVD_GRADIENT * b->plane + x] + (1 << 14)) >> 15, b->cap);

            b->squares += error * error;
            weighted += product * product;
            outside |= b->bounded && (c < source[FF_MVD_LOW * b->plane + x] ||
                                      c > source[FF_MVD_HIGH * b->plane + x]);
            b->least = FFMIN3(b->least, c, source[x]);
            b->most  = FFMAX3(b->most, c, source[x]);
        }
        b->weighted += outside ? 0 : weighted;
        b->outside |= outside << y;
    }
}

static void gradient_c(int16_t *dst, const int16_t *s, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] =
            2 * FFMIN((FFABS(s[x] - s[x - 1]) + FFABS(s[x] - s[x + 1]) + 1) >> 1, INT16_MAX / 2);
}

static void flat_runs_c(int16_t *left, int16_t *right, const int16_t *s, int w, int tolerance)
{
    for (int x = 0; x < w; x++) {
        left[x] = right[x] = 0;
        while (left[x] < FF_MVD_SMOOTH_SPAN && FFABS(s[x - left[x] - 1] - s[x]) <= tolerance)
            left[x]++;
        while (right[x] < FF_MVD_SMOOTH_SPAN && FFABS(s[x + right[x] + 1] - s[x]) <= tolerance)
            right[x]++;
    }
}

static void splat_c(int16_t *dst, const int16_t *src, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = FFMAX(src[x - 1], src[x]);
}

static uint64_t difference_c(const int16_t *a, const int16_t *b, int w)
{
    uint64_t sum = 0;

    for (int x = 0; x < w; x++)
        sum += (FFABS(a[x] - b[x]) >> 6) * (FFABS(a[x] - b[x]) >> 6);
    return sum;
}

av_cold void avpriv_mvd_costdsp_init(FFMvdCostDSP *dsp)
{
    *dsp = (FFMvdCostDSP){.load       = {load8_c, load16_c},
                          .inspect    = inspect_c,
                          .gradient   = gradient_c,
                          .flat_runs  = flat_runs_c,
                          .splat      = splat_c,
                          .difference = difference_c};
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_costdsp_init_avx2(dsp);
#endif
}
