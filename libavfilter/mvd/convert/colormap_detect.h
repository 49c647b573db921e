/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which colour map a picture is painted in, and how well.
 *
 * Colours are Y, Cb and Cr on the scale of 8 bits. The map is brought into the picture's own
 * matrix and range, because luma has survived subsampling and compression better than chroma.
 */

#ifndef AVFILTER_MVD_CONVERT_COLORMAP_DETECT_H
#define AVFILTER_MVD_CONVERT_COLORMAP_DETECT_H

#include "libavutil/frame.h"

#include "colormap_tables.h"

#define FF_MVD_CURVE_POINTS 256
#define FF_MVD_FIT_GRID     32 ///< a picture is judged by this many colours each way

typedef struct FFMvdColour {
    float y, u, v;
} FFMvdColour;

typedef struct FFMvdColourSpace {
    float red, blue; ///< their shares of luma
    int limited;
} FFMvdColourSpace;

/** A map as points in a colour space. */
typedef struct FFMvdCurve {
    const FFMvdColormap *map;
    FFMvdColourSpace space;
    FFMvdColour points[FF_MVD_CURVE_POINTS], black;
    int count;
} FFMvdCurve;

typedef struct FFMvdSwatches {
    FFMvdColour colours[FF_MVD_FIT_GRID * FF_MVD_FIT_GRID];
} FFMvdSwatches;

/** The space into which RGB pictures are converted. */
#define FF_MVD_SPACE_OF_RGB ((FFMvdColourSpace){0.299F, 0.114F, 0})

static inline FFMvdColour ff_mvd_colour_from_rgb(FFMvdColourSpace space, const float rgb[3])
{
    const float y =
        space.red * rgb[0] + (1 - space.red - space.blue) * rgb[1] + space.blue * rgb[2];
    const float reach = space.limited ? 112.F / 255 : 0.5F;

    return (FFMvdColour){space.limited ? 16 + y * (219.F / 255) : y,
                         128 + reach / (1 - space.blue) * (rgb[2] - y),
                         128 + reach / (1 - space.red) * (rgb[0] - y)};
}

/** Squared, with luma's part multiplied by a weight. */
static inline float ff_mvd_colour_distance(FFMvdColour a, FFMvdColour b, float weight)
{
    return weight * (a.y - b.y) * (a.y - b.y) + (a.u - b.u) * (a.u - b.u) +
           (a.v - b.v) * (a.v - b.v);
}

/** The index of the nearest point. */
int ff_mvd_curve_nearest(const FFMvdCurve *curve, FFMvdColour colour, float weight);

/**
 * Find the map, and the colour space, that a frame's swatches fit. Errors are logged.
 * @param choice a map's, or FF_MVD_COLOURS_AUTO
 */
int ff_mvd_colormap_detect(void *logctx, FFMvdCurve *curve, enum FFMvdColourChoice choice,
                           const FFMvdSwatches *swatches, const AVFrame *frame);

/** Refuse a later frame that has left the curve. Errors are logged. */
int ff_mvd_colormap_detect_check(void *logctx, const FFMvdCurve *curve,
                                 const FFMvdSwatches *swatches);

#endif /* AVFILTER_MVD_CONVERT_COLORMAP_DETECT_H */
