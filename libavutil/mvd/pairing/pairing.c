/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * In the automatic mode an input stays undecided for as long as both rules give the same frames,
 * so that inputs which agree are never surveyed or delayed. Times are in microseconds.
 */

#include <inttypes.h>
#include <stdio.h>

#include "libavutil/avutil.h"
#include "libavutil/mem.h"

#include "copy_cut.h"

/* How far two inputs that cannot be surveyed are read ahead, once, in the hope of their ends. */
#define AHEAD_BYTES  (128 << 20)
#define AHEAD_FRAMES 250

struct AVFramePairing {
    AVPairingSetup setup;
    int nb_lanes;
    int skipping;
    int orphan, warned_of_cut; ///< the former: a cut has left the master's frame without a partner
    FFMvdPairLane lanes[];     ///< the first is the master
};

/* How far apart two frames may be and still be each other's nearest beyond doubt. */
static int64_t tolerance(int64_t duration, int64_t other)
{
    return FFMIN(duration, other) > 0 ? FFMIN(duration, other) / 4 : FF_MVD_SAME_INSTANT;
}

/* Whether `time` comes after the showing of a lane's held frame. */
static int is_past(int64_t time, const FFMvdPairLane *lane)
{
    const int64_t least = FFMIN(tolerance(lane->duration, lane->duration), FF_MVD_SAME_INSTANT);

    return time - lane->time > FFMAX(lane->duration - 2 * FF_MVD_SAME_INSTANT, least);
}

static int survey(AVFramePairing *p, FFMvdPairLane *lane)
{
    const int64_t *times = NULL;
    int count;

    if (!p->setup.survey)
        return 0;
    if ((count = p->setup.survey(p->setup.opaque, (int)(lane - p->lanes), &times)) <= 0)
        return count;
    lane->timing.count    = 0;
    lane->timing.complete = 1;
    for (int i = 0; i < count; i++)
        ff_mvd_timing_add(&lane->timing, ff_mvd_pair_lane_time(lane, times[i]),
                          ff_mvd_pair_lane_periods(lane, 1));
    return 0;
}

static size_t frame_bytes(const AVFrame *frame)
{
    size_t size = 0;

    for (int i = 0; i < AV_NUM_DATA_POINTERS && frame && frame->buf[i]; i++)
        size += frame->buf[i]->size;
    return size;
}

/* Learns all that it can of the master's frames and a lane's. */
static int study(AVFramePairing *p, FFMvdPairLane *lane)
{
    FFMvdPairLane *both[2] = {p->lanes, lane};
    const AVFrame *next;
    size_t most;
    int ret;

    for (int i = 0; i < 2; i++)
        if (!both[i]->timing.complete && (ret = survey(p, both[i])) < 0)
            return ret;
    if (p->lanes->timing.complete && lane->timing.complete)
        return 0;
    if ((ret = ff_mvd_pair_lane_peek(lane, &next)) < 0)
        return ret;
    most = AHEAD_BYTES / (frame_bytes(p->lanes->held) + frame_bytes(next) + 1);
    /* In turns, since both may come from one source. */
    for (size_t depth = 1; depth <= FFMIN(FFMAX(most, 2), AHEAD_FRAMES); depth++)
        for (int i = 0; i < 2; i++)
            if (!both[i]->timing.complete && av_fifo_can_read(both[i]->queue) < depth &&
                (ret = ff_mvd_pair_lane_read(both[i])) < 0)
                return ret;
    return 0;
}

static void set_offset(FFMvdPairLane *lane, int64_t offset)
{
    lane->time += lane->offset - offset;
    lane->offset = offset;
}

