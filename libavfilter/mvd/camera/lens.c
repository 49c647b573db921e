/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"
#include "libavutil/log.h"

#include "lens.h"

int ff_mvd_lens_check(void *logctx, const FFMvdLens *lens)
{
    const char *fault = NULL;

    if (lens->fov && lens->fov < 1)
        fault = "fov must be from 1 to 160 degrees";
    else if (lens->fov && lens->projection > AV_DEPTH_PROJECTION_PERSPECTIVE)
        fault = "fov is for perspective views, not for panoramas";
    else if (FFMAX(lens->width, lens->height) > AV_DEPTH_MAX_SIZE)
        fault = "A view's size can be at most " AV_STRINGIFY(AV_DEPTH_MAX_SIZE) " each way";
    if (!fault)
        return 0;
    av_log(logctx, AV_LOG_ERROR, "%s\n", fault);
    return AVERROR(EINVAL);
}

enum AVDepthProjection ff_mvd_lens_projection(const FFMvdLens *lens, const FFMvdRig *rig, int posed)
{
    if (lens && lens->projection >= 0)
        return lens->projection;
    if (posed || (lens && lens->fov))
        return AV_DEPTH_PROJECTION_PERSPECTIVE;
    return rig->views[0].info.projection;
}

int ff_mvd_lens_differs(const FFMvdLens *lens, const FFMvdRig *rig, int posed)
{
    const AVDepthInfo *info = &rig->views[0].info;

    if ((int)ff_mvd_lens_projection(lens, rig, posed) != info->projection)
        return 1;
    return lens && (lens->fov ||
                    (lens->width && (lens->width != info->width || lens->height != info->height)));
}

int ff_mvd_lens_label(const FFMvdLens *lens, const FFMvdRig *rig, int posed, AVFrame *frame)
{
    const int projection = ff_mvd_lens_projection(lens, rig, posed);
    const int source     = rig->views[0].info.projection;

    if (projection != source || (projection && lens->width))
        frame->sample_aspect_ratio = (AVRational){1, 1};
    /* What was rendered as a flat picture keeps whatever the texture says of itself. */
    return projection || source ? av_depth_projection_attach(frame, projection) : 0;
}
