/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "../util/errors.h"

#include "coded.h"
#include "pairing.h"

/* Far enough back for reordered frames, for a lane whose nearest frame is an earlier one, and for
 * the deinterlacer. */
#define SEEK_MARGIN 4 /* frames */

/* A packed lane is no input of the pairing. Either every view has one, or none; or one frame holds
 * both eyes. */
static int stride_of(const Reader *r)
{
    return 1 + r->lanes[1].packed + 2 * r->lanes[2].packed;
}

static int count_inputs(const Reader *r)
{
    return 2 * r->nb_views / stride_of(r);
}

static Lane *lane_of(Reader *r, int input)
{
    return &r->lanes[input * stride_of(r)];
}

static AVRational time_base_of(const Reader *r, const Lane *lane)
{
    return lane == r->lanes ? r->time_base : AV_TIME_BASE_Q;
}

static AVRational rate_of(const Reader *r, const Lane *lane)
{
    const Track *track    = &lane->track;
    const AVRational rate = track->input->untimed
                                ? r->untimed_rate
                                : av_guess_frame_rate(track->input->format, track->stream, NULL);

    return rate.num > 0 && rate.den > 0 ? rate : r->rate;
}

/* The time of a lane's frame, if it has none but its number. */
static int64_t time_by_number(const Reader *r, const Lane *lane, int64_t number)
{
    return av_rescale_q(r->origin, r->time_base, time_base_of(r, lane)) +
           av_rescale_q(number, av_inv_q(rate_of(r, lane)), time_base_of(r, lane));
}

static void stamp(const Reader *r, Lane *lane, AVFrame *frame)
{
    const AVRational time_base = time_base_of(r, lane);
    const int untimed          = lane->track.input->untimed;

    if (untimed)
        frame->pts = time_by_number(r, lane, lane->skipped + lane->track.nb_frames - 1);
    else if (frame->pts == AV_NOPTS_VALUE)
        frame->pts = lane->end;
    else
        frame->pts = av_rescale_q(frame->pts, frame->time_base, time_base);
    frame->duration  = frame->duration > 0 && !untimed
                           ? av_rescale_q(frame->duration, frame->time_base, time_base)
                           : av_rescale_q(1, av_inv_q(rate_of(r, lane)), time_base);
    frame->time_base = time_base;
    lane->end        = av_sat_add64(frame->pts, frame->duration);
}

static int make_progressive(const Reader *r, Lane *lane, AVFrame **frame)
{
    const int depth = (lane - r->lanes) & 1 || r->no_textures, packed = !depth && lane[1].packed;

    if (*frame && (*frame)->flags & AV_FRAME_FLAG_INTERLACED && (depth || packed) &&
        r->source.max_error >= 0)
        return FAIL(AVERROR(EINVAL),
                    "%s is interlaced, so its depth cannot be kept as it is. Deinterlace it with "
                    "ffmpeg; or, if only its flag is wrong, pass it through setfield=prog",
                    lane->name);
    lane->deinterlacer.name = lane->name;
    return depth ? keep_first_field(&lane->deinterlacer, *frame)
                 : deinterlace(&lane->deinterlacer, frame, r->threads);
}

static int read_lane(const Reader *r, Lane *lane, AVFrame **frame)
{
    int ret;

    do {
        *frame = NULL;
        ret    = interrupted() ? AVERROR_EXIT : track_read(&lane->track, frame);
        if (ret == AVERROR_EOF && !lane->track.nb_frames)
            return FAIL(AVERROR_INVALIDDATA, "%s has no frames", lane->name);
        if (ret < 0 && ret != AVERROR_EOF)
            return ret;
        if (*frame)
            stamp(r, lane, *frame);
    } while ((ret = make_progressive(r, lane, frame)) == AVERROR(EAGAIN));
    if (ret < 0)
        av_frame_free(frame);
    return ret;
}

static int read_frame(void *opaque, int input, AVFrame **frame)
{
    Reader *r  = opaque;
    Lane *lane = lane_of(r, input);
    int ret    = 0;

    *frame      = lane->found;
    lane->found = NULL;
    if ((!*frame && (ret = read_lane(r, lane, frame)) < 0) || input)
        return ret;
    if ((*frame)->pts <= r->last_pts) {
        av_frame_free(frame);
        return FAIL(AVERROR_INVALIDDATA, "The timestamps of %s do not advance at frame %" PRId64,
                    lane->name, lane->track.nb_frames - 1);
    }
    r->last_pts = (*frame)->pts;
    return 0;
}

