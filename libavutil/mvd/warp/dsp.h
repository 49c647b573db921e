/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Row kernels for warping, blending and weighing.
 *
 * Kernels work on rows of int16_t in one of two forms, whatever the frame's bit depth:
 *  - samples: the value shifted up to 16 bits, minus 32768;
 *  - nearness: 1 (far) to FF_MVD_NEAREST, linear in 1/Z; 0 is a hole.
 * Such rows have FF_MVD_PAD elements of room on both sides, which kernels may read, and may write
 * unless noted. Rows of frames are touched only within their width.
 */

#ifndef AVUTIL_MVD_WARP_DSP_H
#define AVUTIL_MVD_WARP_DSP_H

#include <stdint.h>
#include <string.h>

#define FF_MVD_PAD       32
#define FF_MVD_NEAREST   (1 + 255 * 128)
#define FF_MVD_MAX_SHIFT 2000 ///< pixels
#define FF_MVD_FULL_EDGE 255
#define FF_MVD_BLEND_ONE 128 ///< the blend weight that takes only the second source

/**
 * How far left a source pixel moves, in 1/16 pixel:
 * ((nearness * mul + 2^14 >> 15) + add) >> down. Every step fits 16 bits.
 */
typedef struct FFMvdShift {
    int16_t mul, add, down;
    /* For work on part of a row: the pixels that exist before and after it, where warp may write
     * and fetch may read. */
    int16_t left, right;
} FFMvdShift;

static inline int ff_mvd_shift(const FFMvdShift *shift, int nearness)
{
    return (((nearness * shift->mul + (1 << 14)) >> 15) + shift->add) >> shift->down;
}

/** Four interpolation taps, summing to 64, for each of 16 phases. */
extern const int8_t avpriv_mvd_taps[4][16];

typedef struct FFMvdDSP {
    /** A frame's row to samples and back, rounding; [0] for 8 bits, [1] for 9 to 16. */
    void (*load[2])(int16_t *dst, const uint8_t *src, int w, int bits);
    void (*store[2])(uint8_t *dst, const int16_t *src, int w, int bits);

    /** dst = base + ((sample + 32768) * gain >> 16) */
    void (*rescale)(int16_t *dst, const int16_t *src, int w, int gain, int base);

    /** Keep every other element; w counts those kept. */
    void (*decimate)(int16_t *dst, const int16_t *src, int w);

    /**
     * Move each nearness to the pixel where the target camera sees it. The nearer wins, and
     * cracks of one pixel are closed.
     */
    void (*warp)(int16_t *dst, const int16_t *nearness, int w, const FFMvdShift *shift);

    /** For each pixel of a warped row, interpolate the source sample that it came from. */
    void (*fetch)(int16_t *dst, const int16_t *samples, const int16_t *warped, int w,
                  const FFMvdShift *shift);

    /** The same from a whole row of 8-bit levels, whose ends are extended. */
    void (*fetch_bytes)(int16_t *dst, const uint8_t *levels, const int16_t *warped, int w,
                        const FFMvdShift *shift);

    /**
     * dst[x] is src[columns[x]], blended with the next by the weight fractions[x]. Columns never
     * fall, and their padding is 0.
     */
    void (*stretch)(int16_t *dst, const int16_t *src, const int16_t *columns,
                    const int16_t *fractions, int w);

    /**
     * Choose the weight of b for each pixel of two warped rows. It is `mixed` where their
     * nearness differs by up to `tolerance`, and then moves by slope / 65536 per unit towards all
     * or nothing in favour of the nearer. A hole gets nothing.
     */
    void (*weigh)(int16_t *weight, int16_t *nearness, const int16_t *a, const int16_t *b, int w,
                  int mixed, int tolerance, int slope);

    /**
     * Give a pixel the nearness of a neighbour that is nearer by more than `edge`, if its colour
     * looks mixed with that neighbour's. Left behind, it would draw a ghost of the outline.
     */
    void (*widen)(int16_t *dst, const int16_t *nearness, const int16_t *samples, int w, int edge);
    void (*widen_bytes)(int16_t *dst, const int16_t *nearness, const uint8_t *levels, int w,
                        int edge);

    /** Filter by [1 6 1] / 8 on both sides of a step in nearness of more than `edge`. */
    void (*soften)(int16_t *dst, const int16_t *samples, const int16_t *nearness, int w, int edge);

    void (*blend)(int16_t *dst, const int16_t *a, const int16_t *b, const int16_t *weight, int w);

    /** The same with one weight for the whole row. */
    void (*mix)(int16_t *dst, const int16_t *a, const int16_t *b, int weight, int w);

    /** row += (row * gain + 2^14 >> 15) + offset, saturating at each addition; |gain| < 2^15 */
    void (*adjust)(int16_t *row, int w, int gain, int offset);

    /** @return the first hole from x on, or w */
    int (*find_hole)(const int16_t *nearness, int x, int w);

    /** Sum of squared differences of two rows of frames; indexed like load. */
    uint64_t (*sse[2])(const uint8_t *a, const uint8_t *b, int w);

    /**
     * Add one row to the sums of its 16-pixel blocks; w is a multiple of 16. For each block:
     *  [0] += g^2, where g = (|c - left| + |c - right|) / 2 of the texture, in 1/8 of an 8-bit
     * step; [1] += e, the depth's step to the right plus that to the row below, in 1/16 of an 8-bit
     *         level, less `dead`, times gain / 8192, and at most FF_MVD_FULL_EDGE;
     *  [2] += G * (G * e >> 8), where G is like g, but over two pixels each way.
     */
    void (*block_sums)(uint32_t (*sums)[3], const int16_t *texture, const int16_t *depth,
                       const int16_t *below, int w, int dead, int gain);

    /**
     * Add smooth noise of up to +-amplitude[x] / 2 to dst. Its lattice has unit spacing, and
     * (u, v) have `bits` (8 or more) fractional bits. All rows have room for 8 more elements.
     */
    void (*noise)(int32_t *dst, const int32_t *u, const int32_t *v, const int32_t *amplitude, int w,
                  int bits);
} FFMvdDSP;

/* The noise lattice's hash. */
#define FF_MVD_HASH_U   0x2F6B1D83u
#define FF_MVD_HASH_V   0x5C9E3A17u
#define FF_MVD_HASH_MIX 0x7A4D91C5u

void avpriv_mvd_dsp_init(FFMvdDSP *dsp);
void ff_mvd_dsp_init_avx2(FFMvdDSP *dsp);
void ff_mvd_warp_init_avx2(FFMvdDSP *dsp);
void ff_mvd_warp_init_avx512(FFMvdDSP *dsp);

/** Repeat a row's first and last elements into its padding. */
static inline void ff_mvd_extend_row(int16_t *row, int w)
{
    const int16_t first = row[0], last = row[w - 1];

    for (int i = 0; i < FF_MVD_PAD; i++) {
        row[i - FF_MVD_PAD] = first;
        row[w + i]          = last;
    }
}

/** The same for a row of bytes. */
static inline void ff_mvd_extend_bytes(uint8_t *row, int w)
{
    memset(row - FF_MVD_PAD, row[0], FF_MVD_PAD);
    memset(row + w, row[w - 1], FF_MVD_PAD);
}

#endif /* AVUTIL_MVD_WARP_DSP_H */