static int decide(AVFramePairing *p, FFMvdPairLane *lane)
{
    const AVPairingSetup *s = &p->setup;
    const int ret           = study(p, lane);
    FFMvdPairChoice choice;
    int by_time;

    if (ret < 0)
        return ret;
    choice         = ff_mvd_pair_choose(&p->lanes->timing, &lane->timing, lane->real_lag);
    by_time        = choice.mode == AV_PAIRING_TIME;
    lane->mode     = choice.mode;
    lane->doubtful = choice.doubtful;
    set_offset(lane, choice.aligned ? lane->lag : 0);
    av_log(s->logctx, AV_LOG_WARNING, "Pairing %s with %s by %s, since %s; %s overrides this\n",
           lane->input.name, p->lanes->input.name, by_time ? "time" : "index", choice.reason,
           by_time ? s->ask_index : s->ask_time);
    return 0;
}

static void start(const AVFramePairing *p, FFMvdPairLane *lane, const AVFrame *first)
{
    const FFMvdPairLane *master = p->lanes;

    lane->started = 1;
    lane->lag     = ff_mvd_pair_lane_time(lane, first->pts) - master->time;
    if (lane->mode != AV_PAIRING_AUTO)
        return;
    lane->real_lag = ff_mvd_lag_may_be_real(lane->lag, master->duration);
    if (lane->real_lag)
        return;
    set_offset(lane, lane->lag);
    if (FFABS(lane->lag) > FFMAX(master->duration / 2, FF_MVD_SAME_INSTANT))
        av_log(p->setup.logctx, AV_LOG_WARNING,
               "%s starts %.0f ms %s %s; pairing their first frames by index, unless you give %s\n",
               lane->input.name, FFABS(lane->lag) / 1e3, lane->lag < 0 ? "before" : "after",
               master->input.name, p->setup.ask_time);
}

/* Inputs that start a little apart may end that far apart too. */
static int64_t forgiven_lag(const FFMvdPairLane *lane)
{
    const int64_t lag = lane->lag - lane->offset;

    return FFABS(lag) <= FF_MVD_MOST_LAG ? lag : 0;
}

/* How many of the master's frames there are to each of an untimed lane's, if a whole number. */
static int64_t stride_of(const FFMvdPairLane *master, const FFMvdPairLane *lane)
{
    const int64_t all = master->timing.count, own = lane->timing.count;
    const int64_t stride = (all + own - 1) / own;

    return lane->input.clock == AV_PAIRING_CLOCK_NONE && master->timing.complete && own > 1 &&
                   stride > 1 && all > stride * (own - 1)
               ? stride
               : 0;
}

/* Stopping early is a cure only if the frames so far were paired rightly. */
static void advise(const AVFramePairing *p, const FFMvdPairLane *lane, char *text, size_t size)
{
    const AVPairingSetup *s = &p->setup;
    const int64_t stride    = s->mode == AV_PAIRING_AUTO ? stride_of(p->lanes, lane) : 0;
    const AVRational rate   = av_div_q(p->lanes->input.rate, av_make_q(FFMIN(stride, INT_MAX), 1));

    if (stride && s->ask_rate)
        snprintf(text, size,
                 "if it has one frame in %" PRId64 ", give %s %d/%d; if it only ends early, %s",
                 stride, s->ask_rate, rate.num, rate.den, s->ask_index);
    else if (lane->doubtful && lane->diverged)
        snprintf(text, size, "their times differ too, so say how they go together: %s or %s",
                 s->ask_index, s->ask_time);
    else if (lane->mode == AV_PAIRING_TIME && lane->diverged && p->lanes->timing.complete &&
             lane->timing.complete && p->lanes->timing.count == lane->timing.count)
        snprintf(text, size, "if they go together frame by frame, give %s", s->ask_index);
    else if (lane->mode == AV_PAIRING_INDEX && lane->diverged &&
             lane->input.clock != AV_PAIRING_CLOCK_NONE)
        snprintf(text, size, "if they go together by their times, give %s; else %s", s->ask_time,
                 s->ask_shortest);
    else
        snprintf(text, size, "pass %s to stop there", s->ask_shortest);
}

