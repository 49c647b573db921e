/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"

#include "copy_cut.h"

#define MAX_REORDER 16 /* frames; so a cut disturbs no more than these */
#define MAX_SURPLUS 3  /* frames that one track may have more, as its decoding delay is longer */

static int64_t time_of(const FFMvdPairLane *lane, const AVFrame *frame)
{
    return ff_mvd_pair_lane_time(lane, frame->pts) - lane->offset;
}

static int is_same_time(int64_t a, int64_t b)
{
    return FFABS(a - b) <= FF_MVD_SAME_INSTANT;
}

static const AVFrame *find_frame(const FFMvdPairLane *lane, int64_t time)
{
    const AVFrame *frame;

    for (size_t i = 0; av_fifo_peek(lane->queue, &frame, 1, i) >= 0; i++)
        if (is_same_time(time_of(lane, frame), time))
            return frame;
    return NULL;
}

static int is_shared_keyframe(const FFMvdPairLane *master, const AVFrame *frame,
                              const FFMvdPairLane *lane)
{
    const AVFrame *other = frame ? find_frame(lane, time_of(master, frame)) : NULL;

    return other && frame->flags & other->flags & AV_FRAME_FLAG_KEY;
}

/* Whether the next part of a join starts among the frames that have been read. */
static int part_follows(const FFMvdPairLane *master, const FFMvdPairLane *lane)
{
    const AVFrame *frame;

    for (size_t i = 0; av_fifo_peek(master->queue, &frame, 1, i) >= 0; i++)
        if (is_shared_keyframe(master, frame, lane))
            return 1;
    return is_shared_keyframe(master, master->held, lane);
}

/* In turns, since both may come from one source. */
static int read_ahead(FFMvdPairLane *master, FFMvdPairLane *lane)
{
    FFMvdPairLane *both[2] = {master, lane};
    int ret;

    for (size_t depth = 1; depth <= MAX_REORDER + 1; depth++)
        for (int i = 0; i < 2; i++)
            if (!both[i]->ended && av_fifo_can_read(both[i]->queue) < depth &&
                (ret = ff_mvd_pair_lane_read(both[i])) < 0)
                return ret;
    return 0;
}

static int may_be_cut(const FFMvdPairLane *master, const FFMvdPairLane *lane)
{
    const int64_t period = ff_mvd_pair_lane_periods(master, 1);

    /* Containers guess the rate from the frames that are left, which a cut makes uneven. */
    return (master->coded || lane->coded) && lane->mode != AV_PAIRING_INDEX &&
           FFABS(ff_mvd_pair_lane_periods(lane, 1) - period) <= period / 4;
}

int ff_mvd_copy_cut_find(FFMvdPairLane *master, FFMvdPairLane *lane)
{
    const AVFrame *next;
    int ret, surplus;

    if (lane->held && !lane->used)
        return 0;
    if ((ret = ff_mvd_pair_lane_peek(lane, &next)) < 0)
        return ret;
    if (!may_be_cut(master, lane) ||
        (master->held ? next && is_same_time(time_of(lane, next), master->time) : !next))
        return 0;
    /* Tracks whose keyframes differ start at different frames. */
    if (!lane->held)
        return master->held && next && lane->input.clock == AV_PAIRING_CLOCK_SHARED &&
               time_of(lane, next) - master->time > master->duration / 2;
    if (!lane->in_step)
        return 0;
    if ((ret = read_ahead(master, lane)) < 0)
        return ret;
    surplus =
        (int)av_fifo_can_read(master->queue) + !!master->held - (int)av_fifo_can_read(lane->queue);
    lane->at_cut = part_follows(master, lane) || (master->ended && lane->ended &&
                                                  (lane->at_cut || FFABS(surplus) <= MAX_SURPLUS));
    return lane->at_cut;
}

int ff_mvd_copy_cut_has_partner(const FFMvdPairLane *master, const FFMvdPairLane *lane)
{
    return !!find_frame(lane, master->time);
}

void ff_mvd_copy_cut_note_set(const FFMvdPairLane *master, FFMvdPairLane *lane)
{
    lane->in_step = is_same_time(lane->time, master->time);
    lane->at_cut &= !(lane->held->flags & master->held->flags & AV_FRAME_FLAG_KEY);
}
