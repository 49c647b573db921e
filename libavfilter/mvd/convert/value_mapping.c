/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "value_mapping.h"

/* A range found in the values is widened by this share at each end. It then seldom has to change,
 * which would spoil a frame's prediction from the one before. */
#define MARGIN 0.1

/* Sensors give a few readings close to zero. Where only such strays lie in this share of a frame's
 * range, it is left out: of the levels, which they would waste, and of a divergence. */
#define STRAY_SHARE_OF_LEVELS     0.5
#define STRAY_SHARE_OF_DIVERGENCE 0.15
#define MIN_MAJORITY              100 /* other pixels for each stray */
#define MAX_ROUNDS                16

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

/* Distances are in units of the nearest, and `back` runs from 0 there to 1 at the farthest. */
static double distance_at(const AVDepthInfo *info, double back)
{
    const double ratio = info->source_ratio, shift = info->source_shift;

    return info->source_curve == AV_DEPTH_CURVE_LOG
               ? (1 + shift) * pow((ratio + shift) / (1 + shift), back) - shift
               : 1 + (ratio - 1) * back;
}

static double back_at(const AVDepthInfo *info, double z)
{
    const double ratio = info->source_ratio, shift = info->source_shift;

    return info->source_curve == AV_DEPTH_CURVE_LOG
               ? log((z + shift) / (1 + shift)) / log((ratio + shift) / (1 + shift))
               : (z - 1) / (ratio - 1);
}

double ff_mvd_value_to_level(const AVDepthInfo *info, double value)
{
    const double far = end_of(info, 0), near = end_of(info, 1), ratio = info->source_ratio;
    const double back = (value - near) / (far - near);

    if (info->source_curve == AV_DEPTH_CURVE_INVERSE || back < 0 || back > 1)
        return 1 - back;
    return (ratio / distance_at(info, back) - 1) / (ratio - 1);
}

double ff_mvd_level_to_value(const AVDepthInfo *info, double level)
{
    const double far = end_of(info, 0), near = end_of(info, 1), ratio = info->source_ratio;
    const double back = info->source_curve == AV_DEPTH_CURVE_INVERSE
                            ? 1 - level
                            : back_at(info, ratio / (1 + level * (ratio - 1)));

    return near + back * (far - near);
}

double ff_mvd_value_to_distance(const AVDepthInfo *info, double value)
{
    const double far = end_of(info, 0), near = end_of(info, 1);
    const double back = (value - near) / (far - near);
    /* 1/Z, in units of the nearest's. */
    const double nearness = info->source_curve == AV_DEPTH_CURVE_INVERSE
                                ? 1 - back * (1 - (double)info->inv_far / info->inv_near)
                                : 1 / distance_at(info, back);

    return 1 / (FFMAX(nearness, 0) * fabsf(info->inv_near));
}

static int has_curve(const FFMvdValueMapping *m)
{
    return m->values == FF_MVD_LINEAR || m->values == FF_MVD_LOG;
}

/* A value in a measure that is linear in 1/Z. Only values with a curve need their `whole` range. */
static double measure_of(const FFMvdValueMapping *m, const AVDepthInfo *whole, double value)
{
    if (has_curve(m))
        return ff_mvd_value_to_level(whole, value);
    return m->values == FF_MVD_DISTANCE ? 1 / value : m->invert ? -value : value;
}

static double value_of(const FFMvdValueMapping *m, const AVDepthInfo *whole, double measure)
{
    return has_curve(m) ? ff_mvd_level_to_value(whole, measure) : measure_of(m, whole, measure);
}

/* Returns the sign by which values rise towards the camera. */
static float near_sign(const FFMvdValueMapping *m)
{
    return m->values == FF_MVD_DISTANCE || m->invert ? -1 : 1;
}

static float floor_of(const FFMvdValueMapping *m)
{
    return m->values == FF_MVD_DISTANCE ? 0 : -INFINITY;
}

/* The least and greatest measure in a frame. Returns 0 if it has no depth. */
static int find_extent(const FFMvdValueMapping *m, const AVDepthInfo *whole,
                       const AVDepthSamples *samples, double extent[2])
{
    const float floor = floor_of(m);
    float low = INFINITY, high = -INFINITY;

    for (int i = 0; i < samples->width * samples->height; i++) {
        if (!samples->holes[i] && samples->values[i] > floor) {
            low  = FFMIN(low, samples->values[i]);
            high = FFMAX(high, samples->values[i]);
        }
    }
    if (low > high)
        return 0;
    extent[0] = measure_of(m, whole, near_sign(m) > 0 ? low : high);
    extent[1] = measure_of(m, whole, near_sign(m) > 0 ? high : low);
    return 1;
}

/* Takes off the near end of a frame's extent for as long as the nearest `share` of it has hardly
 * any pixels. */
