/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Give packed stereo the camera data that Apple's spatial video needs.
 */

#include <math.h>

#include "mvd/common/pads.h"
#include "mvd/common/framepair.h"
#include "libavutil/depth_info.h"
#include "libavutil/internal.h"
#include "libavutil/mvd/stereo_tag.h"

#include "filters.h"

#define DEFAULT_BASELINE 65 /* millimetres */
#define DEFAULT_FOV      60
#define AS_TAGGED        (-1)

typedef struct SpatialContext {
    const AVClass *class;
    double baseline, fov, disparity; ///< NAN keeps what the frames say
    int projection;
} SpatialContext;

#define OFFSET(x) offsetof(SpatialContext, x)
#define PROJECTION(name, help, value)                                                              \
    {                                                                                              \
        name, help, 0, AV_OPT_TYPE_CONST, {.i64 = (value)}, 0, 0, FF_MVD_FLAGS,                    \
            .unit = "projection"                                                                   \
    }

/* clang-format off */
static const AVOption spatial_options[] = {
    { "baseline", "millimetres between the two cameras; by default the input's, else 65", OFFSET(baseline), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0.001, 4e6, .flags = FF_MVD_FLAGS },
    { "fov", "one eye's horizontal field of view, in degrees; by default the input's, else its panorama's, else 60", OFFSET(fov), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0.001, 360, .flags = FF_MVD_FLAGS },
    { "disparity", "how far a player moves the eyes' pictures apart, as a fraction of their width; more puts the scene farther back; by default the input's, else 0", OFFSET(disparity), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1, 1, .flags = FF_MVD_FLAGS },
    { "projection", "of each eye", OFFSET(projection), AV_OPT_TYPE_INT, { .i64 = AS_TAGGED }, AS_TAGGED, AV_DEPTH_PROJECTION_HALF_EQUIRECT, FF_MVD_FLAGS, .unit = "projection" },
        PROJECTION("auto", "as the input is tagged", AS_TAGGED),
        PROJECTION("perspective", "a flat picture", AV_DEPTH_PROJECTION_PERSPECTIVE),
        PROJECTION("equirect", "360 degrees", AV_DEPTH_PROJECTION_EQUIRECT),
        PROJECTION("half-equirect", "VR180", AV_DEPTH_PROJECTION_HALF_EQUIRECT),
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(spatial);

static double default_fov(const AVFrame *frame)
{
    const enum AVDepthProjection projection = av_depth_projection_detect(frame);

    if (projection == AV_DEPTH_PROJECTION_PERSPECTIVE)
        return DEFAULT_FOV;
    return projection == AV_DEPTH_PROJECTION_EQUIRECT ? 360 : 180;
}

/* In the units of the MOV boxes. */
static void set_cameras(const SpatialContext *s, const AVFrame *frame, AVStereo3D *stereo)
{
    const double baseline = isnan(s->baseline) ? DEFAULT_BASELINE : s->baseline;
    const double fov      = isnan(s->fov) ? default_fov(frame) : s->fov;
    const double shift    = isnan(s->disparity) ? 0 : s->disparity;

    if (!isnan(s->baseline) || !stereo->baseline)
        stereo->baseline = (uint32_t)llrint(baseline * 1000);
    if (!isnan(s->fov) || !stereo->horizontal_field_of_view.num)
        stereo->horizontal_field_of_view = (AVRational){(int)lrint(fov * 1000), 1000};
    if (!isnan(s->disparity) || !stereo->horizontal_disparity_adjustment.num)
        stereo->horizontal_disparity_adjustment = (AVRational){(int)lrint(shift * 10000), 10000};
}

/* A frame that does not say how its eyes are packed is taken to have them side by side. */
static int describe(const SpatialContext *s, AVFrame *frame)
{
    const AVStereo3D *tag   = ff_mvd_stereo_tag(frame);
    const AVStereo3D before = tag ? *tag : (AVStereo3D){0};
    const int known         = before.type != AV_STEREO3D_2D && before.type != AV_STEREO3D_UNSPEC;
    AVStereo3D *stereo;
    int ret;

    if (s->projection != AS_TAGGED && (ret = av_depth_projection_attach(frame, s->projection)) < 0)
        return ret;
    if (!(stereo = avpriv_mvd_stereo_tag_renew(frame)))
        return AVERROR(ENOMEM);
    stereo->type        = known ? before.type : AV_STEREO3D_SIDEBYSIDE;
    stereo->flags       = before.flags;
    stereo->primary_eye = before.primary_eye ? before.primary_eye : AV_PRIMARY_EYE_LEFT;
    set_cameras(s, frame, stereo);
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
