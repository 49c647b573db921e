/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Replace the frames of a base track by those that a scalable file has of its enhancement.
 *
 * The filter reads the file itself. As a second input, a track with long gaps would make the graph
 * buffer the base for their length, and one that a cut has emptied could not be configured at all.
 */

#include "mvd/common/framepair.h"
#include "mvd/common/pads.h"
#include "mvd/movie/enhancer.h"
#include "libavutil/internal.h"

#include "filters.h"

#define MAX_THREADS 16

typedef struct EnhanceContext {
    const AVClass *class;
    char *url;
    int track;

    FFMvdEnhancer enhancer;
} EnhanceContext;

#define OFFSET(x) offsetof(EnhanceContext, x)

/* clang-format off */
static const AVOption enhance_options[] = {
    { "file", "the scalable file that the input comes from, with its timestamps (-copyts)", OFFSET(url), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = FF_MVD_FLAGS },
    { "track", "which of its video tracks the input is", OFFSET(track), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 2 * AV_DEPTH_MAX_VIEWS - 1, .flags = FF_MVD_FLAGS },
    { 0 },
};
/* clang-format on */

AVFILTER_DEFINE_CLASS(enhance);

static av_cold int init(AVFilterContext *ctx)
{
    EnhanceContext *s             = ctx->priv;
    const FFMvdDemuxSource source = {.logctx = ctx, .url = s->url, .name = s->url};

    if (!s->url) {
        av_log(ctx, AV_LOG_ERROR, "Cannot open the file ''; name the one that the input is from\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_enhancer_open(&s->enhancer, &source, s->track,
                                FFMIN(ff_filter_get_nb_threads(ctx), MAX_THREADS));
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ff_mvd_enhancer_close(&((EnhanceContext *)ctx->priv)->enhancer);
}

static int query_formats(av_unused const AVFilterContext *ctx, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig **out)
{
    return ff_mvd_group_formats(FF_MVD_LUMA, (AVFilterFormatsConfig *[]){in[0], out[0]}, 2);
}

static int filter_frame(AVFilterLink *inlink, AVFrame *frame)
{
    AVFilterContext *ctx = inlink->dst;
    EnhanceContext *s    = ctx->priv;
    const int ret        = ff_mvd_enhancer_apply(&s->enhancer, frame, inlink->time_base);

    if (ret == AVERROR(EINVAL))
        av_log(ctx, AV_LOG_ERROR,
               "The input is not track %d of %s as decoded, or its timestamps have moved; "
               "pass -copyts, and put this filter first\n",
               s->track, s->url);
    return ff_mvd_deliver(ctx, frame, ret);
}

static const AVFilterPad inputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame},
};

static const AVFilterPad outputs[] = {
    {.name = "default", .type = AVMEDIA_TYPE_VIDEO},
};

const AVFilter ff_vf_enhance = {
    .name = "enhance",
    .description =
        NULL_IF_CONFIG_SMALL("Apply the enhancement layer of a scalable file to a base track."),
    .priv_size  = sizeof(EnhanceContext),
    .priv_class = &enhance_class,
    .init       = init,
    .uninit     = uninit,
    FILTER_INPUTS(inputs),
    FILTER_OUTPUTS(outputs),
    FILTER_QUERY_FUNC2(query_formats),
};