static int unequal_lengths(AVFramePairing *p, FFMvdPairLane *shorter, FFMvdPairLane *longer)
{
    const FFMvdTiming *a = &shorter->timing, *b = &longer->timing;
    char advice[256];
    int ret;

    if (p->setup.shortest)
        return AVERROR_EOF;
    if (!a->count) {
        av_log(p->setup.logctx, AV_LOG_ERROR, "%s has no frames\n", shorter->input.name);
        return AVERROR_INVALIDDATA;
    }
    if ((ret = survey(p, shorter)) < 0 || (ret = survey(p, longer)) < 0)
        return ret;
    advise(p, shorter == p->lanes ? longer : shorter, advice, sizeof(advice));
    av_log(p->setup.logctx, AV_LOG_ERROR,
           "%s ends after %" PRId64 " frames (%.2f s), but %s has %s%" PRId64 " (%.2f s); %s\n",
           shorter->input.name, a->count, (a->end - a->first) / 1e6, longer->input.name,
           b->complete ? "" : "at least ", b->count, (b->end - b->first) / 1e6, advice);
    return AVERROR_INVALIDDATA;
}

static int match_index(AVFramePairing *p, FFMvdPairLane *lane)
{
    const FFMvdPairLane *master = p->lanes;

    while (!lane->held || lane->number < master->number) {
        const AVFrame *next;
        const int ret = ff_mvd_pair_lane_peek(lane, &next);

        if (ret < 0)
            return ret;
        if (!next)
            return unequal_lengths(p, lane, p->lanes);
        ff_mvd_pair_lane_advance(lane);
    }
    lane->diverged |= FFABS(lane->time - master->time) > master->duration / 2;
    return 0;
}

static int match_time(AVFramePairing *p, FFMvdPairLane *lane)
{
    const FFMvdPairLane *master = p->lanes;
    const int64_t now           = master->time;

    while (!lane->held || lane->used ||
           FFABS(lane->time - now) >
               FFMIN(tolerance(master->duration, lane->duration), FF_MVD_SAME_INSTANT)) {
        const AVFrame *next;
        const int ret = ff_mvd_pair_lane_peek(lane, &next);
        int64_t time;

        if (ret < 0)
            return ret;
        if (!next &&
            (!lane->held || (lane->used && is_past(now + FFMIN(forgiven_lag(lane), 0), lane))))
            return unequal_lengths(p, lane, p->lanes);
        if (!next)
            break;
        /* A tie goes to the later frame, however the times were rounded. */
        time = ff_mvd_pair_lane_time(lane, next->pts) - lane->offset;
        if (lane->held && FFABS(time - now) - FFABS(lane->time - now) >
                              FFMIN(2 * FF_MVD_SAME_INSTANT, FFABS(time - lane->time) / 8))
            break;
        ff_mvd_pair_lane_advance(lane);
    }
    lane->diverged |= lane->number != master->number;
    return 0;
}

/* Makes the lane's held frame the one for the master's. It may be called again for the same. */
static int match(AVFramePairing *p, FFMvdPairLane *lane)
{
    const FFMvdPairLane *master = p->lanes;
    const int open              = lane->mode == AV_PAIRING_AUTO && !p->skipping;
    const AVFrame *next         = NULL;
    int ret;

    if (open && lane->number == master->number)
        return 0;
    if ((open || !lane->started) && (ret = ff_mvd_pair_lane_peek(lane, &next)) < 0)
        return ret;
    if (next && !lane->started)
        start(p, lane, next);
    if (next && open) {
        if (FFABS(ff_mvd_pair_lane_time(lane, next->pts) - lane->offset - master->time) <=
            tolerance(master->duration, ff_mvd_pair_lane_duration(lane, next))) {
            ff_mvd_pair_lane_advance(lane);
            return 0;
        }
        if ((ret = decide(p, lane)) < 0)
            return ret;
    }
    return lane->mode == AV_PAIRING_INDEX ? match_index(p, lane) : match_time(p, lane);
}

