/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/avutil.h"
#include "libavutil/depth_info.h"

#include "pair_lane.h"

#define MAX_TIME (INT64_MAX / 8) /* so that no sum of times overflows */

int64_t ff_mvd_pair_lane_time(const FFMvdPairLane *lane, int64_t pts)
{
    return av_clip64(av_rescale_q(pts, lane->input.time_base, AV_TIME_BASE_Q), -MAX_TIME, MAX_TIME);
}

int64_t ff_mvd_pair_lane_periods(const FFMvdPairLane *lane, int64_t count)
{
    const AVRational rate = lane->input.rate;

    return rate.num > 0 && rate.den > 0 ? av_rescale_q(count, av_inv_q(rate), AV_TIME_BASE_Q) : 0;
}

int64_t ff_mvd_pair_lane_duration(const FFMvdPairLane *lane, const AVFrame *frame)
{
    return frame->duration > 0 ? ff_mvd_pair_lane_time(lane, frame->duration)
                               : ff_mvd_pair_lane_periods(lane, 1);
}

int ff_mvd_pair_lane_read(FFMvdPairLane *lane)
{
    AVFrame *frame = NULL;
    int ret        = lane->setup->read(lane->setup->opaque, lane->index, &frame);

    if (ret == AVERROR_EOF) {
        lane->ended = lane->timing.complete = 1;
        return 0;
    }
    if (ret < 0 || (ret = av_fifo_write(lane->queue, &frame, 1)) < 0) {
        av_frame_free(&frame);
        return ret;
    }
    lane->coded |= frame->pict_type != AV_PICTURE_TYPE_NONE &&
                   (lane->input.clock == AV_PAIRING_CLOCK_SHARED || av_depth_info_get(frame));
    if (!lane->timing.complete)
        ff_mvd_timing_add(&lane->timing, ff_mvd_pair_lane_time(lane, frame->pts),
                          ff_mvd_pair_lane_duration(lane, frame));
    return 0;
}

int ff_mvd_pair_lane_peek(FFMvdPairLane *lane, const AVFrame **next)
{
    const int ret = av_fifo_can_read(lane->queue) || lane->ended ? 0 : ff_mvd_pair_lane_read(lane);

    if (av_fifo_peek(lane->queue, next, 1, 0) < 0)
        *next = NULL;
    return ret;
}

void ff_mvd_pair_lane_advance(FFMvdPairLane *lane)
{
    lane->dropped += lane->held && !lane->used;
    lane->used = 0;
    av_frame_free(&lane->held);
    av_fifo_read(lane->queue, &lane->held, 1);
    lane->number++;
    lane->time     = ff_mvd_pair_lane_time(lane, lane->held->pts) - lane->offset;
    lane->duration = ff_mvd_pair_lane_duration(lane, lane->held);
}

void ff_mvd_pair_lane_drop_frames(FFMvdPairLane *lane)
{
    do
        av_frame_free(&lane->held);
    while (lane->queue && av_fifo_read(lane->queue, &lane->held, 1) >= 0);
}
