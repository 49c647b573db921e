/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/intreadwrite.h"

#include "deghost.h"

/* In a narrower hole, the ghost is part of the outline itself. */
#define MIN_HOLE 2

typedef struct GhostList {
    int16_t **pixels; ///< noted first and cleared last, so that no hole grows twice
    unsigned size;
    size_t count;
    int edge, failed;
} GhostList;

/* `before` and `after` are the two ends of a hole, along `step`. */
static void note_ghost(GhostList *ghosts, int16_t *before, int16_t *after, ptrdiff_t step)
{
    int16_t **pixels;

    if (after - before <= MIN_HOLE * step || FFABS(*before - *after) <= ghosts->edge)
        return;
    pixels = av_fast_realloc(ghosts->pixels, &ghosts->size, (ghosts->count + 1) * sizeof(*pixels));
    ghosts->failed |= !pixels;
    if (!pixels)
        return;
    ghosts->pixels                  = pixels;
    ghosts->pixels[ghosts->count++] = *before < *after ? before : after;
}

/* `tops` has the row above each column's present hole. */
static void follow_columns(GhostList *ghosts, int *tops, const FFMvdRows *warped, int y, int height,
                           int first, int end)
{
    int16_t *row           = ff_mvd_row(warped, y);
    const ptrdiff_t stride = warped->stride;

    for (int x = first; x < end; x++) {
        while (y && y + 1 < height && x + 4 < end &&
               !(AV_RN64(row + x - stride) | AV_RN64(row + x + stride)))
            x += 4;
        if (!y || row[x - stride])
            tops[x] = y - 1;
        if (y + 1 < height && row[x + stride] && tops[x] >= 0)
            note_ghost(ghosts, ff_mvd_row(warped, tops[x]) + x, row + x + stride, stride);
    }
}

/* A hole at a panorama's seam goes on at the other end of its row. */
static void note_seam(GhostList *ghosts, int16_t *row, int w)
{
    int before = w - 1, after = 0;

    while (after < w && !row[after])
        after++;
    while (before > after && !row[before])
        before--;
    if (after < w && after + w - 1 - before >= MIN_HOLE)
        note_ghost(ghosts, row + after, row + before, 0);
}

int ff_mvd_deghost(const FFMvdDSP *dsp, const FFMvdReprojection *r, const FFMvdRows *warped)
{
    const int w = r->view.width, h = r->view.height;
    int *tops        = av_calloc(w, sizeof(*tops));
    GhostList ghosts = {.edge = r->edge};

    if (!tops)
        return AVERROR(ENOMEM);
    for (int y = 0; y < h; y++) {
        int16_t *row = ff_mvd_row(warped, y);

        for (int x = dsp->find_hole(row, 0, w); x < w; x = dsp->find_hole(row, x, w)) {
            const int first = x;

            while (x + 4 <= w && !AV_RN64(row + x))
                x += 4;
            while (x < w && !row[x])
                x++;
            if (first && x < w)
                note_ghost(&ghosts, row + first - 1, row + x, 1);
            follow_columns(&ghosts, tops, warped, y, h, first, x);
        }
        if (ff_mvd_raster_wraps(&r->view))
            note_seam(&ghosts, row, w);
    }
    for (size_t i = 0; i < ghosts.count; i++)
        *ghosts.pixels[i] = 0;
    av_free(ghosts.pixels);
    av_free(tops);
    return ghosts.failed ? AVERROR(ENOMEM) : 0;
}
