/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Convert depth as sensors, renderers and networks write it to coded levels, and back.
 */

#include <float.h>
#include <math.h>

#include "mvd/convert/convert.h"
#include "mvd/convert/value_guess.h"
#include "libavutil/internal.h"

#include "filters.h"

#define OFFSET(x) offsetof(FFMvdConvert, x)
#define FLAGS     FF_MVD_FLAGS
#define CHOICE(name, help, value, of)                                                              \
    {                                                                                              \
        name, help, 0, AV_OPT_TYPE_CONST, {.i64 = (value)}, 0, 0, FLAGS, .unit = (of)              \
    }
#define NUMBERS(name, help)                                                                        \
    {                                                                                              \
#name, help, OFFSET(name), AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY,                    \
            {.arr = &ff_mvd_numbers_def }, -1e6, 1e6, .flags = FLAGS                               \
    }

/* clang-format off */
static const AVOption depthconvert_options[] = {
    { "to", "which way to convert", OFFSET(to), AV_OPT_TYPE_INT, { .i64 = FF_MVD_TO_LEVELS }, 0, FF_MVD_TO_METRES, FLAGS, .unit = "to" },
        CHOICE("levels", "from a source to labelled levels, with its holes as side data", FF_MVD_TO_LEVELS, "to"),
        CHOICE("source", "from those, or from their decoded stream, back to the source's values", FF_MVD_TO_SOURCE, "to"),
        CHOICE("exact", "from a decoded stream to 16-bit levels made of its exact values", FF_MVD_TO_EXACT, "to"),
        CHOICE("metres", "as source, but to distances as floats, with NaN at holes", FF_MVD_TO_METRES, "to"),
    { "bits", "of the output; by default 16, or the input's for plain levels; 32 is float, for to=source", OFFSET(bits), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 32, .flags = FLAGS },
    { "size", "to=levels: the texture's size, if larger, which the geometry refers to; else the source's, if not the input's", OFFSET(width), AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, .flags = FLAGS },
    { "range", "of gray levels; with to=source, limited outputs 4:2:0 tagged so", OFFSET(range), AV_OPT_TYPE_INT, { .i64 = AVCOL_RANGE_UNSPECIFIED }, 0, FF_MVD_RANGE_VIDEO, FLAGS, .unit = "range" },
        CHOICE("auto", "as tagged or as H.264 implies, unless the first frame belies it", AVCOL_RANGE_UNSPECIFIED, "range"),
        CHOICE("limited", "16 to 235", AVCOL_RANGE_MPEG, "range"),
        CHOICE("full", "0 to 255", AVCOL_RANGE_JPEG, "range"),
        CHOICE("video", "as auto, but any untagged YUV implies limited", FF_MVD_RANGE_VIDEO, "range"),
    { "values", "what the source's values are", OFFSET(mapping.values), AV_OPT_TYPE_INT, { .i64 = FF_MVD_VALUES_AUTO }, FF_MVD_VALUES_AUTO, FF_MVD_DISPARITY, FLAGS, .unit = "values" },
        CHOICE("auto", "distance if there is a unit, else as the source states; disparity with a Middlebury calib.txt; else a guess", FF_MVD_VALUES_AUTO, "values"),
        CHOICE("inverse", "levels that are linear in 1/Z", FF_MVD_INVERSE, "values"),
        CHOICE("linear", "levels that are linear in Z", FF_MVD_LINEAR, "values"),
        CHOICE("log", "levels that are linear in log Z", FF_MVD_LOG, "values"),
        CHOICE("distance", "Z itself; 0 and 65535 are holes", FF_MVD_DISTANCE, "values"),
        CHOICE("disparity", "the shift between neighbouring views", FF_MVD_DISPARITY, "values"),
    { "unit", "metres for each 1 of distance, such as 0.001; or pixels for each 1 of disparity", OFFSET(mapping.unit), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 1e-9, 1e9, .flags = FLAGS },
    { "invert", "near is black, or a colour map's start; by default only for hue and spectral", OFFSET(mapping.invert), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, .flags = FLAGS },
    { "low", "the value of the lowest level; for floats, by default 0, or the first frame's least", OFFSET(mapping.low), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1e30, 1e30, .flags = FLAGS },
    { "high", "the value of the highest level", OFFSET(mapping.high), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1e30, 1e30, .flags = FLAGS },
    { "hole", "a value that means no depth, as infinities and NaN always do", OFFSET(hole), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -FLT_MAX, FLT_MAX, .flags = FLAGS },
    { "max_error", "also store every value to within this many of the source's units; 0 is exact, -1 stores none", OFFSET(max_error), AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, 1e30, .flags = FLAGS },
    { "coded_bits", "with max_error=0: the bits that a lossless encoder will keep; levels that fit them are not stored twice", OFFSET(coded_bits), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 16, .flags = FLAGS },
    FF_MVD_CAMERA_OPTIONS(OFFSET(label)),
    FF_MVD_COLOURS_OPTION(OFFSET(colours)),
    FF_MVD_INTRINSICS_OPTION(OFFSET(label)),
    { "shift", "log values are linear in log(Z + shift), as in LeRobot; in the unit of z_near", OFFSET(mapping.shift), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -1e6, 1e6, .flags = FLAGS },
    { "value_bits", "only this many low bits of each sample are depth, such as 13 in Android's DEPTH16; 0 for all", OFFSET(value_bits), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 16, .flags = FLAGS },
    { "calibration", "an Azure Kinect's calibration.json or Record3D's metadata: a file, or the JSON itself", OFFSET(calibration), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FLAGS },
    NUMBERS(depth_intrinsics, "fx|fy|cx|cy in the depth's own pixels"),
    NUMBERS(extrinsics, "register depth from another camera: the rows of [R|t] from it to the texture's, or t alone, in metres"),
    NUMBERS(distortion, "for that: the texture's k1|k2|p1|p2, then k3, then k4|k5|k6, as in OpenCV"),
    NUMBERS(depth_distortion, "and the depth's"),
    { "max_error_metres", "for distances: max_error, in metres", OFFSET(max_metres), AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, 1e9, .flags = FLAGS },
    { "store_registered", "with max_error: store the registered values, in place of the depth camera's own", OFFSET(store_registered), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(depthconvert);

static const char *find_fault(const FFMvdConvert *s)
{
    const FFMvdValueMapping *m = &s->mapping;

    if (s->to == FF_MVD_TO_METRES && (s->bits || s->range))
        return "Metres are floats; drop bits and range";
    if (s->bits && (s->bits == 32 ? s->to != FF_MVD_TO_SOURCE || s->range == AVCOL_RANGE_MPEG
                                  : ff_mvd_format("yuv420p", s->bits) == AV_PIX_FMT_NONE))
        return "bits must be 8, 9, 10, 12, 14 or 16; or 32, for a source of floats";
    if (s->to != FF_MVD_TO_LEVELS)
        return ff_mvd_camera_options_is_given(&s->label) || m->values != FF_MVD_INVERSE ||
                       m->invert > 0 || s->colours.choice || !isnan(m->low) || !isnan(m->high) ||
                       !isnan(s->hole) || s->max_error >= 0 || s->coded_bits || m->shift ||
                       s->value_bits || s->calibration || s->depth_intrinsics.count ||
                       s->extrinsics.count || s->distortion.count || s->depth_distortion.count ||
                       s->store_registered || s->max_metres >= 0
                   ? "The depth describes itself; the way back takes only bits, size and range"
                   : NULL;
    if (!ff_mvd_camera_options_is_given(&s->label))
        return "Give the depth a geometry: a unit, or far and near, or divergence, or cameras";
    if (m->values == FF_MVD_DISTANCE && isnan(m->unit))
        return "Distances need a unit";
    if (m->values < FF_MVD_DISTANCE && !isnan(m->unit))
        return "A unit is for distances and disparities, not for levels between two ends";
    if (m->values >= FF_MVD_DISTANCE &&
        (m->invert > 0 || ff_mvd_range_is_stated(s) || !isnan(m->low)))
        return "Distances and disparities have their own direction and range";
    if (m->values == FF_MVD_DISPARITY &&
        (!isnan(s->label.divergence) || (!isnan(s->label.baseline) && isnan(s->label.z_near))))
        return "Disparities in pixels leave a divergence or a baseline nothing to set";
    if ((!isnan(m->low) || !isnan(m->high)) && !(m->low < m->high && !ff_mvd_range_is_stated(s)))
        return "low must be below high; both must be given, and they replace range";
    if (m->values == FF_MVD_INVERSE && ff_mvd_camera_options_is_rough(&s->label) &&
        !isnan(s->label.z_near))
        return "Give the range by disparities or by distances, not both";
    if (m->shift && (m->values != FF_MVD_LOG || (isnan(s->label.z_near) && !s->label.cameras_path)))
        return "A shift goes with values=log, and with z_near and z_far";
    if (s->value_bits && (s->value_bits < 8 || s->range == AVCOL_RANGE_MPEG))
        return "value_bits must be from 8 to 16, and such values have no limited range";
    return NULL;
}

/* It runs again if the first frame completes the options. */
static int settle_options(AVFilterContext *ctx)
{
    FFMvdConvert *s                = ctx->priv;
    FFMvdValueMapping *m           = &s->mapping;
    const FFMvdCameraList *cameras = &s->label.cameras;
    const char *fault;
    int ret;

    s->label.metric = m->values >= FF_MVD_DISTANCE || !isnan(m->unit);
    if ((ret = ff_mvd_camera_options_init(ctx, &s->label)) < 0)
        return ret;
    if (m->values == FF_MVD_VALUES_AUTO)
        m->values = !isnan(m->unit)                                  ? FF_MVD_DISTANCE
                    : cameras->disparities && isnan(s->label.z_near) ? FF_MVD_DISPARITY
                                                                     : FF_MVD_INVERSE;
    if (m->values == FF_MVD_DISPARITY && isnan(m->unit))
        m->unit = 1;
    if (isnan(s->hole) && cameras->named &&
        cameras->named[(int)s->label.choice.views[s->label.view]].zero_is_hole)
        s->hole = 0;
    if (!(fault = find_fault(s)))
        return 0;
    av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
    return AVERROR(EINVAL);
}

static av_cold int init(AVFilterContext *ctx)
{
    FFMvdConvert *s = ctx->priv;

    s->values_open = s->mapping.values == FF_MVD_VALUES_AUTO && isnan(s->mapping.unit);
    /* The source may state its geometry. */
    if (s->to == FF_MVD_TO_LEVELS && s->mapping.values < FF_MVD_DISTANCE &&
        isnan(s->mapping.unit) && !ff_mvd_camera_options_is_given(&s->label))
        return 0;
    return settle_options(ctx);
}

/* A divergence alone does not say which way is near. */
static int guess_values(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s = ctx->priv;
    double extent[2];
    int guess;

    if (!s->values_open || isnan(s->label.divergence) || s->mapping.invert >= 0 ||
        !isnan(s->mapping.low) || ff_mvd_range_is_stated(s))
        return 0;
    if ((guess = ff_mvd_value_guess(in, s->value_bits, s->hole, extent)) <= FF_MVD_GUESS_LEVELS)
        return guess;
    if (guess == FF_MVD_GUESS_MILLIMETRES) {
        av_log(ctx, AV_LOG_WARNING,
               "The depth runs only from %g to %g, so it is taken for distances in millimetres. "
               "Say so with a unit (ffmvd's --depth-unit mm); if it is levels, pass "
               "values=inverse (ffmvd's --near white)\n",
               extent[0], extent[1]);
        s->mapping.values = FF_MVD_DISTANCE;
        s->mapping.unit   = 0.001;
        return 0;
    }
    av_log(ctx, AV_LOG_WARNING,
           "The depth runs from %g to %g; guessing that higher is nearer. If it holds distances, "
           "the stereo will be inside out: give their unit (ffmvd's --depth-unit m or mm). If "
           "not, values=inverse (ffmvd's --near white) says so\n",
           extent[0], extent[1]);
    return 0;
}

static int settle_by_frame(AVFilterContext *ctx, const AVFrame *in)
{
    FFMvdConvert *s = ctx->priv;
    int ret;

    if ((ret = ff_mvd_stated_apply(ctx, in)) < 0 || (ret = guess_values(ctx, in)) < 0)
        return ret;
    if (s->sensor.apart && s->mapping.values != FF_MVD_DISTANCE) {
        av_log(ctx, AV_LOG_ERROR,
               "Only distances can be registered to the texture's camera; give their unit, or no "
               "calibration (ffmvd's --depth-unit, or --calibration none)\n");
        return AVERROR(EINVAL);
    }
    if ((ret = settle_options(ctx)) < 0)
        return ret;
    if (s->max_metres >= 0 && (s->mapping.values != FF_MVD_DISTANCE || s->max_error >= 0)) {
        av_log(ctx, AV_LOG_ERROR, "max_error_metres is for distances, and replaces max_error\n");
        return AVERROR(EINVAL);
    }
    /* The factor keeps 10 mm at 50 units of 1/5000 m, whichever way the division rounds. */
    if (s->max_metres >= 0)
        s->max_error = s->max_metres / s->mapping.unit * (1 + 1e-12);
    s->settled = 1;
    return 0;
}

static av_cold void uninit(AVFilterContext *ctx)
{
    FFMvdConvert *s = ctx->priv;

    ff_mvd_camera_list_free(&s->label.cameras);
    av_depth_samples_free(&s->samples);
    av_frame_free(&s->neutral);
    av_freep(&s->quantizer.table);
    ff_mvd_registration_uninit(&s->registration);
    ff_mvd_colormap_invert_free(&s->colours);
}

static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    FFMvdConvert *s   = ctx->priv;
    const int limited = s->to == FF_MVD_TO_SOURCE && s->range == AVCOL_RANGE_MPEG;
    int ret;

    if (s->to == FF_MVD_TO_METRES)
        s->bits = 32;
    if (!s->bits &&
        (s->to != FF_MVD_TO_LEVELS || s->mapping.values > FF_MVD_INVERSE || s->calibration ||
         s->colours.choice == FF_MVD_COLOURS_HUE || ff_mvd_colours_are_packed(s->colours.choice)))
        s->bits = 16;
    if (s->to == FF_MVD_TO_LEVELS)
        return ff_mvd_coded_format_query(ctx, in, out, s->bits, &s->waited);
    if ((ret = ff_mvd_group_formats(FF_MVD_LUMA, in, 1)) < 0)
        return ret;
    return ff_mvd_fixed_formats(
        out[0],
        s->bits == 32
            ? AV_PIX_FMT_GRAYF32
            : ff_mvd_format(s->to == FF_MVD_TO_EXACT || limited ? "yuv420p" : "gray", s->bits),
        limited ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx           = outlink->src;
    FFMvdConvert *s                = ctx->priv;
    const AVFilterLink *inlink     = ctx->inputs[0];
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(inlink->format);
    const int bits                 = desc->comp[0].depth;
    int ret, resized;

    if (desc->flags & AV_PIX_FMT_FLAG_FLOAT ? bits != 32 : bits > 16) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth is %s; it must be integers of 8 to 16 bits, or 32-bit floats\n",
               desc->name);
        return AVERROR(EINVAL);
    }
    if (bits <= 16 && !isnan(s->hole) && !ff_mvd_colours_are_packed(s->colours.choice) &&
        (s->hole < 0 || s->hole >= 1 << bits || s->hole != floor(s->hole))) {
        av_log(ctx, AV_LOG_ERROR, "%d-bit depth has no level %g\n", bits, s->hole);
        return AVERROR(EINVAL);
    }
    if (FFMAX(inlink->w, inlink->h) > AV_DEPTH_MAX_SIZE ||
        FFMAX(s->width, s->height) > AV_DEPTH_MAX_SIZE) {
        av_log(ctx, AV_LOG_ERROR, "The limit is %d pixels a side\n", AV_DEPTH_MAX_SIZE);
        return AVERROR(EINVAL);
    }
    if (s->to == FF_MVD_TO_LEVELS && !s->settled && (ret = ff_mvd_stated_sensor(ctx, inlink)) < 0)
        return ret;
    resized    = s->width && (s->to != FF_MVD_TO_LEVELS || s->sensor.apart);
    outlink->w = resized ? s->width : inlink->w;
    outlink->h = resized ? s->height : inlink->h;
    av_depth_samples_free(&s->samples);
    av_frame_free(&s->neutral);
    ff_mvd_registration_uninit(&s->registration);
    ff_mvd_colormap_invert_resize(&s->colours);
    return 0;
}

