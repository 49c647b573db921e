/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "../util/errors.h"

#include "source_check.h"

int source_parse_length(const char *text, Length *length)
{
    static const char *const units[] = {"mm", "cm", "m", "px"};
    static const double sizes[]      = {0.001, 0.01, 1, 1};
    char *end;

    *length = (Length){.size = strtod(text, &end)};
    if (end == text)
        length->size = 1;
    else if (*end == '/')
        length->size /= strtod(end + 1, &end);
    end += *end == ' ';
    for (size_t i = 0; i < FF_ARRAY_ELEMS(units); i++)
        if (!av_strcasecmp(end, units[i]))
            *length = (Length){length->size * sizes[i], 1, !strcmp(units[i], "px")};
    return *text && (!*end || length->has_unit) && isfinite(length->size) && length->size >= 0;
}

int source_parse_error(SourceOptions *s, const char *text, double *max_error)
{
    Length error, unit = {.size = 1, .in_pixels = 1};

    if (!av_isdigit(text[*text == '.']) || !source_parse_length(text, &error))
        return FAIL(
            ERROR_USAGE,
            "--max-error takes a length such as 10mm, or a number of the source's units, not '%s'",
            text);
    s->error_in_metres =
        error.has_unit && !error.in_pixels && !s->unit && !s->cameras && !s->disparity.count;
    if (s->error_in_metres) {
        *max_error = error.size;
        return 0;
    }
    if (error.has_unit && (!(s->unit ? source_parse_length(s->unit, &unit) : !!s->cameras) ||
                           unit.in_pixels != error.in_pixels))
        return FAIL(
            ERROR_USAGE,
            "--max-error %s needs a --depth-unit of the same kind; a bare number is in the source's units",
            text);
    /* The factor keeps 10 mm at 50 units of 1/5000 m, whichever way the division rounds. */
    *max_error = error.has_unit ? error.size / unit.size * (1 + 1e-12) : error.size;
    return 0;
}

int source_is_rough(const SourceOptions *s)
{
    return !isnan(s->divergence) || !isnan(s->convergence);
}

int source_has_geometry(const SourceOptions *s)
{
    return s->cameras || s->disparity.count || source_is_rough(s) || s->unit || s->z_range.count;
}

int source_has_lens(const SourceOptions *s)
{
    return !isnan(s->focal) || s->intrinsics.count;
}

int source_is_levels(const SourceOptions *s)
{
    return s->mapping != UNSET || s->near != UNSET || s->levels != UNSET || s->value_range.count;
}

int source_needs_conversion(const SourceOptions *s)
{
    return source_is_levels(s) || s->colours != UNSET || !isnan(s->unknown) || s->max_error > 0 ||
           s->shift || s->value_bits || s->calibration || s->depth_intrinsics.count ||
           s->extrinsics.count || s->distortion.count || s->depth_distortion.count ||
           s->store_registered;
}

int source_is_given(const SourceOptions *s)
{
    return s->textures.count || s->depths.count || source_has_geometry(s) ||
           source_needs_conversion(s) || s->views || s->sizes[0] || s->sizes[1] ||
           s->pixel_formats[0] || s->pixel_formats[1] || s->rate.num || s->start_frame ||
           s->poses.count || !isnan(s->focal) || !isnan(s->baseline) || s->packing != UNSET ||
           s->tracks.count || s->array || !isnan(s->margin) || s->projection != UNSET ||
           s->stereo != UNSET || s->intrinsics.count;
}

static int is_camera_matrix(const char *text)
{
    for (int i = 0; i < 4; i++) {
        char *end;
        const double number = strtod(text, &end);

        if (end == text || *end != (i < 3 ? ',' : 0) || !(fabs(number) <= 1e6) ||
            (i < 2 && number < 2))
            return 0;
        text = end + 1;
    }
    return 1;
}

