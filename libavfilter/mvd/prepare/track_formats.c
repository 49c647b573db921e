/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/mvd/common/pads.h"

#include "track_formats.h"

/* The most that MV-HEVC's Multiview Main profiles hold, and that textures are coded with. */
#define MAX_USUAL_BITS 10

/* The input whose format a filter's output follows, or NULL. */
static const AVFilterLink *link_before(const AVFilterLink *link)
{
    const AVFilterContext *filter = link->src;

    for (unsigned i = 0; i < filter->nb_inputs; i++)
        if (filter->inputs[i]->outcfg.formats == link->incfg.formats)
            return filter->inputs[i];
    return filter->nb_inputs && filter->inputs[0]->type == AVMEDIA_TYPE_VIDEO ? filter->inputs[0]
                                                                              : NULL;
}

/* A filter such as scale offers every format, so this looks through it for the source's. Returns
 * NULL while a filter on the way has not declared its formats. */
static const AVFilterFormatsConfig *find_source(const AVFilterLink *inlink)
{
    for (const AVFilterLink *link = inlink; link; link = link_before(link)) {
        if (!link->incfg.formats)
            return NULL;
        if (link->incfg.formats->nb_formats == 1)
            return &link->incfg;
    }
    return &inlink->incfg;
}

static int offered_bits(const AVFilterLink *inlink)
{
    const enum AVPixelFormat source = find_source(inlink)->formats->formats[0];
    const AVFilterFormats *offered  = inlink->incfg.formats;
    enum AVPixelFormat best         = offered->formats[0];

    for (unsigned i = 1; i < offered->nb_formats; i++)
        best = av_find_best_pix_fmt_of_2(best, offered->formats[i], source, 0, NULL);
    return av_pix_fmt_desc_get(best)->comp[0].depth;
}

static int is_offered(const AVFilterFormats *offered, enum AVPixelFormat format)
{
    for (unsigned i = 0; i < offered->nb_formats; i++)
        if (offered->formats[i] == format)
            return 1;
    return 0;
}

/* The 4:2:0 format with the fewest bits that hold `bits` and that a link's taker has, else its
 * most. */
static enum AVPixelFormat coded_format(const AVFilterLink *outlink, int bits)
{
    enum AVPixelFormat best = AV_PIX_FMT_YUV420P;

    for (int own = 8; own <= 16; own++) {
        const enum AVPixelFormat format = ff_mvd_format("yuv420p", own);

        if (!is_offered(outlink->outcfg.formats, format))
            continue;
        best = format;
        if (own >= bits)
            break;
    }
    return best;
}

static int is_settled(const AVFilterFormats *list)
{
    return list && list->nb_formats == 1;
}

/* The source's colours, unless a filter after it has been told others. */
static AVFilterFormatsConfig texture_colours(const AVFilterLink *inlink)
{
    AVFilterFormatsConfig like = *find_source(inlink);

    if (is_settled(inlink->incfg.color_spaces)) {
        like.formats      = inlink->incfg.formats;
        like.color_spaces = inlink->incfg.color_spaces;
    }
    if (is_settled(inlink->incfg.color_ranges))
        like.color_ranges = inlink->incfg.color_ranges;
    return like;
}

/* All views' textures have the first one's format, as the renderer needs. */
static int texture_formats(const AVFilterContext *ctx, const FFMvdTrack *track,
                           AVFilterFormatsConfig **in, AVFilterFormatsConfig *out)
{
    const AVFilterFormatsConfig like = texture_colours(ctx->inputs[2 * track->views[0]]);
    const int bits                   = FFMIN(offered_bits(ctx->inputs[0]), MAX_USUAL_BITS);
    AVFilterFormatsConfig *ends[1 + AV_VIEW_STACK_MAX] = {out};

    for (int i = 0; i < track->nb_layers; i++)
        ends[1 + i] = in[2 * track->views[i]];
    return ff_mvd_texture_formats(&like, coded_format(ctx->outputs[0], bits), ends,
                                  1 + track->nb_layers);
}

static int depth_formats(const AVFilterContext *ctx, const FFMvdTrack *track,
                         const FFMvdRequest *request, AVFilterFormatsConfig **in,
                         AVFilterFormatsConfig *out)
{
    int bits = 0;

    for (int i = 0; i < track->nb_layers; i++) {
        const int input = ff_mvd_layer_map_input(request, track->views[i], 1);
        const int ret   = ff_mvd_group_formats(FF_MVD_INTEGER, &in[input], 1);

        if (ret < 0)
            return ret;
        bits = FFMAX(bits, offered_bits(ctx->inputs[input]));
    }
    if (track->nb_layers > 1)
        bits = FFMIN(bits, MAX_USUAL_BITS);
    return ff_mvd_fixed_formats(out, coded_format(ctx->outputs[track->index], bits),
                                AVCOL_RANGE_JPEG);
}

int ff_mvd_track_formats_query(const AVFilterContext *ctx, const FFMvdTrack *tracks,
                               const FFMvdRequest *request, AVFilterFormatsConfig **in,
                               AVFilterFormatsConfig **out)
{
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        if (!find_source(ctx->inputs[i]) ||
            (i < ctx->nb_outputs && !ctx->outputs[i]->outcfg.formats))
            return AVERROR(EAGAIN);
    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        const int ret = tracks[i].is_depth ? depth_formats(ctx, &tracks[i], request, in, out[i])
                                           : texture_formats(ctx, &tracks[i], in, out[i]);

        if (ret < 0)
            return ret;
    }
    return 0;
}
