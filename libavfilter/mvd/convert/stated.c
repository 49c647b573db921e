/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a source states of itself, in a calibration or in its frames' metadata. It stands in for
 * the options of depthconvert that the user has left open.
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/text_file.h"

#include "convert.h"

#define PREFIX "depth."

#define DEFAULT_PARALLAX 0.02 /* of the width, for distances that have no unit */
#define CARLA_UNIT       (1000.0 / 0xFFFFFF)

typedef struct Meaning {
    int values, invert;         ///< as the options, so negative if unknown
    double unit, z_near, z_far; ///< 0 if unknown; of levels, the unit is that of z_near and z_far
} Meaning;

static int take_list(AVFilterContext *ctx, double *to, const FFMvdNumbers *list, int fits,
                     const char *fault)
{
    if (list->count && !fits) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    for (unsigned i = 0; i < list->count; i++)
        to[i] = list->items[i];
    return 0;
}

static int take_distortion(AVFilterContext *ctx, FFMvdSensorLens *lens, const FFMvdNumbers *list)
{
    if (list->count)
        memset(lens->distortion, 0, sizeof(lens->distortion));
    return take_list(ctx, lens->distortion, list,
                     list->count == 4 || list->count == 5 || list->count == 8,
                     "A distortion is OpenCV's k1, k2, p1, p2, then k3, then k4, k5, k6");
}

static int take_extrinsics(AVFilterContext *ctx, FFMvdSensor *sensor, const FFMvdNumbers *list)
{
    if (!list->count)
        return 0;
    if (list->count != 3 && list->count != 12 && list->count != 16) {
        av_log(
            ctx, AV_LOG_ERROR,
            "The extrinsics are a translation of 3 numbers, or the rows of a 3x4 or 4x4 [R|t]\n");
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < 12; i++)
        sensor->extrinsics[i / 4][i % 4] = list->count > 3 ? list->items[i]
                                           : i % 4 == 3    ? list->items[i / 4]
                                                           : i / 4 == i % 4;
    sensor->apart = 1;
    return 0;
}

static int read_calibration(AVFilterContext *ctx, const AVFilterLink *inlink)
{
    FFMvdConvert *s         = ctx->priv;
    const int depth_size[2] = {inlink->w, inlink->h}, texture_size[2] = {s->width, s->height};
    const int alone = !s->width || (s->width == inlink->w && s->height == inlink->h);
    char *text      = NULL;
    int ret;

    if (*s->calibration != '{' && (ret = av_text_file_read(ctx, s->calibration, &text)) < 0)
        return ret;
    ret = ff_mvd_sensor_parse(ctx, &s->sensor, text ? text : s->calibration, depth_size,
                              alone ? NULL : texture_size);
    av_free(text);
    if (ret >= 0 && alone && s->sensor.unit)
        av_log(ctx, AV_LOG_WARNING,
               "With no texture to register to (size=WxH), the depth stays in its own camera, "
               "and the stream does not keep that lens's distortion\n");
    return ret;
}

