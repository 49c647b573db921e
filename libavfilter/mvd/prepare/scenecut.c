/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/mvd/rows.h"

#include "scenecut.h"

/* A cut changes the luma by this share of its range more than the frame before did, as a root mean
 * square. */
#define MIN_JUMP 0.08

/* Flashes would otherwise make every frame a keyframe. x265 allows none closer by default. */
#define SHORTEST_SCENE 25

#define ROW_STEP 8

int ff_mvd_scenecut_next(FFMvdScenecut *s, const AVFrame *texture)
{
    const FFMvdPlane now = ff_mvd_plane(texture, 0, texture->width, texture->height);
    const int rows       = (now.height - 1) / ROW_STEP + 1;
    int cut              = 0;

    if (s->last) {
        const FFMvdPlane before = ff_mvd_plane(s->last, 0, now.width, now.height);
        double sum              = 0, change;
        FFMvdDSP dsp;

        avpriv_mvd_dsp_init(&dsp);
        for (int y = 0; y < now.height; y += ROW_STEP)
            sum += dsp.sse[now.bits > 8](ff_mvd_line(&now, y), ff_mvd_line(&before, y), now.width);
        change         = sqrt(sum / now.width / rows) / (1 << now.bits);
        cut            = ++s->age >= SHORTEST_SCENE && change - s->last_change > MIN_JUMP;
        s->last_change = change;
    }
    if (cut)
        s->age = 0;
    av_frame_free(&s->last);
    return (s->last = av_frame_clone(texture)) ? cut : AVERROR(ENOMEM);
}
