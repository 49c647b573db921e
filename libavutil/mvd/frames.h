/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Making frames, and filling the parts of them that hold no picture.
 */

#ifndef AVUTIL_MVD_FRAMES_H
#define AVUTIL_MVD_FRAMES_H

#include <string.h>

#include "rows.h"

/** A frame with buffers; NULL if out of memory. */
static inline AVFrame *ff_mvd_alloc_frame(enum AVPixelFormat format, int width, int height)
{
    AVFrame *frame = av_frame_alloc();

    if (!frame)
        return NULL;
    frame->format = format;
    frame->width  = width;
    frame->height = height;
    if (av_frame_get_buffer(frame, 0) < 0)
        av_frame_free(&frame);
    return frame;
}

/** Add references to all of a frame's side data to another. */
static inline int ff_mvd_share_side_data(AVFrame *to, const AVFrame *from)
{
    for (int i = 0; i < from->nb_side_data; i++) {
        const int ret =
            av_frame_side_data_clone(&to->side_data, &to->nb_side_data, from->side_data[i], 0);

        if (ret < 0)
            return ret;
    }
    return 0;
}

/** A frame with the form and the side data of another, but no picture; NULL if out of memory. */
static inline AVFrame *ff_mvd_clone_side_data(const AVFrame *from)
{
    AVFrame *frame = av_frame_alloc();

    if (!frame)
        return NULL;
    frame->format = from->format;
    frame->width  = from->width;
    frame->height = from->height;
    if (ff_mvd_share_side_data(frame, from) < 0)
        av_frame_free(&frame);
    return frame;
}

/** Fill the chroma planes of a depth frame, if it has any, with the neutral value. */
static inline void ff_mvd_fill_chroma(AVFrame *frame)
{
    for (int p = 1; p < 3 && frame->data[p]; p++) {
        const FFMvdPlane plane = ff_mvd_plane(frame, p, frame->width, frame->height);

        if (plane.bits == 8)
            memset(plane.data, 128, plane.width);
        for (int x = 0; plane.bits > 8 && x < plane.width; x++)
            ((uint16_t *)plane.data)[x] = 1 << (plane.bits - 1);
        for (int y = 1; y < plane.height; y++)
            memcpy(ff_mvd_line(&plane, y), plane.data, plane.width << (plane.bits > 8));
    }
}

/** Fill the column and row by which a frame is padded beyond width x height. */
static inline void ff_mvd_repeat_borders(AVFrame *frame, int width, int height)
{
    for (int p = 0; p < 4 && frame->data[p]; p++) {
        const FFMvdPlane all = ff_mvd_plane(frame, p, frame->width, frame->height);
        const FFMvdPlane set = ff_mvd_plane(frame, p, width, height);
        const size_t size    = 1 + (all.bits > 8);

        for (int y = 0; all.width > set.width && y < set.height; y++) {
            uint8_t *end = ff_mvd_line(&set, y) + set.width * size;

            memcpy(end, end - size, size);
        }
        if (all.height > set.height)
            memcpy(ff_mvd_line(&all, set.height), ff_mvd_line(&set, set.height), all.width * size);
    }
}

#endif /* AVUTIL_MVD_FRAMES_H */
