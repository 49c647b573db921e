/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/imgutils.h"
#include "libavutil/pixdesc.h"

#include "binding.h"

int ffmvd_frame_make(AVFrame **frame, const char *pixel_format, int width, int height,
                     const uint8_t *rows, int64_t pts, const char *metadata)
{
    AVFrame *f = *frame = av_frame_alloc();
    int ret, stride;

    if (!f)
        return AVERROR(ENOMEM);
    f->format = av_get_pix_fmt(pixel_format);
    f->width  = width;
    f->height = height;
    f->pts    = pts;
    if ((ret = av_frame_get_buffer(f, 0)) < 0)
        return ret;
    stride = av_image_get_linesize(f->format, width, 0);
    av_image_copy_plane(f->data[0], f->linesize[0], rows, stride, stride, height);
    return av_dict_parse_string(&f->metadata, metadata, "=", ":", 0);
}

int ffmvd_frame_is_at(const AVFrame *frame, int64_t pts)
{
    return frame->pts == pts;
}

void ffmvd_frame_size(const AVFrame *frame, int32_t size[2])
{
    size[0] = frame->height;
    size[1] = frame->width;
}

int ffmvd_frame_export(const AVFrame *frame, uint8_t *rows, int size)
{
    const int stride = av_image_get_linesize(frame->format, frame->width, 0);

    if ((int64_t)stride * frame->height != size)
        return AVERROR_BUG;
    av_image_copy_plane(rows, stride, frame->data[0], frame->linesize[0], stride, frame->height);
    return 0;
}
