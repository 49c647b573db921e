/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "downscale_options.h"

/* A solution that is bounded and then verified need not be exact. */
#define PROPOSAL_ITERATIONS 10

#define OFFSET(x) offsetof(FFMvdDownscaleOptions, x)
#define FLAGS     FF_MVD_FLAGS

/* clang-format off */
static const AVOption options[] = {
    { "scale", "reduce by 2 or 4 each way", OFFSET(reducer.options.solve.scale), AV_OPT_TYPE_INT, { .i64 = 2 }, 2, 4, .flags = FLAGS },
    { "mode", "how", OFFSET(reducer.options.mode), AV_OPT_TYPE_INT, { .i64 = FF_MVD_BALANCED }, 0, FF_MVD_NONLINEAR, FLAGS, .unit = "mode" },
        { "balanced", "the mean of each block, drawn towards its foreground; any of the solver's options turns that on too", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_BALANCED }, 0, 0, FLAGS, .unit = "mode" },
        { "vsd", "least view distortion, after Yao et al.", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_MIN_VSD }, 0, 0, FLAGS, .unit = "mode" },
        { "area", "the mean of each block", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_AREA }, 0, 0, FLAGS, .unit = "mode" },
        { "linear", "JSVM's 13-tap filter", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_LINEAR }, 0, 0, FLAGS, .unit = "mode" },
        { "nonlinear", "the foreground, in blocks that have one", 0, AV_OPT_TYPE_CONST, { .i64 = FF_MVD_NONLINEAR }, 0, 0, FLAGS, .unit = "mode" },
    { "foreground", "how far balanced moves a block with an edge from its mean to its foreground; 1 suits a decoder that only interpolates", OFFSET(reducer.options.foreground), AV_OPT_TYPE_DOUBLE, { .dbl = FF_MVD_DEFAULT_FOREGROUND }, 0, 1, .flags = FLAGS },
    { "spread", "a block whose 8-bit levels differ by more than this has an edge", OFFSET(reducer.options.spread), AV_OPT_TYPE_INT, { .i64 = 8 }, 0, 255, .flags = FLAGS },
    { "floor", "added to every squared gradient, so that edges under flat colour count; -1 is by mode", OFFSET(reducer.options.solve.floor), AV_OPT_TYPE_FLOAT, { .dbl = -1 }, -1, 1e6, .flags = FLAGS },
    { "cap", "limit on the squared gradient; -1 is by mode", OFFSET(reducer.options.solve.cap), AV_OPT_TYPE_FLOAT, { .dbl = -1 }, -1, 1e6, .flags = FLAGS },
    { "pull", "weight that draws samples to their block's mean, which codes cheaply; -1 is by mode", OFFSET(reducer.options.solve.pull), AV_OPT_TYPE_FLOAT, { .dbl = -1 }, -1, 1e6, .flags = FLAGS },
    { "iterations", "most steps of the solver; -1 is by mode", OFFSET(reducer.options.solve.iterations), AV_OPT_TYPE_INT, { .i64 = -1 }, -1, 10000, .flags = FLAGS },
    { "steady", "hold samples whose source depth stands still, whatever the texture's noise", OFFSET(reducer.options.steady), AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, .flags = FLAGS },
    { "pad", "repeat the last column and row to reach the even size that 4:2:0 encoders need", OFFSET(pad), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FLAGS },
    { "verify", "bound the solution, and take each sample's step only if the rendered views improve; auto does so in the mode vsd", OFFSET(reducer.options.verify), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, .flags = FLAGS },
    FF_MVD_FRAMEPAIR_OPTIONS(OFFSET(sync)),
    { 0 },
};
/* clang-format on */

const AVClass ff_mvd_downscale_options_class = {
    .class_name = "depthdown",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_FILTER,
};

int ff_mvd_downscale_options_init(AVFilterContext *ctx, FFMvdReducerOptions *s)
{
    static const FFMvdSolverOptions defaults[] = {
        [FF_MVD_BALANCED] = {.floor = 10, .cap = 200, .pull = 15, .iterations = 4},
        [FF_MVD_MIN_VSD]  = {.floor = 0, .cap = 1e6f, .pull = 0.05f, .iterations = 60},
    };
    FFMvdSolverOptions *o = &s->solve;
    const int asks_solver =
        o->floor >= 0 || o->cap >= 0 || o->pull >= 0 || o->iterations >= 0 || s->verify > 0;
    const char *fault = NULL;

    if (o->scale == 3)
        fault = "scale must be 2 or 4";
    else if (!o->pull)
        fault = "pull must be above 0, or samples under flat colour have no solution";
    else if (s->mode > FF_MVD_MIN_VSD && asks_solver)
        fault = "floor, cap, pull, iterations and verify apply only to the modes balanced and vsd";
    if (fault) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    if (s->verify < 0)
        s->verify = s->mode == FF_MVD_MIN_VSD;
    /* In the mode balanced, the solver saves too little for its time, but at the best effort. */
    s->solves = s->mode == FF_MVD_MIN_VSD || asks_solver;
    if (s->mode <= FF_MVD_MIN_VSD) {
        const FFMvdSolverOptions *own = &defaults[s->mode];
        const int iterations =
            s->verify ? FFMIN(own->iterations, PROPOSAL_ITERATIONS) : own->iterations;

        o->floor      = o->floor < 0 ? own->floor : o->floor;
        o->cap        = o->cap < 0 ? own->cap : o->cap;
        o->pull       = o->pull < 0 ? own->pull : o->pull;
        o->iterations = o->iterations < 0 ? iterations : o->iterations;
    }
    return 0;
}
