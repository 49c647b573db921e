/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "value_mapping.h"

/* A range found in the values is widened by this share at each end. It then seldom has to change,
 * which would spoil a frame's prediction from the one before. */
#define MARGIN 0.1

#define MAX_DISPARITY 1000 /* pixels; nearer points could not be rendered */
#define MAX_RATIO     1e6  /* of the farthest distance to the nearest */
#define MAX_GROWTH    4 /* how far relative values may outgrow the first frame's, in its ranges */

static double top_of(const AVDepthInfo *info)
{
    return info->source_bits > 16 ? 1 : (1 << info->source_bits) - 1;
}

/* The value at level 0 or, if `near`, at the highest level. */
static double end_of(const AVDepthInfo *info, int near)
{
    if (info->source_far == info->source_near)
        return near * top_of(info);
    return near ? info->source_near : info->source_far;
}

double ff_mvd_value_to_level(const AVDepthInfo *info, double value)
{
    const double far = end_of(info, 0), near = end_of(info, 1), ratio = info->source_ratio;
    const double back = (value - near) / (far - near);

    if (info->source_curve == AV_DEPTH_CURVE_INVERSE || back < 0 || back > 1)
        return 1 - back;
    /* Distances are in units of the nearest. */
    return (ratio / (info->source_curve == AV_DEPTH_CURVE_LOG ? pow(ratio, back)
                                                              : 1 + (ratio - 1) * back) -
            1) /
           (ratio - 1);
}

double ff_mvd_level_to_value(const AVDepthInfo *info, double level)
{
    const double far = end_of(info, 0), near = end_of(info, 1), ratio = info->source_ratio;
    const double z    = ratio / (1 + level * (ratio - 1));
    const double back = info->source_curve == AV_DEPTH_CURVE_INVERSE ? 1 - level
                        : info->source_curve == AV_DEPTH_CURVE_LOG   ? log(z) / log(ratio)
                                                                     : (z - 1) / (ratio - 1);

    return near + back * (far - near);
}

/* The least and greatest measure in a frame. Returns 0 if it has no depth. */
static int find_extent(const FFMvdValueMapping *m, const AVDepthSamples *samples, double extent[2])
{
    const float floor = m->values == FF_MVD_DISTANCE ? 0 : -INFINITY;
    float low = INFINITY, high = -INFINITY;

    for (int i = 0; i < samples->width * samples->height; i++) {
        if (!samples->holes[i] && samples->values[i] > floor) {
            low  = FFMIN(low, samples->values[i]);
            high = FFMAX(high, samples->values[i]);
        }
    }
    extent[0] = m->values == FF_MVD_DISTANCE ? 1.0 / high : m->invert ? -high : low;
    extent[1] = m->values == FF_MVD_DISTANCE ? 1.0 / low : m->invert ? -low : high;
    return low <= high;
}

/* Grows the span to cover a frame, within limits. */
static void cover(FFMvdValueMapping *m, const AVDepthSamples *samples, double least, double most)
{
    double extent[2], margin;

    if (!find_extent(m, samples, extent)) {
        if (m->started)
            return;
        extent[0] = extent[1] = m->values == FF_MVD_DISTANCE ? m->unit : 0;
    }
    extent[1] = av_clipd(extent[1], least, most);
    extent[0] = av_clipd(extent[0], least, extent[1]);
    margin    = MARGIN * FFMAX(extent[1] - extent[0], MARGIN * (extent[1] ? fabs(extent[1]) : 1));
    if (!m->started || extent[0] < m->span[0])
        m->span[0] = m->values == FF_MVD_DISTANCE ? FFMAX(extent[0] - margin, extent[0] / 2)
                                                  : extent[0] - margin;
    if (!m->started || extent[1] > m->span[1])
        m->span[1] = extent[1] + margin;
    if (m->values == FF_MVD_DISTANCE)
        m->span[0] = FFMAX(m->span[0], m->span[1] / MAX_RATIO);
}

/* Sets the anchors of relative values: as stated, or by their format, or by the first frame. */
static void set_anchors(FFMvdValueMapping *m, const AVDepthSamples *samples,
                        const AVDepthInfo *info)
{
    const int shift = info->source_bits - 8, sign = m->invert ? -1 : 1;
    double ends[2] = {0, top_of(info)}, extent[2];

    if (!isnan(m->low)) {
        ends[0] = m->low;
        ends[1] = m->high;
    } else if (info->source_limited) {
        ends[0] = 16 << shift;
        ends[1] = 235 << shift;
    } else if (info->source_bits > 16 && find_extent(m, samples, extent)) {
        const double low = sign * extent[m->invert], high = sign * extent[!m->invert];

        if (low < 0 || high > 1) {
            ends[0] = low < high ? low : low - fabs(low);
            ends[1] = low < high ? high : low + fabs(low);
        }
    }
    m->span[0] = m->anchors[0] = sign * ends[m->invert];
    m->span[1] = m->anchors[1] = sign * ends[!m->invert];
    m->started                 = 1;
}

/* The geometry's range is that of the anchors; makes it that of the span. */
static void extend_range(const FFMvdValueMapping *m, AVDepthInfo *info)
{
    const double slope = ((double)info->inv_near - info->inv_far) / (m->anchors[1] - m->anchors[0]);

    info->inv_far += slope * (m->span[0] - m->anchors[0]);
    info->inv_near += slope * (m->span[1] - m->anchors[1]);
}

/* A range such as 1 mm to 3 m would spend nearly all levels on distances that never occur. They
 * then cover only what the frames hold, up to a parallax of the picture's width. */
