/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The analysis of Zhang et al.: which blocks of depth lie under textured colour (CTAD) and which
 * under smooth colour (CSAD), how much an error in each shows, and how hard each is to code.
 * All planes are 8-bit; blocks are FF_MVD_BLOCK square.
 */

#ifndef AVFILTER_MVD_ANALYSE_CTAD_REGIONS_H
#define AVFILTER_MVD_ANALYSE_CTAD_REGIONS_H

#include "libavutil/mvd/cost/vsd.h"
#include "libavutil/pixelutils.h"

#define FF_MVD_SHIFTS 7

enum FFMvdRegion { FF_MVD_SMOOTH, FF_MVD_TEXTURED };

typedef struct FFMvdRegionBlock {
    int edge_pixels;
    float mad;                    ///< mean absolute error of the depth's best prediction
    float shifted[FF_MVD_SHIFTS]; ///< the texture's MSE when shifted by 1, 2, ... pixels; eq. 15
    uint32_t change;              ///< the texture's SAD against the frame before
} FFMvdRegionBlock;

/** One frame to analyse. Planes are padded to whole blocks by repeating their borders. */
typedef struct FFMvdRegionFrame {
    FFMvdPlane texture, depth; ///< with the picture's own size
    int cols, rows;
    FFMvdRegionBlock *blocks;
} FFMvdRegionFrame;

/* Each of these fills its fields for block rows row0 to row1 - 1. */

/** edge_pixels, by Canny's detector with thresholds on the Sobel magnitude. */
int ff_mvd_count_edges(const FFMvdRegionFrame *frame, int low, int high, int row0, int row1);

/** shifted */
void ff_mvd_measure_shifts(const FFMvdDSP *dsp, const FFMvdRegionFrame *frame, int row0, int row1);

/** change, and mad by a 16x16 motion search in `previous` or, if that is NULL, from the mean. */
void ff_mvd_predict_blocks(av_pixelutils_sad_fn sad, const FFMvdRegionFrame *frame,
                           const FFMvdRegionFrame *previous, int row0, int row1);

/** The least-squares slope of mse[d - 1] against d^2; eq. 16 and 17. */
double ff_mvd_shift_slope(const double mse[FF_MVD_SHIFTS]);

#endif /* AVFILTER_MVD_ANALYSE_CTAD_REGIONS_H */
