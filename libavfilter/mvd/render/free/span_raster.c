/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "span_raster.h"

/* These are in places. A span is a little fatter than its pixels, to meet those beside it. */
#define MARGIN   (0.2f * FF_MVD_PIXEL)
#define MAX_BEND (0.4f * FF_MVD_PIXEL)
#define MAX_HALF (4.0f * FF_MVD_PIXEL)

#define MAX_SLOPE 0.7f

static inline int is_beyond(const int32_t *places, int size, int margin)
{
    return FFMAX3(places[0], places[1], places[2]) < -margin ||
           FFMIN3(places[0], places[1], places[2]) > size * FF_MVD_PIXEL + margin;
}

static inline int is_out_of_sight(const FFMvdLandings *row, int first, const FFMvdRaster *view,
                                  const FFMvdFootprint *f)
{
    const int16_t *n = row->nearness + first;

    return !view->projection &&
           (!(n[0] | n[1] | n[2]) || is_beyond(row->x + first, view->width, f->most[0]) ||
            is_beyond(row->y + first, view->height, f->most[1]));
}

static inline int ceiling(float place)
{
    return ((int)place + FF_MVD_PIXEL - 1) >> FF_MVD_PLACE_BITS;
}

/* Finds how far the rows above and below land from the line's ends: sideways, and over it. */
static inline void measure_spacing(float spacing[2], const FFMvdLandings knots[3], int first,
                                   float slope)
{
    spacing[0] = spacing[1] = 0;
    for (int i = 0; i < 4; i++) {
        const int row = i & 2, at = first + 2 * (i & 1);
        const float across = knots[row].x[at] - knots[1].x[at];
        const float over   = fabsf(knots[row].y[at] - knots[1].y[at] - slope * across);

        spacing[0] = FFMAX(spacing[0], fabsf(across));
        spacing[1] = FFMAX(spacing[1], over);
    }
}

int ff_mvd_span_of(FFMvdSpan *s, const FFMvdLandings knots[3], int first, const FFMvdRaster *view,
                   const FFMvdFootprint *f)
{
    const int32_t *x = knots[1].x + first, *y = knots[1].y + first;
    const int16_t *n   = knots[1].nearness + first;
    const float length = x[2] - x[0], inverse = 1 / FFMAX(length, 1), step = length / FF_MVD_RUN;
    const float slope = (y[2] - y[0]) * inverse, rise = (n[2] - n[0]) * inverse;
    const float span = FF_MVD_MAX_SPAN * FF_MVD_PIXEL;
    float spacing[2], reach, half, offset, start, fall;
    int left, end;

    s->height = 0;
    if (is_out_of_sight(&knots[1], first, view, f))
        return 1;
    if (!n[0] || !n[1] || !n[2] || x[1] <= x[0] || x[2] <= x[1] || fabsf(slope) > MAX_SLOPE ||
        fabsf(rise) * span > INT16_MAX || fabsf(y[1] - y[0] - slope * (x[1] - x[0])) > MAX_BEND)
        return 0;
    measure_spacing(spacing, knots, first, slope);
    reach = (step + spacing[0]) / 2 + MARGIN;
    half  = FFMAX(spacing[1] / 2, f->least[1]) + MARGIN;
    if (half > MAX_HALF || reach > MAX_HALF || length + 2 * reach > span)
        return 0;
    left = ceiling(x[0] - reach);
    end  = ceiling(x[2] - step + reach);
    if (ff_mvd_raster_wraps(view) && (left < 0 || end > view->width))
        return 0;
    left = FFMAX(left, 0);
    end  = FFMIN(end, view->width);
    if (end <= left)
        return 1;

    offset      = left * FF_MVD_PIXEL - x[0];
    start       = y[0] + slope * offset;
    fall        = slope * (end - 1 - left) * FF_MVD_PIXEL;
    s->left     = left;
    s->width    = end - left;
    s->top      = ceiling(start + FFMIN(fall, 0) - half);
    s->height   = ceiling(start + FFMAX(fall, 0) + half) - s->top;
    s->y        = (int)start - s->top * FF_MVD_PIXEL;
    s->half     = (int)half;
    s->nearness = av_clip((int)(n[0] + rise * offset + 0.5f), 1, INT16_MAX);
    s->fall     = (int)(slope * span);
    s->climb    = (int)(rise * span);
    return 1;
}
