/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/video.h"
#include "libavutil/mvd/rows.h"

#include "hint_filter.h"
#include "libavfilter/mvd/common/pads.h"
#include "libavfilter/mvd/render/rectified.h"

#define TINT_PER_QP 8

const AVFilterPad ff_mvd_texture_depth_inputs[2] = {
    {.name = "texture", .type = AVMEDIA_TYPE_VIDEO},
    {.name = "depth", .type = AVMEDIA_TYPE_VIDEO},
};

int ff_mvd_hint_filter_formats(AVFilterFormatsConfig **in, AVFilterFormatsConfig **out, int overlay)
{
    AVFilterFormatsConfig *const depths[] = {in[1], out[0]};
    int ret;

    if ((ret = ff_mvd_group_formats(FF_MVD_LUMA, in, 1)) < 0 ||
        (ret = ff_mvd_group_formats(FF_MVD_LUMA, depths, overlay ? 1 : 2)) < 0 || !overlay)
        return ret;
    return ff_formats_ref(ff_make_formats_list_singleton(AV_PIX_FMT_YUV444P), &out[0]->formats);
}

int ff_mvd_hint_filter_config_output(AVFilterLink *outlink)
{
    outlink->w = outlink->src->inputs[1]->w;
    outlink->h = outlink->src->inputs[1]->h;
    return 0;
}

const AVDepthInfo *ff_mvd_hint_filter_check(AVFilterContext *ctx, AVFrame *const *frames)
{
    FFMvdScene scene;

    scene.textures[0] = frames[0];
    scene.depths[0]   = frames[1];
    return ff_mvd_scene_init(ctx, &scene, 1) < 0 ? NULL : av_depth_info_get(frames[1]);
}

AVFrame *ff_mvd_hint_filter_clone(AVFrame *const *frames)
{
    AVFrame *out = av_frame_clone(frames[1]);

    if (out) {
        out->pts      = frames[0]->pts;
        out->duration = frames[0]->duration;
    }
    return out;
}

AVFrame *ff_mvd_new_depth(AVFilterLink *outlink, AVFrame *const *frames)
{
    AVFrame *out = ff_get_video_buffer(outlink, outlink->w, outlink->h);

    if (!out || av_frame_copy_props(out, frames[1]) < 0) {
        av_frame_free(&out);
        return NULL;
    }
    out->pts      = frames[0]->pts;
    out->duration = frames[0]->duration;
    ff_mvd_fill_chroma(out);
    return out;
}

float ff_mvd_lambda_scale(float wanted, float qp_offset)
{
    return av_clipf(wanted * exp2f(-qp_offset / 3), 1.0f / AV_BLOCK_HINT_MAX_LAMBDA_SCALE,
                    AV_BLOCK_HINT_MAX_LAMBDA_SCALE);
}

int ff_mvd_hint_filter_overlay(AVFilterContext *ctx, const AVFrame *texture, AVFrame **frame)
{
    const AVBlockHints *hints =
        (const AVBlockHints *)av_frame_get_side_data(*frame, AV_FRAME_DATA_BLOCK_HINTS)->data;
    const FFMvdPlane luma = ff_mvd_plane(texture, 0, texture->width, texture->height);
    AVFilterLink *outlink = ctx->outputs[0];
    AVFrame *out          = ff_get_video_buffer(outlink, outlink->w, outlink->h);

    if (!out || av_frame_copy_props(out, *frame) < 0) {
        av_frame_free(&out);
        return AVERROR(ENOMEM);
    }
    av_frame_remove_side_data(out, AV_FRAME_DATA_DEPTH_INFO);
    out->color_range = outlink->color_range;
    out->colorspace  = outlink->colorspace;
    for (int y = 0; y < out->height; y++) {
        const uint8_t *line = ff_mvd_line(&luma, y);

        for (int x = 0; x < out->width; x++) {
            const AVBlockHint *hint =
                av_block_hint(hints, x / hints->block_size, y / hints->block_size);
            const int tint = av_clip(lrintf(hint->qp_offset * TINT_PER_QP), -100, 100);
            const int from = FFMIN(x, luma.width - 1);

            out->data[0][(ptrdiff_t)y * out->linesize[0] + x] =
                ff_mvd_level_at(&luma, line, from) >> (luma.bits - 8);
            out->data[1][(ptrdiff_t)y * out->linesize[1] + x] = 128 + tint;
            out->data[2][(ptrdiff_t)y * out->linesize[2] + x] = 128 - tint;
        }
    }
    av_frame_free(frame);
    *frame = out;
    return 0;
}