static void drop_strays(const FFMvdValueMapping *m, const AVDepthInfo *whole,
                        const AVDepthSamples *samples, double share, double extent[2])
{
    const float sign = near_sign(m), floor = floor_of(m);

    for (int round = 0; round < MAX_ROUNDS && extent[1] > extent[0]; round++) {
        const double fence = sign * value_of(m, whole, extent[1] - share * (extent[1] - extent[0]));
        float nearest      = -INFINITY;
        int strays = 0, others = 0;

        for (int i = 0; i < samples->width * samples->height; i++) {
            const float value = sign * samples->values[i];

            if (samples->holes[i] || samples->values[i] <= floor)
                continue;
            if (value <= fence) {
                nearest = FFMAX(nearest, value);
                others++;
            } else if (++strays > ff_mvd_max_strays(samples)) {
                return;
            }
        }
        /* Sparse depth has few pixels everywhere. */
        if (others < MIN_MAJORITY * strays || !strays)
            return;
        extent[1] = measure_of(m, whole, sign * nearest);
    }
}

/* Grows the span to cover a frame, within limits. */
static void cover(FFMvdValueMapping *m, const AVDepthSamples *samples, double least, double most,
                  double stray_share)
{
    double extent[2], margin;

    if (!find_extent(m, NULL, samples, extent)) {
        if (m->started)
            return;
        extent[0] = extent[1] = m->values == FF_MVD_DISTANCE ? m->unit : 0;
    }
    if (!m->started || extent[1] > m->span[1])
        drop_strays(m, NULL, samples, stray_share, extent);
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

/* Floats span 0 to 1, unless the first frame lies outside that. */
static void find_float_ends(const FFMvdValueMapping *m, const AVDepthSamples *samples,
                            double ends[2])
{
    const FFMvdValueMapping plain = {.invert = m->invert};
    double extent[2], low, high;

    if (!find_extent(&plain, NULL, samples, extent))
        return;
    if (!has_curve(m))
        drop_strays(&plain, NULL, samples, STRAY_SHARE_OF_DIVERGENCE, extent);
    low  = value_of(&plain, NULL, extent[m->invert]);
    high = value_of(&plain, NULL, extent[!m->invert]);
    if (low < 0 || high > 1) {
        ends[0] = low < high ? low : low - fabs(low);
        ends[1] = low < high ? high : low + fabs(low);
    }
}

/* Sets the anchors of relative values: as stated, or by their format, or by the first frame. */
static void set_anchors(FFMvdValueMapping *m, const AVDepthSamples *samples,
                        const AVDepthInfo *info)
{
    const int shift = info->source_bits - 8, sign = m->invert ? -1 : 1;
    double ends[2] = {0, top_of(info)};

    if (!isnan(m->low)) {
        ends[0] = m->low;
        ends[1] = m->high;
    } else if (info->source_limited) {
        ends[0] = 16 << shift;
        ends[1] = 235 << shift;
    } else if (info->source_bits > 16) {
        find_float_ends(m, samples, ends);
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
    double extent[2]  = {0}, ends[2], margin;
    const int first = !m->window[1], found = find_extent(m, &whole, samples, extent);

    if (most < 2)
        return;
    for (int i = 0; i < 2; i++)
        extent[i] = av_clipd(extent[i], 0, 1);
    if (1 + (ratio - 1) * extent[1] > m->window[1])
        drop_strays(m, &whole, samples, STRAY_SHARE_OF_LEVELS, extent);
    for (int i = 0; i < 2; i++)
        extent[i] = av_clipd(1 + (ratio - 1) * extent[i], 1, most);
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
    info->source_shift = whole.source_shift * m->window[1] / ratio;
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
        info->source_shift =
            m->shift * fabs(isnan(label->z_near) ? info->inv_near : 1 / label->z_near);
        if (info->source_shift <= -0.999F) {
            av_log(logctx, AV_LOG_ERROR, "The nearest distance plus the shift must be above 0\n");
            return AVERROR(EINVAL);
        }
    } else if (info->source_bits > 16) {
        const double reach = MAX_GROWTH * (m->anchors[1] - m->anchors[0]);

        cover(m, samples, m->anchors[0] - reach, m->anchors[1] + reach, STRAY_SHARE_OF_LEVELS);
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
    const int rough         = ff_mvd_camera_options_is_rough(label);
    FFMvdValueMapping scene = *m;

    if (!isnan(label->z_near) || (!rough && info->inv_near)) {
        m->span[0] = m->unit * fabs(rough ? 1 / label->z_far : info->inv_far);
        m->span[1] = m->unit * fabs(rough ? 1 / label->z_near : info->inv_near);
    } else {
        cover(m, samples, 1e-30,
              rough ? 1e30 : m->unit * MAX_DISPARITY / fabs((double)info->focal * info->baseline),
              STRAY_SHARE_OF_LEVELS);
        if (!rough) {
            info->inv_far  = m->span[0] / m->unit;
            info->inv_near = m->span[1] / m->unit;
        }
    }
    if (!m->started && rough && isnan(label->z_near))
        cover(&scene, samples, 1e-30, 1e30, STRAY_SHARE_OF_DIVERGENCE);
    else
        scene = *m;
    for (int i = 0; i < 2 && !m->started; i++)
        m->anchors[i] = scene.span[i];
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
        cover(m, samples, -MAX_DISPARITY / m->unit, MAX_DISPARITY / m->unit, STRAY_SHARE_OF_LEVELS);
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
