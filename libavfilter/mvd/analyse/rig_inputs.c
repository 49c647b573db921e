/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/mvd/common/pads.h"
#include "rig_inputs.h"

const AVOptionArrayDef ff_mvd_rig_inputs_positions = {.size_max = FF_MVD_MAX_TARGETS, .sep = '|'};

int ff_mvd_zsvd_check(AVFilterContext *ctx, const FFMvdZsvdOptions *options)
{
    if (!(options->precision & (options->precision - 1)))
        return 0;
    av_log(ctx, AV_LOG_ERROR, "precision must be 1, 2, 4, 8 or 16\n");
    return AVERROR(EINVAL);
}

int ff_mvd_rig_inputs_place(AVFilterContext *ctx, FFMvdRigInputs *rig)
{
    if (rig->view >= rig->nb_views) {
        av_log(ctx, AV_LOG_ERROR, "There is no view %d among %d; views count from 0\n", rig->view,
               rig->nb_views);
        return AVERROR(EINVAL);
    }
    for (unsigned i = 0; i < rig->nb_given; i++)
        rig->positions[rig->nb_positions++] = rig->given_positions[i];
    for (int gap = FFMAX(rig->view - 1, 0);
         !rig->nb_given && gap <= FFMIN(rig->view, FFMAX(rig->nb_views - 2, 0)); gap++)
        for (int quarter = 1; quarter < 4; quarter++)
            rig->positions[rig->nb_positions++] = gap + quarter / 4.0;
    return 0;
}

int ff_mvd_rig_inputs_init(AVFilterContext *ctx, FFMvdRigInputs *rig)
{
    const int ret = ff_mvd_rig_inputs_place(ctx, rig);

    return ret < 0 ? ret : ff_mvd_dispatch_add_views(ctx, rig->nb_views);
}

int ff_mvd_rig_inputs_formats(const FFMvdRigInputs *rig, AVFilterFormatsConfig **in,
                              AVFilterFormatsConfig **out)
{
    AVFilterFormatsConfig *textures[AV_DEPTH_MAX_VIEWS];

    for (int i = 0; i < rig->nb_views; i++) {
        AVFilterFormatsConfig *const depths[] = {in[2 * i + 1], out[0]};
        const int ret = ff_mvd_group_formats(FF_MVD_LUMA, depths, 1 + (i == rig->view));

        if (ret < 0)
            return ret;
        textures[i] = in[2 * i];
    }
    return ff_mvd_group_formats(FF_MVD_LUMA, textures, rig->nb_views);
}

int ff_mvd_rig_inputs_config_output(const FFMvdRigInputs *rig, AVFilterLink *outlink)
{
    outlink->w = outlink->src->inputs[2 * rig->view + 1]->w;
    outlink->h = outlink->src->inputs[2 * rig->view + 1]->h;
    return 0;
}

int ff_mvd_rig_inputs_targets(AVFilterContext *ctx, const FFMvdRigInputs *rig,
                              const FFMvdRig *cameras, FFMvdTarget *targets)
{
    for (int i = 0; i < rig->nb_positions; i++) {
        const FFMvdTarget *target = &targets[i];
        const int ret = avpriv_mvd_target_init(ctx, &targets[i], cameras, rig->positions[i]);

        if (ret < 0)
            return ret;
        if (target->source[0] != rig->view &&
            (target->nb_sources < 2 || target->source[1] != rig->view)) {
            av_log(ctx, AV_LOG_ERROR, "Position %g is not rendered from view %d\n",
                   rig->positions[i], rig->view);
            return AVERROR(EINVAL);
        }
    }
    return 0;
}

int ff_mvd_rig_inputs_aim(AVFilterContext *ctx, const FFMvdRigInputs *rig, AVFrame *const *frames,
                          FFMvdScene *scene, FFMvdTarget *targets)
{
    const int ret = ff_mvd_dispatch_take_scene(ctx, scene, frames, rig->nb_views);

    scene->soft_edges = rig->soft_edges;
    return ret < 0 ? ret : ff_mvd_rig_inputs_targets(ctx, rig, &scene->rig, targets);
}
