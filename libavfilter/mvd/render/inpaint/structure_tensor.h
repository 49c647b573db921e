/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The way that the lines of the background run beside a hole: its structure tensor.
 */

#ifndef AVFILTER_MVD_RENDER_INPAINT_STRUCTURE_TENSOR_H
#define AVFILTER_MVD_RENDER_INPAINT_STRUCTURE_TENSOR_H

#include "libavfilter/mvd/render/rectified.h"

/**
 * Measure the farther surfaces around a pixel of a canvas that has its nearness.
 * @param tensor gets the mean products of luma's gradients, in 8-bit steps: xx, xy and yy
 */
void ff_mvd_structure_tensor(const FFMvdCanvas *canvas, int x, int y, float tensor[3]);

#endif /* AVFILTER_MVD_RENDER_INPAINT_STRUCTURE_TENSOR_H */
