/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "cost_band.h"
#include "libavutil/mvd/warp/holes.h"

enum Scratch { WIDENED, WARPED, WEIGHT, MERGED, OTHER_TEXTURE, OTHER_DEPTH, NB_SCRATCH };

#define HEAD_SIZE FFALIGN(sizeof(FFMvdBand), 64)

size_t ff_mvd_band_size(const FFMvdCost *cost)
{
    return HEAD_SIZE +
           sizeof(int16_t) * cost->stride * (FF_MVD_BAND * cost->rows_per_row + NB_SCRATCH + 2);
}

static int16_t *scratch(const FFMvdCost *cost, const FFMvdBand *band, int index)
{
    return ff_mvd_row(&band->rows, FF_MVD_BAND * cost->rows_per_row + index);
}

static void to_nearness(const FFMvdCost *cost, int16_t *nearness, const int16_t *depth, int view)
{
    const struct FFMvdRigView *camera = &cost->geometry->rig.views[view];

    cost->dsp.rescale(nearness, depth, cost->width, camera->gain, camera->base);
    ff_mvd_extend_row(nearness, cost->width);
}

/* Warps a source row into `warped`, and fetches its colours. */
static void project(const FFMvdCost *cost, const FFMvdBand *band, int y, int16_t *colours,
                    int16_t *warped, const int16_t *texture, const int16_t *nearness,
                    const FFMvdShift *shift)
{
    ff_mvd_warp_row(cost, ff_mvd_row_splats(cost, y), warped, scratch(cost, band, WIDENED),
                    nearness, texture, cost->width, *shift);
    cost->dsp.fetch(colours, texture, warped, cost->width, shift);
}

static int16_t *view_row(const FFMvdCost *cost, const FFMvdBand *band, int y, int slot, int kind)
{
    return ff_mvd_band_row(cost, band, y, FF_MVD_FIRST_VIEW + slot * FF_MVD_VIEW_ROWS + kind);
}

static void project_other(const FFMvdCost *cost, const FFMvdBand *band, int y, int slot)
{
    const FFMvdTarget *target = ff_mvd_row_target(cost, y, slot);
    const int side = target->source[0] == cost->geometry->own, other = target->source[side];
    int16_t *texture = scratch(cost, band, OTHER_TEXTURE),
            *depth   = scratch(cost, band, OTHER_DEPTH);

    ff_mvd_load_row(&cost->dsp, texture, &cost->source->textures[other], y);
    ff_mvd_load_row(&cost->dsp, depth, &cost->source->depths[other], y);
    to_nearness(cost, depth, depth, other);
    project(cost, band, y, view_row(cost, band, y, slot, FF_MVD_OTHER),
            view_row(cost, band, y, slot, FF_MVD_OTHER_NEARNESS), texture, depth,
            &target->shift[side]);
}

/* Renders a row from this nearness of our own source. Returns the result's, with its holes. */
static const int16_t *render_view(const FFMvdCost *cost, const FFMvdBand *band, int y, int slot,
                                  const int16_t *own, int16_t *view)
{
    const FFMvdTarget *target = ff_mvd_row_target(cost, y, slot);
    const int side            = target->source[0] != cost->geometry->own;
    int16_t *nearness         = scratch(cost, band, WARPED);

    project(cost, band, y, view, nearness, ff_mvd_band_row(cost, band, y, FF_MVD_TEXTURE), own,
            &target->shift[side]);
    if (target->nb_sources == 2) {
        ff_mvd_merge(&cost->dsp, target, side, view, scratch(cost, band, MERGED), nearness,
                     view_row(cost, band, y, slot, FF_MVD_OTHER),
                     view_row(cost, band, y, slot, FF_MVD_OTHER_NEARNESS),
                     scratch(cost, band, WEIGHT), cost->width);
        nearness = scratch(cost, band, MERGED);
    }
    avpriv_mvd_fill_holes(&cost->dsp, view, nearness, cost->width, 0, 0);
    return nearness;
}

