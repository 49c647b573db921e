/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>

#include "libavutil/log.h"
#include "libavutil/pixdesc.h"

#include "colormap_detect.h"

#define NB_SWATCHES (FF_MVD_FIT_GRID * FF_MVD_FIT_GRID)
#define HUE_POINTS  253 /* a point on each of the circle's six corners */

/* Distances between colours, in 8-bit levels. A misfit is their mean over a picture. */
#define BLACK_RADIUS   12
#define CORNER_RADIUS  6
#define MAX_COUNTED    40 /* so that edges and captions do not decide */
#define MAX_GUESSED    6  /* the misfit of a map that nobody has named */
#define MAX_NAMED      16
#define CLEARLY_BETTER 0.75F /* a share of another misfit */
#define MIN_MISFIT     0.5F  /* rounding alone leaves about this much */
#define MAX_DIFFERENCE 0.04F /* of the range, between two maps' readings that count as one */

typedef struct Fit {
    FFMvdCurve curve;
    float misfit;
} Fit;

static void make_curve(FFMvdCurve *curve, const FFMvdColormap *map, FFMvdColourSpace space)
{
    float rgb[3] = {0};

    curve->map   = map;
    curve->space = space;
    curve->black = ff_mvd_colour_from_rgb(space, rgb);
    curve->count = map->choice == FF_MVD_COLOURS_HUE ? HUE_POINTS : FF_MVD_CURVE_POINTS;
    for (int i = 0; i < curve->count; i++) {
        ff_mvd_colormap_at(map, i / (curve->count - 1.0), rgb);
        curve->points[i] = ff_mvd_colour_from_rgb(space, rgb);
    }
}

int ff_mvd_curve_nearest(const FFMvdCurve *curve, FFMvdColour colour, float weight)
{
    float least = INFINITY;
    int nearest = 0;

    for (int i = 0; i < curve->count; i++) {
        const float distance = ff_mvd_colour_distance(colour, curve->points[i], weight);

        if (distance < least) {
            least   = distance;
            nearest = i;
        }
    }
    return nearest;
}

static int is_black(const FFMvdCurve *curve, FFMvdColour colour)
{
    return ff_mvd_colour_distance(colour, curve->black, 1) < BLACK_RADIUS * BLACK_RADIUS;
}

/* Black fits every map, as a value or as a hole, and so tells nothing. */
static float misfit_of(const FFMvdCurve *curve, const FFMvdSwatches *swatches)
{
    float sum = 0;
    int count = 0;

    for (const FFMvdColour *c = swatches->colours; c < swatches->colours + NB_SWATCHES; c++) {
        float distance;

        if (is_black(curve, *c))
            continue;
        distance = ff_mvd_colour_distance(*c, curve->points[ff_mvd_curve_nearest(curve, *c, 1)], 1);
        sum += sqrtf(FFMIN(distance, MAX_COUNTED * MAX_COUNTED));
        count++;
    }
    return sum / (float)FFMAX(count, 1);
}

/* Programs that paint depth seldom tag it rightly, so the tags only say what to try first. */
static int list_spaces(const AVFrame *frame, FFMvdColourSpace spaces[5])
{
    const FFMvdColourSpace sd = FF_MVD_SPACE_OF_RGB, hd = {0.2126F, 0.0722F, 0};
    const int is_hd = frame->colorspace == AVCOL_SPC_BT709;
    int count       = 0;

    spaces[0] = sd;
    if (av_pix_fmt_desc_get(frame->format)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL))
        return 1;
    if (frame->colorspace == AVCOL_SPC_BT2020_NCL)
        spaces[count++] =
            (FFMvdColourSpace){0.2627F, 0.0593F, frame->color_range != AVCOL_RANGE_JPEG};
    for (int i = 0; i < 4; i++, count++) {
        spaces[count]         = (i & 1) != is_hd ? hd : sd;
        spaces[count].limited = (i < 2) == (frame->color_range != AVCOL_RANGE_JPEG);
    }
    return count;
}

static int is_clearly_better(float misfit, float other)
{
    return FFMAX(misfit, MIN_MISFIT) < CLEARLY_BETTER * other;
}

static void fit_map(Fit *fit, const FFMvdColormap *map, const FFMvdSwatches *swatches,
                    const AVFrame *frame)
{
    FFMvdColourSpace spaces[5];
    const int count = list_spaces(frame, spaces);

    make_curve(&fit->curve, map, spaces[0]);
    fit->misfit = misfit_of(&fit->curve, swatches);
    for (int i = 1; i < count; i++) {
        Fit other;

        make_curve(&other.curve, map, spaces[i]);
        other.misfit = misfit_of(&other.curve, swatches);
        if (is_clearly_better(other.misfit, fit->misfit))
            *fit = other;
    }
}

