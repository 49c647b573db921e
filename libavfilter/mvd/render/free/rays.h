/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the free camera's kernels work on: rays, and the places where they meet another picture.
 */

#ifndef AVFILTER_MVD_RENDER_FREE_RAYS_H
#define AVFILTER_MVD_RENDER_FREE_RAYS_H

#include <stdint.h>

/** A place counts from the centre of the first pixel, in these parts of a pixel. */
#define FF_MVD_PLACE_BITS     8
#define FF_MVD_PIXEL          (1 << FF_MVD_PLACE_BITS)
#define FF_MVD_FARTHEST_PLACE (1 << 27)

/**
 * The rays of a row, in its camera's axes. That of column x starts `eye` to the right of its own
 * heading, and has the direction (across[x] * ring, down, ahead[x] * ring).
 */
typedef struct FFMvdRays {
    const float *across, *ahead;
    float ring, down, eye;
} FFMvdRays;

/** From one camera's rays to another's pixels. */
typedef struct FFMvdProjector {
    float zero, step;   ///< nearness n stands for 1/Z = zero + n * step
    float matrix[3][4]; ///< of (right, down, ahead, 1/Z), into the other camera's axes
    float eye;          ///< if that is one eye of a stereo panorama: its offset on the equator
    float focal[2], centre[2]; ///< its pixels, as places
    float gain, offset;        ///< its nearness is gain / Z + offset
} FFMvdProjector;

/** From a row of one pinhole to another's places: (x, y, 1) is in proportion to each of the sums.
 */
typedef struct FFMvdTracer {
    float start[3], by_column[3], by_nearness[3];
} FFMvdTracer;

/** A row of a source as another camera sees it. */
typedef struct FFMvdLandings {
    int32_t *x, *y;
    int16_t *nearness; ///< 0 if the point is behind that camera, or too near
} FFMvdLandings;

/** How far a pixel spreads when it lands. Lengths are places, across and down. */
typedef struct FFMvdFootprint {
    int edge;     ///< neighbours whose own nearness differs by more are on another surface
    int most[2];  ///< and so are those that land further away
    int least[2]; ///< half of the smallest size
    int period;   ///< the width, if the picture's edges meet; else 4 * FF_MVD_FARTHEST_PLACE
} FFMvdFootprint;

#define FF_MVD_RUN      32  ///< pixels of a source's row that may land as one span
#define FF_MVD_MAX_SPAN 128 ///< columns, and rows, that a span may cover

/** A straight line of some thickness, along which nearness changes evenly. */
typedef struct FFMvdSpan {
    int32_t left, top; ///< of the pixels that it may cover, all within the picture's columns
    int16_t width, height;
    int16_t y, half; ///< in places: its middle in the first column, below `top`; half its thickness
    int16_t nearness;    ///< in the first column
    int16_t fall, climb; ///< the changes in y and in nearness over FF_MVD_MAX_SPAN columns
} FFMvdSpan;

/** Rows top to bottom of a plane of nearness. */
typedef struct FFMvdZBuffer {
    int16_t *data; ///< of row 0
    int stride;    ///< in elements
    int width, top, bottom;
} FFMvdZBuffer;

#endif /* AVFILTER_MVD_RENDER_FREE_RAYS_H */
