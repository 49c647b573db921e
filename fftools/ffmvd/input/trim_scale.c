/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/parseutils.h"

#include "../util/errors.h"

#include "pairing.h"
#include "trim_scale.h"

#define SLACK 1000 /* microseconds by which containers round times */

/* Some frame of the set: without textures, a coded file gives none at index 0. */
static const AVFrame *pace_of(AVFrame *const *frames)
{
    return frames[0] ? frames[0] : frames[1];
}

/* Leaves the first frames at or after the target in `set`, and counts those before them. */
static int find_start(Reader *r, FrameSet *set, int64_t target, int64_t *number)
{
    int ret;

    if (pace_of(set->frames)->pts >= target)
        return 0;
    input_cut(r->inputs, av_rescale_q(target, r->time_base, AV_TIME_BASE_Q), 0);
    if ((ret = pairing_approach(r, target, number)) < 0)
        return ret;
    do {
        frame_set_free(set);
        if ((ret = pairing_next(r, set->frames)) < 0)
            return ret;
        ++*number;
    } while (pace_of(set->frames)->pts < target);
    return 0;
}

static int read_first(Reader *r, FrameSet *set)
{
    const int64_t start = av_rescale_q_rnd(llrint(r->source.start * AV_TIME_BASE) - SLACK,
                                           AV_TIME_BASE_Q, r->time_base, AV_ROUND_UP);
    int64_t origin, first, number = 0;
    int ret = pairing_next(r, set->frames);

    if (ret < 0)
        return ret;
    origin = pace_of(set->frames)->pts;
    if ((ret = find_start(r, set, av_sat_add64(origin, start), &number)) == AVERROR_EOF)
        return FAIL(AVERROR(EINVAL), "%s ends before --start %g", r->inputs[0].path,
                    r->source.start);
    if (ret < 0)
        return ret;
    first    = pace_of(set->frames)->pts;
    r->shift = first - origin;
    if (r->source.cameras)
        r->source.start_frame += (double)number;
    input_cut(r->inputs, av_rescale_q(first, r->time_base, AV_TIME_BASE_Q),
              av_rescale_q(r->shift, r->time_base, AV_TIME_BASE_Q));
    return 0;
}

int trim_next(Reader *r, FrameSet *set)
{
    const int ret = r->source.start > 0 && !r->nb_frame_sets ? read_first(r, set)
                                                             : pairing_next(r, set->frames);

    if (ret < 0)
        return ret;
    for (int i = 0; i < MAX_TRACKS; i++)
        if (set->frames[i])
            set->frames[i]->pts -= r->shift;
    return 0;
}

/* A factor gives even sizes, which every encoder takes. */
static int parse_scale(const char *text, const AVFrame *picture, int *width, int *height)
{
    char *end;
    double factor = strtod(text, &end);

    if (*end == '/')
        factor /= strtod(end + 1, &end);
    if (!*end && factor > 0 &&
        factor * FFMAX(picture->width, picture->height) <= AV_DEPTH_MAX_SIZE) {
        *width  = 2 * (int)FFMAX(lrint(picture->width * factor / 2), 1);
        *height = 2 * (int)FFMAX(lrint(picture->height * factor / 2), 1);
        return 0;
    }
    if (*end && av_parse_video_size(width, height, text) >= 0 &&
        FFMAX(*width, *height) <= AV_DEPTH_MAX_SIZE)
        return 0;
    return FAIL(ERROR_USAGE,
                "--scale takes WxH or a factor such as 0.5, up to %d pixels a side; not '%s'",
                AV_DEPTH_MAX_SIZE, text);
}

static int set_up_scalers(Reader *r, AVFrame *const *frames)
{
    int width, height;
    const int ret = parse_scale(r->source.scale, pace_of(frames), &width, &height);

    if (ret < 0)
        return ret;
    for (int i = 0; i < 2 * r->nb_views; i++) {
        Filter *scaler = &r->lanes[i].scaler;

        if (!frames[i])
            continue;
        *scaler = (Filter){
            .name = "scale", .threads = r->threads, .convert = 1, .format = frames[i]->format};
        filter_set(scaler, "size", "%dx%d", width, height);
        filter_set(scaler, "out_range", "%d", frames[i]->color_range);
        /* Depth takes the nearest samples, so that no two surfaces mix. */
        filter_set(scaler, "flags", "%s+accurate_rnd", i & 1 ? "neighbor" : "bicubic");
    }
    return 0;
}

int scale_frames(Reader *r, AVFrame **frames)
{
    int ret;

    if (!r->source.scale)
        return 0;
    if (!r->lanes[0].scaler.name && !r->lanes[1].scaler.name &&
        (ret = set_up_scalers(r, frames)) < 0)
        return ret;
    for (int i = 0; i < 2 * r->nb_views; i++)
        if (frames[i] && (ret = filter_run(&r->lanes[i].scaler, &frames[i], &frames[i])) < 0)
            return ret;
    return 0;
}
