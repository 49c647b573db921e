/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Give packed stereo the camera data that Apple's spatial video needs.
 */

#include <math.h>

#include "mvd/common/pads.h"
#include "mvd/common/framepair.h"
#include "libavutil/internal.h"
#include "libavutil/stereo3d.h"

#include "filters.h"

typedef struct SpatialContext {
    const AVClass *class;
    double baseline, fov, disparity;
} SpatialContext;

#define OFFSET(x) offsetof(SpatialContext, x)

/* clang-format off */
static const AVOption spatial_options[] = {
    { "baseline", "millimetres between the two cameras", OFFSET(baseline), AV_OPT_TYPE_DOUBLE, { .dbl = 65 }, 0.001, 4e6, .flags = FF_MVD_FLAGS },
    { "fov", "one eye's horizontal field of view, in degrees", OFFSET(fov), AV_OPT_TYPE_DOUBLE, { .dbl = 60 }, 0.001, 360, .flags = FF_MVD_FLAGS },
    { "disparity", "how far a player moves the eyes' pictures apart, as a fraction of their width; more puts the scene farther back", OFFSET(disparity), AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -1, 1, .flags = FF_MVD_FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(spatial);

/* A frame that does not say how its eyes are packed is taken to have them side by side. */
static int describe(const SpatialContext *s, AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const AVStereo3D before   = sd ? *(const AVStereo3D *)sd->data : (AVStereo3D){0};
    const int known           = before.type != AV_STEREO3D_2D && before.type != AV_STEREO3D_UNSPEC;
    AVStereo3D *stereo;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (!(stereo = av_stereo3d_create_side_data(frame)))
        return AVERROR(ENOMEM);
    stereo->type        = known ? before.type : AV_STEREO3D_SIDEBYSIDE;
    stereo->flags       = before.flags;
    stereo->view        = AV_STEREO3D_VIEW_PACKED;
    stereo->primary_eye = before.primary_eye ? before.primary_eye : AV_PRIMARY_EYE_LEFT;
    /* In the units of the MOV boxes. */
    stereo->baseline                        = (uint32_t)llrint(s->baseline * 1000);
    stereo->horizontal_field_of_view        = (AVRational){(int)lrint(s->fov * 1000), 1000};
    stereo->horizontal_disparity_adjustment = (AVRational){(int)lrint(s->disparity * 10000), 10000};
    return 0;
}

static int filter_frame(AVFilterLink *inlink, AVFrame *frame)
{
    return ff_mvd_deliver(inlink->dst, frame, describe(inlink->dst->priv, frame));
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO},
};

const AVFilter ff_vf_spatial = {
    .name        = "spatial",
    .description = NULL_IF_CONFIG_SMALL("Describe the cameras of stereo video, for spatial video."),
    .priv_size   = sizeof(SpatialContext),
    .priv_class  = &spatial_class,
    .flags       = AVFILTER_FLAG_METADATA_ONLY,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
};
