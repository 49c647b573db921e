/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/filters.h"
#include "libavutil/view_groups.h"

#include "layer_map.h"

int ff_mvd_layer_map_tracks(AVFilterContext *ctx, FFMvdTrack *tracks, const FFMvdRequest *r)
{
    const int kinds = 1 + r->has_texture;
    const int count = kinds * (r->stacked ? av_view_group_count(r->nb_views) : r->nb_views);

    if (!count) {
        av_log(ctx, AV_LOG_ERROR,
               "inter_view predicts one view from another, so it needs two or more\n");
        return AVERROR(EINVAL);
    }
    for (int i = 0; i < count; i++) {
        tracks[i] = (FFMvdTrack){
            .index = i, .is_depth = i % kinds == kinds - 1, .views = {i / kinds}, .nb_layers = 1};
        if (r->stacked)
            tracks[i].nb_layers = av_view_group(r->nb_views, i / kinds, tracks[i].views);
    }
    return count;
}

int ff_mvd_layer_map_config(const FFMvdTrack *track, const FFMvdRequest *r, AVFilterLink *outlink)
{
    AVFilterContext *ctx     = outlink->src;
    const AVFilterLink *base = ctx->inputs[ff_mvd_layer_map_input(r, track->views[0], 0)];

    for (int i = 1; i < track->nb_layers; i++) {
        const AVFilterLink *other = ctx->inputs[ff_mvd_layer_map_input(r, track->views[i], 0)];

        if (other->w == base->w && other->h == base->h)
            continue;
        av_log(ctx, AV_LOG_ERROR,
               "The layers of a stream have one size, but %s is %dx%d and %s is %dx%d; scale one, "
               "or drop inter_view\n",
               base->dstpad->name, base->w, base->h, other->dstpad->name, other->w, other->h);
        return AVERROR(EINVAL);
    }
    outlink->w = FFALIGN(base->w, 2);
    outlink->h = FFALIGN(base->h, 2) * track->nb_layers;
    return 0;
}
