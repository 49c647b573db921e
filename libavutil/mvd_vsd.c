/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>
#include <stdlib.h>

#include "mvd_geometry.h"
#include "mvd_vsd.h"

#define T(n, d) (getenv(n) ? atof(getenv(n)) : (d))
/* A step in depth counts as an edge from EDGE_START to EDGE_START + EDGE_CAP pixels of disparity.
 */
#define EDGE_START T("DEAD", 1.0)
#define EDGE_CAP   T("CAP", 8.0)

double avpriv_mvd_vsd_factor(const AVDepthInfo *info, int nb_virtual)
{
    double sum = 0;

    for (int i = 1; i <= nb_virtual; i++) {
        const double distance = i / (nb_virtual + 1.0);
        const double shift    = avpriv_mvd_level_shift(info) * distance;
        const double blend    = info->nb_views > 1 ? 1 - distance : 1;

        sum += blend * blend * shift * shift;
    }
    return sum;
}

int avpriv_mvd_block_stats(const FFMvdDSP *dsp, FFMvdBlockStats *stats, const FFMvdPlane *texture,
                           const FFMvdPlane *depth, double level_shift, int row0, int row1)
{
    const int w = depth->width, padded = FFALIGN(w, FF_MVD_BLOCK), cols = padded / FF_MVD_BLOCK;
    /* A step of one level, each way, is only a slope's rounding. */
    const int dead     = av_clipd(16 * EDGE_START / level_shift, 16, 8192);
    const int cap      = av_clipd(16 * EDGE_CAP / level_shift, 1, 8192);
    uint32_t *gradient = av_malloc_array(2 * cols, sizeof(*gradient));
    FFMvdRows rows;

    if (!gradient || ff_mvd_rows_alloc(&rows, w, 3) < 0) {
        av_free(gradient);
        return AVERROR(ENOMEM);
    }
    for (int row = row0; row < row1; row++) {
        const int y0 = row * FF_MVD_BLOCK, y1 = FFMIN(y0 + FF_MVD_BLOCK, depth->height);
        int16_t *colour = ff_mvd_row(&rows, 0), *here = ff_mvd_row(&rows, 1);
        int16_t *below  = ff_mvd_row(&rows, 2);
        uint32_t *edges = gradient + cols;

        memset(gradient, 0, 2 * cols * sizeof(*gradient));
        ff_mvd_load_row(dsp, here, depth, y0);
        for (int y = y0; y < y1; y++) {
            ff_mvd_load_row(dsp, colour, texture, y);
            ff_mvd_load_row(dsp, below, depth, y + 1);
            /* Columns past the picture must add nothing. */
            memcpy(below + w, here + w, (padded - w) * sizeof(*below));
            dsp->block_sums(gradient, edges, colour, here, below, padded, dead, cap);
            ff_mvd_extend_row(below, w);
            FFSWAP(int16_t *, here, below);
        }
        for (int col = 0; col < cols; col++) {
            const double pixels = FFMIN(w - col * FF_MVD_BLOCK, FF_MVD_BLOCK) * (y1 - y0);

            stats[row * cols + col] = (FFMvdBlockStats){
                .gradient = gradient[col] / (64 * pixels),
                .edges    = edges[col] * level_shift / (16 * pixels),
            };
        }
    }
    av_free(rows.memory);
    av_free(gradient);
    return 0;
}
