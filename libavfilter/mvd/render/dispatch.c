/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "free/freeview.h"
#include "libavfilter/mvd/common/pads.h"
#include "dispatch.h"

int ff_mvd_dispatch_add_views(AVFilterContext *ctx, int nb_views)
{
    for (int i = 0; i < nb_views; i++) {
        int ret;

        if ((ret = ff_mvd_add_input(ctx, "texture", i)) < 0 ||
            (ret = ff_mvd_add_input(ctx, "depth", i)) < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_dispatch_take_scene(AVFilterContext *ctx, FFMvdScene *scene, AVFrame *const *frames,
                               int nb_views)
{
    for (int i = 0; i < nb_views; i++) {
        scene->textures[i] = frames[2 * i];
        scene->depths[i]   = frames[2 * i + 1];
    }
    return ff_mvd_scene_init(ctx, scene, nb_views);
}

typedef struct Job {
    const FFMvdDispatch *views;
    FFMvdTarget targets[FF_MVD_MAX_POSITIONS];
    FFMvdCanvas *canvases;
    int count;
} Job;

static int render_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job = arg;

    return ff_mvd_rectified_render(job->views->dsp, job->views->scene, job->targets, job->canvases,
                                   job->count, y0, y1);
}

static int render(AVFilterContext *ctx, Job *job)
{
    const FFMvdDispatch *v = job->views;
    int ret;

    for (int i = 0; i < job->count; i++)
        job->canvases[i].edge = FFMAX(v->scene->rig.edge, 1);
    for (int i = 0; v->match && i < job->count; i++)
        if ((ret = ff_mvd_match_sources(v->dsp, v->scene, &job->targets[i], &job->canvases[i])) < 0)
            return ret;
    return ff_mvd_execute(ctx, render_rows, job, v->scene->rig.views[0].info.height);
}

static int render_free(AVFilterContext *ctx, const FFMvdDispatch *v, double position,
                       FFMvdCanvas *canvas)
{
    const FFMvdViewpoint viewpoint = {.position = position,
                                      .centre   = v->centre ? *v->centre : position,
                                      .pose     = v->pose,
                                      .lens     = v->lens,
                                      .width    = canvas->planes[0].width,
                                      .height   = canvas->planes[0].height};

    return ff_mvd_freeview_render(ctx, v->dsp, v->scene, &viewpoint, v->match, canvas);
}

int ff_mvd_dispatch_render(AVFilterContext *ctx, const FFMvdDispatch *v, const double *positions,
                           FFMvdCanvas *canvases, int count)
{
    Job job = {.views = v, .canvases = canvases, .count = count};
    int ret;

    if (v->pose || v->scene->rig.unrectified || ff_mvd_lens_differs(v->lens, &v->scene->rig, 0)) {
        for (int i = 0; i < count; i++)
            if ((ret = render_free(ctx, v, positions[i], &canvases[i])) < 0)
                return ret;
        return 0;
    }
    for (int i = 0; i < count; i++)
        if ((ret = avpriv_mvd_target_init(ctx, &job.targets[i], &v->scene->rig, positions[i])) < 0)
            return ret;
    return render(ctx, &job);
}
