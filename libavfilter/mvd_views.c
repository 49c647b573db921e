/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "mvd_views.h"
#include "mvd_links.h"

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