int ff_mvd_stated_sensor(AVFilterContext *ctx, const AVFilterLink *inlink)
{
    FFMvdConvert *s     = ctx->priv;
    FFMvdSensor *sensor = &s->sensor;
    const double *own   = ff_mvd_camera_options_intrinsics(&s->label);
    int ret;

    *sensor = (FFMvdSensor){0};
    if (s->calibration && (ret = read_calibration(ctx, inlink)) < 0)
        return ret;
    if (own)
        memcpy(sensor->colour.k, own, sizeof(sensor->colour.k));
    if ((ret = take_list(ctx, sensor->depth.k, &s->depth_intrinsics, s->depth_intrinsics.count == 4,
                         "The depth's intrinsics are fx, fy, cx and cy")) < 0 ||
        (ret = take_distortion(ctx, &sensor->colour, &s->distortion)) < 0 ||
        (ret = take_distortion(ctx, &sensor->depth, &s->depth_distortion)) < 0 ||
        (ret = take_extrinsics(ctx, sensor, &s->extrinsics)) < 0)
        return ret;
    if (!sensor->apart &&
        (s->distortion.count || s->depth_distortion.count ||
         (s->depth_intrinsics.count && (ff_mvd_camera_options_has_lens(&s->label) ||
                                        s->label.cameras_path || s->label.projection > 0)))) {
        av_log(ctx, AV_LOG_ERROR,
               "A distortion or a second camera is for registering depth, which needs the "
               "extrinsics too; 0|0|0 if the cameras stand at one place\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_sensor_check(ctx, sensor);
}

static const char *tag_of(const AVFrame *in, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(in->metadata, key, NULL, 0);

    return entry ? entry->value : "";
}

/* Returns 0 for what is no length. */
static double length_of(const AVFrame *in, const char *key)
{
    const char *text    = tag_of(in, key);
    const double length = strcmp(text, "m") != 0 ? strtod(text, NULL) : 1;

    return length >= 1e-9 && length <= 1e9 ? length : 0;
}

static void read_lens(const AVFrame *in, const char *key, FFMvdSensorLens *lens)
{
    const char *text = tag_of(in, key);
    double k[4];

    for (int i = 0; i < 4; i++) {
        char *end;

        k[i] = strtod(text, &end);
        if (end == text || !(fabs(k[i]) <= 1e6) || (i < 2 && k[i] < 2))
            return;
        text = end + (*end == '|');
    }
    if (!lens->k[0])
        memcpy(lens->k, k, sizeof(k));
}

static Meaning find_meaning(const FFMvdConvert *s, const AVFrame *in)
{
    static const char *const kinds[] = {"inverse", "linear", "log", "distance"};
    const char *invert               = tag_of(in, PREFIX "invert");
    const double *hue                = s->sensor.hue_range;
    Meaning m                        = {.values = FF_MVD_VALUES_AUTO,
                                        .invert = *invert ? *invert == '1' : -1,
                                        .unit   = length_of(in, PREFIX "unit"),
                                        .z_near = length_of(in, PREFIX "z_near"),
                                        .z_far  = length_of(in, PREFIX "z_far")};

    if (hue[0])
        return (Meaning){FF_MVD_LINEAR, 1, 1, hue[0], hue[1]};
    if (hue[1])
        return (Meaning){FF_MVD_DISTANCE, -1, hue[1] / UINT16_MAX, 0, 0};
    if (s->sensor.unit)
        return (Meaning){FF_MVD_DISTANCE, -1, s->sensor.unit, 0, 0};
    if (ff_mvd_colours_are_packed(s->colours.choice))
        return (Meaning){FF_MVD_DISTANCE, -1,
                         s->colours.choice == FF_MVD_COLOURS_CARLA ? CARLA_UNIT : 1, 0, 0};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(kinds); i++)
        if (!strcmp(tag_of(in, PREFIX "values"), kinds[i]))
            m.values = (int)i;
    if (!(m.z_near && m.z_far > m.z_near))
        m.z_near = m.z_far = 0;
    return m;
}

static int take_lens(FFMvdConvert *s, const AVFrame *in)
{
    const double focal    = length_of(in, PREFIX "focal");
    const double scale[2] = {s->width ? (double)s->width / in->width : 1,
                             s->width ? (double)s->height / in->height : 1};
    FFMvdSensorLens lens;

    read_lens(in, PREFIX "intrinsics", &s->sensor.colour);
    read_lens(in, PREFIX "depth_intrinsics", &s->sensor.depth);
    lens = s->sensor.colour;
    /* Depth that is not apart shows what its texture does, at a size of its own. */
    for (int i = 0; i < 2 && !s->sensor.apart && s->sensor.depth.k[0]; i++) {
        lens.k[i]     = s->sensor.depth.k[i] * scale[i];
        lens.k[2 + i] = (s->sensor.depth.k[2 + i] + 0.5) * scale[i] - 0.5;
    }
    if (!lens.k[0]) {
        s->label.focal = focal >= 2 ? focal : NAN;
        return 0;
    }
    if (!(s->label.intrinsics = av_memdup(lens.k, sizeof(lens.k))))
        return AVERROR(ENOMEM);
    s->label.nb_intrinsics = 4;
    return 0;
}

/* Options that only levels have say that the values are levels. */
static void take_distances(FFMvdConvert *s, const Meaning *stated)
{
    if (s->mapping.invert >= 0 || !isnan(s->mapping.low) || ff_mvd_range_is_stated(s) ||
        (!stated->unit && !ff_mvd_camera_options_is_given(&s->label)))
        return;
    s->mapping.values = FF_MVD_DISTANCE;
    s->mapping.unit   = stated->unit ? stated->unit : 1;
}

static void take_levels(FFMvdConvert *s, const Meaning *stated, int width)
{
    FFMvdCameraOptions *label = &s->label;
    const int rough           = ff_mvd_camera_options_is_rough(label);
    const double *k           = ff_mvd_camera_options_intrinsics(label);
    const double unit         = stated->unit ? stated->unit : 1;
    const double focal        = k ? k[0] : isnan(label->focal) ? width : label->focal;

    if (s->values_open)
        s->mapping.values = stated->values;
    if (s->mapping.invert < 0)
        s->mapping.invert = stated->invert;
    if (!stated->z_near || !isnan(label->z_near) || label->cameras_path ||
        (rough && s->mapping.values == FF_MVD_INVERSE))
        return;
    label->z_near = stated->z_near * unit;
    label->z_far  = stated->z_far * unit;
    if (!stated->unit && !rough && isnan(label->baseline))
        label->baseline =
            DEFAULT_PARALLAX * width / (focal * (1 / label->z_near - 1 / label->z_far));
}

int ff_mvd_stated_apply(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s      = ctx->priv;
    const Meaning stated = find_meaning(s, in);
    int ret;

    if (s->sensor.hue_range[1] && s->colours.choice == FF_MVD_COLOURS_AUTO)
        s->colours.choice = FF_MVD_COLOURS_HUE;
    if (!ff_mvd_camera_options_has_lens(&s->label) && !s->label.cameras_path &&
        s->label.projection <= 0 && (ret = take_lens(s, in)) < 0)
        return ret;
    if (stated.values == FF_MVD_VALUES_AUTO)
        return 0;
    if (stated.values == FF_MVD_DISTANCE && s->values_open)
        take_distances(s, &stated);
    else if (stated.values != FF_MVD_DISTANCE && s->mapping.values < FF_MVD_DISTANCE &&
             isnan(s->mapping.unit))
        take_levels(s, &stated, s->width ? s->width : in->width);
    s->values_open = 0;
    return 0;
}

void ff_mvd_stated_remove(AVFrame *frame)
{
    const AVDictionaryEntry *entry;

    while ((entry = av_dict_get(frame->metadata, PREFIX, NULL, AV_DICT_IGNORE_SUFFIX)))
        if (av_dict_set(&frame->metadata, entry->key, NULL, 0) < 0)
            return;
}
