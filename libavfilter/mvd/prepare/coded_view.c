/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/video.h"
#include "libavutil/depth_samples.h"
#include "libavutil/mvd/frames.h"

#include "coded_view.h"

int ff_mvd_coded_view_config(FFMvdCodedView *s)
{
    ff_mvd_upsampler_init(&s->upsampler);
    s->camera.pad = 1;
    return ff_mvd_attach_camera_config(&s->camera, s->inlinks[1], s->outlinks[1]);
}

static int pad_texture(AVFilterLink *outlink, const AVFrame *in, AVFrame **out)
{
    if (in->width % 2 == 0 && in->height % 2 == 0)
        return (*out = av_frame_clone(in)) ? 0 : AVERROR(ENOMEM);
    *out = ff_get_video_buffer(outlink, FFALIGN(in->width, 2), FFALIGN(in->height, 2));
    if (!*out || av_frame_copy(*out, in) < 0 || av_frame_copy_props(*out, in) < 0)
        return AVERROR(ENOMEM);
    ff_mvd_repeat_borders(*out, in->width, in->height);
    return 0;
}

/* The frame is made to fit the link, which for that long has the depth's own size. */
static int label_depth(FFMvdCodedView *s, AVFrame *in, AVFrame **out)
{
    AVFilterLink *link = s->outlinks[1];
    const int width = link->w, height = link->h;
    int ret;

    link->w = FFALIGN(in->width, 2);
    link->h = FFALIGN(in->height, 2);
    ret     = ff_mvd_attach_camera_run(&s->camera, s->inlinks[1], link, in, out);
    link->w = width;
    link->h = height;
    return ret;
}

/* The options give disparities and lenses in the texture's pixels.
 * @param options as they were before the depth was labelled */
static int describe_fitted(AVFilterContext *ctx, FFMvdCameraOptions *options, const AVFrame *depth,
                           AVDepthInfo *fitted)
{
    const AVDepthInfo *own = av_depth_info_get(depth);
    int ret;

    if (ff_mvd_camera_options_is_given(options)) {
        if ((ret = ff_mvd_camera_options_describe(ctx, options, fitted->width, fitted->height,
                                                  fitted)) < 0)
            return ret;
        fitted->source_bits = own->source_bits;
        fitted->source_far  = own->source_far;
    }
    /* Holes and exact values stay at the source's size. */
    if (!fitted->source_width && own->scale == 1 &&
        (av_depth_samples_get(depth) ||
         (own->width < fitted->width && own->height < fitted->height))) {
        fitted->source_width  = own->width;
        fitted->source_height = own->height;
    }
    return 0;
}

static int fit_depth(FFMvdCodedView *s, FFMvdCameraOptions *options, const AVFrame *texture,
                     AVFrame **depth)
{
    AVFilterContext *ctx = s->inlinks[1]->dst;
    AVFrame *fitted      = ff_mvd_alloc_frame((*depth)->format, FFALIGN(texture->width, 2),
                                              FFALIGN(texture->height, 2));
    FFMvdUpsampling plan;
    int ret = AVERROR(ENOMEM);

    if (!fitted || (ret = av_frame_copy_props(fitted, *depth)) < 0 ||
        (ret = ff_mvd_upsample_plan(ctx, &plan, texture, *depth)) < 0 ||
        (ret = ff_mvd_upsample(ctx, &s->upsampler, &plan, fitted)) < 0 ||
        (ret = describe_fitted(ctx, options, *depth, &plan.result)) < 0)
        goto end;
    if (!s->started)
        av_log(ctx, AV_LOG_INFO, "Fitting %s, of %dx%d, to its texture's %dx%d\n",
               s->inlinks[1]->dstpad->name, s->inlinks[1]->w, s->inlinks[1]->h, texture->width,
               texture->height);
    ff_mvd_fill_chroma(fitted);
    ff_mvd_repeat_borders(fitted, plan.result.width, plan.result.height);
    fitted->sample_aspect_ratio = texture->sample_aspect_ratio;
    ret                         = av_depth_info_attach(fitted, &plan.result) ? 0 : AVERROR(ENOMEM);
    FFSWAP(AVFrame *, *depth, fitted);
end:
    av_frame_free(&fitted);
    return ret;
}

static void warn_of_losses(AVFilterContext *ctx, const AVFrame *in, const AVFrame *out)
{
    const AVDepthInfo *info = av_depth_info_get(out);
    const int from          = av_pix_fmt_desc_get(in->format)->comp[0].depth;
    const int to            = av_pix_fmt_desc_get(out->format)->comp[0].depth;

    if (av_depth_info_get(in) && av_depth_info_get(in)->restore && in->width == out->width)
        av_log(ctx, AV_LOG_WARNING,
               "The depth signals a restoration, which is not applied here; put depthup before "
               "this filter to code it at its best\n");
    /* Other levels were made by us, and have more bits than their source deserves. */
    if (to < from && info->source_bits == from && !info->exact && !info->source_curve)
        av_log(ctx, AV_LOG_WARNING, "Coding %d-bit depth with the %d bits that the encoder holds\n",
               from, to);
}

int ff_mvd_coded_view_run(FFMvdCodedView *s, AVFrame *const in[2], AVFrame *out[2])
{
    FFMvdCameraOptions options = s->camera.label;
    int ret;

    if ((in[0] && (ret = pad_texture(s->outlinks[0], in[0], &out[0])) < 0) ||
        (ret = label_depth(s, in[1], &out[1])) < 0)
        return ret;
    if (in[0] && (out[0]->width != out[1]->width || out[0]->height != out[1]->height) &&
        (ret = fit_depth(s, &options, in[0], &out[1])) < 0)
        return ret;
    if (!s->started && s->inlinks[1] == s->inlinks[1]->dst->inputs[!!in[0]])
        warn_of_losses(s->inlinks[1]->dst, in[1], out[1]);
    s->started = 1;
    return 0;
}

void ff_mvd_coded_view_uninit(FFMvdCodedView *s)
{
    ff_mvd_attach_camera_uninit(&s->camera);
    ff_mvd_upsampler_uninit(&s->upsampler);
}
