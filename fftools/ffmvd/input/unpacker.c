/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "../util/errors.h"

#include "unpacker.h"

/* In 8-bit levels, as means over a line. */
#define MAX_NOISE 8  /* that lossy coding adds to a margin */
#define MIN_EDGE  16 /* between a margin and the picture beside it */
#define WHITE     225

#define RINGING 4 /* lines */

/* The lines of a gray frame that lie parallel to the border between its halves. */
typedef struct Lines {
    const uint8_t *data;
    ptrdiff_t stride, step; ///< from line to line, and along one
    int count, length;
} Lines;

/* How far a line lies from a level, on average. */
static double distance(const Lines *l, int line, double level)
{
    double sum = 0;

    for (int i = 0; i < l->length; i++)
        sum += fabs(l->data[line * l->stride + i * l->step] - level);
    return sum / l->length;
}

static int is_plain(const Lines *l, int line, double level)
{
    return distance(l, line, level) <= MAX_NOISE;
}

/* How many lines from `first` on have a level. A codec rings most beside a strong edge. */
static int reach_of(const Lines *l, int first, int direction, double level)
{
    int count = 0;

    for (int line = first; count < l->count / 4; line += direction, count++) {
        const int beyond = av_clip(line + RINGING * direction, 0, l->count - 1);

        if (distance(l, line, level) > FFMAX(MAX_NOISE, distance(l, beyond, level) / 4))
            break;
    }
    return count;
}

/* A margin is a plain band around the middle. Bars and plain walls in the two pictures can meet
 * there too; but those go on at the frame's ends, or fade out, or are wider on one side. */
static int measure_margin(const Lines *l)
{
    const int before = (l->count - 1) / 2, after = l->count / 2, last = l->count - 1;
    const double level = distance(l, after, 0);
    int reach[2], half, ends;

    if (l->count < 8 || distance(l, after, level) > 2 * MAX_NOISE)
        return 0;
    reach[0] = reach_of(l, before, -1, level);
    reach[1] = reach_of(l, after, 1, level);
    half     = FFMIN(reach[0], reach[1]);
    ends     = is_plain(l, 0, level) + is_plain(l, last, level);
    if (!half || half == l->count / 4)
        return 0;
    if (level >= WHITE ? ends == 2 : ends || FFABS(reach[0] - reach[1]) > 1)
        return 0;
    /* Scaling may have blurred the edge over a line. */
    if (FFMAX(distance(l, before - half - 1, level), distance(l, after + half + 1, level)) <
        MIN_EDGE)
        return 0;
    return 2 * half - (before == after);
}

static int find_margin(const AVFrame *frame, int across)
{
    AVFrame *gray    = av_frame_clone(frame);
    Filter converter = {0};
    int ret = gray ? filter_convert(&converter, &gray, AV_PIX_FMT_GRAY8, 1) : AVERROR(ENOMEM);

    if (ret >= 0 && gray)
        ret = measure_margin(
            across ? &(Lines){gray->data[0], 1, gray->linesize[0], gray->width, gray->height}
                   : &(Lines){gray->data[0], gray->linesize[0], 1, gray->height, gray->width});
    filter_close(&converter);
    av_frame_free(&gray);
    return ret;
}

static int is_across(const SourceOptions *s)
{
    return s->packing % PACKED_HALF <= PACKED_LEFT;
}

static int set_up(Unpacker *u, const AVFrame *frame, const SourceOptions *s, const char *path,
                  int threads)
{
    const int side = s->packing % PACKED_HALF, across = is_across(s);
    const int length = across ? frame->width : frame->height;
    const int margin = isnan(s->margin) ? find_margin(frame, across) : (int)s->margin;

    if (margin < 0)
        return margin;
    if (margin >= length || (length - margin) & 1)
        return FAIL(
            AVERROR(EINVAL),
            "%s is %dx%d, which --packed cannot halve with a margin of %d; see --packed-margin",
            path, frame->width, frame->height, margin);
    if (margin && isnan(s->margin))
        av_log(NULL, AV_LOG_WARNING,
               "Leaving out a margin of %d pixels between the halves of %s; "
               "--packed-margin overrides this\n",
               margin, path);
    for (int depth = 0; depth < 2; depth++) {
        const int second = depth == (side == PACKED_RIGHT || side == PACKED_BOTTOM);
        Filter *cutter = &u->cutters[depth], *stretcher = &u->stretchers[depth];

        *cutter = (Filter){.name = "crop", .threads = 1};
        filter_set(cutter, across ? "w" : "h", "%d", (length - margin) / 2);
        filter_set(cutter, across ? "x" : "y", "%d", second * (length + margin) / 2);
        filter_set(cutter, "exact", "1");
        if (s->packing < PACKED_HALF)
            continue;
        *stretcher =
            (Filter){.name = "scale", .threads = threads, .convert = 1, .format = frame->format};
        filter_set(stretcher, "w", across ? "2*iw" : "iw");
        filter_set(stretcher, "h", across ? "ih" : "2*ih");
        filter_set(stretcher, "flags", depth ? "neighbor+accurate_rnd" : "bicubic");
    }
    return 0;
}

/* A squeezed pair is tagged either with the shape of one picture, as displays expect, or by a
 * scaler with the shape of both, which takes pixels longer than those of anamorphic video. */
static AVRational unsqueezed_pixel(AVRational pixel, int across)
{
    if (pixel.num <= 0 || av_q2d(across ? pixel : av_inv_q(pixel)) < 1.5)
        return pixel;
    return av_mul_q(pixel, across ? (AVRational){1, 2} : (AVRational){2, 1});
}

int unpack(Unpacker *u, AVFrame **frames, const SourceOptions *source, const char *path,
           int threads)
{
    const AVRational pixel = unsqueezed_pixel(frames[0]->sample_aspect_ratio, is_across(source));
    int ret                = u->cutters[0].name ? 0 : set_up(u, frames[0], source, path, threads);

    if (ret < 0)
        return ret;
    av_frame_remove_side_data(frames[0], AV_FRAME_DATA_STEREO3D);
    for (int i = 1; i >= 0; i--) {
        if ((ret = filter_run(&u->cutters[i], frames, &frames[i])) < 0)
            return ret;
        if (!u->stretchers[i].name)
            continue;
        if ((ret = filter_run(&u->stretchers[i], &frames[i], &frames[i])) < 0)
            return ret;
        frames[i]->sample_aspect_ratio = pixel;
    }
    return 0;
}

void unpacker_close(Unpacker *u)
{
    for (int i = 0; i < 2; i++) {
        filter_close(&u->cutters[i]);
        filter_close(&u->stretchers[i]);
    }
}
