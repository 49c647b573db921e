/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "../av/container.h"
#include "../util/errors.h"

#include "calibration.h"
#include "source.h"
#include "stereo_source.h"

enum Kind { TEXTURE, DEPTH };

static int is_gray(const AVStream *stream)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(stream->codecpar->format);

    return desc && desc->nb_components == 1;
}

static int is_marked_as_depth(const AVStream *stream)
{
    return av_dict_get(stream->metadata, "depth.values", NULL, 0) ||
           calibration_is_kinect_depth(stream);
}

/* If a file marks its depth, its texture is the default track, or else the first other one.
 * Returns a negative number if it marks none. */
static int find_marked(AVStream *const *streams, int count, enum Kind kind)
{
    int found[2] = {-1, -1};

    for (int i = 0; i < count; i++) {
        int *own = &found[is_marked_as_depth(streams[i])];

        if (*own < 0 ||
            streams[i]->disposition & ~streams[*own]->disposition & AV_DISPOSITION_DEFAULT)
            *own = i;
    }
    return found[DEPTH] < 0 ? -1 : found[kind];
}

/* Finds the stream of a view's texture or depth; `both` if they share the input. */
static int pick_stream(const SourceOptions *s, const Input *input, enum Kind kind, int both,
                       AVStream **stream)
{
    AVStream *streams[MAX_TRACKS];
    const int count = input_videos(input, streams, MAX_TRACKS);
    int index       = find_marked(streams, count, kind);

    if (!count)
        return FAIL(AVERROR_INVALIDDATA, "%s has no video", input->path);
    if (s->tracks.count)
        index = (int)s->tracks.items[kind];
    else if (both && count == 1)
        return FAIL(
            ERROR_USAGE,
            "Each view needs one -t TEXTURE and one -d DEPTH. %s has one video track; if its frames hold both, pass --packed",
            input->path);
    else if (index < 0)
        index = both && (int)kind != (is_gray(streams[0]) && !is_gray(streams[1]));
    if (index >= count || (both && s->tracks.count && s->tracks.items[0] == s->tracks.items[1]))
        return FAIL(ERROR_USAGE, "--tracks must name two of the %d video tracks of %s, from 0",
                    count, input->path);
    *stream = streams[index];
    return 0;
}

static int open_input(Reader *r, const char *path, enum Kind kind, Input **input)
{
    const SourceOptions *s = &r->source;
    const InputHints hints = {.size         = s->sizes[kind && s->sizes[1]],
                              .pixel_format = s->pixel_formats[kind && s->pixel_formats[1]],
                              .array        = kind ? s->array : NULL,
                              .depth        = kind};

    *input = &r->inputs[r->nb_inputs++];
    return input_open(*input, path, &hints);
}

static int open_lane(Reader *r, Lane *lane, Input *input, enum Kind kind, int both)
{
    AVStream *stream;
    const int ret = pick_stream(&r->source, input, kind, both, &stream);

    if (ret < 0)
        return ret;
    return kind == TEXTURE
               ? stereo_source_open_texture(r, (int)(lane - r->lanes) / 2, input, stream)
               : track_open(&lane->track, input, stream, r->threads);
}

/* Record3D's videos say what they are, and have their depth on the left. */
static int recognise_packing(SourceOptions *s, const Input *input)
{
    char *text;
    int ret;

    if (s->depths.count || s->packing != UNSET || s->stereo != UNSET || s->tracks.count)
        return 0;
    if ((ret = calibration_of_record3d(input, &text)) < 0 || !text)
        return ret;
    av_free(text);
    s->packing = PACKED_LEFT;
    s->margin  = 0;
    return 0;
}

static int open_view(Reader *r, int view)
{
    SourceOptions *s     = &r->source;
    const char *paths[2] = {s->textures.items[view], s->depths.items[view]};
    Lane *lanes          = &r->lanes[2 * view];
    AVStream *streams[2];
    Input *input;
    int ret, both;

    if ((ret = open_input(r, paths[TEXTURE], TEXTURE, &input)) < 0 ||
        (!view && (ret = recognise_packing(s, input)) < 0))
        return ret;
    if (!view && (ret = stereo_source_open(r)))
        return FFMIN(ret, 0);
    both = s->packing == UNSET && (!paths[DEPTH] || (!strcmp(paths[TEXTURE], paths[DEPTH]) &&
                                                     input_videos(input, streams, 2) > 1));
    if ((ret = open_lane(r, &lanes[TEXTURE], input, TEXTURE, both)) < 0)
        return ret;
    if (s->packing != UNSET) {
        lanes[DEPTH].track  = (Track){.input = input, .stream = lanes[TEXTURE].track.stream};
        lanes[DEPTH].packed = 1;
        return 0;
    }
    if (!both && (ret = open_input(r, paths[DEPTH], DEPTH, &input)) < 0)
        return ret;
    return open_lane(r, &lanes[DEPTH], input, DEPTH, both);
}

static int check_raw_options(const Reader *r)
{
    const SourceOptions *s = &r->source;
    int raw[2]             = {0};

    for (int i = 0; i < 2 * r->nb_views; i++)
        raw[i & 1] |= r->lanes[i].track.input->raw;
    if ((!raw[TEXTURE] && !raw[DEPTH] && (s->sizes[0] || s->pixel_formats[0])) ||
        (!raw[DEPTH] && (s->sizes[1] || s->pixel_formats[1])))
        return FAIL(ERROR_USAGE,
                    "Sizes and pixel formats describe raw .yuv or .raw files, and there is none");
    return 0;
}

int source_open(Reader *r)
{
    int ret = source_check(&r->source);

    if (ret < 0)
        return ret;
    log_name_subject(r->source.cameras);
    for (int view = 0; view < r->nb_views && !r->stereo; view++)
        if ((ret = open_view(r, view)) < 0)
            return ret;
    for (int i = 0; i < r->nb_inputs; i++)
        container_warn_of_unread(r->inputs[i].format, r->inputs[i].path, i == 0);
    return check_raw_options(r);
}
