/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/view_groups.h"

#include "../util/errors.h"

#include "coded_tracks.h"

static void enhance(const Reader *r, Lane *lane, int track)
{
    const Input *input = &r->inputs[0];

    if (!input_enhancement(input, track))
        return;
    if (!input_is_file(input)) {
        av_log(NULL, AV_LOG_WARNING,
               "A pipe cannot be read twice, so track %d has only its base layer\n", track);
        return;
    }
    lane->enhancer = (Filter){.name = "enhance", .label = input->path, .threads = r->threads};
    filter_set(&lane->enhancer, "file", "%s", input->format->url);
    filter_set(&lane->enhancer, "track", "%d", track);
}

/* Returns the number of views. A depth track with several layers marks the inter-view layout. */
static int find_layout(Reader *r, AVStream *const *streams, int count)
{
    Input *input = &r->inputs[0];
    int layers   = input_count_layers(input, streams[1]), views[AV_VIEW_STACK_MAX], nb_views;

    if (layers <= 1)
        return layers < 0 ? layers : count / 2;
    r->inter_view = AV_VIEW_GROUPS_VERSION;
    nb_views      = count + layers - 2;
    if (nb_views > MAX_TRACKS / 2)
        return FAIL(AVERROR_INVALIDDATA, "%s has %d views, and the limit is %d", input->path,
                    nb_views, MAX_TRACKS / 2);
    for (int i = 0; i < count; i++) {
        const int wanted = av_view_group(nb_views, i / 2, views);

        if ((layers = input_count_layers(input, streams[i])) < 0)
            return layers;
        if (layers != wanted)
            return FAIL(AVERROR_INVALIDDATA,
                        "Track %d of %s has %d layer%s where the inter-view layout has %d; "
                        "were its tracks taken from different files?",
                        streams[i]->index, input->path, layers, layers == 1 ? "" : "s", wanted);
    }
    return nb_views;
}

/* Returns the layer that has a view, and sets its group. */
static int find_layer(int nb_views, int view, int *group)
{
    for (*group = 0;; ++*group) {
        int views[AV_VIEW_STACK_MAX];

        for (int layer = av_view_group(nb_views, *group, views); layer--;)
            if (views[layer] == view)
                return layer;
    }
}

int coded_tracks_open(Reader *r, int view)
{
    Input *input = &r->inputs[0];
    AVStream *streams[MAX_TRACKS];
    const int count = input_videos(input, streams, MAX_TRACKS);
    int ret         = 0, nb_views;

    if (!count || count & 1)
        return FAIL(AVERROR_INVALIDDATA,
                    "%s has %d video track%s, not a texture and a depth for each view; "
                    "was it made by 'ffmvd encode'?",
                    input->path, count, count == 1 ? "" : "s");
    if ((nb_views = find_layout(r, streams, count)) < 0)
        return nb_views;
    if (view >= nb_views)
        return FAIL(AVERROR(EINVAL), "%s has no view %d; its views are 0 to %d", input->path, view,
                    nb_views - 1);
    r->nb_views = view == UNSET ? nb_views : 1;
    for (int i = 0; i < 2 * r->nb_views && ret >= 0; i++) {
        Lane *lane      = &r->lanes[i];
        int group       = i / 2 + FFMAX(view, 0);
        const int layer = r->inter_view ? find_layer(nb_views, group, &group) : 0;
        const int track = 2 * group + i % 2;

        if (r->inter_view) {
            ret = track_open_layer(&lane->track, input, streams[track], layer, r->threads);
        } else {
            ret = track_open(&lane->track, input, streams[track], r->threads);
            enhance(r, lane, track);
        }
    }
    return ret;
}
