/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/depth_samples.h"

#include "attach_camera.h"
#include "coded_format.h"
#include "range_detect.h"
#include "value_guess.h"

int ff_mvd_attach_camera_init(AVFilterContext *ctx, FFMvdAttachCamera *s)
{
    if (ff_mvd_camera_options_is_rough(&s->label) && !isnan(s->label.z_near)) {
        av_log(ctx, AV_LOG_ERROR, "Give the range by disparities or by distances, not both\n");
        return AVERROR(EINVAL);
    }
    if (ff_mvd_colours_are_packed(s->colours.choice)) {
        av_log(ctx, AV_LOG_ERROR, "Those colours hold distances, not levels; use depthconvert\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_camera_options_init(ctx, &s->label);
}

void ff_mvd_attach_camera_uninit(FFMvdAttachCamera *s)
{
    ff_mvd_camera_list_free(&s->label.cameras);
    av_frame_free(&s->neutral);
    ff_mvd_colormap_invert_free(&s->colours);
}

int ff_mvd_attach_camera_config(FFMvdAttachCamera *s, const AVFilterLink *inlink,
                                AVFilterLink *outlink)
{
    AVFilterContext *ctx         = outlink->src;
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(inlink->format);

    if (in->flags & AV_PIX_FMT_FLAG_FLOAT || in->comp[0].depth > 16) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth is %s, not integer levels of 8 to 16 bits; use depthconvert\n", in->name);
        return AVERROR(EINVAL);
    }
    if (s->unknown >> in->comp[0].depth > 0) {
        av_log(ctx, AV_LOG_ERROR, "%d-bit depth has no level %d\n", in->comp[0].depth, s->unknown);
        return AVERROR(EINVAL);
    }
    outlink->w = FFALIGN(inlink->w, 1 + s->pad);
    outlink->h = FFALIGN(inlink->h, 1 + s->pad);
    av_frame_free(&s->neutral);
    ff_mvd_colormap_invert_resize(&s->colours);
    return 0;
}

static int source_bits(const FFMvdAttachCamera *s, const AVFrame *in)
{
    return s->colours.map ? s->colours.bits : av_pix_fmt_desc_get(in->format)->comp[0].depth;
}

static int is_reversed(const FFMvdAttachCamera *s)
{
    return s->colours.map && s->colours.map->low_is_near;
}

static int describe(AVFilterContext *ctx, FFMvdAttachCamera *s, const AVFrame *in,
                    AVDepthInfo *info)
{
    const AVDepthInfo *own = av_depth_info_get(in);
    int ret;

    if (ff_mvd_camera_options_is_given(&s->label)) {
        ret = ff_mvd_camera_options_describe(ctx, &s->label, in->width, in->height, info);
        info->source_bits = source_bits(s, in);
        if (is_reversed(s))
            info->source_far = (float)((1 << info->source_bits) - 1);
        return ret < 0 ? ret : ff_mvd_camera_options_check(ctx, &s->label, info);
    }
    if (!own) {
        av_log(ctx, AV_LOG_ERROR,
               "The depth has no camera yet; give far and near, or cameras and views\n");
        return AVERROR(EINVAL);
    }
    *info = *own;
    return av_depth_info_check(ctx, info, in);
}

typedef struct Conversion {
    const FFMvdAttachCamera *s;
    const AVFrame *in;
    FFMvdPlane out;
    uint8_t *empty; ///< for each row
} Conversion;

/* Reads a row with near at the top, and without holes. Returns whether it had only those. */
static int read_levels(const FFMvdAttachCamera *s, const AVFrame *in, int y, uint32_t *levels,
                       uint8_t *holes)
{
    const FFMvdColormapInvert *c = &s->colours;
    const uint32_t flip          = is_reversed(s) ? (1 << c->bits) - 1 : 0;

    if (!c->map)
        ff_mvd_coded_format_read(in, y, levels);
    if (!c->map && s->unknown < 0)
        return 0;
    for (int x = 0, at = y * in->width; x < in->width; x++, at++) {
        const uint32_t value = c->map ? c->values[at] : levels[x];

        holes[x]  = value == (uint32_t)s->unknown || (c->map && c->holes[at]);
        levels[x] = value ^ flip;
    }
    return ff_mvd_coded_format_fill(levels, holes, in->width);
}

static int convert_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Conversion *job = arg;
    const AVFrame *in     = job->in;
    const uint32_t from   = (1 << source_bits(job->s, in)) - 1;
    const uint32_t to     = (1 << job->out.bits) - 1;
    uint32_t *levels      = av_malloc_array(job->out.width, sizeof(*levels) + 1);
    uint8_t *holes;

    if (!levels)
        return AVERROR(ENOMEM);
    holes = (uint8_t *)(levels + job->out.width);
    for (int y = y0; y < y1; y++) {
        job->empty[y] = read_levels(job->s, in, FFMIN(y, in->height - 1), levels, holes);
        levels[job->out.width - 1] = levels[in->width - 1];
        for (int x = 0; from != to && x < job->out.width; x++)
            levels[x] = (levels[x] * to + from / 2) / from;
        ff_mvd_coded_format_write(&job->out, y, levels);
    }
    av_free(levels);
    return 0;
}

