/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The C kernels, which define the results, and the choice of faster ones.
 */

#include <math.h>

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/mvd/simd/vectors.h"

#include "stereodsp.h"

static void describe_c(uint8_t *features, ptrdiff_t pitch, const uint8_t *luma, ptrdiff_t stride,
                       int w)
{
    for (int x = 0; x < w; x++) {
        for (int row = 0; row < FF_MVD_FEATURE_GRADIENT; row++) {
            int bits = 0;

            for (int i = 4 * row; i < 4 * row + 4; i++)
                bits = 2 * bits + (luma[x + ff_mvd_stereodsp_neighbour(i, stride)] > luma[x]);
            features[row * pitch + x] = bits;
        }
        features[FF_MVD_FEATURE_GRADIENT * pitch + x] =
            av_clip_int8(luma[x + 1] - luma[x - 1]) + 128;
    }
}

static int contrast_at(const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset)
{
    int sum = 0;

    for (int p = 0; p < 3; p++)
        sum += FFABS(colour[p * plane] - colour[p * plane + offset]);
    return FFMIN(sum, 255);
}

static void contrast_c(uint8_t *dst, const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset,
                       int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = contrast_at(colour + x, plane, offset);
}

static int match_cost(const uint8_t *a, const uint8_t *b, ptrdiff_t pitch)
{
    int apart[4], sum = 0;

    for (int row = 0; row < FF_MVD_FEATURE_GRADIENT; row++, a += pitch, b += pitch)
        sum += av_popcount(*a ^ *b);
    for (int i = 0; i < 4; i++, a += pitch, b += pitch)
        apart[i] = FFABS(*a - *b);
    sum += FFMIN(apart[0], FF_MVD_MAX_GRADIENT_COST) + FFMIN(apart[1], FF_MVD_MAX_LUMA_COST) +
           FFMIN(apart[2] + apart[3], FF_MVD_MAX_CHROMA_COST);
    return FFMIN(sum, *b);
}

static void cost_c(uint8_t *costs, const uint8_t *own, const uint8_t *other, ptrdiff_t pitch,
                   int step, const uint8_t *expected, const uint8_t *bias, int w, int count)
{
    for (int x = 0; x < w; x++)
        for (int d = 0; d < count; d++)
            *costs++ = match_cost(own + x, other + x * step + d, pitch) +
                       (FFABS(d - expected[x]) > 1 ? bias[x] : 0);
}

static void extend_path(uint8_t *total, const uint8_t *costs, const FFMvdStereoPaths *paths,
                        int leftwards, int x, int count)
{
    uint8_t *message      = paths->messages[leftwards] + x * count;
    const uint8_t *beside = leftwards ? message + count : message - count;
    const int across      = paths->jumps[paths->across[x + leftwards]];
    const int along       = paths->jumps[paths->along[x]];
    int least             = 255;

    for (int d = 0; d < count; d++) {
        total[d] = av_clip_uint8(costs[x * count + d] +
                                 ((FFMIN(message[d], along) + FFMIN(beside[d], across) + 1) >> 1));
        least    = FFMIN(least, total[d]);
    }
    for (int d = 0; d < count; d++) {
        const int near = FFMIN(d ? total[d - 1] : 255, d + 1 < count ? total[d + 1] : 255);

        message[d] = FFMIN(total[d], near + FF_MVD_SLANT_PENALTY) - least;
    }
}

static void aggregate_c(uint8_t *sums, const uint8_t *costs, const FFMvdStereoPaths *paths, int w,
                        int count)
{
    uint8_t total[FF_MVD_STEREO_MAX_COUNT];

    for (int x = 0; x < w; x++)
        extend_path(sums + x * count, costs, paths, 0, x, count);
    for (int x = w - 1; x >= 0; x--) {
        extend_path(total, costs, paths, 1, x, count);
        for (int d = 0; d < count; d++)
            sums[x * count + d] = (sums[x * count + d] + total[d] + 1) >> 1;
    }
}

static void select_c(int16_t *dst, const uint8_t *a, const uint8_t *b, int low, int w, int count)
{
    for (int x = 0; x < w; x++, a += count, b += count) {
        int best = 0, least = 255;

        for (int d = 0; d < count; d++) {
            if (a[d] + b[d] < least) {
                least = a[d] + b[d];
                best  = d;
            }
        }
        dst[x] = low * FF_MVD_STEREO_PIXEL + ff_mvd_stereodsp_vertex(a, b, best, count);
    }
}

static int weight_up_to(const int16_t *src, const ptrdiff_t *taps, const int *weights, int limit)
{
    int sum = 0;

    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++)
        sum += src[taps[i]] <= limit ? weights[i] : 0;
    return sum;
}

static void median_c(int16_t *dst, const int16_t *src, const uint8_t *colour, ptrdiff_t plane,
                     const ptrdiff_t *taps, int w)
{
    for (int x = 0; x < w; x++) {
        int weights[FF_MVD_MEDIAN_TAPS], total = 0, low = INT16_MAX, high = INT16_MIN;

        for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++) {
            const int like =
                FFMAX(FF_MVD_MEDIAN_CONTRAST - contrast_at(colour + x, plane, taps[i]), 0);

            weights[i] = 1 + (like * like >> 2);
            total += weights[i];
            low  = FFMIN(low, src[x + taps[i]]);
            high = FFMAX(high, src[x + taps[i]]);
        }
        while (low < high) {
            const int middle = (low + high) >> 1;

            if (weight_up_to(src + x, taps, weights, middle) > total >> 1)
                high = middle;
            else
                low = middle + 1;
        }
        dst[x] = FFABS(low - src[x]) > FF_MVD_SAME_SURFACE ? low : src[x];
    }
}

static void smooth_c(int16_t *dst, int16_t *dst_confidence, const int16_t *src,
                     const int16_t *confidence, ptrdiff_t step, int w)
{
    for (int x = 0; x < w; x++) {
        int sum = 0, total = 0;

        for (int i = -FF_MVD_SMOOTH_RADIUS; i <= FF_MVD_SMOOTH_RADIUS; i++) {
            const int apart  = src[x + i * step] - src[x];
            const int weight = FFABS(apart) <= FF_MVD_SAME_SURFACE ? confidence[x + i * step] : 0;

            sum += apart * weight;
            total += weight;
        }
        dst[x]            = src[x] + (int)lrintf((float)sum / total);
        dst_confidence[x] = FFMIN(1 + (total >> 3), FF_MVD_MAX_CONFIDENCE);
    }
}

av_cold void ff_mvd_stereodsp_init(FFMvdStereoDSP *dsp)
{
    *dsp = (FFMvdStereoDSP){
        .describe  = describe_c,
        .contrast  = contrast_c,
        .cost      = cost_c,
        .aggregate = aggregate_c,
        .select    = select_c,
        .median    = median_c,
        .smooth    = smooth_c,
    };
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_stereodsp_init_avx2(dsp);
#endif
}
