/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "upsample.h"
#include "libavfilter/mvd/common/pads.h"
#include "libavfilter/mvd/common/scratch.h"

av_cold void ff_mvd_upsampler_init(FFMvdUpsampler *up)
{
    avpriv_mvd_dsp_init(&up->dsp);
    avpriv_mvd_updsp_init(&up->updsp);
}

av_cold void ff_mvd_upsampler_uninit(FFMvdUpsampler *up)
{
    av_frame_free(&up->spare);
    av_frame_free(&up->thinned);
}

/* Whether depth has more samples along an axis than its texture and the padding of that. */
static int exceeds(int depth, int texture)
{
    return depth > FFALIGN(texture, 2);
}

static int is_larger(const FFMvdUpsampling *plan)
{
    return exceeds(plan->src.width, plan->result.width) ||
           exceeds(plan->src.height, plan->result.height);
}

/* Depth that only has to shrink has sharp edges already. */
static int default_setting(const FFMvdUpsampling *plan)
{
    const int grows =
        plan->src.width < plan->result.width || plan->src.height < plan->result.height;

    return is_larger(plan) && !grows ? 0 : FF_MVD_RESTORE_GUIDED;
}

int ff_mvd_upsample_plan(void *logctx, FFMvdUpsampling *plan, const AVFrame *texture,
                         const AVFrame *depth)
{
    const AVDepthInfo *info = av_depth_info_get(depth);
    int ret;

    *plan         = (FFMvdUpsampling){.texture = texture,
                                      .src     = ff_mvd_plane(depth, 0, depth->width, depth->height),
                                      .result  = {.width = texture->width, .height = texture->height}};
    plan->setting = default_setting(plan);
    if (!info && is_larger(plan) && av_depth_info_get(texture)) {
        av_log(logctx, AV_LOG_ERROR,
               "The first input is depth; the inputs are texture, then depth\n");
        return AVERROR(EINVAL);
    }
    if (!info)
        return 0;
    if ((ret = av_depth_info_check(logctx, info, depth)) < 0)
        return ret;
    plan->result = *info;
    plan->src    = ff_mvd_plane(depth, 0, av_depth_info_coded(info, info->width),
                                av_depth_info_coded(info, info->height));
    if (av_depth_frame_fits(texture, info->width, info->height)) {
        plan->scale   = info->scale;
        plan->cosited = info->cosited;
        plan->setting = info->restore;
    } else if (info->scale > 1) {
        av_log(logctx, AV_LOG_ERROR, "The depth was reduced from %dx%d, but the texture is %dx%d\n",
               info->width, info->height, texture->width, texture->height);
        return AVERROR(EINVAL);
    } else {
        /* The camera described the small picture. */
        av_depth_info_resize(&plan->result, texture->width, texture->height);
    }
    plan->result.scale   = 1;
    plan->result.restore = plan->result.cosited = 0;
    return 0;
}

typedef struct Job {
    const FFMvdUpsampler *up;
    const FFMvdUpsampling *plan;
    FFMvdPlane src, dst;
    const FFMvdPass *pass; ///< NULL to enlarge
} Job;

static int run_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const Job *job = arg;

    return job->pass ? avpriv_mvd_restore(&job->up->dsp, &job->up->updsp, &job->dst, &job->src,
                                          job->plan->texture, job->pass, y0, y1)
                     : avpriv_mvd_enlarge(&job->up->dsp, &job->dst, &job->src, job->plan->scale,
                                          job->plan->cosited, y0, y1);
}

/* Takes the nearest samples, so that no two surfaces are mixed. */
static int thin_rows(av_unused AVFilterContext *ctx, void *arg, int y0, int y1)
{
    const FFMvdPlane *src = &((const Job *)arg)->src, *dst = &((const Job *)arg)->dst;

    for (int y = y0; y < y1; y++) {
        const uint8_t *from =
            ff_mvd_line(src, (int)((2 * y + 1LL) * src->height / (2LL * dst->height)));

        for (int x = 0; x < dst->width; x++)
            ff_mvd_set_level(
                dst, ff_mvd_line(dst, y), x,
                ff_mvd_level_at(src, from, (int)((2 * x + 1LL) * src->width / (2LL * dst->width))));
    }
    return 0;
}

/* Makes the job's source no larger than the result. */
static int thin(AVFilterContext *ctx, FFMvdUpsampler *up, Job *job)
{
    const int width  = FFMIN(job->src.width, job->plan->result.width),
              height = FFMIN(job->src.height, job->plan->result.height);
    int ret          = ff_mvd_scratch_gray(&up->thinned, job->src.bits, width, height);

    if (ret < 0)
        return ret;
    job->dst = ff_mvd_plane(up->thinned, 0, width, height);
    ret      = ff_mvd_execute(ctx, thin_rows, job, height);
    job->src = job->dst;
    return ret;
}

int ff_mvd_upsample(AVFilterContext *ctx, FFMvdUpsampler *up, const FFMvdUpsampling *plan,
                    AVFrame *out)
{
    FFMvdPass passes[FF_MVD_MAX_PASSES];
    const int width = plan->result.width, height = plan->result.height;
    const int ratio =
        plan->scale ? plan->scale : (2 * width + plan->src.width) / (2 * plan->src.width);
    const int count =
        plan->setting ? avpriv_mvd_restore_passes(passes, plan->setting, FFMAX(ratio, 1)) : 0;
    Job job = {.up = up, .plan = plan, .src = plan->src};
    int ret;

    if (is_larger(plan) && (ret = thin(ctx, up, &job)) < 0)
        return ret;
    if (count && (ret = ff_mvd_scratch_gray(&up->spare, plan->src.bits, width, height)) < 0)
        return ret;
    for (int i = count && plan->scale == 1 ? 0 : -1; i < count; i++) {
        job.pass = i < 0 ? NULL : &passes[i];
        job.dst  = ff_mvd_plane((count - i) & 1 ? out : up->spare, 0, width, height);
        if ((ret = ff_mvd_execute(ctx, run_rows, &job, height)) < 0)
            return ret;
        job.src = job.dst;
    }
    return 0;
}
