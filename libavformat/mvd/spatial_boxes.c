/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavformat/avio_internal.h"

#include "box.h"
#include "spatial_boxes.h"

#define QUARTER (1U << 30) /* of a panorama's width, in 0.32 */

AVSphericalMapping ff_mvd_half_panorama_as_tile(const AVSphericalMapping *half)
{
    return (AVSphericalMapping){.projection  = AV_SPHERICAL_EQUIRECTANGULAR_TILE,
                                .yaw         = half->yaw,
                                .pitch       = half->pitch,
                                .roll        = half->roll,
                                .bound_left  = QUARTER,
                                .bound_right = QUARTER};
}

/* Writers round their bounds to whole pixels. */
static int is_half_tile(const AVSphericalMapping *m)
{
    const int64_t error =
        FFMAX(FFABS((int64_t)m->bound_left - QUARTER), FFABS((int64_t)m->bound_right - QUARTER));

    return m->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE &&
           FFMAX3(error, m->bound_top, m->bound_bottom) < QUARTER / 100;
}

void ff_mvd_half_panorama_from_tile(AVSphericalMapping *m)
{
    if (!is_half_tile(m))
        return;
    m->projection = AV_SPHERICAL_HALF_EQUIRECTANGULAR;
    m->bound_left = m->bound_right = m->bound_top = m->bound_bottom = 0;
}

static int is_packed(const AVStereo3D *stereo)
{
    return stereo &&
           (stereo->type == AV_STEREO3D_SIDEBYSIDE || stereo->type == AV_STEREO3D_TOPBOTTOM);
}

static int only_apple_has(const AVSphericalMapping *m)
{
    return m && (m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR ||
                 m->projection == AV_SPHERICAL_FISHEYE);
}

static void choose_google(AVStereo3D *stereo, AVSphericalMapping *m, FFMvdSpatialBoxes *b)
{
    if (stereo && stereo->type != AV_STEREO3D_UNSPEC && !(stereo->flags && is_packed(stereo)))
        b->st3d = stereo;
    if (!m || m->projection == AV_SPHERICAL_RECTILINEAR || m->projection == AV_SPHERICAL_FISHEYE)
        return;
    b->as_tile = ff_mvd_half_panorama_as_tile(m);
    b->sv3d    = m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR ? &b->as_tile : m;
}

void ff_mvd_spatial_boxes_choose(const AVFormatContext *s, const AVStream *st, int is_mov,
                                 FFMvdSpatialBoxes *b)
{
    AVStereo3D *tag       = ff_mvd_stream_stereo(st);
    AVSphericalMapping *m = ff_mvd_stream_mapping(st);
    /* One eye alone is an ordinary picture. */
    AVStereo3D *stereo =
        tag && tag->type == AV_STEREO3D_2D && tag->view != AV_STEREO3D_VIEW_PACKED ? NULL : tag;
    const int is_spatial =
        (stereo && (stereo->baseline || ff_mvd_stream_is_layered_pair(st))) || only_apple_has(m);
    const int is_posed = m && (m->yaw || m->pitch || m->roll);
    const int in_full =
        is_spatial || s->strict_std_compliance <= FF_COMPLIANCE_UNOFFICIAL || (is_mov && is_posed);

    *b = (FFMvdSpatialBoxes){.as_half = {.projection = AV_SPHERICAL_HALF_EQUIRECTANGULAR}};
    if (in_full)
        choose_google(stereo, m, b);
    if (!in_full && !is_mov) {
        b->needs_unofficial = is_packed(stereo) || (m && m->projection != AV_SPHERICAL_RECTILINEAR);
        return;
    }
    /* Readers that do not know vexu's pack box take "both eyes" for two layers. */
    if (b->st3d && is_packed(stereo) && !is_spatial)
        return;
    b->eyes = stereo;
    if (m && is_half_tile(m) && (is_spatial || !b->sv3d))
        b->proj = &b->as_half;
    else if (m && !(b->sv3d == m && m->projection != AV_SPHERICAL_EQUIRECTANGULAR))
        b->proj = m;
}

void ff_mvd_spatial_boxes_write_pack(AVIOContext *pb, const AVStereo3D *stereo)
{
    if (!is_packed(stereo))
        return;
    avio_wb32(pb, 24);
    avio_wl32(pb, AV_RL32("pack"));
    avio_wb32(pb, 16);
    avio_wl32(pb, AV_RL32("pkin"));
    avio_wb32(pb, 0);
    avio_wl32(pb, AV_RL32(stereo->type == AV_STEREO3D_SIDEBYSIDE ? "side" : "over"));
}

int ff_mvd_spatial_boxes_read_pack(AVIOContext *pb, int size, AVStereo3D **stereo,
                                   size_t *stereo_size)
{
    uint8_t body[64];
    const int length = FFMIN(size, (int)sizeof(body));
    const int ret    = ffio_read_size(pb, body, length);
    GetByteContext g;
    uint32_t kind;

    if (ret < 0)
        return ret;
    avio_skip(pb, size - length);
    bytestream2_init(&g, body, length);
    g = ff_mvd_box_find(g, "pkin");
    bytestream2_skip(&g, 4);
    kind = bytestream2_get_le32(&g);
    if (kind != MKTAG('s', 'i', 'd', 'e') && kind != MKTAG('o', 'v', 'e', 'r'))
        return 0;
    if (!*stereo && !(*stereo = av_stereo3d_alloc_size(stereo_size)))
        return AVERROR(ENOMEM);
    (*stereo)->type =
        kind == MKTAG('s', 'i', 'd', 'e') ? AV_STEREO3D_SIDEBYSIDE : AV_STEREO3D_TOPBOTTOM;
    return 0;
}
