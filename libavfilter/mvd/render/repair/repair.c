/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavfilter/mvd/common/scratch.h"
#include "repair.h"
#include "toggle.h"

/* The height of a ramp for each pixel of its radius, in units of the rig's least outline. */
#define MIN_SLOPE 0.8

static FFMvdPlane plane_of(const AVFrame *depth, const AVDepthInfo *info)
{
    return ff_mvd_plane(depth, 0, info->width, info->height);
}

static int make_depth(AVFrame **depth, const AVDepthInfo *info)
{
    const int ret = ff_mvd_scratch_gray(depth, 16, info->width, info->height);

    return ret < 0 ? ret : av_depth_info_attach(*depth, info) ? 0 : AVERROR(ENOMEM);
}

static int stabilize(AVFilterContext *ctx, FFMvdRepair *r, FFMvdScene *scene)
{
    const AVDepthInfo *info = &scene->rig.views[0].info;
    const FFMvdPlane src    = plane_of(scene->depths[0], info);
    const int ret           = make_depth(&r->stabilized, info);
    FFMvdPlane dst;

    if (ret < 0)
        return ret;
    dst              = plane_of(r->stabilized, info);
    scene->depths[0] = r->stabilized;
    return ff_mvd_stabilize(ctx, &r->stabilize, scene->textures[0], &src, &dst);
}

static int sharpen(AVFilterContext *ctx, FFMvdRepair *r, const FFMvdDSP *dsp,
                   const FFMvdScene *scene, int view)
{
    const struct FFMvdRigView *camera = &scene->rig.views[view];
    const int radius  = av_clip((int)r->outlines[view].ramp_width / 2, 2, FF_MVD_TOGGLE_MAX_RADIUS);
    const double edge = 65536.0 * FFMAX(scene->rig.edge, 1) / FFMAX(camera->gain, 1);
    const int ret     = make_depth(&r->spare, &camera->info);

    if (ret < 0)
        return ret;
    return ff_mvd_toggle(ctx, &(FFMvdToggle){dsp, plane_of(scene->depths[view], &camera->info),
                                             plane_of(r->spare, &camera->info),
                                             plane_of(r->depths[view], &camera->info), radius,
                                             (int)fmin(MIN_SLOPE * radius * edge, UINT16_MAX)});
}

static int repair_outlines(AVFilterContext *ctx, FFMvdRepair *r, const FFMvdDSP *dsp,
                           FFMvdScene *scene, int view, int thorough)
{
    const int surveys = r->sharpens > 0 || (r->sharpens && scene->soft_edges &&
                                            (thorough || scene->rig.nb_views == 1));
    int blurred, ret;

    if (surveys)
        ff_mvd_edge_snap_survey(&r->outlines[view], scene, view);
    blurred = r->sharpens > 0 || r->outlines[view].blurred;
    if (!blurred && !(thorough && scene->soft_edges))
        return 0;
    if ((ret = make_depth(&r->depths[view], &scene->rig.views[view].info)) < 0)
        return ret;
    ret                 = blurred ? sharpen(ctx, r, dsp, scene, view)
                                  : ff_mvd_edge_snap(ctx, dsp, scene, view, r->depths[view]);
    scene->depths[view] = r->depths[view];
    return ret;
}

int ff_mvd_repair(AVFilterContext *ctx, FFMvdRepair *r, const FFMvdDSP *dsp, FFMvdScene *scene,
                  int thorough)
{
    int ret;

    if ((r->stabilize.steady || r->stabilize.stretch) && (ret = stabilize(ctx, r, scene)) < 0)
        return ret;
    for (int view = 0; view < scene->rig.nb_views; view++)
        if ((ret = repair_outlines(ctx, r, dsp, scene, view, thorough)) < 0)
            return ret;
    return 0;
}

void ff_mvd_repair_uninit(FFMvdRepair *r)
{
    ff_mvd_stabilize_uninit(&r->stabilize);
    av_frame_free(&r->stabilized);
    av_frame_free(&r->spare);
    for (int view = 0; view < AV_DEPTH_MAX_VIEWS; view++)
        av_frame_free(&r->depths[view]);
}