static const char *find_geometry_fault(const SourceOptions *s)
{
    const double near = s->z_range.items[0], far = s->z_range.items[1];

    if (s->disparity.count && s->cameras)
        return "Give the geometry by --disparity or by --cameras, not both";
    if ((s->disparity.count || s->cameras) && source_is_rough(s))
        return "--divergence and --convergence replace --disparity and --cameras; give one geometry";
    if (s->cameras && source_has_lens(s))
        return "The camera file has the focal length; drop --focal and --intrinsics";
    if (s->projection > 0 && source_has_lens(s))
        return "A panorama's width gives its focal length; drop --focal and --intrinsics";
    if (s->intrinsics.count && !isnan(s->focal))
        return "--intrinsics has the focal length; drop --focal";
    if (s->intrinsics.count > 1 && s->intrinsics.count != s->textures.count)
        return "Give --intrinsics once, or once for each view";
    for (int i = 0; i < s->intrinsics.count; i++)
        if (!is_camera_matrix(s->intrinsics.items[i]))
            return "--intrinsics takes FX,FY,CX,CY in pixels, such as 525,525,319.5,239.5";
    if (!isnan(s->baseline) && (s->cameras || s->disparity.count || source_is_rough(s)))
        return "--baseline goes with --depth-unit or --depth-range, and no other geometry";
    if (s->disparity.count && s->disparity.items[1] <= s->disparity.items[0])
        return "In --disparity FAR:NEAR, NEAR must be greater than FAR: near things move more";
    if (s->z_range.count && !(near * far > 0 && fabs(near) < fabs(far)))
        return "In --depth-range NEAR:FAR, NEAR must be the nearer, and neither can be 0";
    if (!s->cameras && (s->views || s->start_frame))
        return "--views and --start-frame go with --cameras";
    if (s->unit &&
        (s->mapping > MAPPING_INVERSE ? s->mapping != MAPPING_LINEAR : s->mapping != UNSET))
        return "Values that have a --depth-unit have no --depth-mapping to choose";
    if (s->unit && (s->near != UNSET || s->levels != UNSET || s->value_range.count))
        return "--near, --depth-levels and --depth-values are for levels, not for values with a --depth-unit";
    if (s->value_range.count &&
        (s->levels != UNSET || s->value_range.items[0] >= s->value_range.items[1]))
        return "--depth-values takes LOW:HIGH, rising, and replaces --depth-levels";
    if (s->shift && s->mapping != MAPPING_LOG)
        return "--depth-shift goes with --depth-mapping log";
    return NULL;
}

static int check_views(const SourceOptions *s)
{
    const char *fault = find_geometry_fault(s);
    int nb_names      = 1;
    Length unit;

    if (!s->textures.count || (s->depths.count && s->textures.count != s->depths.count))
        return FAIL(ERROR_USAGE,
                    "Each view needs one -t TEXTURE and one -d DEPTH; there are %d and %d",
                    s->textures.count, s->depths.count);
    for (int i = 0; s->packing != UNSET && i < s->depths.count; i++)
        if (strcmp(s->textures.items[i], s->depths.items[i]) != 0)
            return FAIL(ERROR_USAGE, "With --packed, each -t has its depth; drop -d");
    if (!isnan(s->margin) && s->packing == UNSET)
        return FAIL(ERROR_USAGE, "--packed-margin goes with --packed");
    if (s->tracks.count && s->tracks.count != 1 + (s->packing == UNSET))
        return FAIL(
            ERROR_USAGE,
            "--tracks takes the texture's and the depth's, such as 0,1; with --packed, one");
    if (fault)
        return FAIL(ERROR_USAGE, "%s", fault);
    if (s->unit && (!source_parse_length(s->unit, &unit) || unit.size < 1e-9 ||
                    (unit.size > 10 && !unit.has_unit)))
        return FAIL(
            ERROR_USAGE,
            "--depth-unit takes mm, cm, m, px, or the metres in one unit, such as 0.0002 or 1/5000; not '%s'",
            s->unit);
    if (s->textures.count > 1 && (s->extrinsics.count || s->depth_intrinsics.count ||
                                  (s->calibration && strcmp(s->calibration, "none") != 0)))
        av_log(NULL, AV_LOG_WARNING, "Taking one depth camera's calibration for every view\n");
    if (s->poses.count && s->poses.count != s->textures.count)
        return FAIL(ERROR_USAGE, "Give --camera-pose once for each of the %d views",
                    s->textures.count);
    for (const char *p = s->views; p && *p; p++)
        nb_names += *p == ',';
    if (s->views && nb_names != s->textures.count)
        return FAIL(
            ERROR_USAGE,
            "--views must give the camera file's number for each of the %d views, such as --views 1,3",
            s->textures.count);
    return 0;
}

int source_check(const SourceOptions *s)
{
    SourceOptions alone = *s;

    if (s->textures.count || !s->depths.count)
        return check_views(s);
    if (s->packing != UNSET || s->stereo != UNSET)
        return FAIL(ERROR_USAGE, "--packed and --stereo describe the frames of -t, not of -d");
    if (s->extrinsics.count)
        return FAIL(ERROR_USAGE, "--extrinsics registers depth to a texture, and there is none");
    alone.textures = s->depths;
    return check_views(&alone);
}
