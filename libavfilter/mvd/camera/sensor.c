/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"
#include "libavutil/log.h"

#include "sensor.h"
#include "config.h"

#define MAX_NUMBER     1e6
#define MAX_SEPARATION 5 /* metres; more is millimetres by mistake */

static int is_lens(const FFMvdSensorLens *lens)
{
    for (int i = 0; i < 8; i++)
        if (!(fabs(lens->distortion[i]) <= MAX_NUMBER && fabs(lens->k[i % 4]) <= MAX_NUMBER))
            return 0;
    return (lens->k[0] >= 2 && lens->k[1] >= 2) || (!lens->k[0] && !lens->k[1]);
}

static int is_rotation(const double m[3][4])
{
    for (int i = 0; i < 9; i++) {
        const double *a = m[i / 3], *b = m[i % 3];

        if (!(fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] - (a == b)) < 0.02))
            return 0;
    }
    return 1;
}

static const char *find_fault(const FFMvdSensor *s)
{
    if (!is_lens(&s->colour) || !is_lens(&s->depth))
        return "A camera's fx and fy are in pixels, so they must be from 2 to 1000000";
    if (!s->apart)
        return NULL;
    if (!s->colour.k[0] || !s->depth.k[0])
        return "Registering depth needs the intrinsics of both cameras";
    if (!is_rotation(s->extrinsics))
        return "The extrinsics must be the rows of [R|t], in which R is a rotation";
    for (int i = 0; i < 3; i++)
        if (!(fabs(s->extrinsics[i][3]) <= MAX_SEPARATION))
            return "The extrinsics put the two cameras far apart; give the translation in metres";
    return NULL;
}

int ff_mvd_sensor_check(void *logctx, const FFMvdSensor *sensor)
{
    const char *fault = find_fault(sensor);

    if (!fault)
        return 0;
    av_log(logctx, AV_LOG_ERROR, "%s\n", fault);
    return AVERROR(EINVAL);
}

#if CONFIG_LIBJANSSON
#include <jansson.h>

#define RECORD3D_RANGE 3 /* metres, in files that state none */

/* The part of a sensor that a picture shows: the whole sensor's size in that picture's pixels, and
 * where the picture starts on it. */
typedef struct Window {
    double size[2], start[2];
} Window;

static int read_list(const json_t *object, const char *key, double *numbers, size_t count)
{
    const json_t *list = json_object_get(object, key);

    for (size_t i = 0; i < count; i++) {
        if (!json_is_number(json_array_get(list, i)))
            return 0;
        numbers[i] = json_number_value(json_array_get(list, i));
    }
    return 1;
}

static int has_text(const json_t *object, const char *key, const char *part)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text && strstr(text, part);
}

static const json_t *find_camera(const json_t *cameras, const char *location)
{
    for (size_t i = 0; i < json_array_size(cameras); i++)
        if (has_text(json_array_get(cameras, i), "Location", location))
            return json_array_get(cameras, i);
    return NULL;
}

/* The file's numbers are shares of the sensor, from its corner. They are cx, cy, fx, fy, k1 to k6,
 * a centre of distortion that this model does not have, p2 and p1. */
static int read_kinect_lens(FFMvdSensorLens *lens, const json_t *camera, const Window *window)
{
    const json_t *intrinsics = json_object_get(camera, "Intrinsics");
    double p[14];

    if (!has_text(intrinsics, "ModelType", "BrownConrady") ||
        !read_list(intrinsics, "ModelParameters", p, FF_ARRAY_ELEMS(p)))
        return 0;
    *lens = (FFMvdSensorLens){.distortion = {p[4], p[5], p[13], p[12], p[6], p[7], p[8], p[9]}};
    for (int i = 0; i < 2; i++) {
        lens->k[i]     = p[2 + i] * window->size[i];
        lens->k[2 + i] = p[i] * window->size[i] - window->start[i] - 0.5;
    }
    return 1;
}

/* The narrow modes are cut from the sensor's 1024x1024 off its centre, and either may be binned. */
static int find_depth_window(Window *window, const int size[2])
{
    const double bin = size[0] == 320 || size[0] == 512 ? 2 : 1;
    const int narrow = size[0] * bin == 640 && size[1] * bin == 576;

    *window = (Window){{1024 / bin, 1024 / bin}, {narrow * 192 / bin, narrow * 180 / bin}};
    return narrow || (size[0] * bin == 1024 && size[1] * bin == 1024);
}

