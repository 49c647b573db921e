/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Keeps a frame's Stereo3D side data true while its eyes are parted and packed. The baseline and
 * the field of view stay throughout. One eye alone has the type 2D, and a view that names it.
 */

#ifndef AVUTIL_MVD_STEREO_TAG_H
#define AVUTIL_MVD_STEREO_TAG_H

#include "libavutil/frame.h"
#include "libavutil/stereo3d.h"

/** @return NULL if the frame has none */
static inline const AVStereo3D *ff_mvd_stereo_tag(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);

    return sd && sd->size >= sizeof(AVStereo3D) ? (const AVStereo3D *)sd->data : NULL;
}

/**
 * Like av_stereo3d_create_side_data(), but the new tag replaces any that the frame has, and takes
 * over what that says of the cameras.
 */
AVStereo3D *avpriv_mvd_stereo_tag_renew(AVFrame *frame);

/** Say that a frame which is one layer of a stereo pair goes on without the other. */
int avpriv_mvd_stereo_tag_lone_eye(AVFrame *frame);

/** If the two frames are a pair's eyes, describe the frame in which they are packed that way. */
int avpriv_mvd_stereo_tag_packed(AVFrame *packed, const AVFrame *first, const AVFrame *second,
                                 enum AVStereo3DType type);

#endif /* AVUTIL_MVD_STEREO_TAG_H */
