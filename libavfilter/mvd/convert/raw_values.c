/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * depthconvert's first step: from a frame's samples to the numbers that its file holds, and which
 * of them are holes.
 */

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/mvd/samples/number_type.h"

#include "convert.h"

#define MAX_EXACT (1 << 24) /* among the integers that a float holds */

typedef struct Job {
    const AVFrame *in;
    atomic_int rounded, masked;
} Job;

static const char *note_of(const AVFrame *in, const char *key, const char *otherwise)
{
    const AVDictionaryEntry *entry = av_dict_get(in->metadata, key, NULL, 0);

    return entry ? entry->value : otherwise;
}

/* A note is stale if a filter has changed the bit depth since. */
static double gain_of(const AVFrame *in, int bits, int *maximum)
{
    const long noted  = strtol(note_of(in, FF_MVD_KEY_MAXIMUM, "0"), NULL, 10);
    const double gain = strtod(note_of(in, FF_MVD_KEY_GAIN, "1"), NULL);

    *maximum = 0;
    if (!isfinite(gain) || gain < 0 || noted < 0 || noted > UINT16_MAX)
        return 1;
    if (!noted)
        return bits == 32 && gain ? gain : 1;
    if (bits != (noted > UINT8_MAX ? 16 : 8) || (gain && gain < 1))
        return 1;
    *maximum = (int)noted;
    return gain;
}

/* Levels run from black to the declared maximum. */
static void span_levels(FFMvdConvert *s, int maximum)
{
    int bits = av_log2(maximum) + 1;

    while (ff_mvd_format("gray", bits) == AV_PIX_FMT_NONE)
        bits++;
    s->numbers.bits = bits;
    if (maximum != (1 << bits) - 1 && isnan(s->mapping.low)) {
        s->mapping.low  = 0;
        s->mapping.high = maximum;
    }
}

static int study_packed(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s                = ctx->priv;
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int carla                = s->colours.choice == FF_MVD_COLOURS_CARLA;

    if (!ff_mvd_coded_format_is_rgb(in) || desc->comp[0].depth != 8 ||
        (!carla && !(desc->flags & AV_PIX_FMT_FLAG_ALPHA))) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth is %s, but such numbers are packed in lossless 8-bit %s, as in a PNG\n",
               desc->name, carla ? "RGB" : "RGBA");
        return AVERROR(EINVAL);
    }
    s->numbers = (FFMvdRawValues){
        .bits = 32, .integer = carla ? AV_DEPTH_INTEGER_U32 : AV_DEPTH_INTEGER_NONE, .gain = 1};
    return 0;
}

int ff_mvd_raw_values_study(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s    = ctx->priv;
    FFMvdRawValues *n  = &s->numbers;
    const int bits     = av_pix_fmt_desc_get(in->format)->comp[0].depth;
    const int measured = s->mapping.values >= FF_MVD_DISTANCE;
    int maximum;
    const double gain = gain_of(in, bits, &maximum);

    if (s->value_bits && (bits > 16 || s->value_bits > bits || s->colours.map ||
                          ff_mvd_colours_are_packed(s->colours.choice))) {
        av_log(ctx, AV_LOG_ERROR, "Only gray integers of %d to 16 bits have %d low bits to take\n",
               s->value_bits, s->value_bits);
        return AVERROR(EINVAL);
    }
    if (ff_mvd_colours_are_packed(s->colours.choice))
        return study_packed(ctx, in);
    if (s->colours.map) {
        *n = (FFMvdRawValues){.bits = s->colours.bits, .gain = 1};
        return 0;
    }
    if (measured && !gain) {
        av_log(ctx, AV_LOG_ERROR,
               "The decoder stretches this format between each frame's extremes, which loses its "
               "values; save them as .npy or .tiff\n");
        return AVERROR(ENOTSUP);
    }
    /* Levels keep the first frame's scale, whatever maximum a later file declares. */
    if (s->mapping.started && !measured && bits <= 16 && n->frame_bits == bits)
        return 0;
    *n = (FFMvdRawValues){.bits = bits, .frame_bits = bits, .gain = 1};
    if (bits == 32)
        n->integer = ff_mvd_integer_by_name(note_of(in, FF_MVD_KEY_INTEGER, ""));
    /* Levels with a low maximum would use too little of the 8 bits that are coded. */
    if (!gain || s->range == AVCOL_RANGE_MPEG ||
        (maximum && maximum <= INT8_MAX && !measured && isnan(s->mapping.low)))
        return 0;
    n->gain = gain;
    if (s->value_bits)
        maximum = (1 << s->value_bits) - 1;
    if (maximum && !measured)
        span_levels(s, maximum);
    return 0;
}

