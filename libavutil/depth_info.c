/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <float.h>
#include <math.h>
#include <string.h>

#include "common.h"
#include "depth_fields.h"
#include "depth_info.h"
#include "log.h"
#include "mathematics.h"
#include "mem.h"

#define FIELD(name) #name, offsetof(AVDepthInfo, name)
#define HUGE_LENGTH 1e12

/* clang-format off */
const FFDepthField ff_depth_fields[] = {
    { FIELD(width),        2, 0, 1, AV_DEPTH_MAX_SIZE },
    { FIELD(height),       4, 0, 1, AV_DEPTH_MAX_SIZE },
    { FIELD(view),         6, 0, 0, AV_DEPTH_MAX_VIEWS - 1 },
    { FIELD(nb_views),     8, 1, 1, AV_DEPTH_MAX_VIEWS },
    { FIELD(source_bits), 10, 8, 8, 32 },
    { FIELD(focal),        1, 1, 1e-6, HUGE_LENGTH },
    { FIELD(position),     3, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(baseline),     5, 1, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(center),       7, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(inv_far),      9, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(inv_near),    11, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(scale),       12, 1, 1, 4 },
    { FIELD(cosited),     14, 0, 0, 1 },
    { FIELD(restore),     16, 0, 0, AV_DEPTH_MAX_RESTORE },
    { FIELD(position_y),  13, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(position_z),  15, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(yaw),         17, 0, -360, 360 },
    { FIELD(pitch),       19, 0, -360, 360 },
    { FIELD(roll),        21, 0, -360, 360 },
    { FIELD(axis_x),      23, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(axis_y),      25, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(source_width),   18, 0, 0, AV_DEPTH_MAX_SIZE },
    { FIELD(source_height),  20, 0, 0, AV_DEPTH_MAX_SIZE },
    { FIELD(source_curve),   22, 0, 0, AV_DEPTH_CURVE_LOG },
    { FIELD(source_limited), 24, 0, 0, 1 },
    { FIELD(source_far),     27, 0, -FLT_MAX, FLT_MAX },
    { FIELD(source_near),    29, 0, -FLT_MAX, FLT_MAX },
    { FIELD(source_ratio),   31, 0, 0, HUGE_LENGTH },
    { FIELD(source_unit),    33, 0, 0, HUGE_LENGTH },
    { FIELD(exact),          26, 0, 0, 1 },
    { FIELD(center_step),    35, 0, -HUGE_LENGTH, HUGE_LENGTH },
    { FIELD(has_hole),       28, 0, 0, 1 },
    { FIELD(source_hole),    37, 0, -FLT_MAX, FLT_MAX },
    { FIELD(projection),     30, 0, 0, AV_DEPTH_PROJECTION_HALF_EQUIRECT },
    { FIELD(source_integer), 32, 0, 0, AV_DEPTH_INTEGER_U64 },
    { FIELD(focal_y),        39, 0, 0, HUGE_LENGTH },
    { FIELD(source_shift),   41, 0, -0.999, HUGE_LENGTH },
    { FIELD(continue_rows),  34, 0, 0, 1 },
    { FIELD(unregistered),   36, 0, 0, 1 },
    { 0 },
};
/* clang-format on */

double ff_depth_field_get(const AVDepthInfo *info, const FFDepthField *field)
{
    const void *p = (const uint8_t *)info + field->offset;

    if (ff_depth_tag_is_float(field->tag))
        return *(const float *)p;
    return *(const int32_t *)p;
}

void ff_depth_field_set(AVDepthInfo *info, const FFDepthField *field, double value)
{
    void *p = (uint8_t *)info + field->offset;

    if (ff_depth_tag_is_float(field->tag))
        *(float *)p = value;
    else
        *(int32_t *)p = value;
}

void avpriv_depth_info_init(AVDepthInfo *info)
{
    for (const FFDepthField *field = ff_depth_fields; field->name; field++)
        ff_depth_field_set(info, field, field->initial);
}

AVDepthInfo *av_depth_info_alloc(size_t *size)
{
    AVDepthInfo *info = av_malloc(sizeof(*info));

    if (info)
        avpriv_depth_info_init(info);
    if (size)
        *size = sizeof(*info);
    return info;
}

