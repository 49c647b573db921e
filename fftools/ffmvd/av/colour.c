/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <pthread.h>

#include "libavutil/csp.h"
#include "libavutil/pixdesc.h"

#include "colour.h"

#define ALPHA_PLANE 3

static uint16_t srgb_table[UINT16_MAX + 1];

static void fill_table(void)
{
    const av_csp_trc_function curve = av_csp_trc_func_from_id(AVCOL_TRC_IEC61966_2_1);

    for (int i = 0; i <= UINT16_MAX; i++)
        srgb_table[i] = (uint16_t)lrint(curve((double)i / UINT16_MAX) * UINT16_MAX);
}

static void *line_of(const AVFrame *frame, int plane, int y)
{
    return frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
}

static void encode_plane(const AVFrame *out, const AVFrame *in, int plane)
{
    for (int y = 0; y < in->height; y++) {
        const float *src = line_of(in, plane, y);
        uint16_t *dst    = line_of(out, plane, y);

        for (int x = 0; x < in->width; x++) {
            const int level = src[x] > 0 ? (int)lrintf(FFMIN(src[x], 1) * UINT16_MAX) : 0;

            dst[x] = plane == ALPHA_PLANE ? level : srgb_table[level];
        }
    }
}

int colour_from_linear(Filter *floater, AVFrame **frame, int threads)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const int alpha = !!(av_pix_fmt_desc_get((*frame)->format)->flags & AV_PIX_FMT_FLAG_ALPHA);
    AVFrame *out;
    int ret;

    if ((*frame)->color_trc != AVCOL_TRC_LINEAR)
        return 0;
    ret = filter_convert(floater, frame, alpha ? AV_PIX_FMT_GBRAPF32 : AV_PIX_FMT_GBRPF32, threads);
    if (ret < 0 || !(out = av_frame_alloc()))
        return ret < 0 ? ret : AVERROR(ENOMEM);
    out->format = alpha ? AV_PIX_FMT_GBRAP16 : AV_PIX_FMT_GBRP16;
    out->width  = (*frame)->width;
    out->height = (*frame)->height;
    if (av_frame_get_buffer(out, 0) < 0 || av_frame_copy_props(out, *frame) < 0) {
        av_frame_free(&out);
        return AVERROR(ENOMEM);
    }
    pthread_once(&once, fill_table);
    for (int plane = 0; plane < ALPHA_PLANE + alpha; plane++)
        encode_plane(out, *frame, plane);
    out->color_trc = AVCOL_TRC_IEC61966_2_1;
    av_frame_free(frame);
    *frame = out;
    return 0;
}

int colour_to_linear(AVFrame **frame)
{
    AVFrame *f = *frame;
    int ret;

    if (f->color_trc == AVCOL_TRC_LINEAR ||
        (f->format != AV_PIX_FMT_GBRPF32 && f->format != AV_PIX_FMT_GBRAPF32))
        return 0;
    if ((ret = av_frame_make_writable(f)) < 0)
        return ret;
    for (int row = 0; row < ALPHA_PLANE * f->height; row++) {
        float *line = line_of(f, row / f->height, row % f->height);

        for (int x = 0; x < f->width; x++)
            line[x] =
                line[x] <= 0.04045f ? line[x] / 12.92f : powf((line[x] + 0.055f) / 1.055f, 2.4f);
    }
    f->color_trc = AVCOL_TRC_LINEAR;
    return 0;
}