/* Every colour mode has the sensor's whole width, and the same centre. */
static int find_colour_window(Window *window, const json_t *camera, const int size[2])
{
    const double height = size[0] * json_number_value(json_object_get(camera, "SensorHeight")) /
                          json_number_value(json_object_get(camera, "SensorWidth"));

    *window = (Window){{size[0], height}, {0, (height - size[1]) / 2}};
    return fabs(size[0] * 0.75 - size[1]) < 2 || fabs(size[0] * 0.5625 - size[1]) < 2;
}

static const char *read_kinect(FFMvdSensor *s, const json_t *cameras, const int depth_size[2],
                               const int texture_size[2])
{
    const json_t *colour = find_camera(cameras, "LocationPV0");
    const json_t *pose   = json_object_get(colour, "Rt");
    double rotation[9], translation[3];
    Window window;

    s->unit = 0.001;
    if (!find_depth_window(&window, depth_size))
        return "the depth is not 640x576, 320x288, 1024x1024 or 512x512, as a Kinect's own is";
    if (!read_kinect_lens(&s->depth, find_camera(cameras, "LocationD0"), &window))
        return "it has no depth camera in the Brown-Conrady model";
    if (!texture_size)
        return NULL;
    if (!find_colour_window(&window, colour, texture_size))
        return "the texture is not 4:3 or 16:9, as a Kinect's own is";
    if (!read_kinect_lens(&s->colour, colour, &window) ||
        !read_list(pose, "Rotation", rotation, 9) ||
        !read_list(pose, "Translation", translation, 3))
        return "it has no colour camera in the Brown-Conrady model, with a pose";
    for (int i = 0; i < 12; i++)
        s->extrinsics[i / 4][i % 4] = i % 4 < 3 ? rotation[i / 4 * 3 + i % 4] : translation[i / 4];
    s->apart = 1;
    return NULL;
}

static const char *read_record3d(FFMvdSensor *s, const json_t *root)
{
    double columns[9];

    if (!read_list(root, "intrinsicMatrix", columns, 9))
        return "it is neither an Azure Kinect's calibration.json nor Record3D's metadata";
    s->colour       = (FFMvdSensorLens){.k = {columns[0], columns[4], columns[6], columns[7]}};
    s->hue_range[1] = RECORD3D_RANGE;
    if (json_object_get(root, "rangeOfEncodedDepth") &&
        !(read_list(root, "rangeOfEncodedDepth", s->hue_range, 2) && s->hue_range[0] >= 0 &&
          s->hue_range[1] >= s->hue_range[0] + 0.01 && s->hue_range[1] <= MAX_NUMBER))
        return "its rangeOfEncodedDepth is not two rising distances";
    return NULL;
}

int ff_mvd_sensor_parse(void *logctx, FFMvdSensor *sensor, const char *text,
                        const int depth_size[2], const int texture_size[2])
{
    const int fits = strlen(text) <= FF_MVD_SENSOR_MAX_TEXT;
    json_error_t error;
    json_t *root =
        fits ? json_loads(text, JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &error) : NULL;
    const json_t *kinect = json_object_get(root, "CalibrationInformation");
    const char *fault;

    *sensor = (FFMvdSensor){0};
    if (!root)
        fault = fits ? error.text : "it is past the limit of 1 MiB";
    else if (kinect)
        fault = read_kinect(sensor, json_object_get(kinect, "Cameras"), depth_size, texture_size);
    else
        fault = read_record3d(sensor, root);
    json_decref(root);
    if (!fault)
        return ff_mvd_sensor_check(logctx, sensor);
    av_log(logctx, AV_LOG_ERROR,
           "Cannot use the calibration: %s; ffmvd's --calibration none does without it\n", fault);
    return AVERROR_INVALIDDATA;
}
#else
int ff_mvd_sensor_parse(void *logctx, av_unused FFMvdSensor *sensor, av_unused const char *text,
                        av_unused const int depth_size[2], av_unused const int texture_size[2])
{
    av_log(logctx, AV_LOG_ERROR, "A calibration needs a build with --enable-libjansson\n");
    return AVERROR(ENOSYS);
}
#endif
