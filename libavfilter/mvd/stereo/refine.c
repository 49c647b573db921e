/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"

#include "refine.h"

#define MAX_CORRECTION 8 /* parts of a pixel */
#define MIN_SLOPE      3 /* twice the luma's change for each pixel, below which noise would decide */
#define CHUNK          1024 /* pixels that are smoothed at once */

static void enlarge_row(const FFMvdPyramidLevel *level, int eye, int y, av_unused const void *arg)
{
    const FFMvdPyramidLevel *small = level + 1;
    const int16_t *src             = small->eyes[eye].disparity + (y >> 1) * small->stride;
    int16_t *dst                   = level->eyes[eye].disparity + y * level->stride;

    for (int x = 0, w = small->width; x < w; x++)
        dst[2 * x] = dst[2 * x + 1] = av_clip(2 * src[x], -INT16_MAX, INT16_MAX);
    ff_mvd_pyramid_extend(level, level->eyes[eye].disparity, y);
}

void ff_mvd_refine_enlarge(AVFilterContext *ctx, const FFMvdPyramidLevel *level)
{
    ff_mvd_pyramid_each_row(ctx, level, enlarge_row, NULL);
}

typedef struct Median {
    const FFMvdStereoDSP *dsp;
    ptrdiff_t taps[FF_MVD_MEDIAN_TAPS];
} Median;

static void median_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const Median *m          = arg;
    const FFMvdPyramidEye *e = &level->eyes[eye];
    const ptrdiff_t at       = y * level->stride;

    m->dsp->median(e->scratch[1] + at, e->disparity + at, e->colour + at, level->plane, m->taps,
                   level->width);
    ff_mvd_pyramid_extend(level, e->scratch[1], y);
}

void ff_mvd_refine_outlines(AVFilterContext *ctx, const FFMvdStereoDSP *dsp,
                            FFMvdPyramidLevel *level)
{
    static const int places[] = {-3, -1, 0, 1, 3};
    Median m                  = {.dsp = dsp};

    for (int i = 0; i < FF_MVD_MEDIAN_TAPS; i++)
        m.taps[i] = places[i / 5] * level->stride + places[i % 5];
    ff_mvd_pyramid_each_row(ctx, level, median_row, &m);
    for (int eye = 0; eye < 2; eye++)
        FFSWAP(int16_t *, level->eyes[eye].disparity, level->eyes[eye].scratch[1]);
}

typedef struct Fractions {
    const FFMvdStereoDSP *dsp;
    /* For each slope of the luma, from -510 on: 2^9 over it, and the confidence that it gives. */
    int16_t inverses[1021], confidences[1021];
} Fractions;

/* Writes the disparity that each pixel alone suggests to scratch[0], and its confidence to [1]. */
static void measure_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const Fractions *f       = arg;
    const FFMvdPyramidEye *e = &level->eyes[eye], *o = &level->eyes[!eye];
    const ptrdiff_t row = y * level->stride;
    const uint8_t *own = e->colour + row, *other = o->colour + row;
    const int16_t *src = e->disparity + row, *theirs = o->disparity + row;
    int16_t *dst = e->scratch[0] + row, *confidence = e->scratch[1] + row;
    const int w = level->width, direction = ff_mvd_pyramid_direction(eye);

    for (int x = 0; x < w; x++) {
        const int place = x * FF_MVD_STEREO_PIXEL + direction * src[x], at = place >> 4;
        int rise, slope, error;

        if (at < 0 || at >= w - 1 || FFABS(theirs[at] - src[x]) > FF_MVD_SAME_SURFACE) {
            dst[x]        = src[x];
            confidence[x] = 1;
            continue;
        }
        rise   = other[at + 1] - other[at];
        slope  = 510 + rise + (own[x + 1] - own[x - 1]) / 2;
        error  = (own[x] - other[at]) * FF_MVD_STEREO_PIXEL - rise * (place & 15);
        dst[x] = av_clip_int16(src[x] + direction * av_clip((error * f->inverses[slope] + 128) >> 8,
                                                            -MAX_CORRECTION, MAX_CORRECTION));
        confidence[x] = f->confidences[slope];
    }
    ff_mvd_pyramid_extend(level, e->scratch[0], y);
    ff_mvd_pyramid_extend(level, e->scratch[1], y);
}

/* Vertically first, so that the second pass needs only its own row. */
static void smooth_row(const FFMvdPyramidLevel *level, int eye, int y, const void *arg)
{
    const FFMvdStereoDSP *dsp = ((const Fractions *)arg)->dsp;
    const FFMvdPyramidEye *e  = &level->eyes[eye];
    const ptrdiff_t at        = y * level->stride;
    int16_t rows[3][CHUNK + 2 * FF_MVD_STEREO_PAD];

    for (int x = 0; x < level->width; x += CHUNK) {
        const int count = FFMIN(level->width - x, CHUNK), r = FF_MVD_SMOOTH_RADIUS;

        dsp->smooth(rows[0], rows[1], e->scratch[0] + at + x - r, e->scratch[1] + at + x - r,
                    level->stride, count + 2 * r);
        dsp->smooth(e->disparity + at + x, rows[2], rows[0] + r, rows[1] + r, 1, count);
    }
    ff_mvd_pyramid_extend(level, e->disparity, y);
}

void ff_mvd_refine_fractions(AVFilterContext *ctx, const FFMvdStereoDSP *dsp,
                             FFMvdPyramidLevel *level)
{
    Fractions f = {.dsp = dsp};

    for (int slope = -510; slope <= 510; slope++) {
        f.inverses[510 + slope]    = FFABS(slope) < MIN_SLOPE ? 0 : 512 / slope;
        f.confidences[510 + slope] = FFMIN(2 + (slope * slope >> 3), FF_MVD_MAX_CONFIDENCE);
    }
    ff_mvd_pyramid_each_row(ctx, level, measure_row, &f);
    ff_mvd_pyramid_each_row(ctx, level, smooth_row, &f);
}
