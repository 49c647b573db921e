/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The cost of an error in depth, for an encoder's decisions: what it does to the rendered views.
 *
 * A filter packs the pictures that this takes into the frame's side data. The encoder's wrapper
 * opens them, and its threads then ask for the cost of candidate blocks.
 */

#ifndef AVUTIL_MVD_COST_COST_H
#define AVUTIL_MVD_COST_COST_H

#include "cost_state.h"

/**
 * @param frame   the depth as it enters the encoder, at any scale
 * @param pack    checked, and lying in that frame's side data
 * @param options the pack's own, or others that its pictures and targets allow
 */
int avpriv_mvd_cost_open(void *logctx, FFMvdCost **cost, FFMvdCostShared *shared,
                         const AVFrame *frame, const FFMvdPack *pack,
                         const FFMvdCostOptions *options);

void avpriv_mvd_cost_close(FFMvdCost **cost);

/**
 * The cost of coding a block as `recon`, on the scale of the frame's squared error. Thread-safe,
 * and independent of what was asked before.
 * @param stride in samples
 */
uint32_t avpriv_mvd_cost_block(FFMvdCost *cost, int x, int y, int width, int height,
                               const void *recon, ptrdiff_t stride);

/**
 * Add to *error the squared error that the views have in some rows, if those are rendered from
 * `candidate`, which is full-size depth from row y on. A cost that renders nothing estimates it.
 */
int avpriv_mvd_cost_rows(FFMvdCost *cost, const FFMvdPlane *candidate, int y, double *error);

#endif /* AVUTIL_MVD_COST_COST_H */