static void warn_of_cut(AVFramePairing *p, const FFMvdPairLane *lane)
{
    av_log_once(p->setup.logctx, AV_LOG_WARNING, AV_LOG_VERBOSE, &p->warned_of_cut,
                "%s and %s were cut at different frames near %.2f s; "
                "leaving out those that only one of them has\n",
                p->lanes->input.name, lane->input.name, (double)p->lanes->time / AV_TIME_BASE);
}

static int look_for_cut(AVFramePairing *p, FFMvdPairLane *lane)
{
    const int ret = p->skipping ? 0 : ff_mvd_copy_cut_find(p->lanes, lane);

    if (ret <= 0)
        return ret;
    warn_of_cut(p, lane);
    lane->mode = AV_PAIRING_TIME;
    p->orphan |= !ff_mvd_copy_cut_has_partner(p->lanes, lane);
    return 0;
}

/* The master has ended: so must a lane, before the master's last frame stops showing. */
static int drain(AVFramePairing *p, FFMvdPairLane *lane)
{
    const FFMvdPairLane *master = p->lanes;
    const AVFrame *next;
    const int is_cut = ff_mvd_copy_cut_find(p->lanes, lane);
    int ret;

    if (is_cut < 0)
        return is_cut;
    if (is_cut)
        warn_of_cut(p, lane);
    while ((ret = ff_mvd_pair_lane_peek(lane, &next)) >= 0 && next) {
        if (!is_cut && (!master->timing.count || lane->mode == AV_PAIRING_INDEX ||
                        is_past(ff_mvd_pair_lane_time(lane, next->pts) - lane->offset -
                                    FFMAX(forgiven_lag(lane), 0),
                                master)))
            return unequal_lengths(p, p->lanes, lane);
        ff_mvd_pair_lane_advance(lane);
    }
    if (ret < 0)
        return ret;
    lane->dropped += lane->held && !lane->used;
    lane->used = 1;
    return 0;
}

/* Runs a step on every lane but the master, so that all that must wait ask for their frames. */
static int for_others(AVFramePairing *p, int (*step)(AVFramePairing *p, FFMvdPairLane *lane))
{
    int waiting = 0;

    for (int i = 1; i < p->nb_lanes; i++) {
        const int ret = step(p, &p->lanes[i]);

        if (ret < 0 && ret != AVERROR(EAGAIN))
            return ret;
        waiting |= ret < 0;
    }
    return waiting ? AVERROR(EAGAIN) : 0;
}

/* Makes the master hold its next frame that no cut has left alone. */
static int next_master(AVFramePairing *p)
{
    FFMvdPairLane *master = p->lanes;

    for (;;) {
        const AVFrame *next = NULL;
        int ret             = master->held ? 0 : ff_mvd_pair_lane_peek(master, &next);

        if (ret < 0)
            return ret;
        if (!master->held && !next)
            return !p->setup.shortest && (ret = for_others(p, drain)) < 0 ? ret : AVERROR_EOF;
        if (next)
            ff_mvd_pair_lane_advance(master);
        p->orphan = 0;
        if ((ret = for_others(p, look_for_cut)) < 0 || !p->orphan)
            return ret;
        av_frame_free(&master->held);
    }
}

/* Leaves the next set in the lanes' held frames. */
static int next_set(AVFramePairing *p)
{
    int ret = next_master(p);

    if (ret < 0 || (ret = for_others(p, match)) < 0)
        return ret;
    for (FFMvdPairLane *lane = p->lanes + 1; lane < p->lanes + p->nb_lanes; lane++) {
        lane->repeated += lane->used;
        lane->used = 1;
        ff_mvd_copy_cut_note_set(p->lanes, lane);
    }
    return 0;
}

int av_frame_pairing_next(AVFramePairing *p, AVFrame **frames)
{
    const int ret = next_set(p);

    if (ret < 0)
        return ret;
    for (int i = 0; i < p->nb_lanes; i++)
        frames[i] = p->lanes[i].held;
    p->lanes->held = NULL;
    return 0;
}