static int convert(AVFilterContext *ctx, const FFMvdAttachCamera *s, const AVFrame *in,
                   AVFrame *out)
{
    Conversion job = {s, in, ff_mvd_plane(out, 0, out->width, out->height), av_malloc(out->height)};
    const int ret =
        job.empty ? ff_mvd_execute(ctx, convert_rows, &job, out->height) : AVERROR(ENOMEM);

    if (ret >= 0)
        ff_mvd_coded_format_fill_rows(&job.out, job.empty);
    av_free(job.empty);
    return ret;
}

static void warn_of_range(AVFilterContext *ctx, const AVFrame *in)
{
    if (in->color_range == AVCOL_RANGE_MPEG || ff_mvd_range_is_implied(in))
        av_log(ctx, AV_LOG_WARNING,
               "The depth is %s limited range; its samples are taken as they are, with far at 0 "
               "and near at %d. depthconvert follows the range\n",
               in->color_range ? "tagged as" : "untagged video, which may have",
               (1 << av_pix_fmt_desc_get(in->format)->comp[0].depth) - 1);
}

static int states_otherwise(const AVFrame *in, const char *key, const char *assumed)
{
    const AVDictionaryEntry *tag = av_dict_get(in->metadata, key, NULL, 0);

    return tag && strcmp(tag->value, assumed) != 0;
}

static int warn_of_meaning(AVFilterContext *ctx, const FFMvdAttachCamera *s, const AVFrame *in)
{
    const int stated = states_otherwise(in, "depth.values", "inverse") ||
                       states_otherwise(in, "depth.invert", "0");
    double extent[2];
    int guess = FF_MVD_GUESS_LEVELS;

    if (!isnan(s->label.divergence) && (guess = ff_mvd_value_guess(in, 0, s->unknown, extent)) < 0)
        return guess;
    if (stated || guess != FF_MVD_GUESS_LEVELS)
        av_log(ctx, AV_LOG_WARNING,
               "The depth is taken as levels with white as near, but %s, and the stereo would then "
               "be inside out; depthconvert takes distances, as with unit=0.001\n",
               stated ? "its file says otherwise" : "it may hold distances");
    return 0;
}

int ff_mvd_attach_camera_run(FFMvdAttachCamera *s, const AVFilterLink *inlink,
                             AVFilterLink *outlink, AVFrame *in, AVFrame **out)
{
    AVFilterContext *ctx = inlink->dst;
    const int first      = !s->colours.started;
    AVDepthInfo info;
    int ret, ready;

    if ((ret = ff_mvd_coded_format_check_link(inlink, in)) < 0 ||
        (ret = ff_mvd_colormap_invert_read(ctx, &s->colours, in, -1)) < 0)
        return ret;
    if (first && !s->colours.map)
        warn_of_range(ctx, in);
    if (first && !s->colours.map && (ret = warn_of_meaning(ctx, s, in)) < 0)
        return ret;
    ready = s->unknown < 0 && !s->colours.map && ff_mvd_coded_format_is_ready(in, outlink);
    if ((ret = describe(ctx, s, in, &info)) < 0 ||
        (ret = ff_mvd_coded_format_frame(outlink, in, &info, ready ? &s->neutral : NULL, out)) < 0)
        return ret;
    if (ff_mvd_camera_options_is_given(&s->label) && av_depth_samples_get(*out)) {
        av_log_once(ctx, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned_of_samples,
                    "A new camera drops the depth's holes and exact values\n");
        av_depth_samples_remove(*out);
    }
    return ready ? 0 : convert(ctx, s, in, *out);
}