/* Sensors mark a pixel that they could not measure by an end of their type's range. */
static void mark_holes(const FFMvdConvert *s, const float *values, uint8_t *holes, int width)
{
    const FFMvdRawValues *n = &s->numbers;
    const int sensor        = s->mapping.values == FF_MVD_DISTANCE;
    const float stated = s->hole, zero = sensor ? 0 : NAN,
                top16 = sensor && s->colours.choice != FF_MVD_COLOURS_CARLA ? UINT16_MAX : NAN;
    const float least = sensor && n->integer ? 0 : -INFINITY;
    const float top =
        sensor && n->integer ? (float)ff_mvd_type_top(ff_mvd_integer_type(n->integer)) : NAN;

#pragma omp simd
    for (int x = 0; x < width; x++)
        holes[x] = !(fabsf(values[x]) < INFINITY) | (values[x] == stated) | (values[x] == zero) |
                   (values[x] == top16) | (values[x] == top) | (values[x] < least);
}

static void to_numbers(const FFMvdRawValues *n, const uint32_t *row, float *values, int width)
{
    if (n->bits > 16) {
        memcpy(values, row, width * sizeof(*row));
    } else {
#pragma omp simd
        for (int x = 0; x < width; x++)
            values[x] = (float)(int32_t)row[x];
    }
    for (int x = 0; n->gain != 1 && x < width; x++)
        values[x] = n->bits <= 16 ? (float)FFMIN(lrint(values[x] / n->gain), (1L << n->bits) - 1)
                                  : (float)(values[x] / n->gain);
}

/* Returns whether any of the bits above were set. */
static int keep_low_bits(const FFMvdRawValues *n, const uint32_t *row, float *values, int width,
                         int bits)
{
    uint32_t above = 0;

    for (int x = 0; x < width; x++) {
        const uint32_t number = n->gain == 1 ? row[x] : (uint32_t)lrint(row[x] / n->gain);

        above |= number >> bits;
        values[x] = (float)av_zero_extend(number, bits);
    }
    return above != 0;
}

/* `row` has room for two. */
static void unpack_numbers(const AVFrame *in, int y, uint32_t *row, float *values, int carla)
{
    static const uint8_t shifts[2][4] = {{16, 8, 0, 24}, {0, 8, 16}}; /* of R, G, B and A */
    uint32_t *bytes                   = row + in->width;

    memset(row, 0, in->width * sizeof(*row));
    for (int c = 0; c < 4 - carla; c++) {
        ff_mvd_coded_format_read_component(in, c, 0, y, in->width, bytes);
        for (int x = 0; x < in->width; x++)
            row[x] |= bytes[x] << shifts[carla][c];
    }
    for (int x = 0; x < in->width; x++)
        values[x] = carla ? (float)row[x] : av_int2float(row[x]);
}

static int read_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const FFMvdConvert *s        = ctx->priv;
    const FFMvdColormapInvert *c = &s->colours;
    Job *job                     = arg;
    const int width              = job->in->width;
    uint32_t *row                = av_malloc_array(2 * width, sizeof(*row));
    int rounded = 0, masked = 0;

    if (!row)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        float *values  = s->samples.values + y * width;
        uint8_t *holes = s->samples.holes + y * width;

        if (c->map) {
            for (int x = 0; x < width; x++)
                values[x] = c->values[y * width + x];
        } else if (ff_mvd_colours_are_packed(c->choice)) {
            unpack_numbers(job->in, y, row, values, c->choice == FF_MVD_COLOURS_CARLA);
        } else if (s->value_bits) {
            ff_mvd_coded_format_read(job->in, y, row);
            masked |= keep_low_bits(&s->numbers, row, values, width, s->value_bits);
        } else {
            ff_mvd_coded_format_read(job->in, y, row);
            to_numbers(&s->numbers, row, values, width);
        }
        mark_holes(s, values, holes, width);
        for (int x = 0; c->map && x < width; x++)
            holes[x] |= c->holes[y * width + x];
        for (int x = 0; s->numbers.integer && x < width; x++)
            rounded |= !holes[x] && fabsf(values[x]) > MAX_EXACT;
    }
    atomic_fetch_or(&job->rounded, rounded);
    atomic_fetch_or(&job->masked, masked);
    av_free(row);
    return 0;
}

int ff_mvd_raw_values_read(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s = ctx->priv;
    Job job         = {.in = in};
    int ret;

    if (!s->samples.values) {
        s->samples = (AVDepthSamples){.width = in->width, .height = in->height};
        if ((ret = av_depth_samples_alloc(&s->samples)) < 0)
            return ret;
    }
    ret = ff_mvd_execute(ctx, read_rows, &job, in->height);
    if (atomic_load(&job.rounded) && !s->rounded++)
        av_log(ctx, AV_LOG_WARNING, "Rounding integers beyond %d to 32-bit floats\n", MAX_EXACT);
    if (atomic_load(&job.masked) && s->max_error >= 0 && !s->masked++)
        av_log(ctx, AV_LOG_WARNING,
               "The bits above the lowest %d are no depth, and are not stored\n", s->value_bits);
    return ret;
}