AVDepthInfo *av_depth_info_attach(AVFrame *frame, const AVDepthInfo *info)
{
    const AVDepthInfo copy = *info; /* info may be the frame's own */
    AVFrameSideData *sd;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_DEPTH_INFO);
    sd = av_frame_new_side_data(frame, AV_FRAME_DATA_DEPTH_INFO, sizeof(copy));
    return sd ? memcpy(sd->data, &copy, sizeof(copy)) : NULL;
}

const AVDepthInfo *av_depth_info_get(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_DEPTH_INFO);

    return sd && sd->size >= sizeof(AVDepthInfo) ? (const AVDepthInfo *)sd->data : NULL;
}

int av_depth_info_equal(const AVDepthInfo *a, const AVDepthInfo *b)
{
    for (const FFDepthField *field = ff_depth_fields; field->name; field++)
        if (ff_depth_field_get(a, field) != ff_depth_field_get(b, field))
            return 0;
    return 1;
}

int av_depth_info_is_unrectified(const AVDepthInfo *info, const AVDepthInfo *first)
{
    return info->projection || info->position_y || info->position_z || info->yaw || info->pitch ||
           info->roll || info->axis_y != first->axis_y ||
           fabsf(info->focal - first->focal) > 1e-3 * info->focal ||
           fabsf(av_depth_info_focal_y(info) - av_depth_info_focal_y(first)) > 1e-3 * info->focal;
}

int av_depth_info_intrinsics(const AVDepthInfo *info, const AVDepthInfo *first, int width,
                             int height, double k[4])
{
    const double across = (double)width / info->width, down = (double)height / info->height;
    const double step = first ? (double)info->center - first->center : 0;
    const int known   = info->focal != 1 && !info->projection;

    k[0] = across * (known ? info->focal : (double)info->width);
    k[1] = down * (known ? av_depth_info_focal_y(info) : (double)info->width);
    k[2] = (width - 1) / 2.0 + across * (info->axis_x + step);
    k[3] = (height - 1) / 2.0 + down * info->axis_y;
    return known;
}

void av_depth_info_resize(AVDepthInfo *info, int width, int height)
{
    const float ratio = (float)width / info->width;

    if (info->focal == 1) {
        info->inv_far *= ratio;
        info->inv_near *= ratio;
    } else {
        info->focal *= ratio;
    }
    info->center *= ratio;
    info->center_step *= ratio;
    info->axis_x *= ratio;
    info->axis_y *= (float)height / info->height;
    info->focal_y *= (float)height / info->height;
    info->width  = width;
    info->height = height;
}

double av_depth_info_parallax(const AVDepthInfo *info)
{
    return fabs((double)info->focal * info->baseline * (info->inv_near - info->inv_far));
}

int av_depth_info_check(void *logctx, const AVDepthInfo *info, const AVFrame *frame)
{
    const AVFrameSideData *sd =
        frame ? av_frame_get_side_data(frame, AV_FRAME_DATA_DEPTH_INFO) : NULL;
    const AVDictionaryEntry *fault =
        sd ? av_dict_get(sd->metadata, AV_DEPTH_INFO_FAULT, NULL, 0) : NULL;

    if (fault) {
        av_log(logctx, AV_LOG_ERROR, "%s\n", fault->value);
        return AVERROR(EINVAL);
    }
    for (const FFDepthField *field = ff_depth_fields; field->name; field++) {
        const double value = ff_depth_field_get(info, field);

        if (!(value >= field->min && value <= field->max)) {
            av_log(logctx, AV_LOG_ERROR, "The depth's %s is %g, but must be from %g to %g\n",
                   field->name, value, field->min, field->max);
            return AVERROR_INVALIDDATA;
        }
    }
    if (info->view >= info->nb_views) {
        av_log(logctx, AV_LOG_ERROR, "There is no view %d in a rig of %d; views count from 0\n",
               info->view, info->nb_views);
        return AVERROR_INVALIDDATA;
    }
    if ((info->source_curve && !(info->source_ratio > 1)) ||
        (info->source_bits > 16 && info->source_bits != 32)) {
        av_log(logctx, AV_LOG_ERROR, "The depth's source has an impossible curve or bit depth\n");
        return AVERROR_INVALIDDATA;
    }
    if (info->focal_y && (info->focal_y < 1e-6f || info->focal == 1 || info->projection)) {
        av_log(logctx, AV_LOG_ERROR, "The depth's camera cannot have a focal_y of %g\n",
               info->focal_y);
        return AVERROR_INVALIDDATA;
    }
    if (info->inv_near == info->inv_far || info->baseline == 0) {
        av_log(logctx, AV_LOG_ERROR, "The geometry gives no parallax: %s\n",
               info->baseline ? "near and far are equal" : "two cameras stand at the same place");
        return AVERROR_INVALIDDATA;
    }
    if (info->projection &&
        fabs(info->focal / av_depth_projection_focal(info->projection, info->width) - 1) > 0.01) {
        av_log(logctx, AV_LOG_ERROR, "A panorama %d pixels wide cannot have a focal length of %g\n",
               info->width, info->focal);
        return AVERROR_INVALIDDATA;
    }
    if (frame && !av_depth_frame_fits(frame, av_depth_info_coded(info, info->width),
                                      av_depth_info_coded(info, info->height))) {
        av_log(logctx, AV_LOG_ERROR,
               "The depth is %dx%d, but its camera describes %dx%d; "
               "resize it only with scale, crop or pad, or give its camera anew with setdepth\n",
               frame->width, frame->height, av_depth_info_coded(info, info->width),
               av_depth_info_coded(info, info->height));
        return AVERROR(EINVAL);
    }
    return 0;
}

