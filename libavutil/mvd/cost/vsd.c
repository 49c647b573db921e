/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/coding_plan.h"

#include "libavutil/mvd/warp/geometry.h"
#include "vsd.h"

/* A step in depth counts as an edge from EDGE_START pixels of disparity, for up to EDGE_CAP more.
 */
#define EDGE_START 0.5
#define EDGE_CAP   8.0

double avpriv_mvd_vsd_factor(const AVDepthInfo *info, int nb_virtual)
{
    const double shift = ff_mvd_level_shift(info);

    return shift * shift * av_coding_view_weight(1, 0, info->nb_views, nb_virtual);
}

int avpriv_mvd_block_stats(const FFMvdDSP *dsp, FFMvdBlockStats *stats, const FFMvdPlane *texture,
                           const FFMvdPlane *depth, double level_shift, int row0, int row1)
{
    const int w = depth->width, padded = FFALIGN(w, FF_MVD_BLOCK), cols = padded / FF_MVD_BLOCK;
    /* A step of one level, each way, is only a slope's rounding. */
    const int dead = av_clipd(16 * EDGE_START / level_shift, 16, 8192);
    const int gain =
        av_clipd(8192.0 * FF_MVD_FULL_EDGE * level_shift / (16 * EDGE_CAP), 1, UINT16_MAX);
    uint32_t(*sums)[3] = av_malloc_array(cols, sizeof(*sums));
    FFMvdRows rows;

    if (!sums || ff_mvd_rows_alloc(&rows, w, 3) < 0) {
        av_free(sums);
        return AVERROR(ENOMEM);
    }
    for (int row = row0; row < row1; row++) {
        const int y0 = row * FF_MVD_BLOCK, y1 = FFMIN(y0 + FF_MVD_BLOCK, depth->height);
        int16_t *colour = ff_mvd_row(&rows, 0), *here = ff_mvd_row(&rows, 1);
        int16_t *below = ff_mvd_row(&rows, 2);

        memset(sums, 0, cols * sizeof(*sums));
        ff_mvd_load_row(dsp, here, depth, y0);
        for (int y = y0; y < y1; y++) {
            ff_mvd_load_row(dsp, colour, texture, y);
            ff_mvd_load_row(dsp, below, depth, y + 1);
            /* Columns past the picture must add nothing. */
            memcpy(below + w, here + w, (padded - w) * sizeof(*below));
            dsp->block_sums(sums, colour, here, below, padded, dead, gain);
            ff_mvd_extend_row(below, w);
            FFSWAP(int16_t *, here, below);
        }
        for (int col = 0; col < cols; col++) {
            const double pixels = FFMIN(w - col * FF_MVD_BLOCK, FF_MVD_BLOCK) * (y1 - y0);

            stats[row * cols + col] = (FFMvdBlockStats){
                .gradient = sums[col][0] / (64 * pixels),
                .edges    = sums[col][1] * EDGE_CAP / (FF_MVD_FULL_EDGE * pixels),
                .contrast = sums[col][2] * EDGE_CAP / (FF_MVD_FULL_EDGE * pixels),
            };
        }
    }
    av_free(rows.memory);
    av_free(sums);
    return 0;
}
