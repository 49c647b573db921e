/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavfilter/filters.h"

#include "layer_map.h"

FFMvdTrack ff_mvd_layer_map_track(int nb_views, int inter_view, int output)
{
    FFMvdTrack track = {.inputs = {output}, .nb_layers = 1};

    if (!inter_view)
        return track;
    track.nb_layers = av_view_group(nb_views, output / 2, track.inputs);
    for (int i = 0; i < track.nb_layers; i++)
        track.inputs[i] = 2 * track.inputs[i] + output % 2;
    return track;
}

int ff_mvd_layer_map_config(const FFMvdTrack *track, AVFilterLink *outlink)
{
    AVFilterContext *ctx     = outlink->src;
    const AVFilterLink *base = ctx->inputs[track->inputs[0]];

    for (int i = 1; i < track->nb_layers; i++) {
        const AVFilterLink *other = ctx->inputs[track->inputs[i]];

        if (other->w == base->w && other->h == base->h)
            continue;
        av_log(ctx, AV_LOG_ERROR,
               "The layers of a stream have one size, but %s is %dx%d and %s is %dx%d; scale one, "
               "or drop inter_view\n",
               ctx->input_pads[track->inputs[0]].name, base->w, base->h,
               ctx->input_pads[track->inputs[i]].name, other->w, other->h);
        return AVERROR(EINVAL);
    }
    outlink->h *= track->nb_layers;
    return 0;
}

AVFrame *ff_mvd_layer_map_frame(const FFMvdTrack *track, AVFrame **frames)
{
    AVFrame *views[AV_VIEW_STACK_MAX] = {0};

    for (int i = 0; i < track->nb_layers; i++)
        views[i] = frames[track->inputs[i]];
    if (track->nb_layers > 1)
        return av_view_stack_create(views, track->nb_layers);
    frames[track->inputs[0]] = NULL;
    return views[0];
}