/* Charts and test cards are made of pure colours, through which hue and jet happen to pass. */
static int is_mostly_pure(const FFMvdCurve *curve, const FFMvdSwatches *swatches)
{
    int pure = 0, count = 0;

    for (const FFMvdColour *c = swatches->colours; c < swatches->colours + NB_SWATCHES; c++) {
        count += !is_black(curve, *c);
        for (int i = 1; i < 7; i++) {
            const float rgb[3] = {i & 1 ? 255.F : 0, i & 2 ? 255.F : 0, i & 4 ? 255.F : 0};

            pure += ff_mvd_colour_distance(*c, ff_mvd_colour_from_rgb(curve->space, rgb), 1) <
                    CORNER_RADIUS * CORNER_RADIUS;
        }
    }
    return 2 * pure > count;
}

static int read_alike(const FFMvdCurve *a, const FFMvdCurve *b, const FFMvdSwatches *swatches)
{
    int sum = 0, count = 0;

    for (const FFMvdColour *c = swatches->colours; c < swatches->colours + NB_SWATCHES; c++) {
        if (!is_black(a, *c)) {
            sum += abs(ff_mvd_curve_nearest(a, *c, 1) - ff_mvd_curve_nearest(b, *c, 1));
            count++;
        }
    }
    return (float)sum <= MAX_DIFFERENCE * FF_MVD_CURVE_POINTS * (float)count;
}

static int check_guess(void *logctx, const Fit *best, const Fit *second,
                       const FFMvdSwatches *swatches)
{
    if (best->misfit > MAX_GUESSED || is_mostly_pure(&best->curve, swatches)) {
        av_log(
            logctx, AV_LOG_ERROR,
            "The depth is in colour, and fits no known palette or colour map; check that texture "
            "and depth are not swapped, export the depth as gray, or name its map "
            "(colours, or ffmvd's --depth-colours), which is carla or float for packed numbers\n");
        return AVERROR_INVALIDDATA;
    }
    if (second->curve.map && !is_clearly_better(best->misfit, second->misfit) &&
        !read_alike(&best->curve, &second->curve, swatches)) {
        av_log(logctx, AV_LOG_ERROR,
               "The depth is in colour, and its first frame fits both %s and %s; name its colour "
               "map (colours, or ffmvd's --depth-colours)\n",
               best->curve.map->name, second->curve.map->name);
        return AVERROR_INVALIDDATA;
    }
    return 0;
}

static int check_misfit(void *logctx, const FFMvdCurve *curve, float misfit)
{
    if (misfit <= MAX_NAMED)
        return 0;
    av_log(logctx, AV_LOG_ERROR,
           "The depth does not fit the colour map %s: a frame's colours lie %.0f levels from it on "
           "average, and the limit is %d\n",
           curve->map->name, misfit, MAX_NAMED);
    return AVERROR_INVALIDDATA;
}

/* RealSense's Jet is the usual one but for its two ends, and yet has near and far the other way
 * round. So the usual one stands unless the frame has those ends. */
static void tell_jets_apart(void *logctx, Fit *best, const Fit *realsense,
                            enum FFMvdColourChoice choice)
{
    if (is_clearly_better(realsense->misfit, best->misfit)) {
        *best = *realsense;
        if (choice == FF_MVD_COLOURS_JET)
            av_log(logctx, AV_LOG_WARNING, "This jet is RealSense's, in which blue is near\n");
    } else if (choice == FF_MVD_COLOURS_AUTO && best->curve.map->choice == FF_MVD_COLOURS_JET &&
               best->misfit <= MAX_GUESSED && !is_clearly_better(best->misfit, realsense->misfit)) {
        av_log(logctx, AV_LOG_WARNING,
               "These colours could also be RealSense's Jet, in which blue is near; if so, name "
               "realsense (colours, or ffmvd's --depth-colours)\n");
    }
}

int ff_mvd_colormap_detect(void *logctx, FFMvdCurve *curve, enum FFMvdColourChoice choice,
                           const FFMvdSwatches *swatches, const AVFrame *frame)
{
    Fit best = {.misfit = INFINITY}, second = best, realsense = best;

    for (const FFMvdColormap *map = ff_mvd_colour_maps; map->name; map++) {
        Fit fit;

        if (choice != FF_MVD_COLOURS_AUTO && choice != map->choice &&
            !(choice == FF_MVD_COLOURS_JET && map->choice == FF_MVD_COLOURS_REALSENSE))
            continue;
        fit_map(&fit, map, swatches, frame);
        av_log(logctx, AV_LOG_VERBOSE, "The colours lie %.2f levels from %s\n", fit.misfit,
               map->name);
        if (map->choice == FF_MVD_COLOURS_REALSENSE && choice != map->choice) {
            realsense = fit;
            continue;
        }
        if (fit.misfit < best.misfit)
            FFSWAP(Fit, fit, best);
        if (best.curve.map && fit.misfit < second.misfit &&
            fit.curve.map->choice != best.curve.map->choice)
            second = fit;
    }
    if (!best.curve.map)
        return AVERROR_BUG;
    tell_jets_apart(logctx, &best, &realsense, choice);
    *curve = best.curve;
    return choice == FF_MVD_COLOURS_AUTO ? check_guess(logctx, &best, &second, swatches)
                                         : check_misfit(logctx, curve, best.misfit);
}

int ff_mvd_colormap_detect_check(void *logctx, const FFMvdCurve *curve,
                                 const FFMvdSwatches *swatches)
{
    return check_misfit(logctx, curve, misfit_of(curve, swatches));
}
