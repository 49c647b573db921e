/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Kernels of the cost that an encoder minimises. Rows are as in dsp.h.
 */

#ifndef AVUTIL_MVD_COST_COSTDSP_H
#define AVUTIL_MVD_COST_COSTDSP_H

#include <stddef.h>
#include <stdint.h>

#define FF_MVD_MAX_BLOCK   64   ///< width of an encoder's block; also the stride of a candidate
#define FF_MVD_MAX_ERROR   1023 ///< in 1/16 level; larger errors count as this
#define FF_MVD_MAX_PRODUCT 4095
#define FF_MVD_SMOOTH_SPAN 8 ///< pixels, each way, over which flat texture is looked for

/** The rows that describe a source row, each `plane` elements after the one before. */
enum FFMvdCostRow { FF_MVD_SOURCE, FF_MVD_GRADIENT, FF_MVD_LOW, FF_MVD_HIGH, FF_MVD_COST_ROWS };

/** Up to 16 rows of a block, and what is found in them. */
typedef struct FFMvdInspection {
    const int16_t *rows; ///< FF_MVD_SOURCE of the block's first pixel
    ptrdiff_t plane, stride;
    int width, height;
    int bounded; ///< whether there are FF_MVD_LOW and FF_MVD_HIGH rows
    int cap;     ///< on error times gradient, in 1/8; at most FF_MVD_MAX_PRODUCT

    uint64_t squares;  ///< of the errors, in 1/256
    uint64_t weighted; ///< of error times gradient, in 1/64, over the rows within bounds
    unsigned outside;  ///< a bit for each row that has a sample out of bounds
    int least, most;   ///< of the samples of candidate and source; only if bounded
} FFMvdInspection;

typedef struct FFMvdCostDSP {
    /** An encoder's block to samples. w is 4, 8 or a multiple of 16; [1] is for over 8 bits. */
    void (*load[2])(int16_t *dst, const uint8_t *src, ptrdiff_t stride, int w, int h, int bits);

    void (*inspect)(FFMvdInspection *block, const int16_t *candidate);

    /** (|c - left| + |c - right|) / 2, in 1/512 of an 8-bit step and at most INT16_MAX. */
    void (*gradient)(int16_t *dst, const int16_t *samples, int w);

    /** Count the samples in a row to each side that are within `tolerance` of each one. */
    void (*flat_runs)(int16_t *left, int16_t *right, const int16_t *samples, int w, int tolerance);

    /** Make each pixel of a warped row two wide: dst[x] is the nearer of src[x - 1] and src[x]. */
    void (*splat)(int16_t *dst, const int16_t *src, int w);

    /** The squared difference of two rows of samples, in 1/16 of a squared 8-bit step. */
    uint64_t (*difference)(const int16_t *a, const int16_t *b, int w);
} FFMvdCostDSP;

void avpriv_mvd_costdsp_init(FFMvdCostDSP *dsp);
void ff_mvd_costdsp_init_avx2(FFMvdCostDSP *dsp);

#endif /* AVUTIL_MVD_COST_COSTDSP_H */
