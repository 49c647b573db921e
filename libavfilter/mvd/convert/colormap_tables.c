/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"

#include "colormap_tables.h"

/* Least-squares fits to the tables of 256 colours by van der Walt, Smith and Firing, and for turbo
 * by Mikhailov. On average a component is within 0.25 of the table's, and at worst within 2.6. */
static const uint32_t inferno[] = {
    0x000003, 0x030312, 0x0a0724, 0x150b37, 0x210c4a, 0x2e0a5b, 0x3c0965, 0x4a0b6b, 0x57106e,
    0x63146f, 0x70196e, 0x7d1e6d, 0x89226a, 0x962766, 0xa32b62, 0xaf315c, 0xbb3755, 0xc63d4d,
    0xd14545, 0xdb4f3c, 0xe45932, 0xeb6528, 0xf1711e, 0xf67f14, 0xf98d09, 0xfb9c05, 0xfcab0f,
    0xfbba1f, 0xf9ca32, 0xf5d949, 0xf2e865, 0xf2f586, 0xfcffa5,
};
static const uint32_t magma[] = {
    0x000003, 0x030311, 0x0a0822, 0x130d33, 0x1d1146, 0x28125a, 0x36106b, 0x430f76, 0x50127c,
    0x5d177f, 0x691c81, 0x762181, 0x822682, 0x8f2a81, 0x9c2e7f, 0xa9327d, 0xb6377a, 0xc33b75,
    0xd04170, 0xdb486a, 0xe65063, 0xef5c5e, 0xf5695b, 0xf9785c, 0xfc8761, 0xfd9668, 0xfea571,
    0xfeb47b, 0xfec387, 0xfed194, 0xfde0a1, 0xfceeb0, 0xfcfdbf,
};
static const uint32_t viridis[] = {
    0x440154, 0x470d60, 0x48186a, 0x482374, 0x472d7b, 0x453681, 0x424086, 0x3f4989, 0x3b528b,
    0x375a8d, 0x33638d, 0x2f6a8e, 0x2c728e, 0x297a8e, 0x26818e, 0x23898e, 0x21908d, 0x1f988b,
    0x1e9f88, 0x21a685, 0x27ae80, 0x31b57b, 0x3dbc74, 0x4cc26c, 0x5cc963, 0x6ece58, 0x81d44c,
    0x96d840, 0xabdc32, 0xc0df24, 0xd5e219, 0xeae519, 0xfde724,
};
static const uint32_t plasma[] = {
    0x0e0787, 0x220690, 0x310597, 0x3f049c, 0x4c02a1, 0x5901a5, 0x6600a7, 0x7200a8, 0x7e03a8,
    0x8908a6, 0x9511a2, 0x9f1a9c, 0xa92396, 0xb32c8f, 0xbb3587, 0xc33e80, 0xcb4778, 0xd25071,
    0xd9596a, 0xe06263, 0xe66c5c, 0xeb7555, 0xf07f4f, 0xf48a48, 0xf89441, 0xfb9f3a, 0xfdab33,
    0xfeb72d, 0xfdc328, 0xfcd025, 0xf9dd24, 0xf5eb27, 0xf0f924,
};
static const uint32_t turbo[] = {
    0x31123c, 0x3a2a74, 0x4040a2, 0x4556c7, 0x476be4, 0x477ff7, 0x4393ff, 0x37a8fb, 0x29bbec,
    0x1ccdd8, 0x17dcc3, 0x1de8b0, 0x30f299, 0x4cf97e, 0x6bfe63, 0x8aff4c, 0xa3fd3c, 0xb8f734,
    0xcced34, 0xdee037, 0xedd03a, 0xf8c03a, 0xfdae35, 0xfe982c, 0xfc8022, 0xf56817, 0xec520e,
    0xe14009, 0xd23105, 0xc12302, 0xac1701, 0x950c01, 0x7a0403,
};

/* Brewer's eleven classes. */
static const uint32_t spectral[] = {
    0x9e0142, 0xd53e4f, 0xf46d43, 0xfdae61, 0xfee08b, 0xffffbf,
    0xe6f598, 0xabdda4, 0x66c2a5, 0x3288bd, 0x5e4fa2,
};

/* What librealsense calls Jet. */
static const uint32_t realsense[] = {0x0000ff, 0x00ffff, 0xffff00, 0xff0000, 0x320000};

static const uint32_t hue[] = {
    0xff0000, 0xffff00, 0x00ff00, 0x00ffff, 0x0000ff, 0xff00ff, 0xff0000,
};

/* clang-format off */
static const double matplotlib_jet[][4] = {
    { 0.35, 0.66, 0.89, 1.11 }, { 0.125, 0.375, 0.64, 0.91 }, { -0.11, 0.11, 0.34, 0.65 },
};

/* Also MATLAB's. */
static const double opencv_jet[][4] = {
    { 0.375, 0.625, 0.875, 1.125 }, { 0.125, 0.375, 0.625, 0.875 }, { -0.125, 0.125, 0.375, 0.625 },
};

#define KNOTS(list) .knots = (list), .nb_knots = FF_ARRAY_ELEMS(list)

const FFMvdColormap ff_mvd_colour_maps[] = {
    { FF_MVD_COLOURS_INFERNO,  "inferno",  { "black", "yellow" },  KNOTS(inferno), .has_black = 1 },
    { FF_MVD_COLOURS_MAGMA,    "magma",    { "black", "yellow" },  KNOTS(magma), .has_black = 1 },
    { FF_MVD_COLOURS_VIRIDIS,  "viridis",  { "purple", "yellow" }, KNOTS(viridis) },
    { FF_MVD_COLOURS_PLASMA,   "plasma",   { "blue", "yellow" },   KNOTS(plasma) },
    { FF_MVD_COLOURS_TURBO,    "turbo",    { "blue", "red" },      KNOTS(turbo) },
    { FF_MVD_COLOURS_JET,      "jet",      { "blue", "red" },      .ramps = matplotlib_jet },
    { FF_MVD_COLOURS_JET,      "jet",      { "blue", "red" },      .ramps = opencv_jet },
    { FF_MVD_COLOURS_SPECTRAL, "spectral", { "red", "blue" },      KNOTS(spectral), .low_is_near = 1 },
    { FF_MVD_COLOURS_HUE,      "hue",      { "orange", "magenta" }, KNOTS(hue), .low_is_near = 1 },
    { FF_MVD_COLOURS_REALSENSE, "realsense", { "blue", "dark red" }, KNOTS(realsense), .low_is_near = 1 },
    { 0 },
};
/* clang-format on */

static double on_ramps(const double ramps[4], double position)
{
    const double rise = (position - ramps[0]) / (ramps[1] - ramps[0]);
    const double fall = (ramps[3] - position) / (ramps[3] - ramps[2]);

    return 255 * av_clipd(FFMIN(rise, fall), 0, 1);
}

static double between_knots(const FFMvdColormap *map, int shift, double position)
{
    const double place = position * (map->nb_knots - 1);
    const int knot     = FFMIN((int)place, map->nb_knots - 2);
    const double from = map->knots[knot] >> shift & 255, to = map->knots[knot + 1] >> shift & 255;

    return from + (to - from) * (place - knot);
}

void ff_mvd_colormap_at(const FFMvdColormap *map, double position, float rgb[3])
{
    for (int c = 0; c < 3; c++)
        rgb[c] = (float)(map->ramps ? on_ramps(map->ramps[c], position)
                                    : between_knots(map, 16 - 8 * c, position));
}
