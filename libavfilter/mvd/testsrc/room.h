/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A scene that surrounds the camera, for panoramas: a room with floating balls. Lengths are in
 * baselines, along the axes right, down and ahead.
 */

#ifndef AVFILTER_MVD_TESTSRC_ROOM_H
#define AVFILTER_MVD_TESTSRC_ROOM_H

#define FF_MVD_ROOM_NEAREST 8 ///< nothing comes nearer to the room's origin

typedef struct FFMvdRoomHit {
    double distance; ///< in lengths of the ray's direction; infinite if it meets nothing
    double u, v;     ///< on the surface, in pixels of its texture
    int paint;       ///< which of the panels' paints it has
} FFMvdRoomHit;

/** What a ray meets first, when the balls have swung by `swing`, from -1 to 1. */
FFMvdRoomHit ff_mvd_room_trace(const double origin[3], const double direction[3], double swing);

#endif /* AVFILTER_MVD_TESTSRC_ROOM_H */
