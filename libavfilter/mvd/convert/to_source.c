/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * depthconvert's way back: from levels, and what travels with them, to the source's values.
 */

#include <math.h>
#include <string.h>

#include "libavfilter/video.h"
#include "libavutil/mvd/samples/number_type.h"

#include "convert.h"

typedef struct Job {
    const AVDepthInfo *info;
    FFMvdPlane plane;
    uint8_t taken[1 << 16]; ///< the integers that mean a hole
} Job;

/* An integer that no reader would take for a hole. */
static float valid_integer(const Job *job, double value)
{
    const int sensor = job->info->source_unit > 0, top = (1 << job->info->source_bits) - 1;
    const int rounded = (int)lrint(av_clipd(value, sensor, top - (sensor && top == UINT16_MAX)));

    return (float)(!job->taken[rounded] ? rounded : rounded < top / 2 ? rounded + 1 : rounded - 1);
}

static float valid_wide_integer(const AVDepthInfo *info, double value)
{
    const FFMvdNumberType type = ff_mvd_integer_type(info->source_integer);
    const double top           = (double)ff_mvd_type_top(type);
    const int sensor           = info->source_unit > 0;
    const double least         = sensor || type.kind == 'u' ? sensor : -top - 1;
    double rounded             = rint(av_clipd(value, least, top - sensor));

    for (int step = rounded > 1 ? -1 : 1, tries = 0; tries < 2; tries++)
        if ((sensor && rounded == UINT16_MAX) || (info->has_hole && rounded == info->source_hole))
            rounded += step;
    return (float)rounded;
}

static float valid_value(const Job *job, double value)
{
    const AVDepthInfo *info = job->info;
    const float single      = (float)value;

    if (info->source_bits <= 16)
        return valid_integer(job, value);
    if (info->source_integer)
        return valid_wide_integer(info, value);
    return (info->has_hole && single == info->source_hole) ||
                   (info->source_unit && single == UINT16_MAX)
               ? nextafterf(single, INFINITY)
               : single;
}

/* The sample nearest to each of the source's, so that no two surfaces are mixed. */
static int convert_rows(AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const AVDepthSamples *samples = &((const FFMvdConvert *)ctx->priv)->samples;
    const Job *job                = arg;
    const FFMvdPlane *levels      = &job->plane;
    const double top              = (1 << levels->bits) - 1;

    for (int y = y0; y < y1; y++) {
        const uint8_t *line =
            ff_mvd_line(levels, (2 * y + 1) * levels->height / (2 * samples->height));

        for (int x = 0, at = y * samples->width; x < samples->width; x++, at++) {
            const int level =
                ff_mvd_level_at(levels, line, (2 * x + 1) * levels->width / (2 * samples->width));
            const double value = ff_mvd_level_to_value(job->info, FFMIN(level / top, 1));

            if (!samples->holes[at])
                samples->values[at] = valid_value(job, value);
        }
    }
    return 0;
}

static int from_levels(AVFilterContext *ctx, const AVFrame *in, const AVDepthInfo *info)
{
    const AVDepthSamples *samples = &((const FFMvdConvert *)ctx->priv)->samples;
    Job *job;
    int ret;

    if (info->exact || info->unregistered || info->scale > 1) {
        av_log(ctx, AV_LOG_ERROR,
               info->exact || info->unregistered
                   ? "The depth's exact values are missing; was its SEI removed?\n"
                   : "The depth is reduced; pass it through depthup first\n");
        return AVERROR_INVALIDDATA;
    }
    if (!(job = av_mallocz(sizeof(*job))))
        return AVERROR(ENOMEM);
    job->info  = info;
    job->plane = ff_mvd_plane(in, 0, info->width, info->height);
    for (int i = 0; info->source_bits <= 16 && i < samples->width * samples->height; i++)
        if (samples->holes[i])
            job->taken[(int)av_clipf(samples->values[i], 0, UINT16_MAX)] = 1;
    if (info->has_hole)
        job->taken[(int)av_clipf(info->source_hole, 0, UINT16_MAX)] = 1;
    ret = ff_mvd_execute(ctx, convert_rows, job, samples->height);
    av_free(job);
    return ret;
}

/* Fills the filter's samples. */
static int recover(AVFilterContext *ctx, const AVFrame *in, const AVDepthInfo *info)
{
    FFMvdConvert *s                = ctx->priv;
    const AVFilterLink *outlink    = ctx->outputs[0];
    const AVFrameSideData *message = av_depth_samples_get(in);
    int ret, width, height;

    if (!info) {
        av_log(ctx, AV_LOG_ERROR, "The depth has no description to convert it by\n");
        return AVERROR(EINVAL);
    }
    if ((ret = av_depth_info_check(ctx, info, in)) < 0)
        return ret;
    av_depth_info_source_size(info, &width, &height);
    if (width != outlink->w || height != outlink->h) {
        av_log(ctx, AV_LOG_ERROR, "The source had another size; pass size=%dx%d\n", width, height);
        return AVERROR(EINVAL);
    }
    if (!s->samples.values) {
        s->samples = (AVDepthSamples){.width = width, .height = height};
        if ((ret = av_depth_samples_alloc(&s->samples)) < 0)
            return ret;
    }
    if (message)
        ret = av_depth_samples_read(ctx, &s->samples, message->data, message->size);
    else
        memset(s->samples.holes, 0, (size_t)width * height);
    return ret ? FFMIN(ret, 0) : from_levels(ctx, in, info);
}

