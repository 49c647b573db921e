/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a cost knows of a band of rows before it sees a candidate: the source, its bounds, and the
 * views rendered from it. Whichever thread first needs a band prepares it.
 */

#ifndef AVUTIL_MVD_COST_COST_BAND_H
#define AVUTIL_MVD_COST_COST_BAND_H

#include "cost_state.h"

/** The longest stretch of a row that is rendered for a block; beyond it, far occluders are missed.
 */
#define FF_MVD_MAX_SPAN 1024

/** For each source row and each target that judges it; these follow the FFMvdCostRow rows. */
enum FFMvdViewRow {
    FF_MVD_VIEW,
    FF_MVD_VIEW_NEARNESS,
    FF_MVD_OTHER,
    FF_MVD_OTHER_NEARNESS,
    FF_MVD_VIEW_ROWS
};
enum { FF_MVD_TEXTURE = FF_MVD_COST_ROWS, FF_MVD_NEARNESS, FF_MVD_FIRST_VIEW };

/** Row `kind` of the band's description of picture row y. */
static inline int16_t *ff_mvd_band_row(const FFMvdCost *cost, const FFMvdBand *band, int y,
                                       int kind)
{
    return ff_mvd_row(&band->rows, y % FF_MVD_BAND * cost->rows_per_row + kind);
}

/** The i-th of the targets at which a row is rendered. */
static inline const FFMvdTarget *ff_mvd_row_target(const FFMvdCost *cost, int y, int i)
{
    return &cost->geometry
                ->targets[cost->targets_per_row == 1 ? y % cost->geometry->nb_targets : i];
}

/**
 * Whether a row is rendered as by a plain renderer. That takes outlines as they are, and closes
 * cracks by making each pixel two wide, so a stray pixel shows more than in ours.
 */
static inline int ff_mvd_row_splats(const FFMvdCost *cost, int y)
{
    return cost->options.splat && y / cost->geometry->nb_targets & 1;
}

/** Warp a row of nearness, whose pixels have this texture. The scratch row is as long as dst. */
static inline void ff_mvd_warp_row(const FFMvdCost *cost, int splats, int16_t *dst,
                                   int16_t *scratch, const int16_t *nearness,
                                   const int16_t *texture, int w, FFMvdShift shift)
{
    if (splats) {
        shift.add += 7 << shift.down;
        cost->dsp.warp(scratch, nearness, w, &shift);
        scratch[-1 - shift.left] = 0;
        cost->costdsp.splat(dst - shift.left, scratch - shift.left, shift.left + w + shift.right);
    } else if (cost->geometry->soft_edges) {
        cost->dsp.widen(scratch, nearness, texture, w, cost->geometry->rig.edge);
        cost->dsp.warp(dst, scratch, w, &shift);
    } else {
        cost->dsp.warp(dst, nearness, w, &shift);
    }
}

/** Blend our source's warped row, which is the target's source number `side`, with the other's. */
static inline void ff_mvd_merge(const FFMvdDSP *dsp, const FFMvdTarget *target, int side,
                                int16_t *colours, int16_t *merged, const int16_t *warped,
                                const int16_t *other_colours, const int16_t *other_warped,
                                int16_t *weight, int w)
{
    dsp->weigh(weight, merged, side ? other_warped : warped, side ? warped : other_warped, w,
               target->mixed, target->tolerance, target->slope);
    dsp->blend(colours, side ? other_colours : colours, side ? colours : other_colours, weight, w);
}

size_t ff_mvd_band_size(const FFMvdCost *cost);

/** @return the band that holds row y, or NULL if memory ran out */
const FFMvdBand *ff_mvd_band_get(FFMvdCost *cost, int y);

/**
 * The squared error, in 1/16, of row y of the views when it is rendered from other depth. It uses
 * the band's scratch rows, so only one thread may call it.
 */
uint64_t ff_mvd_band_error(const FFMvdCost *cost, const FFMvdBand *band, int y, int16_t *depth);

#endif /* AVUTIL_MVD_COST_COST_BAND_H */
