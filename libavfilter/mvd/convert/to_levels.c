/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * depthconvert's way in: from a source's values to levels.
 */

#include <float.h>
#include <math.h>
#include <string.h>

#include "convert.h"
#include "range_detect.h"

static int bits_of(enum AVPixelFormat format)
{
    return av_pix_fmt_desc_get(format)->comp[0].depth;
}

int ff_mvd_quantize(AVFilterContext *ctx, AVFrame *in, const AVDepthSamples *samples,
                    const AVDepthInfo *info, AVFrame **out)
{
    FFMvdConvert *s = ctx->priv;
    FFMvdPlane plane;
    int clipped, ret = ff_mvd_coded_format_frame(ctx->outputs[0], in, info, NULL, out);

    if (ret < 0)
        return ret;
    plane = ff_mvd_plane(*out, 0, samples->width, samples->height);
    if ((clipped = ff_mvd_quantize_samples(ctx, &s->quantizer, &plane, samples, info)) < 0)
        return clipped;
    if (!clipped || info->exact || info->unregistered || s->clipped++)
        return 0;
    av_log(ctx, AV_LOG_WARNING,
           "%d values lie outside the range from %g to %g, and are clipped to it%s\n", clipped,
           ff_mvd_level_to_value(info, 0), ff_mvd_level_to_value(info, 1),
           clipped <= ff_mvd_max_strays(samples) ? " as strays" : "; check the unit and the range");
    return 0;
}

/* Decides on the first frame, and watches the others. */
static int settle_range(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s = ctx->priv;
    const int bits  = s->numbers.bits;
    const int gray =
        av_pix_fmt_desc_get(in->format)->nb_components < 3 || ff_mvd_coded_format_is_rgb(in);
    int ret = s->range == AVCOL_RANGE_MPEG;

    if (s->mapping.started) {
        if (s->limited && !ff_mvd_range_is_stated(s) && !s->belied)
            s->belied = ff_mvd_range_watch(ctx, in, s->hole);
        return FFMIN(s->belied, 0);
    }
    if (s->colours.map && ff_mvd_range_is_stated(s)) {
        av_log(ctx, AV_LOG_ERROR, "The depth is in colour, so it has no range of gray to give\n");
        return AVERROR(EINVAL);
    }
    if (bits > 16 || s->mapping.values >= FF_MVD_DISTANCE || !isnan(s->mapping.low) ||
        s->colours.map || s->numbers.gain != 1)
        return 0;
    if (!ff_mvd_range_is_stated(s))
        ret = ff_mvd_range_guess(
            ctx, in, ff_mvd_range_is_implied(in) || (s->range == FF_MVD_RANGE_VIDEO && !gray),
            s->hole);
    s->limited = ret > 0;
    /* Gray that only the user calls limited is no video to be tagged so on the way back. */
    if (s->limited && gray && in->color_range != AVCOL_RANGE_MPEG) {
        s->mapping.low  = 16 << (bits - 8);
        s->mapping.high = 235 << (bits - 8);
        s->limited      = 0;
    }
    return FFMIN(ret, 0);
}

/* The samples that the levels are made of. */
static const AVDepthSamples *shown_samples(const FFMvdConvert *s)
{
    return s->sensor.apart ? &s->registration.samples : &s->samples;
}

static int register_samples(AVFilterContext *ctx)
{
    FFMvdConvert *s      = ctx->priv;
    FFMvdRegistration *r = &s->registration;
    /* Integers stay integers, and no holes. */
    const float top = s->numbers.bits <= 16
                          ? (float)FFMIN((1 << s->numbers.bits) - 1, UINT16_MAX - 1)
                      : s->numbers.integer ? FLT_MAX
                                           : 0;
    int ret;

    if (!r->footprints &&
        (ret = ff_mvd_registration_init(r, &s->sensor, &s->samples, ctx->outputs[0]->w,
                                        ctx->outputs[0]->h)) < 0)
        return ret;
    if (ff_mvd_registration_run(r, &s->samples, s->mapping.unit) && !s->unseen++)
        av_log(ctx, AV_LOG_WARNING,
               "None of a frame's depth lies within its texture; check the unit and the cameras\n");
    for (int i = 0; top && i < r->samples.width * r->samples.height; i++)
        if (!r->samples.holes[i])
            r->samples.values[i] = rintf(av_clipf(r->samples.values[i], 1, top));
    return 0;
}