/* Wide integers fit fewer bits if their values do. */
static int check_bits(AVFilterContext *ctx, const AVDepthInfo *info)
{
    const FFMvdConvert *s = ctx->priv;

    if (s->bits < info->source_bits && !info->source_integer) {
        av_log(ctx, AV_LOG_ERROR, "The source had more bits; pass bits=%d\n", info->source_bits);
        return AVERROR(EINVAL);
    }
    for (int i = 0; info->source_integer && i < s->samples.width * s->samples.height; i++) {
        const float value = s->samples.values[i] = rintf(s->samples.values[i]);

        if (s->bits <= 16 && !(value >= 0 && value < (float)(1 << s->bits))) {
            av_log(ctx, AV_LOG_ERROR,
                   "%d bits cannot hold the source's value %.0f; write .npy, with bits=32\n",
                   s->bits, value);
            return AVERROR(ERANGE);
        }
    }
    return 0;
}

/* Disparities alone, with no camera, count in baselines. */
static int has_distances(const AVDepthInfo *info)
{
    return info->source_unit || (info->focal != 1 && info->baseline != 1 && info->inv_near);
}

static int to_metres(AVFilterContext *ctx, const AVDepthInfo *info)
{
    const AVDepthSamples *samples = &((const FFMvdConvert *)ctx->priv)->samples;
    const int count               = samples->width * samples->height;
    const float unit              = info->source_unit;

    if (!has_distances(info)) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth is only relative, so it has no metres; code it with a unit, a range of "
               "distances or a camera file\n");
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < count; i++)
        samples->values[i] = samples->holes[i] ? NAN
                             : unit            ? samples->values[i] * unit
                                    : (float)ff_mvd_value_to_distance(info, samples->values[i]);
    return 0;
}

static void write_row(uint8_t *line, const float *values, int width, int bits)
{
    uint16_t *words = (uint16_t *)line;

    if (bits > 16) {
        memcpy(line, values, width * sizeof(*values));
    } else if (bits > 8) {
#pragma omp simd
        for (int x = 0; x < width; x++)
            words[x] = (int)FFMIN(FFMAX(values[x], 0), UINT16_MAX);
    } else {
        for (int x = 0; x < width; x++)
            line[x] = (int)av_clipf(values[x], 0, UINT8_MAX);
    }
}

int ff_mvd_to_source(AVFilterContext *ctx, AVFrame *in, AVFrame **out)
{
    const FFMvdConvert *s   = ctx->priv;
    AVFilterLink *outlink   = ctx->outputs[0];
    const AVDepthInfo *info = av_depth_info_get(in);
    int ret                 = recover(ctx, in, info);
    FFMvdPlane plane;

    if (ret < 0 || !info ||
        (ret = (s->to == FF_MVD_TO_METRES ? to_metres : check_bits)(ctx, info)) < 0)
        return ret;
    if (!(*out = ff_get_video_buffer(outlink, outlink->w, outlink->h)) ||
        av_frame_copy_props(*out, in) < 0)
        return AVERROR(ENOMEM);
    ff_mvd_fill_chroma(*out);
    plane = ff_mvd_plane(*out, 0, outlink->w, outlink->h);
    for (int y = 0; y < plane.height; y++)
        write_row(ff_mvd_line(&plane, y), s->samples.values + y * plane.width, plane.width,
                  s->bits);
    av_frame_remove_side_data(*out, AV_FRAME_DATA_DEPTH_INFO);
    av_depth_samples_remove(*out);
    (*out)->color_range     = outlink->color_range;
    (*out)->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    return s->to == FF_MVD_TO_SOURCE && s->bits > 16 && info->source_integer
               ? ff_mvd_note_type(&(*out)->metadata, ff_mvd_integer_type(info->source_integer))
               : 0;
}

int ff_mvd_to_exact(AVFilterContext *ctx, AVFrame *in, AVFrame **out)
{
    const AVDepthInfo *info = av_depth_info_get(in);
    const int ret           = recover(ctx, in, info);
    AVDepthInfo result;

    if (ret < 0 || !info)
        return ret;
    if (info->unregistered) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth's values are another camera's; its picture has the levels\n");
        return AVERROR(EINVAL);
    }
    result         = *info;
    result.scale   = 1;
    result.restore = result.cosited = 0;
    av_depth_info_resize(&result, ctx->outputs[0]->w, ctx->outputs[0]->h);
    return ff_mvd_quantize(ctx, in, &((const FFMvdConvert *)ctx->priv)->samples, &result, out);
}