static void narrow_range(FFMvdValueMapping *m, const AVDepthSamples *samples, AVDepthInfo *info)
{
    const AVDepthInfo whole = *info;
    const double ratio = info->source_ratio, reach = (double)info->inv_near - info->inv_far;
    const double most = 1 + (ratio - 1) * FFMIN(info->width / av_depth_info_parallax(info), 1);
    double extent[2]  = {1, 1}, ends[2], margin;
    const int first = !m->window[1], found = find_extent(m, samples, extent);

    if (most < 2)
        return;
    for (int i = 0; i < 2; i++) {
        const double level =
            found ? ff_mvd_value_to_level(&whole, m->invert ? -extent[i] : extent[i]) : 0;

        extent[i] = av_clipd(1 + (ratio - 1) * level, 1, most);
    }
    margin = MARGIN * FFMAX(extent[1] - extent[0], MARGIN * extent[1]);
    if (first || (found && extent[0] < m->window[0]))
        m->window[0] = FFMAX3(extent[0] - margin, extent[0] / 2, 1);
    if (first || (found && extent[1] > m->window[1]))
        m->window[1] = FFMIN(extent[1] + margin, ratio);
    for (int i = 0; i < 2; i++)
        ends[i] = (m->window[i] - 1) / (ratio - 1);
    info->source_far   = ff_mvd_level_to_value(&whole, ends[0]);
    info->source_near  = ff_mvd_level_to_value(&whole, ends[1]);
    info->source_ratio = m->window[1] / m->window[0];
    info->inv_far      = whole.inv_far + ends[0] * reach;
    info->inv_near     = whole.inv_far + ends[1] * reach;
}

static int describe_relative(void *logctx, FFMvdValueMapping *m, const FFMvdCameraOptions *label,
                             const AVDepthSamples *samples, AVDepthInfo *info)
{
    const int sign = m->invert ? -1 : 1;

    if (!m->started)
        set_anchors(m, samples, info);
    if (m->values != FF_MVD_INVERSE) {
        const double ratio = isnan(label->z_near) ? (double)info->inv_near / info->inv_far
                                                  : label->z_far / label->z_near;

        if (!(ratio > 1.001 && ratio <= MAX_RATIO)) {
            av_log(logctx, AV_LOG_ERROR,
                   "Linear and log depth need the distances of their two ends "
                   "(z_near and z_far, or ffmvd's --depth-range NEAR:FAR)\n");
            return AVERROR(EINVAL);
        }
        info->source_curve = m->values;
        info->source_ratio = ratio;
    } else if (info->source_bits > 16) {
        const double reach = MAX_GROWTH * (m->anchors[1] - m->anchors[0]);

        cover(m, samples, m->anchors[0] - reach, m->anchors[1] + reach);
    } else {
        /* Integers are coded as they are, and the geometry is stretched to their whole range. */
        m->span[m->invert]  = 0;
        m->span[!m->invert] = sign * top_of(info);
    }
    extend_range(m, info);
    if (m->invert || m->span[0] || m->span[1] != top_of(info)) {
        info->source_far  = sign * m->span[0];
        info->source_near = sign * m->span[1];
    }
    if (m->values != FF_MVD_INVERSE && av_depth_info_parallax(info) > info->width / 2.0)
        narrow_range(m, samples, info);
    return 0;
}

static void describe_distance(FFMvdValueMapping *m, const FFMvdCameraOptions *label,
                              const AVDepthSamples *samples, AVDepthInfo *info)
{
    const int rough = ff_mvd_camera_options_is_rough(label);

    if (!isnan(label->z_near) || (!rough && info->inv_near)) {
        m->span[0] = m->unit * fabs(rough ? 1 / label->z_far : info->inv_far);
        m->span[1] = m->unit * fabs(rough ? 1 / label->z_near : info->inv_near);
    } else {
        cover(m, samples, 1e-30,
              rough ? 1e30 : m->unit * MAX_DISPARITY / fabs((double)info->focal * info->baseline));
        if (!rough) {
            info->inv_far  = m->span[0] / m->unit;
            info->inv_near = m->span[1] / m->unit;
        }
    }
    for (int i = 0; i < 2 && !m->started; i++)
        m->anchors[i] = m->span[i];
    if (rough)
        extend_range(m, info);
    info->source_curve = AV_DEPTH_CURVE_LINEAR;
    info->source_unit  = m->unit;
    info->source_far   = 1 / m->span[0];
    info->source_near  = 1 / m->span[1];
    info->source_ratio = m->span[1] / m->span[0];
}

/* A disparity is focal * baseline / Z, less the step between the principal points. */
static void describe_disparity(FFMvdValueMapping *m, const FFMvdCameraOptions *label,
                               const AVDepthSamples *samples, AVDepthInfo *info)
{
    const double reach = (double)info->focal * info->baseline, step = label->choice.center_step;

    if (info->inv_far || info->inv_near) {
        m->span[0] = (info->inv_far * reach - step) / m->unit;
        m->span[1] = (info->inv_near * reach - step) / m->unit;
    } else {
        cover(m, samples, -MAX_DISPARITY / m->unit, MAX_DISPARITY / m->unit);
        info->inv_far  = (m->span[0] * m->unit + step) / reach;
        info->inv_near = (m->span[1] * m->unit + step) / reach;
    }
    info->source_far  = m->span[0];
    info->source_near = m->span[1];
}

int ff_mvd_value_mapping_describe(void *logctx, FFMvdValueMapping *m,
                                  const FFMvdCameraOptions *label, const AVDepthSamples *samples,
                                  AVDepthInfo *info)
{
    if (m->values < FF_MVD_DISTANCE)
        return describe_relative(logctx, m, label, samples, info);
    (m->values == FF_MVD_DISTANCE ? describe_distance : describe_disparity)(m, label, samples,
                                                                            info);
    m->started = 1;
    return 0;
}
