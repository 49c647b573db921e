/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Bilinear up-sampling of depth.
 */

#include "restore.h"

#define ONE FF_MVD_BLEND_ONE

/* Where output pixel i falls among the input's, in 1/ONE of a pixel. */
static int place(int i, int from, int to, int scale, int cosited)
{
    const int64_t span = scale ? (int64_t)from * scale : to;
    const int centred  = ((2 * i + 1LL) * from * ONE + span) / (2 * span) - ONE / 2;

    return av_clip(cosited && scale ? i * ONE / scale : centred, 0, (from - 1) * ONE);
}

typedef struct Enlarger {
    const FFMvdDSP *dsp;
    const FFMvdPlane *src;
    int width;
    int16_t *columns, *fractions; ///< for each output pixel
    int16_t *loaded;
} Enlarger;

static void widen_row(const Enlarger *e, int16_t *dst, int y)
{
    ff_mvd_load_row(e->dsp, e->loaded, e->src, y);
    e->dsp->stretch(dst, e->loaded, e->columns, e->fractions, e->width);
}

int avpriv_mvd_enlarge(const FFMvdDSP *dsp, const FFMvdPlane *dst, const FFMvdPlane *src, int scale,
                       int cosited, int y0, int y1)
{
    Enlarger e = {.dsp = dsp, .src = src, .width = dst->width};
    int16_t *upper, *lower;
    int top = -2; /* the input row that `upper` holds */
    FFMvdRows rows;

    if (ff_mvd_rows_alloc(&rows, FFMAX(dst->width, src->width), 5) < 0)
        return AVERROR(ENOMEM);
    e.columns   = ff_mvd_row(&rows, 0);
    e.fractions = ff_mvd_row(&rows, 1);
    e.loaded    = ff_mvd_row(&rows, 2);
    upper       = ff_mvd_row(&rows, 3);
    lower       = ff_mvd_row(&rows, 4);
    for (int x = 0; x < dst->width; x++) {
        const int at = place(x, src->width, dst->width, scale, cosited);

        e.columns[x]   = at / ONE;
        e.fractions[x] = at % ONE;
    }
    for (int y = y0; y < y1; y++) {
        const int at = place(y, src->height, dst->height, scale, cosited);

        if (at / ONE != top) {
            FFSWAP(int16_t *, upper, lower);
            if (at / ONE != top + 1)
                widen_row(&e, upper, at / ONE);
            top = at / ONE;
            widen_row(&e, lower, top + 1);
        }
        dsp->mix(e.loaded, upper, lower, at % ONE, dst->width);
        ff_mvd_store_row(dsp, dst, y, e.loaded);
    }
    av_free(rows.memory);
    return 0;
}