static int describe(AVFilterContext *ctx, const AVFrame *in, AVDepthInfo *info)
{
    FFMvdConvert *s = ctx->priv;
    const int small = s->width && (s->width != in->width || s->height != in->height);
    int ret         = ff_mvd_camera_options_describe(ctx, &s->label, small ? s->width : in->width,
                                             small ? s->height : in->height, info);

    if (ret < 0)
        return ret;
    /* Disparities with no camera need no focal length. */
    if (s->mapping.values == FF_MVD_DISPARITY && !s->label.cameras_path && isnan(s->label.z_near) &&
        !ff_mvd_camera_options_is_rough(&s->label)) {
        info->focal    = ff_mvd_camera_options_has_lens(&s->label) ? info->focal : 1;
        info->baseline = 1;
        info->position += info->view * (1 - FF_MVD_DEFAULT_BASELINE);
    }
    info->source_bits    = s->numbers.bits;
    info->source_integer = s->numbers.integer;
    info->source_limited = s->limited;
    info->has_hole       = isfinite(s->hole);
    info->source_hole    = info->has_hole ? (float)s->hole : 0;
    if ((ret = ff_mvd_value_mapping_describe(ctx, &s->mapping, &s->label, shown_samples(s), info)) <
        0)
        return ret;
    info->unregistered = s->sensor.apart && s->max_error >= 0 && !s->store_registered;
    if (small && !s->sensor.apart)
        av_depth_info_resize(info, in->width, in->height);
    if (small && (!s->sensor.apart || info->unregistered)) {
        info->source_width  = in->width;
        info->source_height = in->height;
    }
    return ff_mvd_camera_options_check(ctx, &s->label, info);
}

/* Whether lossless coding of the levels would give the source back. */
static int levels_suffice(const FFMvdConvert *s, const AVDepthInfo *info, int bits)
{
    return s->max_error == 0 && s->mapping.values == FF_MVD_INVERSE && !info->source_width &&
           info->source_bits <= FFMIN(s->coded_bits, bits) &&
           (bits <= s->coded_bits || info->source_bits == s->numbers.frame_bits);
}

/* Either all values go with the frame, or its holes if it has any. */
static int attach_samples(const FFMvdConvert *s, const AVDepthInfo *info, AVFrame *out)
{
    const int all          = info->exact || info->unregistered;
    AVDepthSamples samples = info->unregistered ? s->samples : *shown_samples(s);
    /* Wide integers travel as floats, and are rounded again on the way back. */
    const double max_error = info->source_integer ? floor(s->max_error) : s->max_error;

    if (!all && !memchr(samples.holes, 1, (size_t)samples.width * samples.height))
        return 0;
    samples.reserved = info->has_hole ? &info->source_hole : NULL;
    return av_depth_samples_attach(out, &samples, all ? max_error : -1, info->source_bits <= 16);
}

static int read_colours(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s       = ctx->priv;
    FFMvdValueMapping *m  = &s->mapping;
    const int low_is_near = m->values >= FF_MVD_DISTANCE ? m->values == FF_MVD_DISTANCE : m->invert;
    int ret;

    if (!ff_mvd_colours_are_packed(s->colours.choice) &&
        (ret = ff_mvd_colormap_invert_read(ctx, &s->colours, in, low_is_near)) < 0)
        return ret;
    if (m->invert < 0)
        m->invert = s->colours.map && s->colours.map->low_is_near && m->values < FF_MVD_DISTANCE;
    return 0;
}

/* Whether the frame's samples are the levels already. */
static int is_levels(const FFMvdConvert *s, const AVFrame *in, const AVFilterLink *outlink)
{
    return s->mapping.values == FF_MVD_INVERSE && !s->mapping.invert && isnan(s->hole) &&
           !s->colours.map && s->numbers.gain == 1 && !s->value_bits &&
           ff_mvd_coded_format_is_ready(in, outlink);
}

int ff_mvd_to_levels(AVFilterContext *ctx, AVFrame *in, AVFrame **out)
{
    FFMvdConvert *s       = ctx->priv;
    AVFilterLink *outlink = ctx->outputs[0];
    AVDepthInfo info;
    int ret, as_it_is;

    if ((ret = read_colours(ctx, in)) < 0 || (ret = ff_mvd_raw_values_study(ctx, in)) < 0 ||
        (ret = settle_range(ctx, in)) < 0)
        return ret;
    as_it_is = is_levels(s, in, outlink);
    if ((!as_it_is || s->max_error >= 0) && (ret = ff_mvd_raw_values_read(ctx, in)) < 0)
        return ret;
    if ((s->sensor.apart && (ret = register_samples(ctx)) < 0) ||
        (ret = describe(ctx, in, &info)) < 0)
        return ret;
    info.exact = info.continue_rows = s->max_error >= 0 && !info.unregistered &&
                                      !levels_suffice(s, &info, bits_of(outlink->format));
    ret = as_it_is ? ff_mvd_coded_format_frame(outlink, in, &info, &s->neutral, out)
                   : ff_mvd_quantize(ctx, in, shown_samples(s), &info, out);
    if (ret < 0)
        return ret;
    ff_mvd_stated_remove(*out);
    av_depth_samples_remove(*out);
    return as_it_is && !info.exact ? 0 : attach_samples(s, &info, *out);
}
