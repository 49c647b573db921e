/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"

#include "hue_red.h"

/* Red, as compression leaves it. Record3D's own viewer drops a thirtieth of the circle. */
#define RED_BELOW (UINT16_MAX / 40)
#define RED_ABOVE (UINT16_MAX - UINT16_MAX / 100)

/* Beside red, subsampled chroma gives the hues on the way there, over this many pixels. */
#define FRINGE 3
#define STEP   (UINT16_MAX / 50) /* by which such a hue is lower than the surface's */

#define MIN_WIDE 16 /* a run of red is wide from this fraction of the picture on */

enum Mark { DEPTH, HOLE, RED, MIXED };

/* Walks away from a red pixel that has `room` more in that direction. */
static void mark_fringe(const uint16_t *hues, uint8_t *marks, int step, int room)
{
    int last = 0;

    while (last < FFMIN(FRINGE + 1, room) &&
           (marks[(last + 1) * step] == DEPTH || marks[(last + 1) * step] == MIXED))
        last++;
    for (int i = 1; i < last && hues[i * step] + STEP < hues[last * step]; i++)
        marks[i * step] = MIXED;
}

static void settle_row(uint16_t *hues, uint8_t *marks, int width, int farthest)
{
    for (int x = 0; x < width; x++) {
        const int first = x;
        int wide;

        while (x < width && marks[x] >= RED)
            x++;
        wide = (x - first) * MIN_WIDE >= width;
        for (int i = first; i < x; i++) {
            hues[i]  = wide ? farthest : 0;
            marks[i] = wide ? DEPTH : HOLE;
        }
    }
}

void ff_mvd_hue_red_settle(uint16_t *hues, uint8_t *holes, int width, int height, int farthest)
{
    for (int at = 0; at < width * height; at++)
        if (!holes[at] && (hues[at] < RED_BELOW || hues[at] > RED_ABOVE))
            holes[at] = RED;
    for (int y = 0, at = 0; y < height; y++) {
        for (int x = 0; x < width; x++, at++) {
            if (holes[at] != RED)
                continue;
            mark_fringe(hues + at, holes + at, -1, x);
            mark_fringe(hues + at, holes + at, 1, width - 1 - x);
            mark_fringe(hues + at, holes + at, -width, y);
            mark_fringe(hues + at, holes + at, width, height - 1 - y);
        }
    }
    for (int y = 0; y < height; y++)
        settle_row(hues + y * width, holes + y * width, width, farthest);
}
