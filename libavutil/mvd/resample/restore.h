/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Up-sampling depth, and making its edges sharp again. Both are part of the stored
 * format (doc/formats.md): integer only, and never to be changed.
 */

#ifndef AVUTIL_MVD_RESAMPLE_RESTORE_H
#define AVUTIL_MVD_RESAMPLE_RESTORE_H

#include "libavutil/mvd/rows.h"
#include "updsp.h"

#define FF_MVD_MAX_PASSES 5

/** One pass of the guided filter. */
typedef struct FFMvdPass {
    int radius;                     ///< of the window, in taps: 2 or 3
    int spacing;                    ///< pixels between taps
    int threshold;                  ///< the least bend that is an edge, in 1/128 of an 8-bit level
    int distance;                   ///< penalty for a tap at the window's rim
    int colour, trust, doubt, band; ///< as in FFMvdWindow and FFMvdUpDSP.find_slopes
} FFMvdPass;

/**
 * @param setting AVDepthInfo.restore, at least 1
 * @param ratio   by how much the depth was enlarged, rounded
 * @return the number of passes
 */
int avpriv_mvd_restore_passes(FFMvdPass passes[FF_MVD_MAX_PASSES], int setting, int ratio);

/**
 * Describe a pass to the kernels, but for the layout of rows: `plane`, and each tap's `down`.
 * @param tap_rows gets each tap's row, counted in taps from the top of the window
 */
void ff_mvd_pass_window(FFMvdWindow *window, int *tap_rows, const FFMvdPass *pass, int bits);

/** Run a pass for rows y0 to y1 - 1. dst and src must not overlap. */
int avpriv_mvd_restore(const FFMvdDSP *dsp, const FFMvdUpDSP *updsp, const FFMvdPlane *dst,
                       const FFMvdPlane *src, const AVFrame *texture, const FFMvdPass *pass, int y0,
                       int y1);

/**
 * Interpolate rows y0 to y1 - 1 bilinearly.
 * @param scale pixels of dst per pixel of src; 0 stretches src to fill dst
 * @param cosited as in AVDepthInfo
 */
int avpriv_mvd_enlarge(const FFMvdDSP *dsp, const FFMvdPlane *dst, const FFMvdPlane *src, int scale,
                       int cosited, int y0, int y1);

#endif /* AVUTIL_MVD_RESAMPLE_RESTORE_H */
