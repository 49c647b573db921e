/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/log.h"
#include "libavutil/pixdesc.h"

#include "geometry.h"

#define NEARNESS_SPAN (FF_MVD_NEAREST - 1)

/* In pixels of disparity between neighbouring views: the least step that is an outline; the
 * difference up to which two sources see one surface; and that over which the nearer takes over. */
#define OUTLINE      1.5
#define SAME_SURFACE 3.0
#define TAKEOVER     20.0

/* Nearness per pixel of disparity over a baseline. */
static double nearness_per_pixel(const FFMvdRig *rig, double baseline)
{
    return 1 / fabs(rig->views[0].info.focal * baseline * rig->inv_step);
}

static int check_neighbours(void *logctx, const FFMvdRig *rig, int i)
{
    const AVDepthInfo *first = &rig->views[0].info, *second = &rig->views[1].info;
    const AVDepthInfo *before = &rig->views[i - 1].info, *info = &rig->views[i].info;
    const char *fault = NULL;

    if (info->width != first->width || info->height != first->height)
        fault = "differ in size";
    else if (info->projection != first->projection)
        fault = "differ in projection";
    else if ((info->focal == 1) != (first->focal == 1))
        fault = "must both have a focal length, or neither";
    else if ((info->inv_near > info->inv_far) != (first->inv_near > first->inv_far))
        fault = "disagree on which way is near";
    else if (!rig->unrectified && info->position == before->position)
        fault = "stand at the same place; give each its own view number";
    else if (!rig->unrectified &&
             (info->position > before->position) != (second->position > first->position))
        fault = "are out of order; list the views from left to right";
    if (!fault)
        return 0;
    av_log(logctx, AV_LOG_ERROR, "The cameras of views %d and %d %s\n", i - 1, i, fault);
    return AVERROR(EINVAL);
}

int avpriv_mvd_rig_init(void *logctx, FFMvdRig *rig, const AVFrame *const *depths, int nb_views)
{
    double farthest = INFINITY, nearest = -INFINITY, sign = 1;
    int ret;

    rig->nb_views    = nb_views;
    rig->unrectified = 0;
    for (int i = 0; i < nb_views; i++) {
        const AVDepthInfo *info = av_depth_info_get(depths[i]);

        if (!info) {
            av_log(logctx, AV_LOG_ERROR,
                   "The depth of view %d has no camera; pass it through setdepth first\n", i);
            return AVERROR(EINVAL);
        }
        rig->views[i].info = *info;
        rig->unrectified |= av_depth_info_is_unrectified(info, &rig->views[0].info);
        if ((ret = av_depth_info_check(logctx, info, depths[i])) < 0 ||
            (i && (ret = check_neighbours(logctx, rig, i)) < 0))
            return ret;
        if (info->scale > 1) {
            av_log(logctx, AV_LOG_ERROR,
                   "The depth of view %d is reduced; pass it through depthup first\n", i);
            return AVERROR(EINVAL);
        }
        sign     = info->inv_near > info->inv_far ? 1 : -1;
        farthest = FFMIN(farthest, sign * info->inv_far);
        nearest  = FFMAX(nearest, sign * info->inv_near);
    }
    rig->inv_farthest = sign * farthest;
    rig->inv_step     = sign * (nearest - farthest) / NEARNESS_SPAN;
    rig->edge = FFMIN(OUTLINE * nearness_per_pixel(rig, rig->views[0].info.baseline), INT16_MAX);

    for (int i = 0; i < nb_views; i++) {
        struct FFMvdRigView *view = &rig->views[i];
        const int top = 65536 - (65536 >> av_pix_fmt_desc_get(depths[i]->format)->comp[0].depth);
        const double span = ((double)view->info.inv_near - view->info.inv_far) / rig->inv_step;

        view->base = 1 + lrint((view->info.inv_far - rig->inv_farthest) / rig->inv_step);
        view->gain = lrint(span * 65536 / top);
    }
    return 0;
}

static int init_shift(void *logctx, FFMvdShift *shift, const FFMvdRig *rig, const AVDepthInfo *from,
                      double place, double center)
{
    const double reach = from->focal * (place - from->position);
    const double step  = reach * rig->inv_step;
    const double start = reach * rig->inv_farthest - (center - from->center) - step;
    const double range = step * 32768;
    const double most  = FFMAX3(fabs(start), fabs(start + range), fabs(range));
    int down           = 0;

    if (!(most <= FF_MVD_MAX_SHIFT)) {
        av_log(logctx, AV_LOG_ERROR,
               "Pixels would move by %.0f, and the limit is %d; check the position and geometry\n",
               most, FF_MVD_MAX_SHIFT);
        return AVERROR(ERANGE);
    }
    /* Spend the bits that the range leaves free on precision. */
    while (down < 6 && most * (2 << down) <= FF_MVD_MAX_SHIFT)
        down++;
    shift->mul  = lrint(range * (16 << down));
    shift->add  = lrint(start * (16 << down)) + ((1 << down) >> 1);
    shift->down = down;
    shift->left = shift->right = 0;
    return 0;
}

int avpriv_mvd_pair_at(const FFMvdRig *rig, double position)
{
    return isfinite(position) ? av_clipd(position, 0, FFMAX(rig->nb_views - 2, 0)) : 0;
}

void avpriv_mvd_set_blending(FFMvdTarget *target, const FFMvdRig *rig, double fraction,
                             double baseline)
{
    /* The closer camera counts for more; Xiao et al., eq. 8. */
    target->mixed     = lrint(av_clipd(fraction, 0, 1) * FF_MVD_BLEND_ONE);
    target->tolerance = FFMIN(SAME_SURFACE * nearness_per_pixel(rig, baseline), INT16_MAX);
    target->slope = FFMIN(65536 * FF_MVD_BLEND_ONE / (TAKEOVER * nearness_per_pixel(rig, baseline)),
                          UINT16_MAX);
}

int avpriv_mvd_target_init(void *logctx, FFMvdTarget *target, const FFMvdRig *rig, double position)
{
    const int first      = avpriv_mvd_pair_at(rig, position);
    const int pair       = rig->nb_views > 1;
    const AVDepthInfo *a = &rig->views[first].info, *b = &rig->views[first + pair].info;
    const double fraction = position - first;
    const double baseline = pair ? (double)b->position - a->position : a->baseline;
    const double place    = a->position + fraction * baseline;
    const double center =
        a->center + fraction * (pair ? (double)b->center - a->center : a->center_step);

    if (rig->unrectified) {
        av_log(logctx, AV_LOG_ERROR,
               "This needs rectified cameras; for others, code depth with mvdprepare\n");
        return AVERROR(EINVAL);
    }
    /* At or beyond a camera, the other one could add nothing but blur. */
    target->nb_sources = pair && fraction > 0 && fraction < 1 ? 2 : 1;
    target->source[0]  = first + (pair && fraction >= 1);
    target->source[1]  = first + 1;
    for (int i = 0; i < target->nb_sources; i++) {
        const int ret = init_shift(logctx, &target->shift[i], rig,
                                   &rig->views[target->source[i]].info, place, center);

        if (ret < 0)
            return ret;
    }
    avpriv_mvd_set_blending(target, rig, fraction, baseline);
    return 0;
}
