/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/common.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "../av/filter.h"
#include "rgbd.h"

static uint8_t *row_of(const AVFrame *frame, int plane, int y)
{
    return frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
}

static int get(const uint8_t *row, int x, int wide)
{
    return wide ? ((const uint16_t *)row)[x] : row[x];
}

static void put(uint8_t *row, int x, int wide, int value)
{
    if (wide)
        ((uint16_t *)row)[x] = value;
    else
        row[x] = value;
}

static int is_full_range(const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    return desc->flags & AV_PIX_FMT_FLAG_RGB || frame->color_range == AVCOL_RANGE_JPEG ||
           (desc->nb_components < 3 && frame->color_range != AVCOL_RANGE_MPEG);
}

/* The picture's sample for each level of depth. */
static uint16_t *make_grays(const AVFrame *picture, const AVFrame *depth)
{
    const int bits = bits_of(picture), full = is_full_range(picture);
    const int black = full ? 0 : 16 << (bits - 8),
              span  = full ? (1 << bits) - 1 : 219 << (bits - 8);
    const int top   = (1 << bits_of(depth)) - 1;
    uint16_t *grays = av_malloc_array(top + 1, sizeof(*grays));

    for (int level = 0; grays && level <= top; level++)
        grays[level] = black + av_rescale(level, span, top);
    return grays;
}

/* A level between two surfaces would be a third, so columns are picked, and never mixed. */
static void draw_depth(const AVFrame *out, int plane, const AVFrame *depth, const uint16_t *grays)
{
    const int width = out->width / 2, top = (1 << bits_of(depth)) - 1;
    const int step = depth->width > width + 1 ? 2 : 1, wide = bits_of(out) > 8;

    for (int y = 0; y < out->height; y++) {
        const uint8_t *from = row_of(depth, 0, FFMIN(y, depth->height - 1));
        uint8_t *to         = row_of(out, plane, y);

        for (int x = 0; x < width; x++)
            put(to, width + x, wide,
                grays[get(from, FFMIN(step * x, depth->width - 1), top > 255) & top]);
    }
}

static void draw(const AVFrame *out, const AVFrame *picture, const AVFrame *depth,
                 const uint16_t *grays)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(out->format);
    const int bits = bits_of(out), wide = bits > 8;

    for (int plane = 0; plane < av_pix_fmt_count_planes(out->format); plane++) {
        const int chroma = !(desc->flags & AV_PIX_FMT_FLAG_RGB) && (plane == 1 || plane == 2);
        const int shift  = chroma ? desc->log2_chroma_w : 0;
        const int height = AV_CEIL_RSHIFT(out->height, chroma ? desc->log2_chroma_h : 0);
        const int own = AV_CEIL_RSHIFT(picture->width, shift), half = out->width / 2 >> shift;
        const int blank = chroma ? 1 << (bits - 1) : (1 << bits) - 1;

        av_image_copy_plane(out->data[plane], out->linesize[plane], picture->data[plane],
                            picture->linesize[plane], own << wide, height);
        for (int y = 0; y < height; y++) {
            uint8_t *row = row_of(out, plane, y);

            for (int x = own; x < half; x++)
                put(row, x, wide, get(row, own - 1, wide));
            for (int x = half; x < 2 * half && (chroma || plane == 3); x++)
                put(row, x, wide, blank);
        }
        if (!chroma && plane != 3)
            draw_depth(out, plane, depth, grays);
    }
}

int rgbd_join(AVFrame **picture, const AVFrame *depth)
{
    const AVFrame *in = *picture;
    uint16_t *grays   = make_grays(in, depth);
    AVFrame *out      = av_frame_alloc();
    int ret           = AVERROR(ENOMEM);

    if (!grays || !out)
        goto end;
    /* The halves cannot share a sample of chroma. */
    out->width  = 2 * FFALIGN(in->width, 1 << av_pix_fmt_desc_get(in->format)->log2_chroma_w);
    out->height = in->height;
    out->format = in->format;
    if ((ret = av_frame_get_buffer(out, 0)) < 0 || (ret = av_frame_copy_props(out, in)) < 0)
        goto end;
    draw(out, in, depth, grays);
    FFSWAP(AVFrame *, out, *picture);
end:
    av_frame_free(&out);
    av_free(grays);
    return ret;
}
