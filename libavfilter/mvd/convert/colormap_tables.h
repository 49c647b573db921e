/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The colour maps that depth is commonly painted in.
 */

#ifndef AVFILTER_MVD_CONVERT_COLORMAP_TABLES_H
#define AVFILTER_MVD_CONVERT_COLORMAP_TABLES_H

#include <stdint.h>

enum FFMvdColourChoice {
    FF_MVD_COLOURS_AUTO,
    FF_MVD_COLOURS_NONE,
    FF_MVD_COLOURS_HUE,
    FF_MVD_COLOURS_INFERNO,
    FF_MVD_COLOURS_MAGMA,
    FF_MVD_COLOURS_VIRIDIS,
    FF_MVD_COLOURS_PLASMA,
    FF_MVD_COLOURS_TURBO,
    FF_MVD_COLOURS_JET,
    FF_MVD_COLOURS_SPECTRAL,
    FF_MVD_COLOURS_REALSENSE,
    FF_MVD_COLOURS_CARLA,
    FF_MVD_COLOURS_FLOAT,
};

/** Whether the components are no colour, but the bytes of one number. */
static inline int ff_mvd_colours_are_packed(enum FFMvdColourChoice choice)
{
    return choice >= FF_MVD_COLOURS_CARLA;
}

/** Two maps may share a choice and a name. */
typedef struct FFMvdColormap {
    enum FFMvdColourChoice choice;
    const char *name;    ///< NULL ends the list
    const char *ends[2]; ///< the colours of the lowest and the highest value, in words
    int low_is_near;     ///< as the programs that use it have it
    int has_black;       ///< else black means a hole

    /* One of these two defines it. */
    const uint32_t *knots;    ///< 0xRRGGBB at even steps, with straight lines between
    const double (*ramps)[4]; ///< where each of R, G and B starts and ends its rise, and its fall
    int nb_knots;
} FFMvdColormap;

extern const FFMvdColormap ff_mvd_colour_maps[];

/** The colour at a position from 0 to 1, with components from 0 to 255. */
void ff_mvd_colormap_at(const FFMvdColormap *map, double position, float rgb[3]);

#endif /* AVFILTER_MVD_CONVERT_COLORMAP_TABLES_H */
