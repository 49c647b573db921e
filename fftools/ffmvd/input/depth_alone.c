/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../util/errors.h"

#include "depth_alone.h"
#include "source.h"

static int open_view(Reader *r, int view)
{
    const SourceOptions *s = &r->source;
    const InputHints hints = {.size         = s->sizes[!!s->sizes[1]],
                              .pixel_format = s->pixel_formats[!!s->pixel_formats[1]],
                              .array        = s->array,
                              .depth        = 1};
    const int index        = s->tracks.count ? (int)s->tracks.items[s->tracks.count - 1] : 0;
    Input *input           = &r->inputs[r->nb_inputs++];
    Lane *lanes            = &r->lanes[2 * view];
    AVStream *streams[MAX_TRACKS];
    int count, ret = input_open(input, s->depths.items[view], &hints);

    if (ret < 0)
        return ret;
    if (!(count = input_videos(input, streams, MAX_TRACKS)))
        return FAIL(AVERROR_INVALIDDATA, "%s has no video", input->path);
    if (index >= count || (count > 1 && !s->tracks.count))
        return FAIL(ERROR_USAGE,
                    "%s has %d video tracks; give it as -t, or name its depth as in --tracks 0,1",
                    input->path, count);
    if (!input->raw && (hints.size || hints.pixel_format))
        return FAIL(ERROR_USAGE, "Sizes and pixel formats describe raw files, and %s is none",
                    input->path);
    lanes[1].track  = (Track){.input = input, .stream = streams[index]};
    lanes[1].packed = 1;
    return track_open(&lanes[0].track, input, streams[index], r->threads);
}

int depth_alone_open(Reader *r)
{
    int ret = source_check(&r->source);

    if (ret < 0)
        return ret;
    r->no_textures     = 1;
    r->nb_views        = r->source.depths.count;
    r->source.textures = r->source.depths;
    log_name_subject(r->source.cameras);
    for (int view = 0; view < r->nb_views; view++)
        if ((ret = open_view(r, view)) < 0)
            return ret;
    return 0;
}
