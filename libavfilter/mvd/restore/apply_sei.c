/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "apply_sei.h"
#include "libavfilter/mvd/common/scratch.h"

#define EXACT_BITS 16

static int read_values(AVFilterContext *ctx, FFMvdApplySei *s, const AVFrame *depth,
                       const AVDepthInfo *info)
{
    const AVFrameSideData *message = av_depth_samples_get(depth);
    int width, height, ret;

    if (!message)
        return 0;
    av_depth_info_source_size(info, &width, &height);
    if (!s->samples.values || s->samples.width != width || s->samples.height != height) {
        av_depth_samples_free(&s->samples);
        s->samples = (AVDepthSamples){.width = width, .height = height};
        if ((ret = av_depth_samples_alloc(&s->samples)) < 0)
            return ret;
    }
    return av_depth_samples_read(ctx, &s->samples, message->data, message->size);
}

/* Replaces the picture with levels made of the values that came with it, at the source's size. */
static int take_exact(AVFilterContext *ctx, FFMvdApplySei *s, const AVFrame **depth)
{
    AVDepthInfo info = *av_depth_info_get(*depth);
    FFMvdPlane levels;
    int ret = read_values(ctx, s, *depth, &info);

    if (!ret)
        av_log_once(ctx, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned_of_values,
                    "The depth's exact values are missing, so its picture is used; "
                    "was its SEI removed?\n");
    if (ret <= 0)
        return ret;
    info.scale   = 1;
    info.restore = info.cosited = 0;
    av_depth_info_resize(&info, s->samples.width, s->samples.height);
    if ((ret = ff_mvd_scratch_gray(&s->exact, EXACT_BITS, info.width, info.height)) < 0)
        return ret;
    levels = ff_mvd_plane(s->exact, 0, info.width, info.height);
    if ((ret = ff_mvd_quantize_samples(ctx, &s->quantizer, &levels, &s->samples, &info)) < 0)
        return ret;
    *depth = s->exact;
    return av_depth_info_attach(s->exact, &info) ? 0 : AVERROR(ENOMEM);
}

static int restore(AVFilterContext *ctx, FFMvdApplySei *s, const AVFrame *texture,
                   const AVFrame **depth)
{
    FFMvdUpsampling plan;
    int ret = ff_mvd_upsample_plan(ctx, &plan, texture, *depth);

    if (ret < 0)
        return ret;
    if (plan.setting && av_pix_fmt_desc_get(texture->format)->flags & AV_PIX_FMT_FLAG_RGB)
        av_log_once(ctx, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned_of_rgb,
                    "Restoration is meant to follow YUV, and differs slightly with an RGB texture; "
                    "convert after this filter\n");
    if (!s->restored)
        ff_mvd_upsampler_init(&s->upsampler);
    ret = ff_mvd_scratch_gray(&s->restored, plan.src.bits, plan.result.width, plan.result.height);
    if (ret < 0 || (ret = ff_mvd_upsample(ctx, &s->upsampler, &plan, s->restored)) < 0)
        return ret;
    *depth = s->restored;
    return av_depth_info_attach(s->restored, &plan.result) ? 0 : AVERROR(ENOMEM);
}

/* Whether the depth still has the size of its source, and the texture has another. */
static int has_source_size(const AVDepthInfo *info, const AVFrame *texture)
{
    return info->source_width == info->width && info->source_height == info->height &&
           FFMAX(texture->width, texture->height) <= AV_DEPTH_MAX_SIZE &&
           !av_depth_frame_fits(texture, info->width, info->height);
}

int ff_mvd_apply_sei(AVFilterContext *ctx, FFMvdApplySei *s, const AVFrame *texture,
                     const AVFrame **depth)
{
    const AVDepthInfo *info = av_depth_info_get(*depth);
    AVFrame picture         = *texture; /* only looked at; it loses the texture's padding */
    int ret;

    if (!info)
        return 0;
    if ((ret = av_depth_info_check(ctx, info, *depth)) < 0)
        return ret;
    if (av_depth_frame_fits(texture, info->width, info->height)) {
        picture.width  = info->width;
        picture.height = info->height;
        /* No stream has this many bits, so such levels are already made of the values. */
        if (info->exact && av_pix_fmt_desc_get((*depth)->format)->comp[0].depth < EXACT_BITS &&
            (ret = take_exact(ctx, s, depth)) < 0)
            return ret;
        info = av_depth_info_get(*depth);
    }
    if (info->scale > 1 || has_source_size(info, &picture) ||
        (info->restore && av_depth_frame_fits(&picture, info->width, info->height)))
        return restore(ctx, s, &picture, depth);
    return 0;
}

av_cold void ff_mvd_apply_sei_uninit(FFMvdApplySei *s)
{
    ff_mvd_upsampler_uninit(&s->upsampler);
    av_freep(&s->quantizer.table);
    av_depth_samples_free(&s->samples);
    av_frame_free(&s->exact);
    av_frame_free(&s->restored);
}
