/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/macros.h"

#include "room.h"

/* Pixels of texture in a baseline. */
#define WALL_DETAIL 1.5
#define BALL_DETAIL 3.0

static const struct Walls {
    double at[2];
    int paint;
} walls[3] = {{{-50, 60}, 1}, {{-30, 25}, 2}, {{-45, 55}, 8}};

static const struct Ball {
    double centre[3], radius, sway[3];
    int paint;
} balls[] = {
    {{-3, 2, 16}, 4, {3, 0, 0}, 5},     /* ahead */
    {{1, -2, -15}, 4, {-2, 1, 0}, 7},   /* across the seam */
    {{20, 6, 8}, 5, {0, -3, 2}, 4},     /* to the right */
    {{-18, -8, -3}, 3.5, {0, 2, 3}, 6}, /* to the left */
    {{2, -20, 3}, 5, {2, 0, -1}, 7},    /* across the pole */
    {{9, -9, 26}, 4, {-3, 0, 0}, 3},
};

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void meet_wall(FFMvdRoomHit *hit, const double origin[3], const double direction[3],
                      int axis)
{
    const int u = (axis + 1) % 3, v = (axis + 2) % 3;
    double distance;

    if (!direction[axis])
        return;
    distance = (walls[axis].at[direction[axis] > 0] - origin[axis]) / direction[axis];
    if (distance > 0 && distance < hit->distance)
        *hit =
            (FFMvdRoomHit){distance, WALL_DETAIL * (origin[u] + distance * direction[u]),
                           WALL_DETAIL * (origin[v] + distance * direction[v]), walls[axis].paint};
}

static void meet_ball(FFMvdRoomHit *hit, const double origin[3], const double direction[3],
                      const struct Ball *ball, double swing)
{
    const double length = dot(direction, direction);
    double from[3], along, square, distance;

    for (int i = 0; i < 3; i++)
        from[i] = origin[i] - ball->centre[i] - swing * ball->sway[i];
    along  = -dot(from, direction);
    square = along * along - length * (dot(from, from) - ball->radius * ball->radius);
    if (square <= 0)
        return;
    distance = (along - sqrt(square)) / length;
    if (distance <= 0 || distance >= hit->distance)
        return;
    for (int i = 0; i < 3; i++)
        from[i] += distance * direction[i];
    *hit = (FFMvdRoomHit){distance, BALL_DETAIL * (from[0] + from[2] / 2),
                          BALL_DETAIL * (from[1] - from[2] / 2), ball->paint};
}

FFMvdRoomHit ff_mvd_room_trace(const double origin[3], const double direction[3], double swing)
{
    FFMvdRoomHit hit = {.distance = INFINITY};

    for (int axis = 0; axis < 3; axis++)
        meet_wall(&hit, origin, direction, axis);
    for (unsigned i = 0; i < FF_ARRAY_ELEMS(balls); i++)
        meet_ball(&hit, origin, direction, &balls[i], swing);
    return hit;
}