static int convert(AVFilterLink *inlink, AVFrame *in, AVFrame **out)
{
    AVFilterContext *ctx  = inlink->dst;
    const FFMvdConvert *s = ctx->priv;
    int ret               = ff_mvd_coded_format_check_link(inlink, in);

    if (ret < 0)
        return ret;
    if (s->to != FF_MVD_TO_LEVELS)
        return (s->to == FF_MVD_TO_EXACT ? ff_mvd_to_exact : ff_mvd_to_source)(ctx, in, out);
    if (!s->settled && (ret = settle_by_frame(ctx, in)) < 0)
        return ret;
    return ff_mvd_to_levels(ctx, in, out);
}

static int filter_frame(AVFilterLink *inlink, AVFrame *in)
{
    AVFrame *out  = NULL;
    const int ret = convert(inlink, in, &out);

    av_frame_free(&in);
    return ff_mvd_deliver(inlink->dst, out, ret);
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output},
};

const AVFilter ff_vf_depthconvert = {
    .name = "depthconvert",
    .description =
        NULL_IF_CONFIG_SMALL("Convert metric, float or disparity depth to coded levels, and back."),
    .priv_size  = sizeof(FFMvdConvert),
    .priv_class = &depthconvert_class,
    .flags      = AVFILTER_FLAG_SLICE_THREADS,
    .init       = init,
    .uninit     = uninit,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
