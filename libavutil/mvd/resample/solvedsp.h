/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Float row kernels of the down-sampling solver. Lengths are multiples of 8, and rows have room
 * for 8 elements on both sides. All versions round alike, so they give the same bits.
 */

#ifndef AVUTIL_MVD_RESAMPLE_SOLVEDSP_H
#define AVUTIL_MVD_RESAMPLE_SOLVEDSP_H

#include <stddef.h>
#include <stdint.h>

/** A full-size row is held as `scale` rows, `stride` apart: one for each phase of the columns. */
typedef struct FFMvdSolveDSP {
    /** dst = fa * a + fb * b; dst may be either */
    void (*mix)(float *dst, const float *a, float fa, const float *b, float fb, int w);

    /** dst = a * b. @return the sum of a * dst */
    float (*scale)(float *dst, const float *a, const float *b, int w);

    float (*dot)(const float *a, const float *b, int w);

    /**
     * From rows of samples: depth in 8-bit levels, and its weight, which is `floor` plus the
     * squared texture gradient of Yao et al., eq. 12, limited to `cap`. [0] is for a scale of 2,
     * [1] for 4.
     */
    void (*split[2])(float *depth, float *weight, ptrdiff_t stride, const int16_t *depth_samples,
                     const int16_t *texture_samples, int w, float floor, float cap);

    /**
     * Enlarge a row horizontally, subtract `target` unless it is NULL, weigh the result, and hand
     * each value back in its shares: to its own sample, and to those on the left and right.
     */
    void (*weigh[2])(float *const shares[3], const float *row, const float *weight,
                     const float *target, ptrdiff_t stride, int w);

    /** Add up the shares, and add them to two rows with the given factors. */
    void (*collect)(float *a, float fa, float *b, float fb, float *const shares[3], int w);
} FFMvdSolveDSP;

void avpriv_mvd_solvedsp_init(FFMvdSolveDSP *dsp);
void ff_mvd_solvedsp_init_avx2(FFMvdSolveDSP *dsp);

#endif /* AVUTIL_MVD_RESAMPLE_SOLVEDSP_H */
