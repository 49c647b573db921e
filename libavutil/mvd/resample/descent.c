/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mvd/cost/cost.h"

#include "descent.h"

/* A step makes the depth less smooth, so it must take this much squared 8-bit error off the views,
 * for each pixel of its block. */
#define MIN_GAIN 6

/* A sample's cost reads two rows each way, so those of every third row are independent. */
#define PHASES 3

static void descend_row(FFMvdCost *cost, const FFMvdProposals *proposals, int y)
{
    const FFMvdPlane *plane = &cost->coded;
    const size_t row        = (size_t)y * plane->width;
    const float min_gain    = MIN_GAIN / cost->geometry->mean_weight * (1 << 2 * (plane->bits - 8));
    uint8_t *line           = ff_mvd_line(plane, y);

    for (int x = 0; x < plane->width; x++) {
        const int steps[] = {proposals->solution[row + x], proposals->foreground[row + x]};
        int level         = ff_mvd_level_at(plane, line, x);
        float limit;

        if (steps[0] == level && steps[1] == level)
            continue;
        limit = ff_mvd_cost_sample(cost, x, y, INFINITY) - min_gain;
        for (size_t i = 0; i < FF_ARRAY_ELEMS(steps) && limit > 0; i++) {
            float error;

            if (steps[i] == level || (i && steps[i] == steps[0]))
                continue;
            ff_mvd_set_level(plane, line, x, steps[i]);
            if ((error = ff_mvd_cost_sample(cost, x, y, limit)) < limit) {
                limit = error;
                level = steps[i];
            }
        }
        ff_mvd_set_level(plane, line, x, level);
    }
}

int ff_mvd_descend(void *logctx, AVFrame *frame, const FFMvdProposals *proposals,
                   const FFMvdCostSource *source, int threads)
{
    const FFMvdCostOptions options = {.render     = 1,
                                      .interleave = 1,
                                      .lambda     = 1,
                                      .saturation = FF_MVD_DEFAULT_PIXEL_LIMIT,
                                      .splat      = 1};
    FFMvdCostShared shared         = {0};
    FFMvdCost *cost;
    int ret = avpriv_mvd_cost_open(logctx, &cost, &shared, frame, source, &options);

    if (ret < 0)
        goto end;
    for (int phase = 0; phase < PHASES; phase++) {
#pragma omp parallel for num_threads(threads) schedule(static)
        for (int y = phase; y < cost->coded.height; y += PHASES)
            descend_row(cost, proposals, y);
    }
    if (atomic_load(&shared.failed))
        ret = AVERROR(ENOMEM);
end:
    avpriv_mvd_cost_close(&cost);
    av_buffer_pool_uninit(&shared.pool);
    return ret;
}
