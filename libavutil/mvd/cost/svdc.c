/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/intmath.h"
#include "libavutil/mem_internal.h"

#include "libavutil/mvd/warp/holes.h"
#include "svdc.h"

#define MARGIN 2 /* for rounding, closed cracks and widened outlines */

/* Where a block shows in one view, and the sources that can land there. */
typedef struct Window {
    int first, count;   ///< columns of the view
    int source, length; ///< columns of the source
    int offset;         ///< of `first` in the warped stretch
    FFMvdShift warp;    ///< the target's shift, less the stretch's own
    FFMvdShift fetch;
} Window;

static int nearness_of(const FFMvdCost *cost, int sample)
{
    const struct FFMvdRigView *camera = &cost->geometry->rig.views[cost->geometry->own];

    return camera->base + ((uint32_t)(sample + 32768) * camera->gain >> 16);
}

/* The least and the most whole pixels by which a range of nearness moves left. */
static void moves_of(const FFMvdShift *shift, int least, int most, int moves[2])
{
    moves[shift->mul < 0]  = (ff_mvd_shift(shift, least) + 8) >> 4;
    moves[shift->mul >= 0] = (ff_mvd_shift(shift, most) + 8) >> 4;
}

static void place_window(const FFMvdCost *cost, const FFMvdBand *band, const FFMvdInspection *block,
                         int x, const FFMvdShift *shift, Window *w)
{
    int own[2], all[2], first, end, source, source_end, centre;

    moves_of(shift, nearness_of(cost, block->least), nearness_of(cost, block->most), own);
    moves_of(shift, band->extremes[0], band->extremes[1], all);
    first  = FFMAX(x - own[1] - MARGIN, 0);
    end    = FFMIN3(x + block->width - own[0] + MARGIN, cost->width, first + FF_MVD_MAX_SPAN / 2);
    centre = (own[0] + own[1]) >> 1;
    source = FFMIN(x, first + centre);
    source_end = FFMAX(x + block->width, end + centre);
    for (int column = FFMAX(first + all[0] - MARGIN, 0) >> 4;
         16 * column < FFMIN(end + all[1] + MARGIN, cost->width); column++) {
        int moves[2], from, to;

        moves_of(shift, band->least[column], band->most[column], moves);
        from = FFMAX(16 * column, first + moves[0] - MARGIN);
        to   = FFMIN(16 * column + 16, end + moves[1] + MARGIN);
        if (from < to && FFMAX(source_end, to) - FFMIN(source, from) <= FF_MVD_MAX_SPAN) {
            source     = FFMIN(source, from);
            source_end = FFMAX(source_end, to);
        }
    }
    *w = (Window){first,
                  source_end - source <= FF_MVD_MAX_SPAN ? end - first : 0,
                  source,
                  source_end - source,
                  first + centre - source,
                  *shift,
                  *shift};
    w->warp.add -= centre * (16 << shift->down);
    w->fetch.left  = first;
    w->fetch.right = cost->width - end;
}

typedef struct Stretch {
    DECLARE_ALIGNED(32, int16_t, rows)[6][FF_MVD_MAX_SPAN + 2 * FF_MVD_PAD];
} Stretch;

static uint64_t render_row(const FFMvdCost *cost, const FFMvdBand *band, const Window *w, int x,
                           int y, int slot, const int16_t *candidate, int width, Stretch *s)
{
    const FFMvdDSP *dsp               = &cost->dsp;
    const FFMvdCostGeometry *geometry = cost->geometry;
    const FFMvdTarget *target         = ff_mvd_row_target(cost, y, slot);
    const struct FFMvdRigView *camera = &geometry->rig.views[geometry->own];
    const int16_t *source             = ff_mvd_band_row(cost, band, y, FF_MVD_NEARNESS),
                  *texture            = ff_mvd_band_row(cost, band, y, FF_MVD_TEXTURE);
    const int16_t *cached =
        ff_mvd_band_row(cost, band, y, FF_MVD_FIRST_VIEW + slot * FF_MVD_VIEW_ROWS) + w->first;
    const int16_t *view          = cached + FF_MVD_VIEW * cost->stride,
                  *view_nearness = cached + FF_MVD_VIEW_NEARNESS * cost->stride;
    int16_t *nearness = s->rows[0] + FF_MVD_PAD, *warped = s->rows[1] + FF_MVD_PAD,
            *colours = s->rows[2] + FF_MVD_PAD;
    /* The part of the stretch that is inside the picture. */
    const int from = FFMAX(w->source, 0), length = FFMIN(w->source + w->length, cost->width) - from;
    const int skip = from - w->source, rest = from + length - x - width;
    const int splats = ff_mvd_row_splats(cost, y);
    FFMvdShift shift = w->warp;

    memcpy(nearness - 1, source + from - 1, (x - from + 1) * sizeof(*nearness));
    dsp->rescale(nearness + x - from, candidate, width, camera->gain, camera->base);
    memcpy(nearness + x - from + width, source + x + width, (rest + 1) * sizeof(*nearness));
    shift.left  = skip;
    shift.right = w->length - skip - length;
    ff_mvd_warp_row(cost, splats, warped + skip, s->rows[3] + FF_MVD_PAD + skip, nearness,
                    texture + from, length, shift);
    warped += w->offset;
    dsp->fetch(colours, texture + w->first, warped, w->count, &w->fetch);
    if (target->nb_sources == 2) {
        ff_mvd_merge(dsp, target, target->source[0] != geometry->own, colours,
                     s->rows[4] + FF_MVD_PAD, warped, cached + FF_MVD_OTHER * cost->stride,
                     cached + FF_MVD_OTHER_NEARNESS * cost->stride, s->rows[5], w->count);
        warped = s->rows[4] + FF_MVD_PAD;
    }
    if (dsp->find_hole(warped, 0, w->count) < w->count) {
        /* A hole that runs out of the window ends in the unchanged view. */
        warped[-1]        = view_nearness[-1];
        warped[w->count]  = view_nearness[w->count];
        colours[-1]       = view[-1];
        colours[w->count] = view[w->count];
        avpriv_mvd_fill_holes(dsp, colours - 1, warped - 1, w->count + 2, 0, 0);
    }
    return cost->costdsp.difference(colours, view, w->count);
}

uint64_t ff_mvd_render_change(const FFMvdCost *cost, const FFMvdBand *band,
                              const FFMvdInspection *block, int x, int y, const int16_t *candidate,
                              unsigned rows, float limit, unsigned *moved)
{
    const FFMvdCostGeometry *geometry = cost->geometry;
    Window windows[FF_MVD_MAX_TARGETS];
    unsigned placed = 0;
    uint64_t sum    = 0;
    Stretch stretch;

    for (*moved = 0; rows && (int64_t)sum <= limit; rows &= rows - 1) {
        const int row = ff_ctz(rows);

        for (int slot = 0; slot < cost->targets_per_row; slot++) {
            const FFMvdTarget *target = ff_mvd_row_target(cost, y + row, slot);
            const int index           = target - geometry->targets;
            uint64_t change           = 0;

            if (!(placed >> index & 1))
                place_window(cost, band, block, x,
                             &target->shift[target->source[0] != geometry->own], &windows[index]);
            placed |= 1u << index;
            if (windows[index].count > 0)
                change = render_row(cost, band, &windows[index], x, y + row, slot,
                                    candidate + row * FF_MVD_MAX_BLOCK, block->width, &stretch);
            sum += change;
            *moved |= (unsigned)!!change << row;
        }
    }
    return sum;
}
