/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intmath.h"

#include "updsp.h"
#include "libavutil/mvd/simd/vectors.h"

/* 255 * 2^(-i / 2) */
const uint8_t ff_mvd_tap_weights[2 * FF_MVD_MOST_PENALTY + 1] = {
    255, 180, 128, 90, 64, 45, 32, 23, 16, 11, 8, 6, 4, 3, 2, 1,
    1,   1,   1,   1,  1,  1,  1,  1,  1,  1,  1, 1, 1, 1, 1,
};

static void narrow8_c(uint8_t *dst, const int16_t *samples, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = (samples[x] + 32768) >> 8;
}

static void narrow15_c(uint8_t *dst, const int16_t *samples, int w)
{
    for (int x = 0; x < w; x++)
        ((int16_t *)dst)[x] = (samples[x] + 32768) >> 1;
}

static void repeat_c(uint8_t *dst, const uint8_t *src, int w)
{
    for (int x = 0; x < w; x++)
        dst[x] = src[x >> 1];
}

static av_always_inline int depth_at(const uint8_t *row, int x, int wide)
{
    return wide ? ((const int16_t *)row)[x] : row[x] << 7;
}

static av_always_inline void find_bends(uint32_t *marks, const uint8_t *depth, const uint8_t *above,
                                        const uint8_t *below, int w, int reach, int threshold,
                                        int wide)
{
    for (int x = 0; x < w; x++) {
        const int own    = depth_at(depth, x, wide);
        const int across = depth_at(depth, x - reach, wide) + depth_at(depth, x + reach, wide);
        const int down   = depth_at(above, x, wide) + depth_at(below, x, wide);
        const int bend   = FFMAX(FFABS(((across + 1) >> 1) - own), FFABS(((down + 1) >> 1) - own));

        if (!(x & 31))
            marks[x >> 5] = 0;
        marks[x >> 5] |= (uint32_t)(bend > threshold) << (x & 31);
    }
}

static av_always_inline void find_slopes(uint8_t *dst, const uint8_t *depth, const uint8_t *above,
                                         const uint8_t *below, int w, int doubt, int wide)
{
    for (int x = 0; x < w; x++) {
        const int across = depth_at(depth, x - 1, wide) - depth_at(depth, x + 1, wide);
        const int down   = depth_at(above, x, wide) - depth_at(below, x, wide);

        dst[x] = FFMIN(((FFABS(across) + FFABS(down) + 1) >> 1) * doubt >> 15, FF_MVD_MOST_PENALTY);
    }
}

/* @param gap between the tap's depth and the centre's */
static inline int weigh_tap(const uint8_t *centre, const struct FFMvdTap *tap, int gap,
                            const FFMvdWindow *window)
{
    const uint8_t *p = centre + tap->down + tap->across;
    const int slope  = window->has_slopes ? p[FF_MVD_GUIDE_SLOPES * window->plane] : 0;
    int colour       = 0;

    for (int plane = FF_MVD_GUIDE_Y; window->colour && plane <= FF_MVD_GUIDE_V; plane++)
        colour += FFABS(p[plane * window->plane] - centre[plane * window->plane]);
    return ff_mvd_tap_weights[FFMIN(tap->penalty + slope +
                                        (FFMIN(colour, 255) * window->colour >> 8) +
                                        (gap * window->trust >> 15),
                                    FF_MVD_MOST_PENALTY)];
}

/* @return the pixel's new depth, in 15 bits */
static av_always_inline int elect(const uint8_t *depth, int x, const FFMvdWindow *window, int wide)
{
    const int own = depth_at(depth, x, wide);
    int weights[FF_MVD_MAX_TAPS], values[FF_MVD_MAX_TAPS];
    int low = INT16_MAX, high = 0, total = 0, sum = 0, band, median;

    for (int t = 0; t < window->nb_taps; t++) {
        const struct FFMvdTap *tap = &window->taps[t];

        values[t]  = depth_at(depth + tap->down, x + tap->across, wide);
        weights[t] = weigh_tap(depth + x, tap, FFABS(values[t] - own), window);
        total += weights[t];
        low  = FFMIN(low, values[t]);
        high = FFMAX(high, values[t]);
    }
    band = ((high - low) >> 2) + window->band;
    for (int round = 0; round < 3; round++) {
        const int middle = (low + high + 1) >> 1;
        int above        = 0;

        for (int t = 0; t < window->nb_taps; t++)
            above += values[t] > middle ? weights[t] : 0;
        *(2 * above > total ? &low : &high) = middle;
    }
    median = (low + high + 1) >> 1;
    total  = 0;
    for (int t = 0; t < window->nb_taps; t++) {
        const int weight = FFABS(values[t] - median) > band ? 0 : weights[t];

        sum += weight * (values[t] - median);
        total += weight;
    }
    return median + sum / FFMAX(total, 1);
}

static av_always_inline void vote(uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,
                                  const FFMvdGroup *groups, int nb_groups, int wide)
{
    const int shift = 16 - window->bits;

    for (int g = 0; g < nb_groups; g++) {
        for (unsigned wanted = groups[g].wanted; wanted; wanted &= wanted - 1) {
            const int x     = groups[g].x + ff_ctz(wanted);
            const int value = 2 * elect(depth, x, window, wide) + (1 << shift >> 1);
            const int level = FFMIN(value, 65535) >> shift;

            if (wide)
                ((uint16_t *)levels)[x] = level;
            else
                levels[x] = level;
        }
    }
}

#define FOR_DEPTH(bits, wide)                                                                      \
    static void find_bends##bits##_c(uint32_t *marks, const uint8_t *depth, const uint8_t *above,  \
                                     const uint8_t *below, int w, int reach, int threshold)        \
    {                                                                                              \
        find_bends(marks, depth, above, below, w, reach, threshold, wide);                         \
    }                                                                                              \
    static void find_slopes##bits##_c(uint8_t *dst, const uint8_t *depth, const uint8_t *above,    \
                                      const uint8_t *below, int w, int doubt)                      \
    {                                                                                              \
        find_slopes(dst, depth, above, below, w, doubt, wide);                                     \
    }                                                                                              \
    static void vote##bits##_c(uint8_t *levels, const uint8_t *depth, const FFMvdWindow *window,   \
                               const FFMvdGroup *groups, int nb_groups)                            \
    {                                                                                              \
        vote(levels, depth, window, groups, nb_groups, wide);                                      \
    }

FOR_DEPTH(8, 0)
FOR_DEPTH(15, 1)

av_cold void avpriv_mvd_updsp_init(FFMvdUpDSP *dsp)
{
    *dsp = (FFMvdUpDSP){
        .narrow      = {narrow8_c, narrow15_c},
        .repeat      = repeat_c,
        .find_bends  = {find_bends8_c, find_bends15_c},
        .find_slopes = {find_slopes8_c, find_slopes15_c},
        .vote        = {vote8_c, vote15_c},
    };
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_updsp_init_avx2(dsp);
#endif
}
