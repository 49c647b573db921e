/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Depth that is painted in a colour map, turned back into the values that were painted.
 */

#ifndef AVFILTER_MVD_CONVERT_COLORMAP_INVERT_H
#define AVFILTER_MVD_CONVERT_COLORMAP_INVERT_H

#include "colormap_detect.h"
#include "libavfilter/mvd/common/pads.h"

/** Zero all but the choice. */
typedef struct FFMvdColormapInvert {
    int choice; ///< an enum FFMvdColourChoice

    const FFMvdColormap *map; ///< NULL while the depth is gray
    int bits;                 ///< of the values: 16 for hue, else 8
    uint16_t *values;         ///< the latest frame's, in raster order; 0 at a hole
    uint8_t *holes;

    int started;
    FFMvdCurve *curve;
    uint8_t (*cells)[2]; ///< for each coarse cell of colours, where on the curve to start looking
    float *planes[3];
} FFMvdColormapInvert;

/* clang-format off */
#define FF_MVD_COLOUR_CHOICE(name, help, value) \
    { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_COLOURS_##value }, 0, 0, .flags = FF_MVD_FLAGS, .unit = "colours" }
#define FF_MVD_COLOURS_OPTION(base) \
    { "colours", "the colour map that the depth is painted in", (base) + offsetof(FFMvdColormapInvert, choice), AV_OPT_TYPE_INT, { .i64 = FF_MVD_COLOURS_AUTO }, 0, FF_MVD_COLOURS_FLOAT, .flags = FF_MVD_FLAGS, .unit = "colours" }, \
    FF_MVD_COLOUR_CHOICE("auto", "gray, or the map that fits the first frame", AUTO), \
    FF_MVD_COLOUR_CHOICE("none", "gray; colour is refused", NONE), \
    FF_MVD_COLOUR_CHOICE("hue", "the circle of hues from orange, which is near; pure red is beyond its range", HUE), \
    FF_MVD_COLOUR_CHOICE("inferno", "from black to yellow", INFERNO), \
    FF_MVD_COLOUR_CHOICE("magma", "from black to pale yellow", MAGMA), \
    FF_MVD_COLOUR_CHOICE("viridis", "from purple to yellow", VIRIDIS), \
    FF_MVD_COLOUR_CHOICE("plasma", "from blue to yellow", PLASMA), \
    FF_MVD_COLOUR_CHOICE("turbo", "from blue to red", TURBO), \
    FF_MVD_COLOUR_CHOICE("jet", "from blue to red, as in Matplotlib or in OpenCV", JET), \
    FF_MVD_COLOUR_CHOICE("spectral", "from red, which is near, to blue", SPECTRAL), \
    FF_MVD_COLOUR_CHOICE("realsense", "librealsense's Jet: from blue, which is near, to dark red", REALSENSE), \
    FF_MVD_COLOUR_CHOICE("carla", "for depthconvert: R + 256 G + 65536 B, up to 1000 m", CARLA), \
    FF_MVD_COLOUR_CHOICE("float", "for depthconvert: metres, as a little-endian float in B, G, R and A", FLOAT)
/* clang-format on */

/**
 * Read a frame of depth if it is in colour, which the first frame decides for all.
 *
 * @param invert whether the lowest value is near, for the message; negative for the map's custom
 * @return 0, or a negative error code after logging the cause
 */
int ff_mvd_colormap_invert_read(AVFilterContext *ctx, FFMvdColormapInvert *s, const AVFrame *in,
                                int invert);

/** Free what belongs to a size of frame; the choice of map stays. */
void ff_mvd_colormap_invert_resize(FFMvdColormapInvert *s);

void ff_mvd_colormap_invert_free(FFMvdColormapInvert *s);

#endif /* AVFILTER_MVD_CONVERT_COLORMAP_INVERT_H */
