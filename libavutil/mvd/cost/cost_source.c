/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/imgutils.h"

#include "cost_source.h"

/* A reference keeps its whole buffer alive, which may hold other planes too. It is taken unless
 * that is this many times what the copies of all views would need. */
#define MAX_EXCESS 1.25

static int convert_plane(const FFMvdPlane *to, const FFMvdPlane *from)
{
    FFMvdRows rows;
    FFMvdDSP dsp;

    if (from->bits == to->bits) {
        av_image_copy_plane(to->data, (int)to->stride, from->data, (int)from->stride,
                            to->width << (to->bits > 8), to->height);
        return 0;
    }
    if (ff_mvd_rows_alloc(&rows, from->width, 1) < 0)
        return AVERROR(ENOMEM);
    avpriv_mvd_dsp_init(&dsp);
    for (int y = 0; y < to->height; y++) {
        ff_mvd_load_row(&dsp, ff_mvd_row(&rows, 0), from, y);
        ff_mvd_store_row(&dsp, to, y, ff_mvd_row(&rows, 0));
    }
    av_free(rows.memory);
    return 0;
}

/* Makes a plane, which lies in `home`, outlive its frame, and have the given bits. */
static int hold_plane(FFMvdCostSource *s, FFMvdPlane *plane, const AVBufferRef *home, int bits)
{
    const FFMvdPlane from  = *plane;
    const ptrdiff_t stride = FFALIGN(from.width, 2) << (bits > 8);
    const size_t size      = stride * from.height;
    AVBufferRef **buffer   = &s->buffers[s->nb_buffers++];

    if (from.bits == bits && home && home->size <= MAX_EXCESS * size * s->geometry.rig.nb_views)
        return (*buffer = av_buffer_ref(home)) ? 0 : AVERROR(ENOMEM);
    if (!(*buffer = av_buffer_alloc(size)))
        return AVERROR(ENOMEM);
    *plane = (FFMvdPlane){(*buffer)->data, stride, from.width, from.height, bits};
    return convert_plane(plane, &from);
}

int avpriv_mvd_cost_source_alloc(FFMvdCostSource **source, const FFMvdCostGeometry *geometry,
                                 AVFrame *const *frames, int chroma_top, int chroma_rows)
{
    const AVDepthInfo *info = &geometry->rig.views[0].info;
    const AVFrame *own      = frames[2 * geometry->own];
    FFMvdCostSource *s = *source = av_mallocz(sizeof(*s));
    int ret;

    if (!s)
        return AVERROR(ENOMEM);
    s->geometry   = *geometry;
    s->chroma_top = chroma_top;
    for (int i = 0; i < geometry->rig.nb_views; i++) {
        const AVFrame *texture = frames[2 * i], *depth = frames[2 * i + 1];

        s->textures[i] = ff_mvd_plane(texture, 0, info->width, info->height);
        s->depths[i]   = ff_mvd_plane(depth, 0, info->width, info->height);
        if ((ret = hold_plane(s, &s->textures[i], av_frame_get_plane_buffer(texture, 0), 8)) < 0 ||
            (ret = hold_plane(s, &s->depths[i], av_frame_get_plane_buffer(depth, 0),
                              s->depths[i].bits)) < 0)
            return ret;
    }
    for (int i = 0; i < 2 && chroma_rows; i++) {
        s->chroma[i] = ff_mvd_plane(own, 1 + i, info->width, chroma_rows);
        s->chroma[i].data += chroma_top / 2 * s->chroma[i].stride;
        if ((ret = hold_plane(s, &s->chroma[i], av_frame_get_plane_buffer(own, 1 + i), 8)) < 0)
            return ret;
    }
    return 0;
}

void avpriv_mvd_cost_source_free(FFMvdCostSource **source)
{
    for (int i = 0; *source && i < (*source)->nb_buffers; i++)
        av_buffer_unref(&(*source)->buffers[i]);
    av_freep(source);
}
