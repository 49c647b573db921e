/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"

#include "pair_choice.h"

/* AAC's 1024 samples of priming at 48 and 44.1 kHz, by which muxers delay the video. */
#define MIN_PRIMING 20500
#define MAX_PRIMING 23500

/* No common audio codec delays the video by more. */
#define MAX_CODEC_DELAY 50000

void ff_mvd_timing_add(FFMvdTiming *t, int64_t time, int64_t duration)
{
    const int64_t step = time - t->last;

    if (!t->count)
        t->first = time;
    else if (t->count == 1)
        t->least_step = t->most_step = step;
    else {
        t->least_step = FFMIN(t->least_step, step);
        t->most_step  = FFMAX(t->most_step, step);
    }
    t->last = time;
    t->end  = time + duration;
    t->count++;
}

static double period_of(const FFMvdTiming *t)
{
    return FFMAX(t->count > 1 ? (double)(t->last - t->first) / (t->count - 1) : t->end - t->last,
                 1);
}

static int is_steady(const FFMvdTiming *t)
{
    return t->most_step - t->least_step <= 2 * FF_MVD_SAME_INSTANT;
}

static int is_multiple(double length, double period, double slack)
{
    return length > period / 2 && fabs(remainder(length, period)) <= slack;
}

int ff_mvd_lag_may_be_real(int64_t lag, int64_t period)
{
    const int64_t size = FFABS(lag);

    if (size >= MIN_PRIMING && size <= MAX_PRIMING)
        return 0;
    /* Sound often comes before the first texture, but nothing comes before a depth. */
    return size > FF_MVD_MOST_LAG || lag >= FFMAX(period, MAX_CODEC_DELAY) ||
           (period > 0 && is_multiple(size, period, FF_MVD_SAME_INSTANT));
}

static FFMvdPairChoice by_time(int aligned, int doubtful, const char *reason)
{
    return (FFMvdPairChoice){AV_PAIRING_TIME, aligned, doubtful, reason};
}

static FFMvdPairChoice by_index(int doubtful, const char *reason)
{
    return (FFMvdPairChoice){AV_PAIRING_INDEX, 1, doubtful, reason};
}

/* A depth tool writes a steady rate or copies its source's times, so uneven times of its own are a
 * sensor's. */
static int was_recorded(const FFMvdTiming *master, const FFMvdTiming *own)
{
    return !is_steady(own) && master->clock != AV_PAIRING_CLOCK_NONE;
}

static FFMvdPairChoice guess(const FFMvdTiming *master, const FFMvdTiming *own, int aligned)
{
    const double pace = period_of(master), period = period_of(own);
    const double longer = FFMAX(pace, period), shorter = FFMIN(pace, period);

    if (master->clock == AV_PAIRING_CLOCK_NONE || own->clock == AV_PAIRING_CLOCK_NONE)
        return by_index(1, "one of them has no times");
    if (was_recorded(master, own))
        return by_time(aligned, 0, "it has uneven times of its own");
    if (!aligned)
        return by_time(0, 1, "their starts look like those of one recording");
    if (!is_steady(master))
        return fabs(master->least_step - period) <= FF_MVD_SAME_INSTANT &&
                       is_multiple(master->most_step, period, FF_MVD_SAME_INSTANT)
                   ? by_time(1, 1, "the latter has dropped frames")
                   : by_index(1, "only the latter has a variable rate");
    if (fabs(1e6 / pace - 1e6 / period) < 1.05)
        return by_index(1, "their rates differ only by rounding");
    if (own->default_rate && !is_multiple(longer, shorter, shorter / 50))
        return by_index(1, "it has the rate that images get by default");
    return by_time(1, 1, "their rates differ");
}

FFMvdPairChoice ff_mvd_pair_choose(const FFMvdTiming *master, const FFMvdTiming *own, int real_lag)
{
    const int64_t lag  = own->first - master->first;
    const int unknown  = own->clock == AV_PAIRING_CLOCK_UNKNOWN;
    const int aligned  = !real_lag || (!unknown && FFABS(lag) > FF_MVD_MOST_LAG);
    const double frame = FFMAX(period_of(master), period_of(own));
    const int64_t gap  = FFABS(own->end - lag - master->end);

    /* ffmpeg starts each file at 0, so it takes a recording or the user to make a depth late. */
    if (unknown && real_lag && lag > 0)
        return by_time(0, 1, "it starts later");
    if (!master->complete || !own->complete)
        return guess(master, own, aligned);
    if (master->count == own->count && !(was_recorded(master, own) && gap < 2 * own->most_step))
        return by_index(0, "they have as many frames");
    if (gap < frame - 2 * FF_MVD_SAME_INSTANT)
        return by_time(1, 0, "they last as long");
    if (real_lag && FFABS(own->end - master->end) < frame - 2 * FF_MVD_SAME_INSTANT)
        return by_time(0, 0, "they end together");
    return guess(master, own, aligned);
}