static void render_reference(const FFMvdCost *cost, const FFMvdBand *band, int y, int slot)
{
    int16_t *view   = view_row(cost, band, y, slot, FF_MVD_VIEW);
    int16_t *filled = view_row(cost, band, y, slot, FF_MVD_VIEW_NEARNESS);
    const int w     = cost->width;
    const int16_t *nearness;

    if (ff_mvd_row_target(cost, y, slot)->nb_sources == 2)
        project_other(cost, band, y, slot);
    nearness =
        render_view(cost, band, y, slot, ff_mvd_band_row(cost, band, y, FF_MVD_NEARNESS), view);
    memcpy(filled, nearness, w * sizeof(*filled));
    avpriv_mvd_fill_holes(&cost->dsp, filled, nearness, w, 0, 0);
    /* A hole that reaches the border has no anchor on that side. */
    filled[-1] = filled[w] = INT16_MAX;
    view[-1]               = view[0];
    view[w]                = view[w - 1];
}

uint64_t ff_mvd_band_error(const FFMvdCost *cost, const FFMvdBand *band, int y, int16_t *depth)
{
    int16_t *view = scratch(cost, band, OTHER_TEXTURE);
    uint64_t sum  = 0;

    to_nearness(cost, depth, depth, cost->geometry->own);
    for (int slot = 0; slot < cost->targets_per_row; slot++) {
        const int16_t *reference = view_row(cost, band, y, slot, FF_MVD_VIEW);

        render_view(cost, band, y, slot, depth, view);
        for (int x = 0; x < cost->width; x += FF_MVD_MAX_SPAN / 2)
            sum += cost->costdsp.difference(view + x, reference + x,
                                            FFMIN(cost->width - x, FF_MVD_MAX_SPAN / 2));
    }
    return sum;
}

static void set_bounds(const FFMvdCost *cost, const FFMvdBand *band, int y)
{
    const FFMvdCostGeometry *geometry = cost->geometry;
    int16_t *low                      = ff_mvd_band_row(cost, band, y, FF_MVD_LOW),
            *high                     = ff_mvd_band_row(cost, band, y, FF_MVD_HIGH);
    const FFMvdZsvdRow row            = {
                   .depth    = ff_mvd_band_row(cost, band, y, FF_MVD_SOURCE),
                   .nearness = ff_mvd_band_row(cost, band, y, FF_MVD_NEARNESS),
                   .texture  = ff_mvd_band_row(cost, band, y, FF_MVD_TEXTURE),
                   .width    = cost->width,
                   .gain     = geometry->rig.views[geometry->own].gain,
                   .edge     = geometry->rig.edge,
                   .runs     = {scratch(cost, band, WIDENED), scratch(cost, band, WARPED)},
    };

    /* Without pruning the range is empty, and every row is rendered. */
    ff_mvd_fill_row(&cost->dsp, low, cost->width, cost->options.prune ? INT16_MIN : INT16_MAX);
    ff_mvd_fill_row(&cost->dsp, high, cost->width, cost->options.prune ? INT16_MAX : INT16_MIN);
    for (int i = 0; i < cost->targets_per_row && cost->options.prune; i++) {
        const FFMvdTarget *target = ff_mvd_row_target(cost, y, i);

        avpriv_mvd_zsvd_bounds(&cost->costdsp, low, high, &row,
                               &target->shift[target->source[0] != geometry->own],
                               &cost->options.zsvd);
    }
}

