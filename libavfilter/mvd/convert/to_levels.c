/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * depthconvert's way in: from a source's values to levels.
 */

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "libavutil/mvd/samples/number_type.h"

#include "convert.h"
#include "range_detect.h"

static int bits_of(enum AVPixelFormat format)
{
    return av_pix_fmt_desc_get(format)->comp[0].depth;
}

typedef struct Quantizer {
    const AVDepthInfo *info;
    FFMvdPlane out;
    atomic_int clipped;
} Quantizer;

static int to_level(const Quantizer *q, double value)
{
    /* A distance behind the camera is no nearer than any other. */
    const double level =
        q->info->source_unit && value < 0 ? 0 : ff_mvd_value_to_level(q->info, value);

    return (int)lrint(av_clipd(level, 0, 1) * ((1 << q->out.bits) - 1));
}

static int quantize_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const FFMvdConvert *s = ctx->priv;
    Quantizer *q          = arg;
    const int width       = q->out.width;
    const double far = ff_mvd_level_to_value(q->info, 0), near = ff_mvd_level_to_value(q->info, 1);
    const float low = FFMIN(far, near), high = FFMAX(far, near), slack = (high - low) * 1e-5f;
    uint32_t *row = av_malloc_array(width, sizeof(*row));
    int clipped   = 0;

    if (!row)
        return AVERROR(ENOMEM);
    for (int y = y0; y < y1; y++) {
        const float *values  = s->samples.values + y * width;
        const uint8_t *holes = s->samples.holes + y * width;

        for (int x = 0; x < width; x++) {
            if (holes[x])
                continue;
            row[x] = q->info->source_bits <= 16 ? s->table[(int)av_clipf(values[x], 0, UINT16_MAX)]
                                                : to_level(q, values[x]);
            clipped += values[x] < low - slack || values[x] > high + slack;
        }
        ff_mvd_coded_format_fill(row, holes, width);
        ff_mvd_coded_format_write(&q->out, y, row);
    }
    atomic_fetch_add(&q->clipped, clipped);
    av_free(row);
    return 0;
}

int ff_mvd_quantize(AVFilterContext *ctx, AVFrame *in, const AVDepthInfo *info, AVFrame **out)
{
    FFMvdConvert *s = ctx->priv;
    Quantizer q     = {.info = info};
    int ret         = ff_mvd_coded_format_frame(ctx->outputs[0], in, info, NULL, out);

    if (ret < 0)
        return ret;
    q.out = ff_mvd_plane(*out, 0, s->samples.width, s->samples.height);
    if (info->source_bits <= 16 && !av_depth_info_equal(info, &s->table_info)) {
        if (!s->table && !(s->table = av_calloc(1 << 16, sizeof(*s->table))))
            return AVERROR(ENOMEM);
        for (int value = 0; value < 1 << info->source_bits; value++)
            s->table[value] = to_level(&q, value);
        s->table_info = *info;
    }
    ret = ff_mvd_execute(ctx, quantize_rows, &q, q.out.height);
    if (atomic_load(&q.clipped) && !info->exact && !s->clipped++)
        av_log(ctx, AV_LOG_WARNING,
               "%d values lie outside the range from %g to %g, and are clipped to it; "
               "check the unit and the range\n",
               atomic_load(&q.clipped), ff_mvd_level_to_value(info, 0),
               ff_mvd_level_to_value(info, 1));
    return ret;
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
    if ((ret = ff_mvd_value_mapping_describe(ctx, &s->mapping, &s->label, &s->samples, info)) < 0)
        return ret;
    if (small) {
        av_depth_info_resize(info, in->width, in->height);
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

static int attach_samples(const FFMvdConvert *s, const AVDepthInfo *info, AVFrame *out)
{
    AVDepthSamples samples = s->samples;
    /* Wide integers travel as floats, and are rounded again on the way back. */
    const double max_error = info->source_integer ? floor(s->max_error) : s->max_error;

    samples.reserved = info->has_hole ? &info->source_hole : NULL;
    return av_depth_samples_attach(out, &samples, info->exact ? max_error : -1,
                                   info->source_bits <= 16);
}

int ff_mvd_to_levels(AVFilterContext *ctx, AVFrame *in, AVFrame **out)
{
    FFMvdConvert *s       = ctx->priv;
    AVFilterLink *outlink = ctx->outputs[0];
    AVDepthInfo info;
    int ret, as_it_is;

    if ((ret = ff_mvd_colormap_invert_read(ctx, &s->colours, in,
                                           s->mapping.values >= FF_MVD_DISTANCE
                                               ? s->mapping.values == FF_MVD_DISTANCE
                                               : s->mapping.invert)) < 0)
        return ret;
    if (s->mapping.invert < 0)
        s->mapping.invert =
            s->colours.map && s->colours.map->low_is_near && s->mapping.values < FF_MVD_DISTANCE;
    if ((ret = ff_mvd_raw_values_study(ctx, in)) < 0 || (ret = settle_range(ctx, in)) < 0)
        return ret;
    as_it_is = s->mapping.values == FF_MVD_INVERSE && !s->mapping.invert && isnan(s->hole) &&
               !s->colours.map && s->numbers.gain == 1 && ff_mvd_coded_format_is_ready(in, outlink);
    if (((!as_it_is || s->max_error >= 0) && (ret = ff_mvd_raw_values_read(ctx, in)) < 0) ||
        (ret = describe(ctx, in, &info)) < 0)
        return ret;
    info.exact = s->max_error >= 0 && !levels_suffice(s, &info, bits_of(outlink->format));
    ret        = as_it_is ? ff_mvd_coded_format_frame(outlink, in, &info, &s->neutral, out)
                          : ff_mvd_quantize(ctx, in, &info, out);
    if (ret < 0)
        return ret;
    av_dict_set(&(*out)->metadata, FF_MVD_KEY_INTEGER, NULL, 0);
    av_dict_set(&(*out)->metadata, FF_MVD_KEY_GAIN, NULL, 0);
    av_dict_set(&(*out)->metadata, FF_MVD_KEY_MAXIMUM, NULL, 0);
    av_depth_samples_remove(*out);
    if (!info.exact && (as_it_is || !memchr(s->samples.holes, 1, (size_t)in->width * in->height)))
        return 0;
    return attach_samples(s, &info, *out);
}
