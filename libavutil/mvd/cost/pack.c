/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/log.h"

#include "pack.h"

static size_t place(FFMvdPlane *plane, const FFMvdPack *pack, size_t at, int width, int height,
                    int bits)
{
    const ptrdiff_t stride = FFALIGN(width, 2) << (bits > 8);

    if (plane)
        *plane = (FFMvdPlane){(uint8_t *)pack + at, stride, width, height, bits};
    return at + stride * height;
}

size_t avpriv_mvd_pack_layout(const FFMvdPack *pack, FFMvdPackPlanes *planes)
{
    const int w = pack->rig.views[0].info.width, h = pack->rig.views[0].info.height;
    size_t size = sizeof(*pack);

    for (int i = 0; i < pack->rig.nb_views; i++) {
        size = place(planes ? &planes->textures[i] : NULL, pack, size, w, h, 8);
        size = place(planes ? &planes->depths[i] : NULL, pack, size, w, h, pack->depth_bits[i]);
    }
    for (int i = 0; i < 2 && pack->chroma_rows; i++)
        size = place(planes ? &planes->chroma[i] : NULL, pack, size, AV_CEIL_RSHIFT(w, 1),
                     pack->chroma_rows, 8);
    return size;
}

int avpriv_mvd_pack_check(void *logctx, const FFMvdPack *pack, size_t size, const AVFrame *frame)
{
    const AVDepthInfo *info = av_depth_info_get(frame);

    if (size < sizeof(*pack) || pack->rig.nb_views < 1 || pack->rig.nb_views > AV_DEPTH_MAX_VIEWS ||
        size != avpriv_mvd_pack_layout(pack, NULL)) {
        av_log(logctx, AV_LOG_ERROR, "The view cost in the side data is damaged\n");
        return AVERROR_INVALIDDATA;
    }
    if (!info || info->width != pack->rig.views[0].info.width ||
        info->height != pack->rig.views[0].info.height) {
        av_log(logctx, AV_LOG_ERROR,
               "The frame has a view cost, but not the depth info that it was made with\n");
        return AVERROR(EINVAL);
    }
    return av_depth_info_check(logctx, info, frame);
}
