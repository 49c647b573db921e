/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "mvd_views.h"
#include "mvd_links.h"

int ff_mvd_add_views(AVFilterContext *ctx, int nb_views)
{
    int ret = 0;

    for (int i = 0; i < 2 * nb_views && ret >= 0; i++)
        ret = ff_mvd_add_input(ctx, i & 1 ? "depth" : "texture", i / 2);
    return ret;
}

int ff_mvd_take_scene(AVFilterContext *ctx, FFMvdScene *scene, AVFrame *const *frames, int nb_views)
{
    for (int i = 0; i < nb_views; i++) {
        scene->textures[i] = frames[2 * i];
        scene->depths[i]   = frames[2 * i + 1];
    }
    return avpriv_mvd_scene_init(ctx, scene, nb_views);
}

typedef struct RenderJob {
    const FFMvdDSP *dsp;
    const FFMvdScene *scene;
    FFMvdTarget targets[FF_MVD_MAX_POSITIONS];
    AVFrame *const *outputs;
    int count;
} RenderJob;

static int render_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const RenderJob *job = arg;

    return avpriv_mvd_render(job->dsp, job->scene, job->targets, job->outputs, job->count, y0, y1);
}

int ff_mvd_render_views(AVFilterContext *ctx, const FFMvdDSP *dsp, const FFMvdScene *scene,
                        const double *positions, AVFrame *const *outputs, int count)
{
    RenderJob job = {.dsp = dsp, .scene = scene, .outputs = outputs, .count = count};

    for (int i = 0; i < count; i++) {
        const int ret = avpriv_mvd_target_init(ctx, &job.targets[i], &scene->rig, positions[i]);

        if (ret < 0)
            return ret;
    }
    return ff_mvd_execute(ctx, render_rows, &job, scene->rig.views[0].info.height);
}
