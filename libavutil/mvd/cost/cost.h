/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The cost of an error in depth, for an encoder's decisions: what it does to the rendered views.
 *
 * A filter refers to the pictures that this takes in the frame's plan. The encoder's wrapper
 * opens a cost on them, and its threads then ask for the cost of candidate blocks.
 */

#ifndef AVUTIL_MVD_COST_COST_H
#define AVUTIL_MVD_COST_COST_H

#include "cost_state.h"

/**
 * @param frame   the depth as it enters the encoder, at any scale
 * @param source  for a picture of that depth's size; it must outlive the cost
 * @param options a source without targets is never rendered, whatever they say
 */
int avpriv_mvd_cost_open(void *logctx, FFMvdCost **cost, FFMvdCostShared *shared,
                         const AVFrame *frame, const FFMvdCostSource *source,
                         const FFMvdCostOptions *options);

void avpriv_mvd_cost_close(FFMvdCost **cost);

/**
 * The cost of coding a block as `recon`, on the scale of the frame's squared error. Thread-safe,
 * and independent of what was asked before.
 * @param stride in samples
 * @param limit  once the cost is known to be above this, the sum so far may be returned
 */
uint32_t avpriv_mvd_cost_block(FFMvdCost *cost, int x, int y, int width, int height,
                               const void *recon, ptrdiff_t stride, uint32_t limit);

/**
 * The same for the pixels that one sample of the frame's reduced depth reaches, as that depth is
 * now. It reads two samples each way, and three to the right.
 */
float ff_mvd_cost_sample(FFMvdCost *cost, int x, int y, float limit);

/**
 * Add to *error the squared error that the views have in some rows, if those are rendered from
 * `candidate`, which is full-size depth from row y on. A cost that renders nothing estimates it.
 */
int avpriv_mvd_cost_rows(FFMvdCost *cost, const FFMvdPlane *candidate, int y, double *error);

#endif /* AVUTIL_MVD_COST_COST_H */