double av_depth_projection_focal(enum AVDepthProjection projection, int width)
{
    return width / (projection == AV_DEPTH_PROJECTION_EQUIRECT ? 2 * M_PI : M_PI);
}

/* VR180 is stored as the middle of a whole panorama, with this 0.32 fraction cut off each side. */
#define QUARTER (1U << 30)

AVSphericalMapping *av_depth_projection_mapping(enum AVDepthProjection projection, size_t *size)
{
    AVSphericalMapping *mapping = av_spherical_alloc(size);

    if (!mapping)
        return NULL;
    mapping->projection = AV_SPHERICAL_EQUIRECTANGULAR;
    if (projection == AV_DEPTH_PROJECTION_HALF_EQUIRECT) {
        mapping->projection = AV_SPHERICAL_EQUIRECTANGULAR_TILE;
        mapping->bound_left = mapping->bound_right = QUARTER;
    }
    return mapping;
}

int av_depth_projection_attach(AVFrame *frame, enum AVDepthProjection projection)
{
    AVFrameSideData *sd    = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    AVSphericalMapping old = {0}, *mapping;
    size_t size;

    if (sd && sd->size >= sizeof(old))
        memcpy(&old, sd->data, sizeof(old));
    av_frame_remove_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    if (projection == AV_DEPTH_PROJECTION_PERSPECTIVE)
        return 0;
    if (!(mapping = av_depth_projection_mapping(projection, &size)))
        return AVERROR(ENOMEM);
    mapping->yaw   = old.yaw;
    mapping->pitch = old.pitch;
    mapping->roll  = old.roll;
    if ((sd = av_frame_new_side_data(frame, AV_FRAME_DATA_SPHERICAL, size)))
        memcpy(sd->data, mapping, size);
    av_free(mapping);
    return sd ? 0 : AVERROR(ENOMEM);
}

/* Writers round their bounds to whole pixels. */
static int is_about(uint32_t bound, uint32_t wanted)
{
    return FFABS((int64_t)bound - wanted) < QUARTER / 100;
}

enum AVDepthProjection av_depth_projection_detect(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    const AVSphericalMapping *m;

    if (!sd || sd->size < sizeof(*m))
        return AV_DEPTH_PROJECTION_PERSPECTIVE;
    m = (const AVSphericalMapping *)sd->data;
    if (m->projection == AV_SPHERICAL_EQUIRECTANGULAR)
        return AV_DEPTH_PROJECTION_EQUIRECT;
    if (m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR ||
        (m->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE && is_about(m->bound_left, QUARTER) &&
         is_about(m->bound_right, QUARTER) && is_about(m->bound_top, 0) &&
         is_about(m->bound_bottom, 0)))
        return AV_DEPTH_PROJECTION_HALF_EQUIRECT;
    return AV_DEPTH_PROJECTION_PERSPECTIVE;
}
