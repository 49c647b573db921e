/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which enhancement packets to keep for a budget; Xiao et al., section IV.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_ALLOCATION_H
#define FFTOOLS_FFMVD_SCALABLE_ALLOCATION_H

#include <stdint.h>

/** An enhancement packet that can be decoded. */
typedef struct Piece {
    int kind;   ///< 0 for texture, 1 for depth
    int parent; ///< the index of the last reference that it needs, which is lower; or -1
    double size, gain;
    double worth; ///< its place in its kind's order; never above its parent's
    int kept;
} Piece;

/** What bytes R of one kind take off the views' error: a (1 - exp(-R / b)) + c; eq. 15 and 16. */
typedef struct Curve {
    double a, b, c;
    double total; ///< the bytes that there are
} Curve;

typedef struct Allocation {
    Curve curves[2];
    double planned[2]; ///< bytes by eq. 27 to 30
    double kept[2];    ///< and in whole packets
    double gain;
} Allocation;

/**
 * Set `kept` of each piece.
 * @param budget      bytes for the pieces
 * @param fixed       bytes that the file has besides
 * @param depth_share of the budget; NAN to split by the model
 */
int allocation_choose(Allocation *split, Piece *pieces, int count, double budget, double fixed,
                      double depth_share);

#endif /* FFTOOLS_FFMVD_SCALABLE_ALLOCATION_H */
