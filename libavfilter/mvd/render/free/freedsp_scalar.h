/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What all versions of the free camera's kernels share: constants, and the rare cases.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_FREEDSP_SCALAR_H
#define AVFILTER_MVD_RENDER_FREE_FREEDSP_SCALAR_H

#include "rays.h"
#include "libavutil/mvd/rows.h"

#define FREE_LEAST_AHEAD 1e-3f  ///< of a point that a pinhole sees, along a ray of length about 1
#define FREE_TINY        1e-18f ///< keeps divisors from 0
#define FREE_PI          3.14159265f

/** atan(t) / t as a polynomial in t^2, from the highest power. On [0, 1] it errs by 2.5e-7 rad. */
static const float free_arctangent[7] = {0.00681173573f, -0.0336040423f, 0.0796234609f,
                                         -0.132333301f,  0.198078123f,   -0.333173677f,
                                         0.999996111f};

/** Raise a box, whose sides are inclusive, as far as it lies in the buffer. */
static inline void free_cover(const FFMvdZBuffer *buffer, int wraps, int left, int right, int top,
                              int bottom, int nearness)
{
    for (int y = FFMAX(top, buffer->top); y <= FFMIN(bottom, buffer->bottom); y++) {
        int16_t *row = buffer->data + (ptrdiff_t)y * buffer->stride;

        for (int x = FFMAX(left, 0); x <= FFMIN(right, buffer->width - 1); x++)
            row[x] = FFMAX(row[x], nearness);
        for (int x = FFMAX(left + buffer->width, 0); wraps && x < buffer->width; x++)
            row[x] = FFMAX(row[x], nearness);
        for (int x = FFMIN(right - buffer->width, buffer->width - 1); wraps && x >= 0; x--)
            row[x] = FFMAX(row[x], nearness);
    }
}

static inline int free_wraps(const FFMvdZBuffer *buffer, const FFMvdFootprint *footprint)
{
    return footprint->period == buffer->width * FF_MVD_PIXEL;
}

/** One sample of FFMvdFreeDSP.fetch. */
static inline int free_interpolate(const FFMvdPlane *plane, int x, int y, int wraps)
{
    const int u = (x + 8) >> (FF_MVD_PLACE_BITS - 4), v = (y + 8) >> (FF_MVD_PLACE_BITS - 4);
    int columns[4], sum                                 = 2048;

    for (int i = 0; i < 4; i++) {
        const int column = (u >> 4) + i - 1;

        columns[i] = wraps ? (column % plane->width + plane->width) % plane->width
                           : av_clip(column, 0, plane->width - 1);
    }
    for (int j = 0; j < 4; j++) {
        const uint8_t *line = ff_mvd_line(plane, (v >> 4) + j - 1);
        int across          = 0;

        for (int i = 0; i < 4; i++)
            across += avpriv_mvd_taps[i][u & 15] *
                      (uint16_t)(ff_mvd_level_at(plane, line, columns[i]) << (16 - plane->bits));
        sum += across * avpriv_mvd_taps[j][v & 15];
    }
    return av_clip_int16((sum >> 12) - 32768);
}

#endif /* AVFILTER_MVD_RENDER_FREE_FREEDSP_SCALAR_H */