void av_frame_pairing_mismatches(const AVFramePairing *p, int input, int64_t *repeated,
                                 int64_t *dropped)
{
    *repeated = p->lanes[input].repeated;
    *dropped  = p->lanes[input].dropped;
}

int av_frame_pairing_locate(AVFramePairing *p, int input, int64_t number, int64_t pts,
                            int64_t *target)
{
    const FFMvdPairLane *master = p->lanes;
    FFMvdPairLane *lane         = &p->lanes[input];
    const int64_t time          = ff_mvd_pair_lane_time(master, pts);
    int ret;

    /* Where a steady lane has the same number at that time, either rule leads to that frame. */
    if (input && lane->mode == AV_PAIRING_AUTO &&
        (master->input.clock == AV_PAIRING_CLOCK_NONE ||
         FFABS(time - master->timing.first - ff_mvd_pair_lane_periods(lane, number)) >
             tolerance(master->duration, lane->duration)) &&
        (ret = decide(p, lane)) < 0)
        return ret;
    *target = !input ? pts
              : lane->mode == AV_PAIRING_INDEX
                  ? AV_NOPTS_VALUE
                  : av_rescale_q(time + lane->offset, AV_TIME_BASE_Q, lane->input.time_base);
    return 0;
}

void av_frame_pairing_restart(AVFramePairing *p, int input, int64_t number)
{
    FFMvdPairLane *lane = &p->lanes[input];

    ff_mvd_pair_lane_drop_frames(lane);
    lane->ended  = 0;
    lane->number = number - 1;
}

int av_frame_pairing_skip(AVFramePairing *p, int64_t number, int64_t pts)
{
    FFMvdPairLane *master = p->lanes;
    const AVFrame *next;
    int ret;

    p->skipping = 1;
    while ((ret = ff_mvd_pair_lane_peek(master, &next)) >= 0 && next && next->pts < pts &&
           (ret = next_set(p)) >= 0)
        av_frame_free(&master->held);
    p->skipping = 0;
    if (ret < 0)
        return ret;
    if (!next || next->pts != pts)
        return AVERROR(ENOENT);
    for (FFMvdPairLane *lane = master; lane < master + p->nb_lanes; lane++) {
        lane->repeated = lane->dropped = 0;
        if (lane == master || lane->mode != AV_PAIRING_INDEX)
            lane->number = number - 1;
    }
    return 0;
}

AVFramePairing *av_frame_pairing_alloc(const AVPairingSetup *setup, const AVPairingInput *inputs,
                                       int nb_inputs)
{
    AVFramePairing *p = av_mallocz(sizeof(*p) + nb_inputs * sizeof(*p->lanes));

    if (!p)
        return NULL;
    p->setup    = *setup;
    p->nb_lanes = nb_inputs;
    for (int i = 0; i < nb_inputs; i++) {
        const AVPairingInput *input = &inputs[i];
        const int shared =
            setup->mode == AV_PAIRING_AUTO && input->clock == AV_PAIRING_CLOCK_SHARED;

        p->lanes[i] = (FFMvdPairLane){
            .setup  = &p->setup,
            .index  = i,
            .input  = *input,
            .queue  = av_fifo_alloc2(1, sizeof(AVFrame *), AV_FIFO_FLAG_AUTO_GROW),
            .timing = {.clock        = input->clock,
                       .default_rate = input->clock == AV_PAIRING_CLOCK_UNKNOWN &&
                                       !av_cmp_q(input->time_base, (AVRational){1, 25})},
            .number = -1,
            .mode   = shared ? AV_PAIRING_TIME : setup->mode,
        };
        if (!p->lanes[i].queue) {
            av_frame_pairing_free(&p);
            break;
        }
    }
    return p;
}

void av_frame_pairing_free(AVFramePairing **pairing)
{
    for (int i = 0; *pairing && i < (*pairing)->nb_lanes; i++) {
        ff_mvd_pair_lane_drop_frames(&(*pairing)->lanes[i]);
        av_fifo_freep2(&(*pairing)->lanes[i].queue);
    }
    av_freep(pairing);
}
