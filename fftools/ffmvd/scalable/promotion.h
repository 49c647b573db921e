/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which layer of each track becomes the base of a cut. A base is wasted once its frames are
 * replaced, so a finer layer that fits whole takes its place.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_PROMOTION_H
#define FFTOOLS_FFMVD_SCALABLE_PROMOTION_H

#include "cut.h"

/**
 * Set the base and the enhancement of each track of the cut's index.
 * @param reserve bytes to leave unused
 * @return how many tracks have a new base, or an error
 */
int promotion_choose(const Cut *cut, Index *index, double reserve);

#endif /* FFTOOLS_FFMVD_SCALABLE_PROMOTION_H */
