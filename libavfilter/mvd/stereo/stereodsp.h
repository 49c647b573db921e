/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The row kernels of stereo matching.
 *
 * Rows have FF_MVD_STEREO_PAD elements of room on both sides, which kernels may read and write.
 * A row of costs has `count` bytes for each pixel, one for each disparity; count is a multiple of
 * FF_MVD_STEREO_LANES, up to FF_MVD_STEREO_MAX_COUNT.
 */

#ifndef AVFILTER_MVD_STEREO_STEREODSP_H
#define AVFILTER_MVD_STEREO_STEREODSP_H

#include <stddef.h>
#include <stdint.h>

#define FF_MVD_STEREO_PAD       64
#define FF_MVD_STEREO_LANES     32
#define FF_MVD_STEREO_MAX_COUNT 256
#define FF_MVD_STEREO_PIXEL     16 ///< disparities are in these parts of a pixel

/** The rows that describe pixels for matching. */
enum FFMvdStereoFeature {
    FF_MVD_FEATURE_CENSUS,       ///< four rows of four bits: which neighbours are brighter
    FF_MVD_FEATURE_GRADIENT = 4, ///< of luma along the row, plus 128
    FF_MVD_FEATURE_COLOUR,       ///< three rows
    FF_MVD_FEATURE_CEILING = 8,  ///< the most that a match with the pixel can cost
    FF_MVD_NB_FEATURES,
};

/* A match costs the census bits that differ, and the other features' differences up to these. All
 * constants of this folder were fitted to the scenes that tests/bench/stereo.py lists as TUNED. */
#define FF_MVD_MAX_GRADIENT_COST 20
#define FF_MVD_MAX_LUMA_COST     4
#define FF_MVD_MAX_CHROMA_COST   20
#define FF_MVD_SLANT_PENALTY     12 ///< for a step of one in disparity

#define FF_MVD_MEDIAN_TAPS     25
#define FF_MVD_MEDIAN_CONTRAST 32 ///< at which a neighbour has no weight left
#define FF_MVD_SAME_SURFACE    36 ///< the greatest difference of disparities on one surface

#define FF_MVD_SMOOTH_RADIUS  4
#define FF_MVD_MAX_CONFIDENCE 63

/** One row of a sweep over the picture. */
typedef struct FFMvdStereoPaths {
    /**
     * For the paths that run to the right and to the left: the costs that each pixel hands on. They
     * come in as the last row's, and have one pixel of zeros at both ends.
     */
    uint8_t *messages[2];
    const uint8_t *across; ///< [x] is the contrast between x - 1 and x
    const uint8_t *along;  ///< the contrast to the last row
    const uint8_t *jumps;  ///< for each contrast, the penalty of any step in disparity
} FFMvdStereoPaths;

typedef struct FFMvdStereoDSP {
    /** Write the census and the gradient, in rows `pitch` apart. */
    void (*describe)(uint8_t *features, ptrdiff_t pitch, const uint8_t *luma, ptrdiff_t stride,
                     int w);

    /** The sum of three planes' differences between x and x + offset, up to 255. */
    void (*contrast)(uint8_t *dst, const uint8_t *colour, ptrdiff_t plane, ptrdiff_t offset, int w);

    /**
     * Compare the features of each own pixel x with `count` others, from x * step on. Add bias[x]
     * to all but those within one of expected[x].
     */
    void (*cost)(uint8_t *costs, const uint8_t *own, const uint8_t *other, ptrdiff_t pitch,
                 int step, const uint8_t *expected, const uint8_t *bias, int w, int count);

    /** Extend both paths by a row, and write the mean of their costs. */
    void (*aggregate)(uint8_t *sums, const uint8_t *costs, const FFMvdStereoPaths *paths, int w,
                      int count);

    /** The disparity of each pixel's least a + b, where the first is `low` pixels. */
    void (*select)(int16_t *dst, const uint8_t *a, const uint8_t *b, int low, int w, int count);

    /**
     * Replace each disparity by the median of those at FF_MVD_MEDIAN_TAPS offsets, weighted by
     * likeness of colour, if that is of another surface.
     */
    void (*median)(int16_t *dst, const int16_t *src, const uint8_t *colour, ptrdiff_t plane,
                   const ptrdiff_t *taps, int w);

    /**
     * Average the disparities of the same surface along a line, by their confidence, which is from
     * 1 to FF_MVD_MAX_CONFIDENCE and is averaged too.
     */
    void (*smooth)(int16_t *dst, int16_t *dst_confidence, const int16_t *src,
                   const int16_t *confidence, ptrdiff_t step, int w);
} FFMvdStereoDSP;

void ff_mvd_stereodsp_init(FFMvdStereoDSP *dsp);
void ff_mvd_stereodsp_init_avx2(FFMvdStereoDSP *dsp);

/** The offset of one of the census's 16 neighbours. */
static inline ptrdiff_t ff_mvd_stereodsp_neighbour(int index, ptrdiff_t stride)
{
    static const int8_t columns[] = {-2, -1, 0, 1, 2, -2, -1, 1, 2, -2, -1, 0, 1, 2, 0, 0};
    static const int8_t rows[]    = {-1, -1, -1, -1, -1, 0, 0, 0, 0, 1, 1, 1, 1, 1, -2, 2};

    return rows[index] * stride + columns[index];
}

/** The disparity of the least sum, at `best`, with the fraction that its neighbours suggest. */
static inline int ff_mvd_stereodsp_vertex(const uint8_t *a, const uint8_t *b, int best, int count)
{
    int before, after;

    if (!best || best == count - 1)
        return best * FF_MVD_STEREO_PIXEL;
    before = a[best - 1] + b[best - 1] - a[best] - b[best];
    after  = a[best + 1] + b[best + 1] - a[best] - b[best];
    if (before <= 0 || after < 0)
        return best * FF_MVD_STEREO_PIXEL;
    return best * FF_MVD_STEREO_PIXEL +
           FF_MVD_STEREO_PIXEL / 2 * (before - after) / (before + after);
}

#endif /* AVFILTER_MVD_STEREO_STEREODSP_H */