static void find_extremes(const FFMvdCost *cost, FFMvdBand *band, int top, int end)
{
    band->least       = scratch(cost, band, NB_SCRATCH);
    band->most        = scratch(cost, band, NB_SCRATCH + 1);
    band->extremes[0] = INT16_MAX;
    band->extremes[1] = 0;
    for (int column = 0; 16 * column < cost->width; column++) {
        int16_t low[16], high[16], least = INT16_MAX, most = 0;

        memcpy(low, ff_mvd_band_row(cost, band, top, FF_MVD_NEARNESS) + 16 * column, sizeof(low));
        memcpy(high, low, sizeof(high));
        for (int y = top + 1; y < end; y++) {
            const int16_t *n = ff_mvd_band_row(cost, band, y, FF_MVD_NEARNESS) + 16 * column;

#pragma omp simd
            for (int i = 0; i < 16; i++) {
                const int16_t value = n[i], lower = low[i], higher = high[i];

                low[i]  = FFMIN(lower, value);
                high[i] = FFMAX(higher, value);
            }
        }
        for (int i = 0; i < 16; i++) {
            least = FFMIN(least, low[i]);
            most  = FFMAX(most, high[i]);
        }
        band->least[column] = least;
        band->most[column]  = most;
        band->extremes[0]   = FFMIN(band->extremes[0], least);
        band->extremes[1]   = FFMAX(band->extremes[1], most);
    }
}

static void set_gradient(const FFMvdCost *cost, const FFMvdBand *band, int y,
                         const int16_t *texture)
{
    int16_t *gradient      = ff_mvd_band_row(cost, band, y, FF_MVD_GRADIENT);
    int16_t *const spare[] = {scratch(cost, band, WIDENED), scratch(cost, band, WARPED),
                              scratch(cost, band, WEIGHT)};

    if (cost->geometry->flow.nb_moves)
        avpriv_mvd_flow_gradient(&cost->dsp, &cost->geometry->flow, gradient,
                                 &cost->source->textures[cost->geometry->own], y, spare);
    else
        cost->costdsp.gradient(gradient, texture, cost->width);
}

static void prepare(const FFMvdCost *cost, FFMvdBand *band, int top)
{
    const int end = FFMIN(top + FF_MVD_BAND, cost->height), own = cost->geometry->own,
              render = cost->options.render;

    band->weight = avpriv_mvd_flow_row_weight(&cost->geometry->flow, (top + end) / 2);
    for (int y = top; y < end; y++) {
        int16_t *source  = ff_mvd_band_row(cost, band, y, FF_MVD_SOURCE);
        int16_t *texture = render ? ff_mvd_band_row(cost, band, y, FF_MVD_TEXTURE)
                                  : scratch(cost, band, OTHER_TEXTURE);

        ff_mvd_load_row(&cost->dsp, source, &cost->source->depths[own], y);
        ff_mvd_load_row(&cost->dsp, texture, &cost->source->textures[own], y);
        set_gradient(cost, band, y, texture);
        if (!render)
            continue;
        to_nearness(cost, ff_mvd_band_row(cost, band, y, FF_MVD_NEARNESS), source, own);
        set_bounds(cost, band, y);
        for (int i = 0; i < cost->targets_per_row; i++)
            render_reference(cost, band, y, i);
    }
    if (render)
        find_extremes(cost, band, top, end);
}

const FFMvdBand *ff_mvd_band_get(FFMvdCost *cost, int y)
{
    _Atomic(FFMvdBand *) *slot = &cost->bands[y / FF_MVD_BAND];
    FFMvdBand *ready           = atomic_load_explicit(slot, memory_order_acquire), *band;
    AVBufferRef *buffer;

    if (ready || !(buffer = av_buffer_pool_get(cost->shared->pool)))
        return ready;
    band  = (FFMvdBand *)buffer->data;
    *band = (FFMvdBand){.buffer = buffer,
                        .rows   = {(int16_t *)(buffer->data + HEAD_SIZE), cost->stride}};
    prepare(cost, band, y - y % FF_MVD_BAND);
    if (atomic_compare_exchange_strong(slot, &ready, band))
        return band;
    av_buffer_unref(&buffer); /* another thread was quicker, with the same result */
    return ready;
}
