/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mathematics.h"

#include "epipolar.h"
#include "libavfilter/mvd/camera/pose.h"

static int is_rectified(const AVDepthInfo *own, const AVDepthInfo *other)
{
    return !other || !av_depth_info_is_unrectified(other, own);
}

static void add_move(FFMvdFlow *flow, const AVDepthInfo *own, const AVDepthInfo *other)
{
    const FFMvdMatrix map = ff_mvd_pose_between(other, own);

    for (int i = 0; i < 3; i++)
        flow->moves[flow->nb_moves][i] = map.at[i][3] / fabsf(own->baseline);
    flow->nb_moves++;
}

/* Either neighbour may be NULL. */
static FFMvdFlow flow_between(const AVDepthInfo *own, const AVDepthInfo *before,
                              const AVDepthInfo *after)
{
    /* A focal length of 1 means that only disparities are known. */
    const float focal   = own->focal == 1 && !own->projection ? own->width : own->focal;
    const float focal_y = own->focal == 1 ? focal : av_depth_info_focal_y(own);
    FFMvdFlow flow      = {
             .projection = own->projection,
             .eyes       = own->projection && own->nb_views == 1 && !before && !after,
             .focal      = {focal, own->projection ? own->height / M_PI : focal_y},
             .centre = {(own->width - 1) / 2.0f + own->axis_x, (own->height - 1) / 2.0f + own->axis_y}};
    AVDepthInfo along = *own;

    if (is_rectified(own, own) && is_rectified(own, before) && is_rectified(own, after))
        return (FFMvdFlow){0};
    along.position += own->baseline;
    if (before)
        add_move(&flow, own, before);
    if (after || !before)
        add_move(&flow, own, after ? after : &along);
    return flow;
}

FFMvdFlow ff_mvd_epipolar_flow_alone(const AVDepthInfo *own)
{
    return flow_between(own, NULL, NULL);
}

FFMvdFlow ff_mvd_epipolar_flow(AVFrame *const *frames, int view, int nb_views)
{
    return flow_between(av_depth_info_get(frames[2 * view + 1]),
                        view ? av_depth_info_get(frames[2 * view - 1]) : NULL,
                        view + 1 < nb_views ? av_depth_info_get(frames[2 * view + 3]) : NULL);
}

static void add_squares(float *sums, const int16_t *gradient, int w)
{
    for (int x = 0; x < w; x += FF_MVD_BLOCK) {
        const int count = FFMIN(w - x, FF_MVD_BLOCK);
        float sum       = 0;

        for (int i = 0; i < count; i++)
            sum += gradient[x + i] * gradient[x + i];
        sums[x / FF_MVD_BLOCK] += sum / count;
    }
}

/* At an outline most of a block's gradient is the outline's, so its contrast turns with it. */
static void turn_block(FFMvdBlockStats *block, float gradient, float speed)
{
    block->contrast *= (gradient + 1) / (block->gradient + 1) * speed;
    block->edges *= speed;
    block->gradient = gradient;
}

int ff_mvd_epipolar_follow(const FFMvdDSP *dsp, const FFMvdFlow *flow, FFMvdBlockStats *stats,
                           const FFMvdPlane *texture, int row0, int row1)
{
    const int cols = (texture->width - 1) / FF_MVD_BLOCK + 1;
    float *sums    = av_calloc(cols, sizeof(*sums));
    int16_t *scratch[4];
    FFMvdRows rows;

    if (!sums || ff_mvd_rows_alloc(&rows, texture->width, 4) < 0) {
        av_free(sums);
        return AVERROR(ENOMEM);
    }
    for (int i = 0; i < 4; i++)
        scratch[i] = ff_mvd_row(&rows, i);
    for (int row = row0; row < row1; row++) {
        const int y0 = row * FF_MVD_BLOCK, y1 = FFMIN(y0 + FF_MVD_BLOCK, texture->height);

        for (int y = y0; y < y1; y++) {
            avpriv_mvd_flow_gradient(dsp, flow, scratch[3], texture, y, scratch);
            add_squares(sums, scratch[3], texture->width);
        }
        for (int col = 0; col < cols; col++) {
            const int x = col * FF_MVD_BLOCK + FF_MVD_BLOCK / 2;

            turn_block(&stats[row * cols + col], sums[col] / (512.0f * 512 * (y1 - y0)),
                       avpriv_mvd_flow_speed(flow, x, (y0 + y1) / 2));
            sums[col] = 0;
        }
    }
    av_free(rows.memory);
    av_free(sums);
    return 0;
}
