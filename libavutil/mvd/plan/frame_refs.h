/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Side data that holds references to frames. av_frame_copy_props() shares it. A program that copies
 * its bytes gets pointers that it does not own, so such a copy must be told from the original.
 */

#ifndef AVUTIL_MVD_PLAN_FRAME_REFS_H
#define AVUTIL_MVD_PLAN_FRAME_REFS_H

#include "libavutil/frame.h"
#include "libavutil/mem.h"

/**
 * @param release frees the references, and then the data with av_free()
 * @return a buffer of zeros, or NULL
 */
static inline AVBufferRef *ff_mvd_frame_refs_alloc(size_t size, void (*release)(void *, uint8_t *))
{
    uint8_t *data       = av_mallocz(size);
    AVBufferRef *buffer = data ? av_buffer_create(data, size, release, data, 0) : NULL;

    if (!buffer)
        av_free(data);
    return buffer;
}

/** Attach such a buffer in place of any side data of its type. @return its data, or NULL */
static inline void *ff_mvd_frame_refs_attach(AVFrame *frame, enum AVFrameSideDataType type,
                                             size_t size, void (*release)(void *, uint8_t *))
{
    AVBufferRef *buffer = ff_mvd_frame_refs_alloc(size, release);

    av_frame_remove_side_data(frame, type);
    if (buffer && av_frame_new_side_data_from_buf(frame, type, buffer))
        return buffer->data;
    av_buffer_unref(&buffer);
    return NULL;
}

static inline int ff_mvd_frame_refs_are_valid(const AVFrameSideData *sd)
{
    return av_buffer_get_opaque(sd->buf) == sd->data;
}

#endif /* AVUTIL_MVD_PLAN_FRAME_REFS_H */
