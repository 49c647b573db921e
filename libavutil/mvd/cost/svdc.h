/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Rendering again the few pixels of each view that a block of depth can change.
 */

#ifndef AVUTIL_MVD_COST_SVDC_H
#define AVUTIL_MVD_COST_SVDC_H

#include "cost_band.h"

/**
 * The change in the views' squared error, in 1/16, when some rows of a block become `candidate`;
 * Ma, Wang and Gao, eq. 3, with the source for all other depth.
 *
 * @param rows  a bit for each row to render
 * @param moved receives a bit for each that changed a view
 */
uint64_t ff_mvd_render_change(const FFMvdCost *cost, const FFMvdBand *band,
                              const FFMvdInspection *block, int x, int y, const int16_t *candidate,
                              unsigned rows, float limit, unsigned *moved);

#endif /* AVUTIL_MVD_COST_SVDC_H */
