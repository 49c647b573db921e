/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The red in depth that is painted as a hue. Both ends of the circle are red, and Record3D gives it
 * to all that is unmeasured or beyond its range; so it is never a near point.
 */

#ifndef AVFILTER_MVD_CONVERT_HUE_RED_H
#define AVFILTER_MVD_CONVERT_HUE_RED_H

#include <stdint.h>

/**
 * Turn wide areas of red into the farthest value, and specks and fringes of it into holes.
 * @param hues  from 1 to 65534 in raster order, and 0 at holes
 * @param holes 0 or 1
 */
void ff_mvd_hue_red_settle(uint16_t *hues, uint8_t *holes, int width, int height, int farthest);

#endif /* AVFILTER_MVD_CONVERT_HUE_RED_H */
