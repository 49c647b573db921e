/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/display.h"

#include "../util/errors.h"

#include "autorotate.h"

int autorotate_turn_of(const AVFrame *frame, const char *path)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX);
    const int32_t *m          = sd && sd->size >= 9 * sizeof(*m) ? (const int32_t *)sd->data : NULL;
    const double degrees      = m ? av_display_rotation_get(m) : NAN;

    if (!m || isnan(degrees))
        return 0;
    if (fabs(remainder(degrees, 90)) > 1)
        return FAIL(AVERROR(EINVAL),
                    "%s is displayed with a rotation of %.0f degrees, which is no quarter turn; "
                    "let ffmpeg re-encode it upright",
                    path, degrees);
    if (fabs(remainder(degrees, 180)) < 45)
        return (m[0] < 0) * TURN_HFLIP | (m[4] < 0) * TURN_VFLIP;
    return TURN_TRANSPOSE | (m[3] < 0) * TURN_HFLIP | (m[1] < 0) * TURN_VFLIP;
}

static void set_up(Autorotate *t, int turn)
{
    static const char *const directions[] = {"cclock_flip", "clock", "cclock", "clock_flip"};

    autorotate_close(t);
    t->turn = turn;
    if (turn & TURN_TRANSPOSE) {
        t->steps[0] = (Filter){.name = "transpose", .threads = 1};
        filter_set(&t->steps[0], "dir", "%s", directions[turn / TURN_HFLIP]);
    } else if (turn) {
        /* vflip only negates the strides, so a step that copies follows it. */
        t->steps[0] = (Filter){.name = turn & TURN_VFLIP ? "vflip" : NULL, .threads = 1};
        t->steps[1] = (Filter){.name = turn & TURN_HFLIP ? "hflip" : "copy", .threads = 1};
    }
}

int autorotate_frame(Autorotate *t, AVFrame **frame, int turn, const char *path)
{
    int ret;

    if (t->started && (turn ^ t->turn) & TURN_TRANSPOSE)
        return FAIL(AVERROR_INVALIDDATA,
                    "%s changes its orientation by a quarter turn at %.2f s; split it there", path,
                    (*frame)->pts * av_q2d((*frame)->time_base));
    if (turn != t->turn)
        set_up(t, turn);
    t->started = 1;
    av_frame_remove_side_data(*frame, AV_FRAME_DATA_DISPLAYMATRIX);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(t->steps); i++)
        if (t->steps[i].name && (ret = filter_run(&t->steps[i], frame, frame)) < 0)
            return ret;
    return 0;
}

void autorotate_close(Autorotate *t)
{
    filter_close(&t->steps[0]);
    filter_close(&t->steps[1]);
}
