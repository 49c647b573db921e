/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mem.h"
#include "libavutil/stereo3d.h"

#include "stereo_pair.h"

static int refuse(AVCodecContext *avctx, const char *why)
{
    av_log(avctx, AV_LOG_ERROR, "%s\n", why);
    return AVERROR(EINVAL);
}

static enum FFMvdPacking tagged_packing(const AVStereo3D *tag)
{
    if (tag && tag->type == AV_STEREO3D_SIDEBYSIDE)
        return FF_MVD_SIDE_BY_SIDE;
    return tag && tag->type == AV_STEREO3D_TOPBOTTOM ? FF_MVD_TOP_BOTTOM : FF_MVD_UNPACKED;
}

static int is_inverted(const AVStereo3D *tag)
{
    return tag && tag->flags & AV_STEREO3D_FLAG_INVERT;
}

/* H.265, D.2.16: arrangement 0, of type 3 or 4, which lasts until the next keyframe. */
static int describe_packing(AVCodecContext *avctx, FFMvdStereoPair *s, const AVStereo3D *tag,
                            int layered)
{
    const enum FFMvdPacking packing = tagged_packing(tag);

    if (layered || !packing)
        return refuse(avctx, "frame_packing is for a stream of one layer, whose Stereo3D side "
                             "data says side by side or top and bottom");
    s->sei[0] = packing == FF_MVD_SIDE_BY_SIDE ? 0x81 : 0x82;
    s->sei[1] = (packing == FF_MVD_SIDE_BY_SIDE ? 0x81 : 0x01) + is_inverted(tag);
    s->sei[5] = 2;
    return 0;
}

/* The eyes are no longer packed, but the baseline and the field of view still hold. */
static int describe_layers(AVCodecContext *avctx, const FFMvdStereoPair *s, const AVStereo3D *tag)
{
    size_t size;
    AVStereo3D *coded = av_stereo3d_alloc_size(&size);

    if (!coded)
        return AVERROR(ENOMEM);
    if (tag)
        *coded = *tag;
    coded->type        = AV_STEREO3D_UNSPEC;
    coded->flags       = 0;
    coded->view        = AV_STEREO3D_VIEW_PACKED;
    coded->primary_eye = s->left_layer ? AV_PRIMARY_EYE_RIGHT : AV_PRIMARY_EYE_LEFT;
    if (av_packet_side_data_add(&avctx->coded_side_data, &avctx->nb_coded_side_data,
                                AV_PKT_DATA_STEREO3D, coded, size, 0))
        return 0;
    av_free(coded);
    return AVERROR(ENOMEM);
}

int ff_mvd_stereo_pair_init(AVCodecContext *avctx, FFMvdStereoPair *s, const AVFrame *first,
                            int nb_views)
{
    const AVFrameSideData *sd = av_frame_get_side_data(first, AV_FRAME_DATA_STEREO3D);
    const AVStereo3D *tag = sd && sd->size >= sizeof(*tag) ? (const AVStereo3D *)sd->data : NULL;

    s->left_layer = -1;
    if (s->write_packing)
        return describe_packing(avctx, s, tag, s->packing || nb_views > 1);
    if (s->packing && nb_views > 1)
        return refuse(avctx, "The frames are stacks of views already; drop the option multiview");
    if (s->packing == FF_MVD_AS_TAGGED && !(s->packing = tagged_packing(tag)))
        return refuse(avctx, "No Stereo3D side data says that the frames are side by side or top "
                             "and bottom; pass -multiview sbs or tb");
    if (!s->packing && (nb_views != 2 || !tag || tag->type == AV_STEREO3D_2D))
        return 0;
    s->left_layer = tag && tag->primary_eye == AV_PRIMARY_EYE_RIGHT;
    s->base_half  = s->left_layer != is_inverted(tag);
    return describe_layers(avctx, s, tag);
}

int ff_mvd_stereo_pair_split(AVCodecContext *avctx, const FFMvdStereoPair *s, AVFrame *views[2])
{
    const int beside = s->packing == FF_MVD_SIDE_BY_SIDE;
    const int length = beside ? views[0]->width : views[0]->height;

    if (length % 4) {
        av_log(avctx, AV_LOG_ERROR,
               "A %s of %d does not hold two views of even size; crop or pad each view\n",
               beside ? "width" : "height", length);
        return AVERROR(EINVAL);
    }
    if (!(views[1] = av_frame_clone(views[0])))
        return AVERROR(ENOMEM);
    av_frame_side_data_free(&views[1]->side_data, &views[1]->nb_side_data);
    for (int i = 0; i < 2; i++) {
        AVFrame *view   = views[i];
        const int first = i == s->base_half;
        int ret;

        view->crop_left   = beside && !first ? length / 2 : 0;
        view->crop_right  = beside && first ? length / 2 : 0;
        view->crop_top    = !beside && !first ? length / 2 : 0;
        view->crop_bottom = !beside && first ? length / 2 : 0;
        if (!view->data[0])
            *(beside ? &view->width : &view->height) /= 2;
        else if ((ret = av_frame_apply_cropping(view, AV_FRAME_CROP_UNALIGNED)) < 0)
            return ret;
    }
    return 0;
}
