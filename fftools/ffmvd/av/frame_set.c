/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "frame_set.h"

void frame_set_free(FrameSet *frame_set)
{
    for (int i = 0; i < MAX_TRACKS; i++)
        av_frame_free(&frame_set->frames[i]);
}

int frame_set_copy(FrameSet *dst, const FrameSet *src)
{
    frame_set_free(dst);
    for (int i = 0; i < MAX_TRACKS; i++)
        if (src->frames[i] && !(dst->frames[i] = av_frame_clone(src->frames[i])))
            return AVERROR(ENOMEM);
    return 0;
}

void frame_set_trim_view(AVFrame **frames)
{
    const AVDepthInfo *info = av_depth_info_get(frames[1]);

    use_plain_format(frames[1]);
    frames[0]->width  = info->width;
    frames[0]->height = info->height;
    frames[1]->width  = av_depth_info_coded(info, info->width);
    frames[1]->height = av_depth_info_coded(info, info->height);
}

int frame_set_restore_view(Filter *enlarger, AVFrame **frames, int threads)
{
    const AVDepthInfo *info = av_depth_info_get(frames[1]);

    frame_set_trim_view(frames);
    enlarger->name    = "depthup";
    enlarger->threads = threads;
    return info->scale > 1 || info->restore ? filter_run(enlarger, frames, &frames[1]) : 0;
}
