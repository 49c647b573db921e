/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "holes.h"

void avpriv_mvd_fill_holes(const FFMvdDSP *dsp, int16_t *samples, const int16_t *nearness, int w,
                           int inset, int edge)
{
    for (int x = dsp->find_hole(nearness, 0, w); x < w; x = dsp->find_hole(nearness, x, w)) {
        const int first = x, end = ff_mvd_cross_hole(nearness, &x, w), step = end < first ? -1 : 1;
        int from = end;

        for (int next = end + step;
             end >= 0 && FFABS(next - end) <= inset && next >= 0 && next < w && nearness[next] &&
             FFABS(nearness[next] - nearness[end]) <= edge;
             next += step)
            from = next;
        /* With nothing to go by, keep the source's border, which fetch repeated. */
        for (int i = FFMIN(first, from + 1); i < FFMAX(x, from) && from >= 0; i++)
            samples[i] = samples[from];
    }
}
