/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/error.h"

#include "stereo_tag.h"

AVStereo3D *avpriv_mvd_stereo_tag_renew(AVFrame *frame)
{
    const AVStereo3D *old   = ff_mvd_stereo_tag(frame);
    const AVStereo3D before = old ? *old : (AVStereo3D){0};
    AVStereo3D *stereo;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (!(stereo = av_stereo3d_create_side_data(frame)) || !old)
        return stereo;
    stereo->primary_eye                     = before.primary_eye;
    stereo->baseline                        = before.baseline;
    stereo->horizontal_disparity_adjustment = before.horizontal_disparity_adjustment;
    stereo->horizontal_field_of_view        = before.horizontal_field_of_view;
    return stereo;
}

static int is_eye(enum AVStereo3DView view)
{
    return view == AV_STEREO3D_VIEW_LEFT || view == AV_STEREO3D_VIEW_RIGHT;
}

int avpriv_mvd_stereo_tag_lone_eye(AVFrame *frame)
{
    const AVFrameSideData *id = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    const AVStereo3D *old     = ff_mvd_stereo_tag(frame);
    enum AVStereo3DView view;
    AVStereo3D *stereo;

    if (!id || !old || (old->type != AV_STEREO3D_FRAMESEQUENCE && old->type != AV_STEREO3D_UNSPEC))
        return 0;
    /* Where no SEI names the eyes, the base layer is the primary one. */
    view = old->view;
    if (!is_eye(view))
        view = !*(const int *)id->data == (old->primary_eye == AV_PRIMARY_EYE_RIGHT)
                   ? AV_STEREO3D_VIEW_RIGHT
                   : AV_STEREO3D_VIEW_LEFT;
    if (!(stereo = avpriv_mvd_stereo_tag_renew(frame)))
        return AVERROR(ENOMEM);
    stereo->view = view;
    return 0;
}

int avpriv_mvd_stereo_tag_packed(AVFrame *packed, const AVFrame *first, const AVFrame *second,
                                 enum AVStereo3DType type)
{
    const AVStereo3D *a = ff_mvd_stereo_tag(first), *b = ff_mvd_stereo_tag(second);
    const int64_t pts = packed->pts, duration = packed->duration;
    const AVRational pixel = packed->sample_aspect_ratio;
    AVStereo3D *stereo;
    int ret;

    if (!a || !b || !is_eye(a->view) || !is_eye(b->view) || a->view == b->view ||
        first->width != second->width || first->height != second->height)
        return 0;
    if ((ret = av_frame_copy_props(packed, first)) < 0)
        return ret;
    packed->pts                 = pts;
    packed->duration            = duration;
    packed->sample_aspect_ratio = pixel;
    av_frame_remove_side_data(packed, AV_FRAME_DATA_VIEW_ID);
    if (!(stereo = avpriv_mvd_stereo_tag_renew(packed)))
        return AVERROR(ENOMEM);
    stereo->type  = type;
    stereo->flags = a->view == AV_STEREO3D_VIEW_RIGHT ? AV_STEREO3D_FLAG_INVERT : 0;
    return 0;
}
