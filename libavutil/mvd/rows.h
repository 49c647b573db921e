/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Moving between planes of frames and the padded rows that kernels work on.
 */

#ifndef AVUTIL_MVD_ROWS_H
#define AVUTIL_MVD_ROWS_H

#include "libavutil/common.h"
#include "libavutil/frame.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "warp/dsp.h"

/** One plane of a planar frame in native byte order. */
typedef struct FFMvdPlane {
    uint8_t *data;
    ptrdiff_t stride;
    int width, height;
    int bits;
} FFMvdPlane;

/** @param width,height the part of the picture to use, in luma samples */
static inline FFMvdPlane ff_mvd_plane(const AVFrame *frame, int plane, int width, int height)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int chroma               = plane == 1 || plane == 2;

    return (FFMvdPlane){
        .data   = frame->data[plane],
        .stride = frame->linesize[plane],
        .width  = AV_CEIL_RSHIFT(width, chroma ? desc->log2_chroma_w : 0),
        .height = AV_CEIL_RSHIFT(height, chroma ? desc->log2_chroma_h : 0),
        .bits   = desc->comp[0].depth,
    };
}

/** Row y, or the nearest that exists. */
static inline uint8_t *ff_mvd_line(const FFMvdPlane *plane, int y)
{
    return plane->data + av_clip(y, 0, plane->height - 1) * plane->stride;
}

static inline int ff_mvd_level_at(const FFMvdPlane *plane, const uint8_t *line, int x)
{
    return plane->bits > 8 ? ((const uint16_t *)line)[x] : line[x];
}

static inline void ff_mvd_set_level(const FFMvdPlane *plane, uint8_t *line, int x, int level)
{
    if (plane->bits > 8)
        ((uint16_t *)line)[x] = level;
    else
        line[x] = level;
}

static inline void ff_mvd_fill_row(const FFMvdDSP *dsp, int16_t *row, int w, int value)
{
    dsp->rescale(row, row, w, 0, value);
}

/** Load row y as samples, with its ends extended. */
static inline void ff_mvd_load_row(const FFMvdDSP *dsp, int16_t *row, const FFMvdPlane *plane,
                                   int y)
{
    dsp->load[plane->bits > 8](row, ff_mvd_line(plane, y), plane->width, plane->bits);
    ff_mvd_extend_row(row, plane->width);
}

static inline void ff_mvd_store_row(const FFMvdDSP *dsp, const FFMvdPlane *plane, int y,
                                    const int16_t *row)
{
    dsp->store[plane->bits > 8](ff_mvd_line(plane, y), row, plane->width, plane->bits);
}

/** Padded rows in one allocation; free `memory` with av_free(). */
typedef struct FFMvdRows {
    int16_t *memory;
    ptrdiff_t stride;
} FFMvdRows;

static inline int ff_mvd_rows_alloc(FFMvdRows *rows, int width, int count)
{
    rows->stride = FFALIGN(width, 32) + 2 * FF_MVD_PAD;
    rows->memory = av_calloc(count, rows->stride * sizeof(*rows->memory));
    return rows->memory ? 0 : AVERROR(ENOMEM);
}

static inline int16_t *ff_mvd_row(const FFMvdRows *rows, int index)
{
    return rows->memory + index * rows->stride + FF_MVD_PAD;
}

#endif /* AVUTIL_MVD_ROWS_H */