static int compare_times(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

/* Returns the number of the lane's frames; 0 for a pipe. */
static int list_times(const Reader *r, Lane *lane)
{
    int ret, stamped = !lane->track.input->untimed;

    if (lane->times || !input_is_file(lane->track.input))
        return lane->nb_times;
    if ((ret = track_list_times(&lane->track, &lane->times, &lane->nb_times)) < 0 || !lane->times)
        return ret;
    for (int i = 0; i < lane->nb_times; i++)
        stamped &= lane->times[i] != AV_NOPTS_VALUE;
    for (int i = 0; i < lane->nb_times; i++)
        lane->times[i] = stamped ? av_rescale_q(lane->times[i], lane->track.stream->time_base,
                                                time_base_of(r, lane))
                                 : time_by_number(r, lane, i);
    qsort(lane->times, lane->nb_times, sizeof(*lane->times), compare_times);
    return lane->nb_times;
}

static int survey(void *opaque, int input, const int64_t **times)
{
    Lane *lane    = lane_of(opaque, input);
    const int ret = list_times(opaque, lane);

    *times = lane->times;
    return ret;
}

/* Whether two sequences have times in their names that can be of one recording. */
static int overlap(const Track *a, const Track *b)
{
    return a->input->stamped && b->input->stamped &&
           a->stream->start_time < b->stream->start_time + b->stream->duration &&
           b->stream->start_time < a->stream->start_time + a->stream->duration;
}

void pairing_set_epochs(Reader *r)
{
    const Track *first = &r->lanes[0].track;

    for (int i = 0; i < 2 * r->nb_views; i++) {
        const Track *track = &r->lanes[i].track;

        if (track->input->stamped)
            track->input->epoch = (overlap(first, track) ? first : track)->stream->start_time;
    }
}

static enum AVPairingClock clock_of(const Reader *r, const Lane *lane)
{
    const Track *first = &r->lanes[0].track, *track = &lane->track;

    if (track->input->untimed)
        return r->source.rate.num && !first->input->untimed ? AV_PAIRING_CLOCK_OWN
                                                            : AV_PAIRING_CLOCK_NONE;
    return !strcmp(track->input->path, first->input->path) || overlap(first, track)
               ? AV_PAIRING_CLOCK_SHARED
               : AV_PAIRING_CLOCK_OWN;
}

/* After a gap, only an input that lacks the same frames stays in step. */
static int check_gaps(Reader *r, Lane *lane)
{
    const Input *input = lane->track.input;

    for (int i = 0; input->first_gap && input->first_gap < r->max_frames && i < count_inputs(r);
         i++) {
        Lane *other         = lane_of(r, i);
        const Input *theirs = other->track.input;
        int own, count;

        if (theirs->first_gap && theirs->gaps_sum == input->gaps_sum)
            continue;
        if ((own = list_times(r, lane)) < 0 || (count = list_times(r, other)) < 0)
            return own < 0 ? own : count;
        if (theirs->first_gap || own != count)
            return FAIL(AVERROR_INVALIDDATA,
                        "%s has a gap in its numbers after %d frames, and %s has not that gap; "
                        "supply the missing files, or pass --frames %d",
                        lane->name, input->first_gap, other->name, input->first_gap);
    }
    return 0;
}

static int start(Reader *r)
{
    const AVPairingSetup setup = {.mode         = FFMAX(r->source.pair, AV_PAIRING_AUTO),
                                  .shortest     = r->shortest,
                                  .opaque       = r,
                                  .read         = read_frame,
                                  .survey       = survey,
                                  .ask_time     = "--pair time",
                                  .ask_index    = "--pair index",
                                  .ask_shortest = "--shortest",
                                  .ask_rate     = r->inputs[0].untimed ? NULL : "--fps"};
    AVPairingInput inputs[MAX_TRACKS];
    int ret;

    for (int i = 0; i < count_inputs(r); i++) {
        Lane *lane         = lane_of(r, i);
        const Track *track = &lane->track;

        av_free(lane->name);
        lane->name = av_strdup(track->input->path);
        if (!lane->name)
            return AVERROR(ENOMEM);
        inputs[i] = (AVPairingInput){lane->name, clock_of(r, lane), time_base_of(r, lane),
                                     rate_of(r, lane)};
    }
    for (int i = 0; i < count_inputs(r); i++)
        if ((ret = check_gaps(r, lane_of(r, i))) < 0)
            return ret;
    r->last_pts = INT64_MIN;
    r->pairing  = av_frame_pairing_alloc(&setup, inputs, count_inputs(r));
    return r->pairing ? 0 : AVERROR(ENOMEM);
}

int pairing_next(Reader *r, AVFrame **frames)
{
    AVFrame *set[MAX_TRACKS];
    int ret;

    if (r->movie)
        return coded_next(r, frames);
    if ((!r->pairing && (ret = start(r)) < 0) || (ret = av_frame_pairing_next(r->pairing, set)) < 0)
        return ret;
    frames[0] = set[0];
    for (int i = 1; i < 2 * r->nb_views; i++) {
        if (!(frames[i] = av_frame_clone(set[i / stride_of(r)])))
            return AVERROR(ENOMEM);
        frames[i]->pts       = frames[0]->pts;
        frames[i]->duration  = frames[0]->duration;
        frames[i]->time_base = frames[0]->time_base;
    }
    return 0;
}

/* Tells the pairing where a seek has left one of its inputs. */
static int restart(Reader *r, int input, int64_t target)
{
    Lane *lane = lane_of(r, input);
    int ret, number = 0;

    avcodec_flush_buffers(lane->track.decoder);
    deinterlacer_close(&lane->deinterlacer);
    av_frame_free(&lane->found);
    lane->skipped = target - lane->track.nb_frames;
    if ((ret = read_lane(r, lane, &lane->found)) < 0 && ret != AVERROR_EOF)
        return ret;
    while (number < lane->nb_times && (!lane->found || lane->times[number] < lane->found->pts))
        number++;
    if (!input)
        r->last_pts = INT64_MIN;
    av_frame_pairing_restart(r->pairing, input, number);
    return 0;
}

/* Seeks a lane's file, with all of its lanes, to a keyframe somewhat before a time. A file that
 * cannot seek stays where it is, to be read through. */
static int seek_file(Reader *r, const Lane *by, int64_t time)
{
    Input *input               = by->track.input;
    const AVRational time_base = time_base_of(r, by), period = av_inv_q(rate_of(r, by));
    const int64_t from   = time - av_rescale_q(SEEK_MARGIN, av_inv_q(r->rate), time_base);
    const int64_t target = input->untimed
                               ? av_rescale_q(from - time_by_number(r, by, 0), time_base, period)
                               : av_rescale_q(from, time_base, by->track.stream->time_base);
    int ret              = 0;

    if (from <= by->end)
        return 0;
    if ((ret = input_seek_keyframe(input, by->track.stream, target)) < 0)
        return ret == AVERROR(ESPIPE) ? 0 : ret;
    for (int i = 0; i < count_inputs(r) && ret >= 0; i++)
        if (lane_of(r, i)->track.input == input)
            ret = restart(r, i, target);
    return ret;
}

/* A seek finds the keyframes of one track only, at one time. */
static int can_seek_by(Reader *r, int input, int by_index)
{
    const Input *file = lane_of(r, input)->track.input;

    for (int i = 0; i < count_inputs(r); i++) {
        const Track *track = &lane_of(r, i)->track;

        if (i != input && track->input == file &&
            (i < input || by_index ||
             !(avcodec_descriptor_get(track->stream->codecpar->codec_id)->props &
               AV_CODEC_PROP_INTRA_ONLY)))
            return 0;
    }
    return 1;
}

int pairing_seek(Reader *r, int64_t number, int64_t pts)
{
    int64_t targets[MAX_TRACKS] = {0};
    int ret, by_index = 0;

    if (r->movie)
        return coded_seek(r, pts);
    for (int i = 0; i < count_inputs(r); i++) {
        Lane *lane = lane_of(r, i);

        if ((ret = av_frame_pairing_locate(r->pairing, i, number, pts, &targets[i])) < 0)
            return ret;
        if (targets[i] != AV_NOPTS_VALUE)
            continue;
        if ((ret = list_times(r, r->lanes)) < 0 || (ret = list_times(r, lane)) < 0)
            return ret;
        targets[i] = number < lane->nb_times ? lane->times[number] : lane->end;
        by_index   = 1;
    }
    for (int i = 0; i < count_inputs(r); i++)
        if (can_seek_by(r, i, by_index) && (ret = seek_file(r, lane_of(r, i), targets[i])) < 0)
            return ret;
    ret = av_frame_pairing_skip(r->pairing, number, pts);
    if (ret == AVERROR(ENOENT))
        return FAIL(AVERROR_INVALIDDATA,
                    "Cannot find the frame at %.3f s in %s; remux it to Matroska",
                    pts * av_q2d(r->time_base), r->lanes[0].name);
    return ret;
}

int pairing_approach(Reader *r, int64_t pts, int64_t *passed)
{
    const Lane *pace = r->lanes;
    int count, number = 1;

    *passed = 0;
    if (r->movie)
        return coded_seek(r, pts);
    if ((count = list_times(r, r->lanes)) <= 0)
        return count;
    while (number < count && pace->times[number] < pts)
        number++;
    /* Packets without timestamps, or a field in each, do not tell where a frame is. */
    if (number == count || pace->deinterlacer.warned ||
        (!pace->track.input->untimed && pace->track.stream->start_time == AV_NOPTS_VALUE))
        return 0;
    *passed = number - 1;
    return pairing_seek(r, number, pace->times[number]);
}

void pairing_mismatches(const Reader *r, const Lane *lane, int64_t *repeated, int64_t *dropped)
{
    *repeated = *dropped = 0;
    if (r->pairing && !lane->packed)
        av_frame_pairing_mismatches(r->pairing, (int)(lane - r->lanes) / stride_of(r), repeated,
                                    dropped);
}

void pairing_close(Reader *r)
{
    av_frame_pairing_free(&r->pairing);
    for (Lane *lane = r->lanes; lane < r->lanes + MAX_TRACKS; lane++) {
        deinterlacer_close(&lane->deinterlacer);
        av_frame_free(&lane->found);
        av_freep(&lane->times);
        av_freep(&lane->name);
    }
}
